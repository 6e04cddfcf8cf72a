package views

import (
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
)

// payeesOnCard is how many payees a card names.
const payeesOnCard = 3

// gistRows tell one payment consent from another: whom it pays, how much, and who asked.
// They are nil for any other consent. The asker is nil where that is the reader.
func (l Language) gistRows(t *consent.Terms, asker *consent.Names) (list []row) {
	if t == nil || t.Payment == nil {
		return nil
	}
	p := t.Payment
	if p.File == nil {
		list = append(list, l.row("gist.payee", l.payeeNames(*t)))
	} else if p.File.Reference != "" {
		list = append(list, l.row("gist.file", outside(p.File.Reference)))
	}
	if t.Kind.Rules().Timing != consent.Once {
		list = append(list, l.row("gist.limit", l.mainLimits(*t)))
	}
	return append(list, l.askerRows(asker)...)
}

func (l Language) payeeNames(t consent.Terms) phrase {
	payees := t.Payment.Payees
	if len(payees) == 0 {
		return l.say("gist.any_payee")
	}
	var names []phrase
	for _, payee := range payees[:min(len(payees), payeesOnCard)] {
		names = append(names, party(payee.DisplayName()))
	}
	list := join(l.say("page.comma").String(), names...)
	if more := len(payees) - len(names); more > 0 {
		return l.fill("gist.more_payees", blanks{"Names": list, "More": number(int64(more))})
	}
	return list
}

// mainLimits are the first two that the terms have.
func (l Language) mainLimits(t consent.Terms) phrase {
	p := t.Payment
	var list []phrase
	value := func(key string, a *consent.Amount) {
		if a != nil {
			list = append(list, l.fill(key, blanks{"Limit": amount(*a), "Span": l.code("gist_span.", string(p.Period))}))
		}
	}
	count := func(key string, n *int64) {
		if n != nil {
			list = append(list, l.fill(key, blanks{"Limit": number(*n), "Span": l.code("gist_span.", string(p.Period))}))
		}
	}
	if t.Kind.Rules().Timing == consent.OncePerPeriod {
		value("gist.period_value", p.Amount)
		value("gist.period_value", p.MaxEach)
	} else {
		value("gist.each", p.Amount)
		value("gist.each", p.MaxEach)
		value("gist.period_value", p.PerPeriod.Value)
	}
	if p.Lifetime.Value != nil && !t.Combined() {
		value("gist.total", p.Lifetime.Value)
	} else if most := t.MostThatCanLeave(); most != nil {
		list = append(list, l.fill("gist.total", blanks{"Limit": money(most, consent.Currency)}))
	}
	count("gist.period_count", p.PerPeriod.Count)
	count("gist.total_count", p.Lifetime.Count)
	if len(list) == 0 {
		return l.say("gist.no_limit")
	}
	return join(l.say("page.comma").String(), list[:min(len(list), 2)]...)
}

// askerRows name another signer who asked for the connection.
func (l Language) askerRows(name *consent.Names) []row {
	switch {
	case name == nil:
		return nil
	case l.pick(*name) == "":
		return []row{l.row("gist.asker", l.say("gist.another_signer"))}
	}
	return []row{l.row("gist.asker", outside(l.pick(*name)))}
}

// revokeRows identify the connection that is about to end.
func (l Language) revokeRows(c Connection) []row {
	list := l.gistRows(c.Terms, c.BegunBy)
	if c.paysOnce() && c.Terms != nil {
		return slices.Concat(list, l.ruleRows(*c.Terms, layouts[c.Terms.Kind].lead))
	}
	return list
}
