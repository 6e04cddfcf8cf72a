package store

import (
	"slices"
	"testing"
)

func TestOnlyChangedPaymentsAreWrittenAgain(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		must(t, s.UpdateConsent(t.Context(), "c", func(*Tx, *Consent) error { return nil }))
		for _, p := range []Payment{{ID: "changed", Consent: "c"}, {ID: "same", Consent: "c", Part: "line", Line: 1}} {
			must(t, endPayment(t, s, p, PaymentPending, ""))
		}
		var before, after []string
		must(t, s.db.Select(&before, `SELECT sealed FROM payments ORDER BY id`))
		must(t, s.Update(t.Context(), func(tx *Tx) error {
			return tx.UpdatePendingPayments(t.Context(), "c", func(p *Payment) bool {
				p.Halted = p.ID == "changed"
				return p.Halted
			})
		}))
		must(t, s.db.Select(&after, `SELECT sealed FROM payments ORDER BY id`))
		if before[0] == after[0] || before[1] != after[1] {
			t.Error("the wrong payments were sealed again")
		}
		unfinished, err := s.UnfinishedPayments(t.Context())
		if err != nil || len(unfinished) != 2 || !slices.Contains(unfinished, UnfinishedPayment{"same", "line"}) {
			t.Errorf("unfinished are %v, %v", unfinished, err)
		}
	})
}
