// Package cosign collects the further signatures that a joint or company
// account needs, after the first signer's journey.
package cosign

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/auth/passkey"
	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/hubsync"
	"github.com/tafweed/tafweed/store"
)

const (
	// previewTimeout bounds a call that a page can do without.
	previewTimeout = 2 * time.Second
	// pastShown bounds the inbox's earlier requests. The dashboard lists every consent.
	pastShown = 1000
)

// Service serves co-authorizers. To anyone who is not on a consent's mandate it
// answers store.ErrNotFound, as for a consent that does not exist.
type Service struct {
	Store    *store.Store
	Hub      *hub.Client
	Bank     *bank.Client
	Provider *oidc.Provider
	Passkeys *passkey.Service
	Consents *hubsync.Service
	Log      *slog.Logger
}

// Signer is a co-authorizer who has signed in.
type Signer struct {
	passkey.Holder
	Session string // the token of their session
}

// Inbox lists what awaits the person, soonest deadline first, and what does no longer.
func (s *Service) Inbox(ctx context.Context, person consent.CustomerID) (awaiting, past []consent.Record, err error) {
	awaiting, err = s.Store.AwaitingSigner(ctx, person)
	if err != nil {
		return nil, nil, err
	}
	past, err = s.Store.PastSigner(ctx, person, pastShown)
	if err != nil {
		return nil, nil, err
	}
	isOpen := map[consent.ID]bool{}
	for _, c := range awaiting {
		isOpen[c.ID] = true
	}
	theirs := s.stillTheirs(ctx, person, slices.Concat(awaiting, past))
	if i := slices.IndexFunc(theirs, func(c consent.Record) bool { return !isOpen[c.ID] }); i >= 0 {
		return theirs[:i], theirs[i:], nil
	}
	return theirs, nil, nil
}

// Waiting counts what awaits the person. It asks the bank only if anything does.
func (s *Service) Waiting(ctx context.Context, person consent.CustomerID) (int, error) {
	awaiting, err := s.Store.AwaitingSigner(ctx, person)
	return len(s.stillTheirs(ctx, person, awaiting)), err
}

// Get returns a joint consent as it stands, at the Hub too if that answers.
func (s *Service) Get(ctx context.Context, id consent.ID, person consent.CustomerID) (consent.Record, error) {
	c, err := s.joint(ctx, id)
	if err != nil {
		return consent.Record{}, err
	}
	mandate := s.likelyMandate(ctx, c)
	if !mandate.Includes(person) || c.HiddenFrom(person) {
		return consent.Record{}, store.ErrNotFound
	}
	if c.Collecting() {
		if err := s.catchUp(ctx, c); err != nil {
			return consent.Record{}, err
		}
		c, err = s.joint(ctx, id)
		if err != nil {
			return consent.Record{}, err
		}
	}
	if !c.CanChangeMandate(mandate) {
		return c, nil
	}
	c.Signing.Mandate = mandate // for this page; a job saves it
	return c, s.refreshMandates(ctx, id)
}

// Earlier lists the consents that c renews, if they are still live on its account.
func (s *Service) Earlier(ctx context.Context, c consent.Record) (live []consent.ID, err error) {
	earlier, err := s.Store.ConsentsByID(ctx, c.Earlier)
	for _, e := range earlier {
		if e.Status.Live() && consent.SameAccounts(e.AccountIDs, c.AccountIDs) {
			live = append(live, e.ID)
		}
	}
	return live, err
}

// Blocked reports whether the bank has blocked the consent's TPP, so that nobody can approve it.
func (s *Service) Blocked(ctx context.Context, c consent.Record) (bool, error) {
	return s.Store.TPPBlocked(ctx, c.TPP.ClientID)
}

func (s *Service) joint(ctx context.Context, id consent.ID) (consent.Record, error) {
	c, err := s.Store.Consent(ctx, id)
	if err == nil && !c.Signing.Joint() {
		err = store.ErrNotFound
	}
	return c, err
}

// catchUp ends our copy if its deadline has passed or the Hub has ended it. A
// Hub that is down stops nobody from signing.
func (s *Service) catchUp(ctx context.Context, c consent.Record) error {
	if !s.Store.Now().Before(c.Terms.Deadline()) {
		return s.lapse(ctx, c.ID)
	}
	preview, cancel := context.WithTimeout(ctx, previewTimeout)
	defer cancel()
	record, err := s.Hub.Consent(preview, c.ID)
	if err == nil && record.Status != consent.Awaiting {
		err = s.Consents.Refresh(ctx, c.ID)
	}
	if err != nil {
		s.Log.WarnContext(ctx, "going on without the Hub", "consent_id", c.ID, "error", err)
	}
	return nil
}
