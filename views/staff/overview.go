package staff

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/figures"
)

// Scope is the days and the TPP that a page of figures is about.
type Scope struct {
	From, To, Today consent.Date
	TPP             string // a client id, or empty for all
	KnownTPPs       []Option
	Token           string // for the export
}

func (s Scope) tppName(clientID string) string {
	if i := slices.IndexFunc(s.KnownTPPs, func(o Option) bool { return o.Value == clientID }); i >= 0 {
		return s.KnownTPPs[i].Label
	}
	return cmp.Or(clientID, "Unknown TPP")
}

// choices includes the chosen TPP even if retention has deleted all its consents.
func (s Scope) choices() []Option {
	if s.TPP == "" || slices.ContainsFunc(s.KnownTPPs, func(o Option) bool { return o.Value == s.TPP }) {
		return s.KnownTPPs
	}
	return append(slices.Clip(s.KnownTPPs), Option{s.TPP, s.TPP})
}

func (s Scope) link(path string) string {
	return path + "?" + url.Values{"tpp": {s.TPP}, "from": {string(s.From)}, "to": {string(s.To)}}.Encode()
}

func (s Scope) of(tpp string) Scope {
	s.TPP = tpp
	return s
}

func (s Scope) on(day consent.Date) Scope {
	s.From, s.To = day, day
	return s
}

func (s Scope) lastDay() string {
	if s.To == s.Today {
		return "Today"
	}
	return shortDate(s.To)
}

func shortDate(d consent.Date) string { return d.Start().Format("2 Jan") }

// Trends is the overview: the journeys and the payments of some days.
type Trends struct {
	Scope
	Journeys, Payments figures.Trend
	Overdue            int64 // payments that have no outcome
	Counting           bool  // what an earlier release stored is not all counted yet
}

// A subject is the journeys or the payments, with the words for them.
type subject struct {
	Scope
	figures.Trend
	id, title, export string
	counted           string // what the total counts
	steps             []stepColumn
	overdue           int64
}

// A stepColumn is one of the tables by day and by TPP.
type stepColumn struct {
	label string
	count func(figures.Counts) int64
}

func (o Trends) subjects() []subject {
	total := func(c figures.Counts) int64 { return c.Total }
	signedIn := func(c figures.Counts) int64 { return c.SignedIn }
	succeeded := func(c figures.Counts) int64 { return c.Succeeded }
	return []subject{
		{o.Scope, o.Journeys, "journeys", "Journeys", "journeys", "started", []stepColumn{{"Started", total}, {"Signed in", signedIn}, {"Approved", succeeded}}, 0},
		{o.Scope, o.Payments, "payments", "Payments", "payment-days", "ended", []stepColumn{{"Ended", total}, {"Paid", succeeded}}, o.Overdue},
	}
}

func (s subject) headings(first string, last ...string) []string {
	labels := []string{first}
	for _, step := range s.steps {
		labels = append(labels, step.label)
	}
	return append(labels, last...)
}

// A comparison is a rate beside the usual one.
type comparison struct{ now, usual figures.Rate }

func (c comparison) verdict() figures.Verdict { return c.now.Against(c.usual) }

// onLastDay compares some of the last day's failures with the like in the weeks before.
func (s subject) onLastDay(now, before int64) comparison {
	return comparison{s.Last.Rate(now), s.BeforeLast.Rate(before)}
}

func (s subject) overall() comparison { return s.onLastDay(s.Last.Failures(), s.BeforeLast.Failures()) }

// week stands in where one day has too few cases.
func (s subject) week() comparison {
	return comparison{s.Week.FailureRate(), s.BeforeWeek.FailureRate()}
}

func (s subject) ofCause(c figures.Cause) comparison {
	return s.onLastDay(s.Last.Failed[c], s.BeforeLast.Failed[c])
}

// A finding is a verdict in words, with the class of its badge.
type finding struct{ words, tone string }

var findings = map[figures.Verdict]finding{
	figures.Normal:    {"Normal", "good"},
	figures.Higher:    {"Higher than usual", "bad"},
	figures.Lower:     {"Lower than usual", "good"},
	figures.TooFew:    {"Too few to tell", "calm"},
	figures.NoHistory: {"Too little history to tell", "calm"},
}

// finding does not let many customers' choices hide a rise in faults.
func (s subject) finding() finding {
	verdict := s.overall().verdict()
	for cause := range figures.Causes {
		if verdict != figures.Higher && s.ofCause(cause).verdict() == figures.Higher {
			return finding{"One cause is higher than usual", "warn"}
		}
	}
	return findings[verdict]
}

// volume sets the last day's total against those of the same weekday.
func (s subject) volume() string {
	text := number(s.Last.Total) + " " + s.counted
	if s.To == s.Today {
		text += " so far"
	}
	if len(s.Weekdays) == 0 {
		return text + "."
	}
	usual := number(slices.Min(s.Weekdays))
	if most := slices.Max(s.Weekdays); most != slices.Min(s.Weekdays) {
		usual += " to " + number(most)
	}
	return fmt.Sprintf("%s. Earlier %ss had %s in the whole day.", text, s.To.Start().Weekday(), usual)
}

// rate is a percentage, or the plain numbers where they are too few for one.
func rate(r figures.Rate) string {
	text := fmt.Sprintf("%.1f%%", 100*r.Share())
	switch {
	case r.Of == 0:
		return "–"
	case r.Few():
		return fmt.Sprintf("%d of %d", r.N, r.Of)
	case r.N > 0 && text == "0.0%":
		return "<0.1%"
	case r.N < r.Of && text == "100.0%":
		return ">99.9%"
	default:
		return strings.Replace(text, ".0%", "%", 1)
	}
}

func causeNames() (names []string) {
	for cause := range figures.Causes {
		names = append(names, cause.String())
	}
	return names
}

func (s Scope) dates() string {
	if s.From == s.To {
		return date(s.To)
	}
	return date(s.From) + " to " + date(s.To)
}
