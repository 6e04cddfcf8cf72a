package views

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
)

func shortID(id consent.ID) phrase { return leftToRight(id.Short()) }

// revocation holds the texts for revoking one connection.
type revocation struct {
	button, title, confirm phrase
	impact                 []phrase
}

func (l Language) revocation(c Connection) revocation {
	with := blanks{"TPP": party(c.party().Name)}
	prefix := "stop_sharing."
	if c.pays() {
		prefix = "stop_paying."
	}
	r := revocation{
		button: l.say(prefix + "button"), title: l.say(prefix + "title"), confirm: l.say(prefix + "confirm"),
		impact: []phrase{l.fill(prefix+"access", with), l.fill(prefix+"past", with), l.fill(prefix+"agreement", with)},
	}
	if c.Scheduled() {
		r.impact = slices.Insert(r.impact, 1, l.fill("held.with_permission", blanks{"Amount": amount(c.Part.Amount), "Date": day(c.Part.At)}))
	}
	if c.Signatures != "" || c.Shared {
		r.impact = append(r.impact, l.say("revoke.joint"))
	}
	r.impact = append(r.impact, l.noUndo(l.fill("stop.again", with), c.Blocked))
	return r
}

// noUndo warns that a step is final, and says how to start again unless the TPP is blocked.
func (l Language) noUndo(again phrase, blocked bool) phrase {
	if blocked {
		return l.say("revoke.final")
	}
	return join(" ", l.say("revoke.final"), again)
}

// revocationResult describes a request to end the connection that the Hub has not taken.
// It is nil if there is none.
func (l Language) revocationResult(c Connection) *callout {
	with := blanks{"TPP": party(c.party().Name)}
	switch {
	case c.Ending:
		return &callout{pending, l.say("revoke.on_its_way_title"), l.fill("revoke.on_its_way", with)}
	case c.Refused:
		return &callout{bad, l.say("revoke.refused_title"), l.fill("revoke.refused", with)}
	}
	return nil
}

// ownOrOthers words a sentence about the TPP's own user, for them or for another of the consent's owners.
func (l Language) ownOrOthers(own, others string, c Connection) phrase {
	with := blanks{"TPP": party(c.TPP.Name), "Name": l.say("connection.first_signer")}
	if c.BegunBy == nil {
		return l.fill(own, with)
	}
	if name := l.pick(*c.BegunBy); name != "" {
		with["Name"] = party(name)
	}
	return l.fill(others, with)
}

// accountOrUnnamed is like account, but also handles an account that the bank did not describe.
func (l Language) accountOrUnnamed(a consent.Account) tile {
	if a.Kind == "" {
		return tile{title: l.say("connection.unnamed_account")}
	}
	return l.account(a)
}

func (p Page) payerRows(a consent.Account) []row {
	l := p.Language
	list := []row{l.row("connection.bank", outside(p.Bank()))}
	if holder := l.pick(a.Holder); holder != "" {
		list = append(list, l.row("connection.payer", outside(holder)))
	}
	if a.IBAN == "" {
		return append(list, l.row("payee.iban", l.say("connection.unknown")))
	}
	return append(list, l.row("payee.iban", iban(a.IBAN)))
}

// agreedRules are all of a payment consent's terms but its payees and instalments.
func (l Language) agreedRules(t consent.Terms) []row {
	k := layouts[t.Kind]
	list := slices.Concat(l.ruleRows(t, k.lead), l.ruleRows(t, k.allRules()), l.references(t.Payment))
	if t.Payment.Merchant != "" {
		list = append(list, l.row("connection.merchant", outside(t.Payment.Merchant)))
	}
	return list
}

// ShowsHistory reports whether the connection's page lists its payments, so that they must be read.
func (d ConnectionDetail) ShowsHistory() bool {
	return d.Payments != nil && !d.paysOnce() && (d.HistoryTab || !d.Tabbed())
}

// Tabbed reports whether the page shows either the payment rules or the history.
func (d ConnectionDetail) Tabbed() bool {
	return d.Type == FlexiConnection && d.Terms != nil && len(d.Terms.Payment.Schedule) == 0
}

// instalmentRows is one instalment, with its outcome where payments are known.
func (l Language) instalmentRows(c Connection, i int) []row {
	list := layouts[c.Terms.Kind].instalment(l, c.Terms.Payment.Schedule[i])
	if c.Payments != nil {
		list[len(list)-1].match = new(l.paymentOutcome(c.Payments.Schedule[i]))
	}
	return list
}

func (l Language) pastPaymentRows(c Connection, p PastPayment) []row {
	list := []row{{label: l.say("connection.unknown"), value: l.say("connection.unknown"), match: new(l.paymentOutcome(p.Outcome))}}
	if p.Outcome == PaymentScheduled {
		list[0].label = day(p.At)
	} else if !p.At.IsZero() {
		list[0].label = leftToRight(p.At.In(consent.Gulf).Format("02/01/2006 15:04"))
	}
	if p.Currency != "" {
		list[0].value = moneyOf(p.Amount, p.Currency)
	}
	if name := c.payeeName(p); name != "" {
		list = append(list, l.row("payee.name", outside(name)))
	}
	if p.Payee.IBAN != "" && (c.Terms == nil || c.Terms.Payment.PayeeModel() == consent.OpenPayees) { // the customer never saw this payee
		list = append(list, l.row("payee.iban", iban(p.Payee.IBAN)))
	}
	return append(list, l.references(&consent.Payment{DebtorReference: p.Reference, Purpose: p.Purpose})...)
}

// dateRows are the dates at the end of a connection's page. A rejected consent never
// started, and a single payment shows its date elsewhere.
func (l Language) dateRows(d ConnectionDetail) []row {
	unknown := l.say("connection.unknown")
	switch {
	case d.Status == consent.Rejected || d.paysOnce():
		return nil
	case !d.pays():
		return []row{l.row("dates.first", l.dayOr(d.FirstConnected, unknown)), l.row("dates.last", l.dayOr(d.LastUpdated, unknown))}
	}
	end := l.row("dates.until", l.dayOr(d.Expires, unknown))
	switch d.Status {
	case consent.Revoked:
		end = l.row("dates.cancelled_by_other", l.dayOr(d.Updated, unknown))
		if d.cancelledByReader() {
			end.label = l.say("dates.cancelled")
		}
	case consent.Expired:
		end.label = l.say("dates.expired")
	case consent.Consumed:
		end = l.row("dates.consumed", l.dayOr(d.Updated, unknown))
	}
	started := "dates.started"
	if d.BegunBy != nil {
		started = "dates.started_by_other"
	}
	list := []row{l.row(started, l.dayOr(d.FirstConnected, unknown))}
	if d.Scheduled() && d.Status.Ended() { // its payments have not ended yet
		return list
	}
	return append(list, end)
}

// A gauge is one limit as a bar.
type gauge struct {
	label, used, left phrase
	thousandths       int64
}

func (l Language) gauge(limit Limit) gauge {
	key, format := "limit.count", func(n *big.Int) phrase { return number(n.Int64()) }
	if limit.Money {
		key, format = "limit.value", func(n *big.Int) phrase { return money(n, consent.Currency) }
	}
	left, g := new(big.Int).Sub(limit.Max, limit.Used), gauge{thousandths: 1000}
	if left.Sign() > 0 { // rounded down, so that the bar is full only when nothing is left
		g.thousandths = new(big.Int).Div(new(big.Int).Mul(limit.Used, big.NewInt(1000)), limit.Max).Int64()
	} else {
		left.SetInt64(0)
	}
	g.label = l.fill(key, blanks{"Span": l.say("limit_span." + cmp.Or(string(limit.Period), "Life"))})
	g.used = l.fill("limit.used", blanks{"Used": format(limit.Used), "Max": format(limit.Max)})
	g.left = l.fill("limit.left", blanks{"Left": format(left)})
	return g
}
