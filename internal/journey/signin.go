package journey

import (
	"context"
	"errors"
	"fmt"
	"net/url"

	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/validate"
	"github.com/tafweed/tafweed/store"
)

// checkInTime spares the customer a sign-in after which they would only learn that it is too late.
func (s *Service) checkInTime(ctx context.Context, v *visit) error {
	record, err := s.awaitingRecord(ctx, v.ConsentID)
	if err != nil {
		return err
	}
	// Terms that cannot be read fail the journey after sign-in, since only then can the consent be rejected.
	if terms, err := s.Consents.Terms(ctx, record, validate.Fingerprint(record)); err == nil && s.tooLate(terms) {
		return consent.TooLate
	}
	return nil
}

// beginSignIn sends the customer to the provider.
func (s *Service) beginSignIn(ctx context.Context, v *visit) (result, error) {
	if err := s.checkInTime(ctx, v); err != nil {
		return result{}, err
	}
	attempt := oidc.Attempt{Purpose: oidc.ForJourney, Ref: string(v.ID)}
	to, err := s.Provider.Begin(ctx, attempt, v.caller.Browser, v.caller.Language(""))
	return result{page: ProviderPage, url: to}, err
}

// signIn takes the provider's answer and prepares the authorization page.
func (s *Service) signIn(attempt oidc.Attempt, answer url.Values) step {
	return func(ctx context.Context, v *visit) (result, error) {
		auth, subject, err := s.Provider.SignInCustomer(ctx, attempt, answer)
		switch {
		case errors.Is(err, oidc.ErrCodeUsed): // a reload
			return s.beginSignIn(ctx, v)
		case errors.Is(err, oidc.ErrRefused):
			return result{}, fmt.Errorf("%w: %w", consent.SignInFailed, err)
		case err != nil:
			return result{}, err
		}
		return s.signedIn(ctx, v, auth, subject)
	}
}

// signedIn follows a sign-in in the browser or in the app.
func (s *Service) signedIn(ctx context.Context, v *visit, auth consent.Authentication, subject string) (result, error) {
	customer, err := s.Bank.FindCustomer(ctx, subject)
	if errors.Is(err, bank.ErrNotFound) {
		s.Provider.TurnedAway(ctx, "the bank has no such customer")
		return result{}, because(consent.SignInFailed, "the bank has no such customer")
	}
	if err != nil {
		return result{}, err
	}
	v.Customer, v.Language, v.SignIn = customer.Person, customer.Language, auth
	v.note(store.SignedIn, v.actor(), auth.ACR)
	if !customer.Active() {
		s.Provider.TurnedAway(ctx, "the customer is not active")
		return result{}, consent.CustomerBlocked
	}
	return s.review(ctx, v)
}
