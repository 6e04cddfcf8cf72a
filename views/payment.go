package views

import (
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
)

// paymentView is a payment consent's terms, as every signer sees them.
type paymentView struct {
	title phrase
	intro []phrase

	single *singlePart // of a combined consent
	held   phrase
	lines  int // of a file

	payeeHeading phrase
	payeeList    [][]row // only where there are several
	details      []row

	rulesHeading phrase
	schedule     [][]row
	rules        []row

	notes       []phrase // on what the rows above leave open
	until       phrase
	mismatch    *callout
	permissions phrase
}

// singlePart is the single payment of a combined consent, which comes before the rest.
type singlePart struct {
	intro []phrase
	rows  []row
	note  phrase
}

// scheduleStep is how many instalments are revealed at a time.
const scheduleStep = 5

// payment is the terms for the first signer, or with firstSigner set, for someone who signs after them.
func (l Language) payment(t consent.Terms, firstSigner phrase) paymentView {
	p, k := t.Payment, layouts[t.Kind]
	v := paymentView{
		title:        l.paymentTitle(t),
		intro:        l.intro(t, k, firstSigner),
		notes:        l.notes(t),
		details:      l.ruleRows(t, k.lead),
		rulesHeading: l.say(k.heading),
		rules:        l.ruleRows(t, k.allRules()),
		mismatch:     l.mismatch(p.Payees, firstSigner != nil),
		permissions:  l.permissionsNote(t.Permissions),
	}
	if k.lead == nil {
		v.payeeHeading = l.say("terms.payees")
	}
	if t.Combined() {
		v.single = l.singlePart(t)
	} else {
		v.held = l.heldNote(t)
	}
	switch model := p.PayeeModel(); {
	case p.File != nil:
		v.lines = p.File.Count
	case model == consent.OpenPayees:
		v.payeeHeading = l.say("terms.details")
	case model == consent.SinglePayee:
		v.details = append(v.details, l.payee(p.Payees[0])...)
	default:
		for _, payee := range p.Payees {
			v.payeeList = append(v.payeeList, l.payee(payee))
		}
	}
	v.details = append(v.details, l.references(p)...)
	for _, instalment := range p.Schedule {
		v.schedule = append(v.schedule, k.instalment(l, instalment))
	}
	if k.until {
		v.until = l.fill("terms.until", blanks{"Date": day(t.Expires)})
	}
	return v
}

func (l Language) paymentTitle(t consent.Terms) phrase {
	if t.Combined() {
		return l.say("combined.title")
	}
	return l.say(layouts[t.Kind].title)
}

func (l Language) singlePart(t consent.Terms) *singlePart {
	single := t.SingleTerms()
	notes := []phrase{l.say("combined.outside")}
	if t.Payment.PayeeModel() != consent.OpenPayees {
		notes = append(notes, l.say("combined.same_payees"))
	}
	if held := l.heldNote(t); held != nil {
		notes = append(notes, held)
	}
	return &singlePart{l.intro(single, layouts[single.Kind], nil), l.singleRows(t), join(" ", notes...)}
}

// forCosigner replaces the standard's sentences that are true only for the TPP's own user.
var forCosigner = map[string]string{
	"intro.flexi_open":           "intro.flexi_open_cosigner",
	"intro.delegated_check":      "intro.delegated_cosigner",
	"intro.delegated_check_open": "intro.delegated_cosigner_open",
}

// notes say what the rows leave open, such as what a TPP is free to do under a long-lived consent.
func (l Language) notes(t consent.Terms) (notes []phrase) {
	with := blanks{"TPP": party(t.TPP.Name)}
	if t.Payment.File != nil {
		return []phrase{l.say("file.note")}
	}
	switch t.Kind.Rules().Timing {
	case consent.Once:
		return nil
	case consent.OncePerPeriod, consent.OnListedDates:
		notes = append(notes, l.fill("terms.tpp_starts", with))
	}
	return append(notes, l.fill("terms.references_vary", with))
}

func (l Language) intro(t consent.Terms, k layout, firstSigner phrase) []phrase {
	with := blanks{"Name": firstSigner, "TPP": party(t.TPP.Name), "Merchant": party(t.Payment.Merchant)}
	asks, keys := "intro.asks", k.intro
	if t.Payment.Merchant != "" {
		asks = "intro.asks_for_merchant"
	}
	if t.Combined() { // the single payment's intro has come first
		asks = "combined.also_asks"
	}
	if t.Payment.PayeeModel() == consent.OpenPayees && k.openIntro != nil {
		keys = k.openIntro
	}
	with["Asks"] = l.fill(asks, with)
	var paragraphs []phrase
	for _, key := range keys {
		if other := forCosigner[key]; other != "" && firstSigner != nil {
			key = other
		}
		paragraphs = append(paragraphs, l.fill(key, with))
	}
	return paragraphs
}

var matchTones = map[consent.NameMatch]tone{consent.MatchYes: good, consent.MatchPartial: caution, consent.MatchNo: bad}

// payee shows the account's own names too, since the TPP chooses the display name freely.
func (l Language) payee(p consent.Payee) []row {
	name := p.DisplayName()
	list := []row{l.row("payee.name", outside(name))}
	if p.Match != "" {
		list[0].match = &callout{tone: matchTones[p.Match], title: l.say("match." + string(p.Match))}
	}
	if en := p.AccountName.En; en != "" && en != name {
		list = append(list, l.row("payee.account_name", outside(en)))
	}
	if ar := p.AccountName.Ar; ar != "" && ar != name && ar != p.AccountName.En {
		list = append(list, l.row("payee.account_name_arabic", outside(ar)))
	}
	return append(list, l.row("payee.iban", iban(p.IBAN)))
}

// mismatch warns in the tone of the worst result of Confirmation of Payee.
func (l Language) mismatch(payees []consent.Payee, cosigner bool) *callout {
	key := "payee.mismatch"
	if cosigner { // who cannot go back and type the name again
		key = "payee.mismatch_cosigner"
	}
	for _, match := range []consent.NameMatch{consent.MatchNo, consent.MatchPartial} {
		if slices.ContainsFunc(payees, func(p consent.Payee) bool { return p.Match == match }) {
			return &callout{tone: matchTones[match], text: l.say(key)}
		}
	}
	return nil
}

func (l Language) references(p *consent.Payment) []row {
	var list []row
	if p.DebtorReference != "" {
		list = append(list, l.row("terms.reference", outside(p.DebtorReference)))
	}
	if p.CreditorReference != "" && p.CreditorReference != p.DebtorReference {
		list = append(list, l.row("terms.payee_reference", outside(p.CreditorReference)))
	}
	if p.Purpose != "" {
		purpose := l.code("purpose.", p.Purpose)
		if purpose[0].style == ownText { // a known code, so this is its description
			purpose = join(" ", purpose, leftToRight("("+p.Purpose+")"))
		}
		list = append(list, l.row("terms.purpose", purpose))
	}
	return list
}

func (l Language) permissionsNote(permissions []consent.Permission) phrase {
	has := func(p consent.Permission) bool { return slices.Contains(permissions, p) }
	accounts, balances, refund := has("ReadAccountsBasic") || has("ReadAccountsDetail"), has("ReadBalances"), has("ReadRefundAccount")
	switch {
	case balances && refund:
		return l.say("note.balance_refund")
	case balances:
		return l.say("note.balance")
	case accounts && refund:
		return l.say("note.account_refund")
	case accounts:
		return l.say("note.account")
	case refund:
		return l.say("note.refund")
	default:
		return nil
	}
}
