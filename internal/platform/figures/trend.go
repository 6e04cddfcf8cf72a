package figures

import (
	"cmp"
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
)

// weeksBefore is how many weeks make a figure's usual level.
const weeksBefore = 4

// Cause says who or what a failure is due to.
type Cause int

// The causes, with the one that the bank must act on first.
const (
	BankFault Cause = iota
	OutsideFault
	TPPFault
	Checks
	Choice
	Causes // how many there are
)

func (c Cause) String() string {
	return [Causes]string{"The bank’s fault", "The Hub or another bank", "The TPP’s request", "Checks and funds", "The customer’s choice"}[c]
}

// Reason is why journeys or payments failed.
type Reason struct {
	Key   string // by which its failures are listed
	Words string
	Code  string // of a payment's failure
	Cause Cause

	Refusal bool // of a request for a payment, so none was made
}

// Counts counts journeys or payments.
type Counts struct {
	Total     int64 // journeys that started, or payments that ended
	SignedIn  int64
	Succeeded int64
	Failed    [Causes]int64
}

func (c *Counts) add(other Counts) {
	c.Total += other.Total
	c.SignedIn += other.SignedIn
	c.Succeeded += other.Succeeded
	for cause, n := range other.Failed {
		c.Failed[cause] += n
	}
}

// Failures counts those of every cause.
func (c Counts) Failures() (sum int64) {
	for _, n := range c.Failed {
		sum += n
	}
	return sum
}

// Rate sets some of the failures against the total. A journey that starts before
// midnight may fail after it, so a day can have more failures than starts.
func (c Counts) Rate(failures int64) Rate { return Rate{failures, max(c.Total, c.Failures())} }

// FailureRate is that of every cause.
func (c Counts) FailureRate() Rate { return c.Rate(c.Failures()) }

// Count is part of one TPP's journeys or payments on one day. If it counts failures, it has their reason.
type Count struct {
	Day    consent.Date
	TPP    string // the client id
	Reason Reason
	Counts
}

// Spans counts a period, its last day and the week that ends on that day, and the weeks before each.
type Spans struct{ Period, BeforePeriod, Last, BeforeLast, Week, BeforeWeek Counts }

// Part is the counts that have one thing in common.
type Part[K comparable] struct {
	Key K
	Spans
}

// Day is one day's counts.
type Day struct {
	Date consent.Date
	Counts
}

// Trend is the journeys or the payments of a period.
type Trend struct {
	Spans
	Days     []Day          // every one, in order
	TPPs     []Part[string] // by client id, busiest first
	Reasons  []Part[Reason] // by cause, then commonest first
	Weekdays []int64        // the totals on the last day's weekday in the weeks before, from the first day with any count
}

// AddDays is the day that is so many later.
func AddDays(day consent.Date, n int) consent.Date {
	return consent.DateOf(day.Start().AddDate(0, 0, n))
}

// A span runs from a day to the period's end, and is set against the days from before.
type span struct{ before, from consent.Date }

func spanFrom(day consent.Date) span { return span{AddDays(day, -7*weeksBefore), day} }

func lastWeek(to consent.Date) span { return spanFrom(AddDays(to, -6)) }

func (s span) add(c Count, within, before *Counts) {
	if c.Day >= s.from {
		within.add(c.Counts)
	} else if c.Day >= s.before {
		before.add(c.Counts)
	}
}

// FirstNeeded is the first day whose counts a period's trend needs.
func FirstNeeded(from, to consent.Date) consent.Date {
	return min(spanFrom(from).before, lastWeek(to).before)
}

// NewTrend adds up the counts of the days from FirstNeeded to the period's last.
func NewTrend(from, to consent.Date, counts []Count) (t Trend) {
	days, tpps, reasons := map[consent.Date]Counts{}, map[string]Spans{}, map[Reason]Spans{}
	first, period, last, week := to, spanFrom(from), spanFrom(to), lastWeek(to)
	with := func(s Spans, c Count) Spans {
		period.add(c, &s.Period, &s.BeforePeriod)
		last.add(c, &s.Last, &s.BeforeLast)
		week.add(c, &s.Week, &s.BeforeWeek)
		return s
	}
	for _, c := range counts {
		day := days[c.Day]
		day.add(c.Counts)
		days[c.Day], first = day, min(first, c.Day)
		t.Spans, tpps[c.TPP], reasons[c.Reason] = with(t.Spans, c), with(tpps[c.TPP], c), with(reasons[c.Reason], c)
	}
	for i := range int(consent.Day.Index(from, to)) + 1 {
		day := AddDays(from, i)
		t.Days = append(t.Days, Day{day, days[day]})
	}
	for i := range weeksBefore {
		if day := AddDays(to, -7*(i+1)); day >= first {
			t.Weekdays = append(t.Weekdays, days[day].Total)
		}
	}
	delete(reasons, Reason{})
	t.TPPs, t.Reasons = inPeriod(tpps), inPeriod(reasons)
	slices.SortFunc(t.TPPs, func(a, b Part[string]) int {
		return cmp.Or(cmp.Compare(b.Period.Total, a.Period.Total), cmp.Compare(a.Key, b.Key))
	})
	slices.SortFunc(t.Reasons, func(a, b Part[Reason]) int {
		return cmp.Or(cmp.Compare(a.Key.Cause, b.Key.Cause), cmp.Compare(b.Period.Failures(), a.Period.Failures()), cmp.Compare(a.Key.Key, b.Key.Key))
	})
	return t
}

func inPeriod[K comparable](all map[K]Spans) (parts []Part[K]) {
	for key, spans := range all {
		if spans.Period != (Counts{}) {
			parts = append(parts, Part[K]{key, spans})
		}
	}
	return parts
}
