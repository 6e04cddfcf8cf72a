package cosign

import (
	"context"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// FileLines is at most limit lines of the file of a consent that Get returned, after the first skip.
func (s *Service) FileLines(ctx context.Context, c consent.Record, skip, limit int) ([]consent.Line, error) {
	if c.Terms.Kind != consent.FilePayment {
		return nil, store.ErrNotFound
	}
	return s.Store.FileLines(ctx, c.ID, skip, limit)
}
