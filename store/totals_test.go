package store

import (
	"errors"
	"fmt"
	"maps"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/figures"
)

// wantTotals reads them before and after the job has run. A key is a measure and a detail.
func wantTotals(t *testing.T, s *Store, month consent.Date, want map[string]string) {
	t.Helper()
	for range 2 {
		totals, err := s.Totals(t.Context(), figures.MonthOf(month), figures.LastDay(month))
		must(t, err)
		got := map[string]string{}
		for _, total := range totals {
			if total.N != 0 {
				got[fmt.Sprint(total.Measure, " ", total.Detail)] = fmt.Sprint(total.N, " ", total.Value)
			}
		}
		if !maps.Equal(got, want) {
			t.Errorf("%s has %q, want %q", month, got, want)
		}
		must(t, s.UpdateTotals(t.Context()))
	}
}

func endPayment(t *testing.T, s *Store, p Payment, status PaymentStatus, code string) error {
	p.Status = PaymentPending
	if err := s.Update(t.Context(), func(tx *Tx) error {
		return tx.AddPayment(t.Context(), p, IdempotencyKey{Key: string(p.ID)}, "")
	}); err != nil || status == PaymentPending {
		return err
	}
	end := func(_ *Tx, p *Payment) error {
		p.Status, p.RejectCode = status, code
		return nil
	}
	_, first := s.UpdatePayment(t.Context(), p.ID, end)
	_, again := s.UpdatePayment(t.Context(), p.ID, end) // as when it is reported
	return errors.Join(first, again)
}

func TestPaymentsAreCountedOnceAndExactly(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		must(t, s.UpdateConsent(t.Context(), "c", func(*Tx, *Consent) error { return nil }))
		var racers errgroup.Group
		for i := range 30 {
			racers.Go(func() error {
				p := Payment{ID: PaymentID(fmt.Sprint(i)), Consent: "c", Amount: 9999999999999999_99}
				return errors.Join(endPayment(t, s, p, PaymentRejected, "LFI.Huge"), s.UpdateTotals(t.Context()))
			})
		}
		must(t, racers.Wait())

		// A file of five lines is stopped after two have started.
		line := Payment{ID: "first", Consent: "c", Amount: 10_01, Part: consent.FileLine, Line: 1}
		must(t, endPayment(t, s, line, PaymentAccepted, ""))
		line.ID, line.Line = "second", 2
		must(t, endPayment(t, s, line, PaymentRejected, "LFI.Stopped"))
		file := Payment{ID: "file", Consent: "c", Amount: 100_00, Part: consent.WholeFile, PaymentDetails: PaymentDetails{Lines: 5, Started: 2, RestCode: "LFI.Stopped"}}
		must(t, endPayment(t, s, file, PaymentReceived, ""))
		must(t, endPayment(t, s, Payment{ID: "waits", Consent: "c", Amount: 1}, PaymentPending, ""))

		wantTotals(t, s, consent.DateOf(s.Now()), map[string]string{
			"rejected LFI.Huge": "30 299999999999999999.70", "paid ": "1 10.01", "rejected LFI.Stopped": "4 89.99",
		})
		seen, after := map[PaymentID]bool{}, Cursor{}
		for range 3 {
			page, err := s.Failures(t.Context(), PaymentsRejected.Reason("LFI.Huge"), "", Span{}, after, 10)
			must(t, err)
			for _, f := range page {
				seen[f.Payment], after = true, f.Cursor()
			}
		}
		if len(seen) != 30 {
			t.Errorf("three pages have %d of the failures", len(seen))
		}
	})
}

func TestWhatTheHubSaysLateChangesNoPastMonth(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		first := figures.AddMonths(consent.DateOf(s.Now()), 1)
		second := figures.AddMonths(first, 1)
		hear := func(id consent.ID, status consent.Status, customer consent.CustomerID, terms *consent.Terms) {
			must(t, s.UpdateConsent(t.Context(), id, func(_ *Tx, c *Consent) error {
				c.Status, c.HubStatus, c.Customer, c.Terms = status, status, customer, terms
				return nil
			}))
		}
		s.clock.Advance(first.Start().Sub(s.Now()))
		lasting, over := &consent.Terms{Kind: "K", Expires: second.Start().AddDate(1, 0, 0)}, &consent.Terms{Kind: "K", Expires: first.Start().Add(time.Hour)}
		hear("terms come late", consent.Authorized, "someone", nil)
		hear("approval comes late", consent.Awaiting, "", over)
		hear("nobody came", consent.Expired, "", over)
		want := map[string]string{
			"consents_requested ": "1 0.00", "consents_authorized ": "1 0.00", "consents_active ": "1 0.00",
			"consents_requested K": "2 0.00", "consents_not_authorized K": "1 0.00",
		}
		wantTotals(t, s, first, want)

		s.clock.Advance(second.Start().Sub(s.Now()))
		hear("terms come late", consent.Authorized, "someone", lasting)
		hear("approval comes late", consent.Expired, "someone", over)
		wantTotals(t, s, first, want)
		wantTotals(t, s, second, map[string]string{
			"consents_active ": "-1 0.00", "consents_active K": "1 0.00", "consents_authorized K": "1 0.00", "consents_expired K": "1 0.00",
		})
	})
}

func TestAConsentOfAnEarlierMonthIsNotThisMonthsRequest(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		month := figures.AddMonths(consent.DateOf(s.Now()), 1)
		s.clock.Advance(month.Start().AddDate(0, 0, 10).Sub(s.Now()))
		old := month.Start().AddDate(0, -3, 0)
		for id, seen := range map[consent.ID]consent.HubState{
			"old and live":    {Status: consent.Authorized, Customer: "ali", Created: old},
			"old and revoked": {Status: consent.Revoked, Customer: "ali", Created: old},
			"old and waiting": {Status: consent.Awaiting, Created: old},
			"this month's":    {Status: consent.Authorized, Customer: "ali", Created: month.Start()},
			"undated":         {Status: consent.Awaiting},
		} {
			must(t, s.UpdateConsent(t.Context(), id, func(_ *Tx, c *Consent) error { return c.Discover(seen, s.Now()) }))
		}
		wantTotals(t, s, month, map[string]string{"consents_requested ": "2 0.00", "consents_authorized ": "1 0.00", "consents_active ": "2 0.00"})
	})
}

func TestALossOfAuthorityIsCountedApartFromAnInvalidConsent(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		for _, message := range []string{consent.AuthorityLostMessage, "The consent is unknown."} {
			must(t, s.UpdateConsent(t.Context(), "c", func(tx *Tx, _ *Consent) error {
				tx.Audit(Entry{Chain: ChainOf("c"), Event: PaymentRefused, Actor: ByHub, Detail: "Consent.Invalid: " + message})
				return nil
			}))
		}
		wantTotals(t, s, consent.DateOf(s.Now()), map[string]string{"refused authority_lost": "1 0.00", "refused Consent.Invalid": "1 0.00"})
	})
}

// fillTotals adds 500 days of 20 TPPs' totals to what fill made, and a failure for each consent.
func fillTotals(t testing.TB, s *Store) {
	t.Helper()
	for _, statement := range []string{
		`INSERT INTO failures (reason, at, id, consent_id, tpp, n) SELECT 'r' || (created_at % 10), created_at, id, id, tpp_client, 1 FROM consents`,
		`WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 20 * 500)
		INSERT INTO totals SELECT 'paid', CAST(10000 + i / 20 AS TEXT), 'tpp' || (i % 20), '', 1, 0, 1 FROM n`,
	} {
		_, err := s.db.Exec(statement)
		must(t, err)
	}
}

func totalsQueries() []listQuery {
	totals, totalsArgs := totalsQuery("10100", "10130", []Measure{PaymentsPaid, PaymentsRejected})
	failures, failuresArgs := failuresQuery("r1", "", Span{}, Cursor{}, 26)
	ofTPP, ofTPPArgs := failuresQuery("r1", "big", Span{Until: time.UnixMicro(5_000)}, Cursor{}, 26)
	return []listQuery{
		{"totals", totals, totalsArgs}, {"failures", failures, failuresArgs}, {"failures of a TPP", ofTPP, ofTPPArgs},
		{"coverage", coverageQuery, params{PaymentsPaid}}, {"consents to count", dueConsents, params{2, countBatch}},
	}
}
