package store

import (
	"cmp"
	"context"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// Reason names the failures of a measure that have one code.
func (m Measure) Reason(code string) string { return string(m) + ":" + code }

type failureRow struct {
	Reason  string     `db:"reason"`
	At      instant    `db:"at"`
	ID      string     `db:"id"`
	Consent consent.ID `db:"consent_id"`
	TPP     string     `db:"tpp"`
	N       int64      `db:"n"`
}

func (add *counts) failure(measure Measure, code string, row failureRow) {
	row.Reason = measure.Reason(code)
	add.failures = append(add.failures, row)
}

// FailedCase is a journey or a payment that failed.
type FailedCase struct {
	At      time.Time
	Consent consent.ID
	Payment PaymentID // empty for a journey, and for a request that was refused
	TPP     string    // the client id
	N       int64     // above 1 for the lines of a file that never started
}

// Cursor is the case's place in Failures.
func (f FailedCase) Cursor() Cursor {
	return Cursor{At: f.At, ID: cmp.Or(string(f.Payment), string(f.Consent))}
}

// Failures lists the cases that have one reason, newest first, of one TPP or of all.
func (s *Store) Failures(ctx context.Context, reason, tpp string, span Span, after Cursor, limit int) ([]FailedCase, error) {
	var rows []failureRow
	query, args := failuresQuery(reason, tpp, span, after, limit)
	err := s.db.SelectContext(ctx, &rows, query, args...)
	cases := make([]FailedCase, len(rows))
	for i, r := range rows {
		cases[i] = FailedCase{At: r.At.time(), Consent: r.Consent, TPP: r.TPP, N: r.N}
		if r.ID != string(r.Consent) {
			cases[i].Payment = PaymentID(r.ID)
		}
	}
	return cases, err
}

func failuresQuery(reason, tpp string, span Span, after Cursor, limit int) (string, params) {
	at, id, _ := span.start(after)
	args := params{reason, at, id, instantOf(span.From), limit}
	query := `SELECT * FROM failures WHERE reason = $1 AND (at, id) < ($2, $3) AND at >= $4`
	if tpp != "" {
		query += ` AND tpp = ` + args.add(tpp)
	}
	return query + ` ORDER BY at DESC, id DESC LIMIT $5`, args
}
