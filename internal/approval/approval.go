// Package approval collects the further signatures that a joint or company
// account needs, after the first signer's journey.
package approval

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/bank"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/delivery"
	"github.com/tafweed/tafweed/internal/hub"
	"github.com/tafweed/tafweed/internal/signin"
	"github.com/tafweed/tafweed/internal/together"
	"github.com/tafweed/tafweed/store"
)

const (
	// glanceTimeout bounds a call that a page can do without.
	glanceTimeout = 2 * time.Second
	pastShown     = 50
)

// Service serves co-authorizers. To anyone who is not on a consent's mandate it
// answers store.ErrNotFound, as for a consent that does not exist.
type Service struct {
	Store    *store.Store
	Hub      *hub.Client
	Bank     *bank.Client
	Provider *signin.Provider
	Delivery *delivery.Service
	Log      *slog.Logger
}

// Open reports whether the person may still decide the consent.
func Open(c store.Consent, person consent.CustomerID, now time.Time) bool {
	_, decided := c.Signing.SignatureOf(person)
	return c.Collecting() && !decided && now.Before(c.Terms.Deadline())
}

// Digest commits to the terms and the account that every signer is shown.
func Digest(c store.Consent) string { return c.Terms.Digest(c.AccountIDs...) }

// Inbox lists what awaits the person, soonest deadline first, and what does no longer.
func (s *Service) Inbox(ctx context.Context, person consent.CustomerID) (awaiting, past []store.Consent, err error) {
	if awaiting, err = s.Store.AwaitingSigner(ctx, person); err != nil {
		return nil, nil, err
	}
	_ = together.Each(awaiting, func(i int, c store.Consent) error {
		awaiting[i].Signing.Mandate = s.likelyMandate(ctx, c)
		return nil
	})
	awaiting = slices.DeleteFunc(awaiting, func(c store.Consent) bool { return !c.Signing.Mandate.Includes(person) })
	past, err = s.Store.PastSigner(ctx, person, pastShown)
	return awaiting, past, err
}

// Get returns a joint consent as it stands, at the Hub too if that answers.
func (s *Service) Get(ctx context.Context, id consent.ID, person consent.CustomerID) (store.Consent, error) {
	c, err := s.joint(ctx, id)
	if err != nil {
		return store.Consent{}, err
	}
	mandate := s.likelyMandate(ctx, c)
	if !mandate.Includes(person) {
		return store.Consent{}, store.ErrNotFound
	}
	if c.Collecting() {
		if err := s.catchUp(ctx, c); err != nil {
			return store.Consent{}, err
		}
		if c, err = s.joint(ctx, id); err != nil {
			return store.Consent{}, err
		}
	}
	if c.Collecting() { // an ended one shows the mandate that it ended under
		c.Signing.Mandate = mandate
	}
	return c, nil
}

func (s *Service) joint(ctx context.Context, id consent.ID) (store.Consent, error) {
	c, err := s.Store.Consent(ctx, id)
	if err == nil && !c.Signing.Joint() {
		err = store.ErrNotFound
	}
	return c, err
}

// mandate is the account's now, for this consent's amount.
func (s *Service) mandate(ctx context.Context, c store.Consent) (consent.Mandate, error) {
	mandate, err := s.Bank.Mandate(ctx, c.AccountIDs[0], c.Terms.Payment.LargestPayment())
	if errors.Is(err, bank.ErrNotFound) {
		return consent.Mandate{}, nil
	}
	return mandate, err
}

// likelyMandate falls back on the last one known. It decides what is shown, never what is signed.
func (s *Service) likelyMandate(ctx context.Context, c store.Consent) consent.Mandate {
	ctx, cancel := context.WithTimeout(ctx, glanceTimeout)
	defer cancel()
	mandate, err := s.mandate(ctx, c)
	if err != nil {
		s.Log.WarnContext(ctx, "showing the last known mandate", "consent_id", c.ID, "error", err)
		return c.Signing.Mandate
	}
	return mandate
}

// catchUp ends our copy if its deadline has passed or the Hub has ended it. A
// Hub that is down stops nobody from signing.
func (s *Service) catchUp(ctx context.Context, c store.Consent) error {
	if !time.Now().Before(c.Terms.Deadline()) {
		return s.lapse(ctx, c.ID)
	}
	glance, cancel := context.WithTimeout(ctx, glanceTimeout)
	defer cancel()
	record, err := s.Hub.Consent(glance, c.ID)
	if err == nil && record.Status != consent.Awaiting {
		err = s.Delivery.Refresh(ctx, c.ID)
	}
	if err != nil {
		s.Log.WarnContext(ctx, "going on without the Hub", "consent_id", c.ID, "error", err)
	}
	return nil
}
