package store

import (
	"context"

	"github.com/tafweed/tafweed/internal/consent"
)

// ofPart repeats the condition of the partial index, which SQLite needs to see.
const ofPart = `WHERE consent_id = $1 AND part <> '' AND part = $2`

// PartPayments lists a consent's single or whole-file payments, oldest first.
func (s *Store) PartPayments(ctx context.Context, id consent.ID, part consent.Part) ([]Payment, error) {
	return s.payments(ctx, s.db, ofPart+` ORDER BY created_at`, id, part)
}

// PartPayments is Store.PartPayments in the transaction.
func (tx *Tx) PartPayments(ctx context.Context, id consent.ID, part consent.Part) ([]Payment, error) {
	return tx.store.payments(ctx, tx.tx, ofPart+` ORDER BY created_at`, id, part)
}

// LinePayments lists the payments of a file's lines, in order, from one line to another.
func (s *Store) LinePayments(ctx context.Context, id consent.ID, first, last int) ([]Payment, error) {
	return s.payments(ctx, s.db, ofPart+` AND line BETWEEN $3 AND $4 ORDER BY line`, id, consent.FileLine, first, last)
}

// LineTotals adds up the payments of a file's lines by their status.
func (s *Store) LineTotals(ctx context.Context, id consent.ID) (map[PaymentStatus]consent.Usage, error) {
	var rows []struct {
		Status PaymentStatus
		consent.Usage
	}
	err := s.db.SelectContext(ctx, &rows, `
		SELECT status, count(*) AS count, CAST(sum(amount) AS BIGINT) AS value FROM payments `+ofPart+` GROUP BY status`, id, consent.FileLine)
	totals := map[PaymentStatus]consent.Usage{}
	for _, row := range rows {
		totals[row.Status] = row.Usage
	}
	return totals, err
}

// OpenLines counts a file's pending lines, and those of them that the bank has not taken.
func (s *Store) OpenLines(ctx context.Context, id consent.ID) (pending, untaken int, err error) {
	err = s.db.QueryRowContext(ctx, `
		SELECT count(*), count(*) FILTER (WHERE reserved_until = 0 OR reserved_until > $2)
		FROM payments WHERE consent_id = $1 AND reported_at = 0 AND line > 0`, id, instantOf(s.Now())).Scan(&pending, &untaken)
	return pending, untaken, err
}

// RejectedLines lists the numbers of a file's started lines that were rejected, from one line on.
func (s *Store) RejectedLines(ctx context.Context, id consent.ID, first, limit int) (numbers []int, err error) {
	err = s.db.SelectContext(ctx, &numbers, `SELECT line FROM payments `+ofPart+` AND line >= $3 AND status = $4 ORDER BY line LIMIT $5`,
		id, consent.FileLine, first, PaymentRejected, limit)
	return numbers, err
}
