package store

import (
	"context"

	"github.com/tafweed/tafweed/internal/consent"
)

// TrailWithoutLines is the chain of a file payment's consent, oldest first, without
// the entries that the portal wrote for each line.
func (s *Store) TrailWithoutLines(ctx context.Context, file Payment) ([]Entry, error) {
	return s.entries(ctx, `
		WHERE chain = $1 AND event <> $2 AND (event NOT IN ($3, $4, $5, $6) OR actor <> $7 OR detail LIKE $8) ORDER BY seq`,
		ChainOf(file.Consent), LinesStarted, PaymentScreened, PaymentSubmitted, PaymentSettled, PaymentStopped, ByPortal, file.ID+"%")
}

// RejectedLines lists the numbers of a file's started lines that were rejected, from one line on.
func (s *Store) RejectedLines(ctx context.Context, id consent.ID, first, limit int) (numbers []int, err error) {
	err = s.db.SelectContext(ctx, &numbers, `SELECT line FROM payments `+ofPart+` AND line >= $3 AND status = $4 ORDER BY line LIMIT $5`,
		id, consent.FileLine, first, PaymentRejected, limit)
	return numbers, err
}
