package payment

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/hubsync"
	"github.com/tafweed/tafweed/internal/validate"
	"github.com/tafweed/tafweed/store"
)

// consent is a payment consent with its terms and its one account, in any status.
func (s *Service) consent(ctx context.Context, id consent.ID) (consent.Record, error) {
	c, err := s.store.Consent(ctx, id)
	if errors.Is(err, store.ErrNotFound) || err == nil && mayBeStale(c) {
		err = s.fetch(ctx, id, c)
		if err == nil {
			c, err = s.store.Consent(ctx, id)
		}
	}
	switch {
	case err != nil:
		return consent.Record{}, err
	case c.Terms == nil || c.Terms.Payment == nil || len(c.AccountIDs) != 1:
		return consent.Record{}, errConsent
	}
	return c, nil
}

// mayBeStale reports whether our copy must be read again. The Hub cannot undo an
// end, or a suspension that it has not been sent.
func mayBeStale(c consent.Record) bool {
	switch {
	case c.Status.Ended():
		return c.Terms == nil || c.Journey == "" && !c.Undelivered() // its account is still wanted, for refunds
	case c.Status == consent.Suspended && c.Undelivered():
		return false
	}
	return c.Status != consent.Authorized || c.Undelivered() || c.Terms == nil || c.Journey == ""
}

// fetch brings our copy, which may be empty, up to the Hub's record.
func (s *Service) fetch(ctx context.Context, id consent.ID, ours consent.Record) error {
	record, err := s.hub.Consent(ctx, id)
	if hub.Refused(err) {
		return errConsent
	} else if err != nil {
		return err
	}
	fingerprint := validate.Fingerprint(record)
	if ours.NeedsTerms(fingerprint) {
		terms, err := s.consents.Terms(ctx, record, fingerprint)
		if err != nil {
			return fmt.Errorf("read the consent's terms: %w", refuseConsent(err))
		}
		if err := s.consents.Save(ctx, id, hubsync.Write{Move: func(c *consent.Record, _ time.Time) error {
			c.KeepTerms(&terms, fingerprint)
			return nil
		}}); err != nil {
			return err
		}
	}
	if ours.Status == record.Status && !ours.Undelivered() && slices.Equal(ours.AccountIDs, record.Accounts) {
		return nil
	}
	return s.consents.Refresh(ctx, id)
}
