package journey

import (
	"context"
	"errors"
	"slices"

	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/auth/passkey"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

func holder(j store.Journey, caller Caller) passkey.Holder {
	return passkey.Holder{Person: j.Customer, SignIn: j.SignIn, Browser: caller.Browser, Language: caller.Language(j.Language)}
}

// Prompt is the challenge that Choose opened, with what it is for.
type Prompt struct {
	passkey.Prompt
	Journey store.Journey
	Account consent.Account
}

// PasskeyPrompt returns the journey's open challenge, or passkey.ErrNoChallenge.
func (s *Service) PasskeyPrompt(ctx context.Context, id store.JourneyID, caller Caller) (p Prompt, err error) {
	next, err := s.Open(ctx, id, caller)
	if err != nil {
		return p, err
	}
	p.Journey = next.Journey
	p.Prompt, err = s.Passkeys.Prompt(ctx, holder(p.Journey, caller), oidc.ForJourney, string(id))
	if err != nil {
		return p, err
	}
	i := slices.IndexFunc(p.Journey.Offers, func(o consent.Offer) bool {
		return o.Account.ID == p.Attempt.Account && o.Mandate.Required() == p.Attempt.Signers && o.Charges == p.Attempt.Charges
	})
	if i < 0 || p.Journey.Stage != store.Reviewing {
		return p, passkey.ErrNoChallenge
	}
	p.Account, p.Journey.Terms = p.Journey.Offers[i].Account, new(p.Journey.Terms.Priced(p.Attempt.Charges))
	return p, nil
}

// stepUpByPasskey leaves the journey open if the answer is refused, because the customer can still use the provider.
func (s *Service) stepUpByPasskey(answer []byte) step {
	return func(ctx context.Context, v *visit) (result, error) {
		attempt, auth, err := s.Passkeys.Complete(ctx, holder(v.Journey, *v.caller), oidc.ForJourney, string(v.ID), answer)
		switch {
		case errors.Is(err, passkey.ErrNoChallenge):
			return result{notice: PasskeyRefused}, nil
		case errors.Is(err, passkey.ErrRefused):
			v.note(store.PasskeyRefused, v.actor(), err.Error())
			return result{stage: store.Reviewing, notice: PasskeyRefused}, nil
		case err != nil:
			return result{}, storeError(err)
		}
		return s.steppedUp(ctx, v, attempt, auth)
	}
}
