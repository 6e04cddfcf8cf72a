package hubsync

import (
	"context"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/together"
)

// TakeAll is Take for each record of a list. A record that adds nothing to one of
// the copies, which the caller has read already, costs no further read.
func (s *Service) TakeAll(ctx context.Context, records map[consent.ID]hub.Record, copies map[consent.ID]consent.Record) error {
	var changed []hub.Record
	for id, record := range records {
		if c := copies[id]; c.Fingerprint == "" || hasChanges(c, record) {
			changed = append(changed, record)
		}
	}
	return together.Each(changed, func(_ int, record hub.Record) error { return s.Take(ctx, record) })
}
