package figures

import (
	"cmp"
	"maps"
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
)

// MonthOf is the first day of a day's month.
func MonthOf(day consent.Date) consent.Date { return day[:len("2006-01-")] + "01" }

// AddMonths is the first day of the month that is so many later.
func AddMonths(day consent.Date, n int) consent.Date {
	return consent.DateOf(MonthOf(day).Start().AddDate(0, n, 0))
}

// LastDay is that of a day's month.
func LastDay(day consent.Date) consent.Date { return AddDays(AddMonths(day, 1), -1) }

// Outcome is a step in a consent's life that a report counts.
type Outcome int

// The outcomes, in a report's order.
const (
	Refused Outcome = iota
	Requested
	Authorized
	NotAuthorized
	Revoked
	Expired
	Consumed
	Active   // at the month's end
	Outcomes // how many there are
)

func (o Outcome) String() string {
	return [Outcomes]string{"Refused", "Requested", "Authorized", "Not authorized", "Revoked", "Expired", "Consumed", "Active at the end"}[o]
}

// Consents counts consents by outcome.
type Consents [Outcomes]int64

// Payments is a number of payments and their value.
type Payments struct {
	N     int64
	Value Money
}

// Plus adds two.
func (p Payments) Plus(other Payments) Payments {
	return Payments{p.N + other.N, p.Value.Plus(other.Value)}
}

// Month is a month's figures, of one TPP or of all.
type Month struct {
	Consents                Consents
	Kinds                   map[consent.Kind]Consents
	Paid, Rejected, Refused Payments // a refused request has no value
	Reasons                 map[Reason]Payments
}

// AddConsents counts consents of one kind.
func (m *Month) AddConsents(kind consent.Kind, outcome Outcome, n int64) {
	if m.Kinds == nil {
		m.Kinds = map[consent.Kind]Consents{}
	}
	ofKind := m.Kinds[kind]
	ofKind[outcome] += n
	m.Kinds[kind] = ofKind
	m.Consents[outcome] += n
}

// AddReason notes why some of the rejected or refused payments failed.
func (m *Month) AddReason(reason Reason, p Payments) {
	if m.Reasons == nil {
		m.Reasons = map[Reason]Payments{}
	}
	m.Reasons[reason] = m.Reasons[reason].Plus(p)
}

// FailureRate is that of the payments.
func (m Month) FailureRate() Rate {
	failed := m.Rejected.N + m.Refused.N
	return Rate{failed, failed + m.Paid.N}
}

// Report is a month's figures.
type Report struct {
	First       consent.Date // day of the month
	All, Before Month        // Before is the month before
	TPPs        []TPPMonth   // by name

	Running  bool         // the month has not ended
	Counting bool         // what an earlier release stored is not all counted yet
	Since    consent.Date // the first day of the first month with any count
}

// TPPMonth is one TPP's part of a report.
type TPPMonth struct {
	ClientID, Name string
	Month
}

// SortedKinds lists the kinds that have a count. The unknown kind comes last.
func (m Month) SortedKinds() []consent.Kind {
	return slices.DeleteFunc(append(slices.Clone(consent.Kinds), ""), func(k consent.Kind) bool { return m.Kinds[k] == Consents{} })
}

// SortedReasons lists the reasons by cause, then commonest first.
func (m Month) SortedReasons() []Reason {
	return slices.SortedFunc(maps.Keys(m.Reasons), func(a, b Reason) int {
		return cmp.Or(cmp.Compare(a.Cause, b.Cause), cmp.Compare(m.Reasons[b].N, m.Reasons[a].N), cmp.Compare(a.Key, b.Key))
	})
}

// KindName words a kind. That of a refused or unreadable consent is not known.
func KindName(k consent.Kind) string { return cmp.Or(k.Rules().Label, "Unknown type") }
