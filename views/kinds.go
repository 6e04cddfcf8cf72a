package views

import (
	"cmp"
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
)

// A layout is what sets one kind of payment consent apart on the page. Its
// strings are message keys.
type layout struct {
	title, approve   string
	intro, openIntro []string // openIntro is for a consent that names no payee
	lead             []*rule  // above the payee, in a panel without a heading
	heading          string   // of the rules
	instalment       func(Language, consent.Instalment) []row
	rules            []*rule
	until            bool // the expiry is a sentence under the panels
}

var layouts = allLayouts()

func allLayouts() map[consent.Kind]layout {
	all := map[consent.Kind]layout{}
	for _, kind := range consent.Kinds {
		all[kind] = layoutOf(kind)
	}
	return all
}

// layoutOf follows from what the kind means.
func layoutOf(kind consent.Kind) layout {
	rules := kind.Rules()
	each, instalment := eachAmount, fixedInstalment
	if rules.Amount == consent.UpToMaximum {
		each, instalment = maxEach, variableInstalment
	}
	switch {
	case rules.Payees == consent.PayeesInFile:
		return layout{
			title: "terms.single_title", approve: "review.pay", heading: "terms.rules",
			intro: []string{"file.intro"}, lead: []*rule{fileTotal, fileCount, paymentDate, fileReference},
		}
	case rules.Timing == consent.Once:
		return layout{
			title: "terms.single_title", approve: "review.pay", heading: "terms.rules",
			intro: []string{"intro.single"}, lead: []*rule{each, paymentDate},
		}
	case rules.Presence == consent.AuthenticatedByTPP:
		return flexiPay(layout{
			intro:     []string{"intro.delegated", "intro.delegated_check"},
			openIntro: []string{"intro.delegated", "intro.delegated_check_open"},
			until:     true,
		})
	case rules.Timing == consent.OnDemand:
		return flexiPay(layout{rules: []*rule{paymentsFrom, expiryDate, each}})
	case rules.Timing == consent.OncePerPeriod:
		return flexiPay(layout{rules: []*rule{each, firstPayment, repeatEvery, stopOn}})
	case rules.Timing == consent.OnListedDates:
		return flexiPay(layout{heading: "terms.schedule", instalment: instalment})
	}
	return layout{}
}

// flexiPay fills in what the multi-payment kinds share.
func flexiPay(k layout) layout {
	k.title, k.approve, k.heading = "terms.flexi_title", "review.authorize", cmp.Or(k.heading, "terms.rules")
	if k.intro == nil {
		k.intro, k.openIntro = []string{"intro.flexi"}, []string{"intro.flexi_open"}
	}
	return k
}

// A rule is one term of a payment consent. Its value is nil where the consent lacks it.
type rule struct {
	label string
	value func(Language, consent.Terms) phrase
}

var (
	paymentsFrom = &rule{"rule.from", startDate}
	firstPayment = &rule{"rule.first", startDate}
	expiryDate   = &rule{"rule.expiry", expiry}
	stopOn       = &rule{"rule.stop", expiry}
	repeatEvery  = &rule{"rule.repeat", func(l Language, t consent.Terms) phrase { return l.code("period.", string(t.Payment.Period)) }}

	eachAmount    = limit("rule.amount", amount, func(p *consent.Payment) *consent.Amount { return p.Amount })
	maxEach       = limit("rule.max_each", amount, func(p *consent.Payment) *consent.Amount { return p.MaxEach })
	lifetimeCount = limit("rule.total_count", number, func(p *consent.Payment) *int64 { return p.Lifetime.Count })
	lifetimeValue = limit("rule.total_value", amount, func(p *consent.Payment) *consent.Amount { return p.Lifetime.Value })
	periodCount   = limit("rule.period_count", number, func(p *consent.Payment) *int64 { return p.PerPeriod.Count })
	periodValue   = limit("rule.period_value", amount, func(p *consent.Payment) *consent.Amount { return p.PerPeriod.Value })

	paymentDate   = &rule{"connection.payment_date", heldUntil}
	fileTotal     = &rule{"file.total", eachAmount.value}
	fileCount     = &rule{"file.count", linesInFile}
	fileReference = &rule{"file.reference", referenceOfFile}

	limits = []*rule{eachAmount, maxEach, lifetimeCount, lifetimeValue, periodCount, periodValue}
)

// allRules are the kind's own, then every limit that it has not placed, so
// that no layout can hide one.
func (k layout) allRules() []*rule {
	placed := slices.Concat(k.lead, k.rules)
	if slices.Contains(placed, fileTotal) { // the same field under another label
		placed = append(placed, eachAmount)
	}
	rest := slices.DeleteFunc(slices.Clone(limits), func(r *rule) bool { return slices.Contains(placed, r) })
	return slices.Concat(k.rules, rest)
}

func limit[T any](label string, format func(T) phrase, field func(*consent.Payment) *T) *rule {
	return &rule{label, func(_ Language, t consent.Terms) phrase {
		if value := field(t.Payment); value != nil {
			return format(*value)
		}
		return nil
	}}
}

func startDate(_ Language, t consent.Terms) phrase {
	if t.Payment.Start == "" {
		return nil
	}
	return date(t.Payment.Start)
}

func heldUntil(_ Language, t consent.Terms) phrase {
	if t.Payment.Date == "" {
		return nil
	}
	return date(t.Payment.Date)
}

func linesInFile(_ Language, t consent.Terms) phrase {
	if t.Payment.File == nil {
		return nil
	}
	return number(int64(t.Payment.File.Count))
}

func referenceOfFile(_ Language, t consent.Terms) phrase {
	if t.Payment.File == nil || t.Payment.File.Reference == "" {
		return nil
	}
	return outside(t.Payment.File.Reference)
}

func expiry(_ Language, t consent.Terms) phrase { return day(t.Expires) }

func (l Language) ruleRows(t consent.Terms, rules []*rule) []row {
	var list []row
	period := blanks{"Period": l.code("period.", string(t.Payment.Period))}
	for _, r := range rules {
		if value := r.value(l, t); value != nil {
			list = append(list, row{label: l.fill(r.label, period), value: value})
		}
	}
	return list
}

func fixedInstalment(_ Language, i consent.Instalment) []row {
	return []row{{label: date(i.Date), value: amount(i.Amount)}}
}

func variableInstalment(l Language, i consent.Instalment) []row {
	return []row{l.row("rule.date", date(i.Date)), l.row("rule.max_instalment", amount(i.Amount))}
}
