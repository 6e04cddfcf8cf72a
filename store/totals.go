package store

import (
	"context"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/figures"
)

// Measure is what a Total counts. It is stored.
type Measure string

// The measures of consents, which are counted by month.
const (
	ConsentsRefused       Measure = "consents_refused"
	ConsentsRequested     Measure = "consents_requested"
	ConsentsAuthorized    Measure = "consents_authorized"
	ConsentsNotAuthorized Measure = "consents_not_authorized"
	ConsentsRevoked       Measure = "consents_revoked"
	ConsentsExpired       Measure = "consents_expired"
	ConsentsConsumed      Measure = "consents_consumed"
	ConsentsActive        Measure = "consents_active" // the change in their number
)

// The measures of payments, which are counted by day.
const (
	PaymentsPaid     Measure = "paid"
	PaymentsRejected Measure = "rejected"
	PaymentsRefused  Measure = "refused"
)

// JourneysFailed has no totals, because the tallies count journeys. It names a reason in Failures.
const JourneysFailed Measure = "journey"

// Total is one measure of one TPP on one day. A consent's day is the first of its month.
type Total struct {
	Measure Measure
	Day     consent.Date
	TPP     string // the client id
	Detail  string // a consent's kind, or the code of a payment's failure
	figures.Payments
}

type totalKey struct {
	Measure Measure      `db:"measure"`
	Day     consent.Date `db:"day"`
	TPP     string       `db:"tpp"`
	Detail  string       `db:"detail"`
}

type totalRow struct {
	totalKey
	N    int64 `db:"n"`
	High int64 `db:"value_high"`
	Low  int64 `db:"value_low"`
}

func (r totalRow) sum() figures.Payments {
	return figures.Payments{N: r.N, Value: figures.Money{High: r.High, Low: r.Low}}
}

// counts is what one consent or payment adds to the reports.
type counts struct {
	totals   []totalRow
	failures []failureRow
}

func (tx *Tx) saveCounts(ctx context.Context, c counts) error {
	var totals, failures [][]any
	for _, t := range c.totals {
		totals = append(totals, []any{t.Measure, t.Day, t.TPP, t.Detail, t.N, t.High, t.Low})
	}
	for _, f := range c.failures {
		failures = append(failures, []any{f.Reason, f.At, f.ID, f.Consent, f.TPP, f.N})
	}
	if err := tx.insert(ctx, `INSERT INTO new_totals (measure, day, tpp, detail, n, value_high, value_low) VALUES ROWS`, totals); err != nil {
		return err
	}
	return tx.insert(ctx, `INSERT INTO failures (reason, at, id, consent_id, tpp, n) VALUES ROWS`, failures)
}

// addUpTotals folds the recent counts into their days' totals.
func (s *Store) addUpTotals(ctx context.Context) error {
	return s.Update(ctx, func(tx *Tx) error {
		if err := tx.lockName(ctx, "totals"); err != nil { // two at once could deadlock
			return err
		}
		var rows []totalRow
		if err := tx.tx.SelectContext(ctx, &rows, `DELETE FROM new_totals RETURNING *`); err != nil {
			return err
		}
		sums := map[totalKey]figures.Payments{}
		for _, row := range rows {
			sums[row.totalKey] = sums[row.totalKey].Plus(row.sum())
		}
		for key, sum := range sums {
			if err := tx.exec(ctx, `
				INSERT INTO totals (measure, day, tpp, detail, n, value_high, value_low) VALUES ($1, $2, $3, $4, $5, $6, $7)
				ON CONFLICT (measure, day, tpp, detail) DO UPDATE
				SET n = totals.n + $5, value_high = totals.value_high + $6, value_low = totals.value_low + $7`,
				key.Measure, key.Day, key.TPP, key.Detail, sum.N, sum.Value.High, sum.Value.Low); err != nil {
				return err
			}
		}
		return nil
	})
}

// Totals lists some measures from one day to another, both included, up to this instant.
func (s *Store) Totals(ctx context.Context, from, to consent.Date, measures ...Measure) ([]Total, error) {
	var rows []totalRow
	query, args := totalsQuery(from, to, measures)
	err := s.db.SelectContext(ctx, &rows, query, args...)
	totals := make([]Total, len(rows))
	for i, r := range rows {
		totals[i] = Total{r.Measure, r.Day, r.TPP, r.Detail, r.sum()}
	}
	return totals, err
}

func totalsQuery(from, to consent.Date, measures []Measure) (string, params) {
	args := params{from, to}
	where := ` WHERE day >= $1 AND day <= $2` + among(&args, "measure", measures)
	return `
		SELECT measure, day, tpp, detail, CAST(sum(n) AS BIGINT) AS n,
			CAST(sum(value_high) AS BIGINT) AS value_high, CAST(sum(value_low) AS BIGINT) AS value_low
		FROM (SELECT * FROM totals` + where + ` UNION ALL SELECT * FROM new_totals` + where + `) t
		GROUP BY day, tpp, measure, detail ORDER BY day, tpp, measure, detail`, args
}

// Coverage says how far the totals can be trusted.
type Coverage struct {
	Since    consent.Date `db:"since"`    // the first day of the first month with a consent
	Counting bool         `db:"counting"` // rows of an earlier release are not yet in them
}

const coverageQuery = `SELECT
	coalesce((SELECT min(day) FROM totals WHERE measure = $1), (SELECT min(day) FROM new_totals WHERE measure = $1), '') AS since,
	coalesce((SELECT min(count_at) FROM consents WHERE count_at > 0), 0) = 1 OR
	(SELECT min(updated_at) FROM payments WHERE ` + paymentsToCount + `) IS NOT NULL AS counting`

// Coverage reads it.
func (s *Store) Coverage(ctx context.Context) (c Coverage, err error) {
	err = get(ctx, s.db, &c, coverageQuery, ConsentsRequested)
	return c, err
}
