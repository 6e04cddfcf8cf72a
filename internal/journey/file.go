package journey

import (
	"context"
	"errors"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// checkFile requires the file, so that nobody signs for one that they cannot read.
// If the file names a debtor, the customer has no other account to choose.
func (s *Service) checkFile(ctx context.Context, v *visit) error {
	payment := *v.Terms.Payment
	file, err := s.Store.File(ctx, v.ConsentID)
	switch {
	case errors.Is(err, store.ErrNotFound) || err == nil && !file.Fits(payment):
		return because(consent.NotSupported, "the TPP has not uploaded the consent's file")
	case err != nil:
		return storeError(err)
	}
	payment.Debtor = file.Debtor
	v.Terms.Payment = &payment
	return nil
}

// FileLines is at most limit lines of the file that the journey is showing, after the first skip.
func (s *Service) FileLines(ctx context.Context, j store.Journey, skip, limit int) ([]consent.Line, error) {
	if j.Stage != store.Reviewing || j.Terms.Kind != consent.FilePayment {
		return nil, store.ErrNotFound
	}
	return s.Store.FileLines(ctx, j.ConsentID, skip, limit)
}
