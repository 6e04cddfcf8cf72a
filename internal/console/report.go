package console

import (
	"cmp"
	"context"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/figures"
	"github.com/tafweed/tafweed/store"
)

// outcomes has the measures of what happens to consents within a month.
var outcomes = map[store.Measure]figures.Outcome{
	store.ConsentsRefused:       figures.Refused,
	store.ConsentsRequested:     figures.Requested,
	store.ConsentsAuthorized:    figures.Authorized,
	store.ConsentsNotAuthorized: figures.NotAuthorized,
	store.ConsentsRevoked:       figures.Revoked,
	store.ConsentsExpired:       figures.Expired,
	store.ConsentsConsumed:      figures.Consumed,
}

// Report adds up the month of the query's first day, by default last month.
func (s *Service) Report(ctx context.Context, q Query) (r figures.Report, err error) {
	thisMonth := figures.MonthOf(s.Today())
	coverage, err := s.store.Coverage(ctx)
	if err != nil {
		return r, err
	}
	r.Since, r.Counting = cmp.Or(coverage.Since, thisMonth), coverage.Counting
	r.First = figures.MonthOf(cmp.Or(q.From, max(figures.AddMonths(thisMonth, -1), r.Since)))
	r.Running = r.First == thisMonth
	if r.First > thisMonth {
		return r, InputError("That month has not begun.")
	}
	totals, err := s.totals(ctx, q.TPP, figures.AddMonths(r.First, -1), figures.LastDay(r.First), slices.AppendSeq(slices.Clone(paymentMeasures), maps.Keys(outcomes))...)
	if err != nil {
		return r, err
	}
	changes, err := s.totals(ctx, q.TPP, "", r.First, store.ConsentsActive)
	if err != nil {
		return r, err
	}
	tpps := map[string]figures.Month{}
	for _, t := range slices.Concat(totals, changes) {
		if t.Day < r.First {
			r.Before = withTotal(r.Before, t)
		}
		if t.Day >= r.First || t.Measure == store.ConsentsActive {
			r.All, tpps[t.TPP] = withTotal(r.All, t), withTotal(tpps[t.TPP], t)
		}
	}
	names, err := s.tppNames(ctx)
	for id, month := range tpps {
		if month.Consents != (figures.Consents{}) || month.FailureRate().Of > 0 {
			r.TPPs = append(r.TPPs, figures.TPPMonth{ClientID: id, Name: names[id], Month: month})
		}
	}
	slices.SortFunc(r.TPPs, func(a, b figures.TPPMonth) int {
		return cmp.Or(cmp.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)), cmp.Compare(a.ClientID, b.ClientID))
	})
	return r, err
}

func withTotal(m figures.Month, t store.Total) figures.Month {
	switch t.Measure {
	case store.PaymentsPaid:
		m.Paid = m.Paid.Plus(t.Payments)
	case store.PaymentsRejected:
		m.Rejected = m.Rejected.Plus(t.Payments)
		m.AddReason(reasonFor(t.Measure, t.Detail), t.Payments)
	case store.PaymentsRefused:
		m.Refused = m.Refused.Plus(t.Payments)
		m.AddReason(reasonFor(t.Measure, t.Detail), t.Payments)
	case store.ConsentsActive:
		m.AddConsents(consent.Kind(t.Detail), figures.Active, t.N)
	default:
		m.AddConsents(consent.Kind(t.Detail), outcomes[t.Measure], t.N)
	}
	return m
}

// exportReport writes one figure on each row and no totals, so that a spreadsheet can add up any of them.
func (s *Service) exportReport(ctx context.Context, q Query) (month string, write func(io.Writer) error, err error) {
	r, err := s.Report(ctx, q)
	if err != nil {
		return "", nil, err
	}
	month, whole := r.First.Start().Format("2006-01"), "Yes"
	if r.Running || r.Counting {
		whole = "No"
	}
	return month, func(w io.Writer) error {
		file := newSheet(w, "Month", "Final", "TPP", "Client id", "Subject", "Type", "Outcome", "Reason for failure", "Cause", "Count", "Value (AED)")
		for _, tpp := range r.TPPs {
			row := func(cells ...string) { file.row(append([]string{month, whole, tpp.Name, tpp.ClientID}, cells...)...) }
			for _, kind := range tpp.SortedKinds() {
				for outcome := range figures.Outcomes {
					row("Consents", figures.KindName(kind), outcome.String(), "", "", number(tpp.Kinds[kind][outcome]), "")
				}
			}
			row("Payments", "", "Paid", "", "", number(tpp.Paid.N), tpp.Paid.Value.String())
			for _, reason := range tpp.SortedReasons() {
				failed, outcome, value := tpp.Reasons[reason], "Refused", ""
				if !reason.Refusal {
					outcome, value = "Rejected", failed.Value.String()
				}
				row("Payments", "", outcome, reason.Code, reason.Cause.String(), number(failed.N), value)
			}
		}
		return file.flush()
	}, nil
}
