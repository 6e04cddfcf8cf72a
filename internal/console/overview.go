package console

import (
	"cmp"
	"context"
	"io"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/figures"
	"github.com/tafweed/tafweed/store"
)

const (
	usualDays    = 28
	mostDays     = 92
	overdueAfter = 5 * time.Minute
)

var paymentMeasures = []store.Measure{store.PaymentsPaid, store.PaymentsRejected, store.PaymentsRefused}

// Overview is the journeys and payments of some days.
type Overview struct {
	From, To           consent.Date
	Journeys, Payments figures.Trend
	Overdue            int64 // payments that have no outcome, if the last day is today
	Counting           bool  // what an earlier release stored is not all counted yet
}

// days fills in a query's period, by default the last four weeks.
func (s *Service) days(q Query) (from, to consent.Date, err error) {
	to = min(cmp.Or(q.To, s.Today()), s.Today())
	from = cmp.Or(q.From, figures.AddDays(to, 1-usualDays))
	switch {
	case from > to:
		err = InputError("The first day is in the future.")
	case consent.Day.Index(from, to) >= mostDays:
		err = InputError("Choose at most 92 days.")
	}
	return from, to, err
}

// Overview adds up the query's days, and the weeks before them.
func (s *Service) Overview(ctx context.Context, q Query) (o Overview, err error) {
	o.From, o.To, err = s.days(q)
	if err != nil {
		return o, err
	}
	first := figures.FirstNeeded(o.From, o.To)
	tallies, err := s.tallies(ctx, q.TPP, first, o.To)
	if err != nil {
		return o, err
	}
	totals, err := s.totals(ctx, q.TPP, first, o.To, paymentMeasures...)
	if err != nil {
		return o, err
	}
	o.Journeys, o.Payments = figures.NewTrend(o.From, o.To, journeyCounts(tallies)), figures.NewTrend(o.From, o.To, paymentCounts(totals))
	if o.To == s.Today() {
		o.Overdue, err = s.store.OverduePayments(ctx, q.TPP, overdueAfter)
		if err != nil {
			return o, err
		}
	}
	coverage, err := s.store.Coverage(ctx)
	o.Counting = coverage.Counting
	return o, err
}

func (s *Service) tallies(ctx context.Context, tpp string, from, to consent.Date) ([]store.Tally, error) {
	tallies, err := s.store.Tallies(ctx, from, to)
	return slices.DeleteFunc(tallies, func(t store.Tally) bool { return tpp != "" && t.TPP != tpp }), err
}

func (s *Service) totals(ctx context.Context, tpp string, from, to consent.Date, measures ...store.Measure) ([]store.Total, error) {
	totals, err := s.store.Totals(ctx, from, to, measures...)
	return slices.DeleteFunc(totals, func(t store.Total) bool { return tpp != "" && t.TPP != tpp }), err
}

func journeyCounts(tallies []store.Tally) []figures.Count {
	counts := make([]figures.Count, len(tallies))
	for i, t := range tallies {
		c := figures.Count{Day: t.Day, TPP: t.TPP}
		switch t.Event {
		case store.JourneyStarted:
			c.Total = t.N
		case store.SignedIn:
			c.SignedIn = t.N
		case store.JourneyApproved:
			c.Succeeded = t.N
		case store.JourneyFailed:
			c.Reason = reasonFor(store.JourneysFailed, string(t.Failure))
			c.Failed[c.Reason.Cause] = t.N
		}
		counts[i] = c
	}
	return counts
}

func paymentCounts(totals []store.Total) []figures.Count {
	counts := make([]figures.Count, len(totals))
	for i, t := range totals {
		c := figures.Count{Day: t.Day, TPP: t.TPP, Counts: figures.Counts{Total: t.N}}
		if t.Measure == store.PaymentsPaid {
			c.Succeeded = t.N
		} else {
			c.Reason = reasonFor(t.Measure, t.Detail)
			c.Failed[c.Reason.Cause] = t.N
		}
		counts[i] = c
	}
	return counts
}

// Failures lists the journeys or payments that failed for a reason on the query's days, newest first.
func (s *Service) Failures(ctx context.Context, reason figures.Reason, q Query, after store.Cursor) (Page[store.FailedCase], error) {
	return list[store.FailedCase]{
		place: store.FailedCase.Cursor,
		read: func(ctx context.Context, after store.Cursor, limit int) ([]store.FailedCase, error) {
			return s.store.Failures(ctx, reason.Key, q.TPP, q.span(), after, limit)
		},
	}.page(ctx, after, pageSize)
}

// tppNames has each TPP's name by its client id.
func (s *Service) tppNames(ctx context.Context) (map[string]string, error) {
	tpps, err := s.store.TPPs(ctx)
	names := map[string]string{}
	for _, tpp := range tpps {
		names[tpp.ClientID] = tpp.Name
	}
	return names, err
}

func (s *Service) exportJourneys(ctx context.Context, q Query) (func(io.Writer) error, error) {
	from, to, err := s.days(q)
	if err != nil {
		return nil, err
	}
	tallies, err := s.tallies(ctx, q.TPP, from, to)
	if err != nil {
		return nil, err
	}
	names, err := s.tppNames(ctx)
	return func(w io.Writer) error {
		file := newSheet(w, "Day", "TPP", "Client id", "Step", "Reason for failure", "Journeys")
		for _, t := range tallies {
			file.row(string(t.Day), names[t.TPP], t.TPP, string(t.Event), string(t.Failure), number(t.N))
		}
		return file.flush()
	}, err
}

func (s *Service) exportPaymentDays(ctx context.Context, q Query) (func(io.Writer) error, error) {
	from, to, err := s.days(q)
	if err != nil {
		return nil, err
	}
	totals, err := s.totals(ctx, q.TPP, from, to, paymentMeasures...)
	if err != nil {
		return nil, err
	}
	names, err := s.tppNames(ctx)
	return func(w io.Writer) error {
		file := newSheet(w, "Day", "TPP", "Client id", "Outcome", "Reason for failure", "Payments", "Value (AED)")
		for _, t := range totals {
			file.row(string(t.Day), names[t.TPP], t.TPP, string(t.Measure), t.Detail, number(t.N), valueCell(t.Measure, t.Value))
		}
		return file.flush()
	}, err
}

// valueCell is empty for refused requests, whose amounts may not be readable.
func valueCell(measure store.Measure, value figures.Money) string {
	if measure == store.PaymentsRefused {
		return ""
	}
	return value.String()
}
