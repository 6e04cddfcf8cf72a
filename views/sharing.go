package views

import (
	"cmp"
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
)

// sharingView is a data sharing consent's terms.
type sharingView struct {
	title  phrase
	via    phrase // names the TPP where another name stands in its place
	groups []dataGroup
	span   []row
	until  phrase
}

type dataGroup struct {
	title phrase
	lines []phrase
}

// A ladder is permissions over the same data, widest first. Only the widest
// that was asked for is shown.
type ladder []consent.Permission

var dataGroups = []struct {
	title   string
	ladders []ladder
}{
	{"data.account", []ladder{{"ReadAccountsDetail", "ReadAccountsBasic"}, {"ReadBalances"}}},
	{"data.regular", []ladder{
		{"ReadBeneficiariesDetail", "ReadBeneficiariesBasic"},
		{"ReadStandingOrdersDetail", "ReadStandingOrdersBasic"},
		{"ReadScheduledPaymentsDetail", "ReadScheduledPaymentsBasic"},
		{"ReadDirectDebits"},
	}},
	{"data.transactions", []ladder{{"ReadTransactionsDetail", "ReadTransactionsBasic"}}},
	{"data.exchange", []ladder{{"ReadFXTransactionsDetail", "ReadFXTransactionsBasic"}, {"ReadFXRemittanceCharges"}}},
	{"data.statements", []ladder{{"ReadStatements"}}},
	{"data.product", []ladder{{"ReadProduct"}}},
	{"data.party", []ladder{{"ReadPartyUserIdentity", "ReadPartyUser", "ReadParty"}}},
	{"data.rates", []ladder{{"ReadProductFinanceRates"}, {"ReadProductLendingRates"}}},
	{"data.consents", []ladder{{"ReadConsents"}}},
}

func (l Language) sharing(t consent.Terms, encryptedRates bool) sharingView {
	s := t.Sharing
	with := blanks{"TPP": party(cmp.Or(s.OnBehalfOf, t.TPP.Name)), "Provider": party(t.TPP.Name)}
	v := sharingView{
		title: l.fill("sharing.title", with),
		until: l.fill("sharing.until", blanks{"Date": day(t.Expires)}),
	}
	if s.OnBehalfOf != "" && s.OnBehalfOf != t.TPP.Name {
		v.via = l.fill("sharing.via", with)
	}
	if s.From != "" {
		v.span = append(v.span, l.row("sharing.from", date(s.From)))
	}
	if s.To != "" {
		v.span = append(v.span, l.row("sharing.to", date(s.To)))
	}

	left := slices.Clone(t.Permissions)
	for _, group := range dataGroups {
		var lines []phrase
		for _, steps := range group.ladders {
			if i := slices.IndexFunc(steps, func(p consent.Permission) bool { return slices.Contains(left, p) }); i >= 0 {
				lines = append(lines, l.code("permission.", string(steps[i])))
			}
			left = slices.DeleteFunc(left, func(p consent.Permission) bool { return slices.Contains(steps, p) })
		}
		if lines == nil {
			continue
		}
		if group.title == "data.rates" && encryptedRates {
			lines = append(lines, l.fill("sharing.encrypted_rates", with))
		}
		v.groups = append(v.groups, dataGroup{l.say(group.title), lines})
	}
	if len(left) > 0 { // a code from a later standard is shown as it is, never dropped
		unknown := dataGroup{title: l.say("data.unknown")}
		for _, p := range left {
			unknown.lines = append(unknown.lines, outside(string(p)))
		}
		v.groups = append(v.groups, unknown)
	}
	return v
}
