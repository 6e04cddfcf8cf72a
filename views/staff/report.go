package staff

import (
	"net/url"
	"strings"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/figures"
)

// Report is a month's figures. Its scope is the month's days.
type Report struct {
	Scope
	figures.Report
}

func monthName(first consent.Date) string { return first.Start().Format("January 2006") }

func monthValue(first consent.Date) string { return first.Start().Format("2006-01") }

// months lists those that have records, newest first, and the chosen one.
func (r Report) months() (months []consent.Date) {
	for month := figures.MonthOf(r.Today); month >= r.Since; month = figures.AddMonths(month, -1) {
		months = append(months, month)
	}
	if r.First < r.Since {
		months = append(months, r.First)
	}
	return months
}

func (r Report) linkTo(tpp string) string {
	return "/report?" + url.Values{"month": {monthValue(r.First)}, "tpp": {tpp}}.Encode()
}

// A headline is one of the month's main figures, with that of the month before.
type headline struct{ label, value, before string }

func (r Report) headlines() []headline {
	of := func(label string, value func(figures.Month) string) headline {
		h := headline{label: label, value: value(r.All)}
		if before := figures.AddMonths(r.First, -1); before >= r.Since {
			h.before = before.Start().Format("January") + ": " + value(r.Before)
		}
		return h
	}
	return []headline{
		of("Consents authorized", func(m figures.Month) string { return number(m.Consents[figures.Authorized]) }),
		of("Consents "+strings.ToLower(r.outcomeName(figures.Active)), func(m figures.Month) string { return number(m.Consents[figures.Active]) }),
		of("Payments made", func(m figures.Month) string { return number(m.Paid.N) }),
		of("Payments failed", func(m figures.Month) string { return rate(m.FailureRate()) }),
		of("Value paid (AED)", func(m figures.Month) string { return sum(m.Paid.Value) }),
	}
}

func (r Report) outcomeName(o figures.Outcome) string {
	if o == figures.Active && r.Running {
		return "Active now"
	}
	return o.String()
}

func (r Report) consentHeadings(first string) []string {
	labels := []string{first}
	for outcome := range figures.Outcomes {
		labels = append(labels, r.outcomeName(outcome))
	}
	return labels
}
