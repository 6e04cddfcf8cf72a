package session

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/url"
	"time"

	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// Service keeps customers' sessions.
type Service struct {
	Store       *store.Store
	Bank        *bank.Client
	Provider    *oidc.Provider
	IdleTimeout time.Duration
}

// Start verifies the provider's answer and gives the browser a new session, which prevents
// session fixation. An unknown or blocked customer gets oidc.ErrRefused.
func (s *Service) Start(ctx context.Context, attempt oidc.Attempt, answer url.Values, oldToken string) (token string, err error) {
	auth, subject, err := s.Provider.SignInCustomer(ctx, attempt, answer)
	if err != nil {
		return "", err
	}
	return s.start(ctx, auth, subject, oldToken)
}

// StartInApp is Start for the ID token of a sign-in to the bank's app.
func (s *Service) StartInApp(ctx context.Context, idToken string) (token string, err error) {
	auth, subject, err := s.Provider.AppSession(ctx, idToken, maxAge)
	if err != nil {
		return "", err
	}
	return s.start(ctx, auth, subject, "")
}

func (s *Service) start(ctx context.Context, auth consent.Authentication, subject, oldToken string) (token string, err error) {
	customer, err := s.Bank.FindCustomer(ctx, subject)
	switch {
	case errors.Is(err, bank.ErrNotFound):
		return "", s.turnAway(ctx, "the bank has no such customer")
	case err != nil:
		return "", err
	case !customer.Active():
		return "", s.turnAway(ctx, "the customer is not active")
	}
	if err := s.End(ctx, oldToken); err != nil {
		return "", err
	}
	token = rand.Text()
	session := store.Session{Person: customer.Person, Language: customer.Language, SignIn: auth, Started: s.Store.Now()}
	return token, s.Store.CreateSession(ctx, token, session, s.Store.Now().Add(s.IdleTimeout))
}

func (s *Service) turnAway(ctx context.Context, why string) error {
	s.Provider.TurnedAway(ctx, why)
	return fmt.Errorf("%w: %s", oidc.ErrRefused, why)
}

// Use returns the token's session and keeps it alive.
func (s *Service) Use(ctx context.Context, token string) (store.Session, error) {
	return use(ctx, token, s.Store.Now(), s.IdleTimeout, s.Store.UseSession, func(s store.Session) time.Time { return s.SignIn.At })
}

// SignOut ends the session, and returns where the browser goes next.
func (s *Service) SignOut(ctx context.Context, token string) (string, error) {
	current, err := s.Use(ctx, token)
	if err != nil && !errors.Is(err, ErrNotSignedIn) {
		return "", err
	}
	if err := s.End(ctx, token); err != nil {
		return "", err
	}
	return s.Provider.SignOutURL(ctx, current.SignIn.IDToken), nil
}

// End deletes the session on the server, so that a copy of the cookie no longer works.
func (s *Service) End(ctx context.Context, token string) error {
	return s.Store.DeleteSession(ctx, token)
}
