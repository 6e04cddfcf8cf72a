package views

import (
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
)

// payeesOnCard is how many payees a card names.
const payeesOnCard = 3

// gistRows tell one payment consent from another: whom it pays, how much, and who asked.
// They are nil for any other consent. Asker is nil where that is the reader.
func (l Language) gistRows(t *consent.Terms, asker phrase) (list []row) {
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
	if asker != nil {
		list = append(list, l.row("gist.asker", asker))
	}
	return list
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
	if most := t.MostThatCanLeave(); most != nil {
		list = append(list, l.fill("gist.total", blanks{"Limit": money(most, consent.Currency)}))
	}
	count("gist.period_count", p.PerPeriod.Count)
	count("gist.total_count", p.Lifetime.Count)
	if len(list) == 0 {
		return l.say("gist.no_limit")
	}
	return join(l.say("page.comma").String(), list[:min(len(list), 2)]...)
}

func (l Language) connectionGist(c Connection) []row {
	var asker phrase
	if c.BegunBy != nil {
		asker = l.say("gist.another_signer")
		if name := l.pick(*c.BegunBy); name != "" {
			asker = outside(name)
		}
	}
	return l.gistRows(c.Terms, asker)
}

// revokeRows identify the connection that is about to end.
func (l Language) revokeRows(c Connection) []row {
	list := l.connectionGist(c)
	if c.paysOnce() && c.Terms != nil {
		return slices.Concat(list, l.ruleRows(*c.Terms, layouts[c.Terms.Kind].lead))
	}
	return list
}
