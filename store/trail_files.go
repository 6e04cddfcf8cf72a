package store

import (
	"context"

	"github.com/tafweed/tafweed/internal/consent"
)

// RejectedLines lists the numbers of a file's started lines that were rejected, from one line on.
func (s *Store) RejectedLines(ctx context.Context, id consent.ID, first, limit int) (numbers []int, err error) {
	err = s.db.SelectContext(ctx, &numbers, `SELECT line FROM payments `+ofPart+` AND line >= $3 AND status = $4 ORDER BY line LIMIT $5`,
		id, consent.FileLine, first, PaymentRejected, limit)
	return numbers, err
}
