package store

import (
	"fmt"
	"regexp"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// fillPayments gives the consent c ten entries of its own, and then n requests of three entries each.
// Request i is for i fils. Every tenth is refused, and every tenth is rejected.
func fillPayments(t *testing.T, s *Store, n int) {
	t.Helper()
	const upTo = `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d) `
	const entries = upTo + `INSERT INTO audit (chain, seq, at, event, actor, interaction, detail, mac) SELECT 'consent:c', `
	for _, statement := range []string{
		fmt.Sprintf(entries+`i, i, 'signed_in', 'portal', '', '', '' FROM n`, 10),
		fmt.Sprintf(entries+`10 + 3 * i, 10 + i, CASE WHEN i %% 10 = 0 THEN 'payment_refused' ELSE 'payment_created' END, 'hub', '', (10000000 + i) || '-p', '' FROM n`, n),
		fmt.Sprintf(entries+`11 + 3 * i, 10 + i, 'payment_status', 'portal', '', (10000000 + i) || '-p Rejected', '' FROM n`, n),
		fmt.Sprintf(entries+`12 + 3 * i, 10 + i, 'payment_logged', 'portal', '', (10000000 + i) || '-p Rejected', '' FROM n`, n),
		fmt.Sprintf(upTo+`
			INSERT INTO payments (id, consent_id, account_id, idempotency, amount, reserved_until, status, created_at, updated_at, reported_at, sealed, transaction_key)
			SELECT (10000000 + i) || '-p', 'c', 'a', 'key' || i, i, 0, CASE WHEN i %% 10 = 1 THEN 'Rejected' ELSE 'AcceptedWithoutPosting' END, i, i, i, '', 't' || i
			FROM n WHERE i %% 10 <> 0`, n),
	} {
		_, err := s.db.Exec(statement)
		must(t, err)
	}
	if s.postgres != nil {
		_, err := s.db.Exec(`VACUUM ANALYZE`)
		must(t, err)
	}
}

func TestLongAPageReadsFewOfTwentyThousandPayments(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		const n = 20_000
		ctx := t.Context()
		fillPayments(t, s, n)

		want := Outcomes{Refused: n / 10}
		for i := range consent.Amount(n) {
			if one := (consent.Usage{Count: 1, Value: i}); i%10 == 1 {
				want.Rejected = want.Rejected.Plus(one)
			} else if i%10 != 0 {
				want.Paid = want.Paid.Plus(one)
			}
		}
		if got, err := s.Outcomes(ctx, "c"); got != want {
			t.Errorf("got %+v, %v, want %+v", got, err, want)
		}
		if own, err := s.Timeline(ctx, "c", 100); len(own) != 10 {
			t.Errorf("the timeline has %d entries: %v", len(own), err)
		}
		if steps, err := s.PaymentSteps(ctx, Payment{ID: "10000071-p"}); len(steps) != 3 {
			t.Errorf("the steps are %+v: %v", steps, err)
		}
		if page, err := s.PaymentRequests(ctx, "c", time.UnixMicro(511), Cursor{}, 11); len(page) != 11 || page[0].Detail != "10000500-p" {
			t.Errorf("the page is %+v: %v", page, err)
		}

		// SQLite names the index that it reads. PostgreSQL tells how many rows.
		many := regexp.MustCompile(`Seq Scan on (audit|payments)|rows=\d{3}|Removed by [\w ]+: \d{3}`)
		for index, q := range map[string]listQuery{
			"audit_timeline":          {sql: `SELECT * FROM audit ` + timelineQuery, args: params{"consent:c", LinesStarted, 101}},
			"audit_requests":          {sql: `SELECT * FROM audit ` + requestsQuery, args: params{"consent:c", 511, 0, 11}},
			"audit_of_payment":        {sql: `SELECT * FROM audit ` + stepsQuery, args: params{"10000071-p%"}},
			"payments_by_transaction": {sql: selectPayment + findPaymentsQuery, args: params{"", "t71", 10}},
		} {
			if s.postgres != nil {
				if plan := lastColumn(t, s, `EXPLAIN (ANALYZE, COSTS OFF) `+q.sql, q.args); many.MatchString(plan) {
					t.Errorf("%s:\n%s", index, plan)
				}
			} else if plan := lastColumn(t, s, `EXPLAIN QUERY PLAN `+q.sql, q.args); !regexp.MustCompile(`SEARCH \w+ USING INDEX ` + index).MatchString(plan) {
				t.Errorf("%s:\n%s", index, plan)
			}
		}
	})
}

func TestRowsOfAnEarlierReleaseGetTheirSearchKeys(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		const id = "caea7d0f-5e0b-4c57-8a41-0f3b6d92a2af"
		ctx := t.Context()
		_, err := s.db.Exec(`INSERT INTO consents (id, created_at, updated_at) VALUES ($1, 1, 1)`, id)
		must(t, err)
		must(t, s.Update(ctx, func(tx *Tx) error {
			p := Payment{ID: "p", Consent: id, PaymentDetails: PaymentDetails{TransactionID: "FTS-0042"}}
			return tx.AddPayment(ctx, p, IdempotencyKey{}, "") // which writes no transaction key
		}))
		for _, want := range []int{0, 1, 1} {
			consents, err := s.Search(ctx, Filter{Text: "CAEA7D0F…A2AF"}, Cursor{}, 10)
			must(t, err)
			payments, err := s.FindPayments(ctx, "fts ٠٠٤٢", 10)
			must(t, err)
			if len(consents) != want || len(payments) != want {
				t.Errorf("found %d consents and %d payments, want %d of each", len(consents), len(payments), want)
			}
			must(t, s.AddSearchKeys(ctx))
		}
	})
}
