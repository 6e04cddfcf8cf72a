package cosign

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/auth/passkey"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/hubsync"
	"github.com/tafweed/tafweed/internal/platform/together"
	"github.com/tafweed/tafweed/store"
)

const decisionTimeout = 45 * time.Second

// ErrCannotSign means that the signer is blocked, or that the account cannot pay.
var ErrCannotSign = errors.New("the signer or the account is not in good standing")

// BeginStepUp begins an approval of the terms that gave digest. It begins none if
// there is nothing left for the signer to decide.
func (s *Service) BeginStepUp(ctx context.Context, id consent.ID, digest string, byProvider bool, signer Signer) (passkey.Next, error) {
	c, err := s.Get(ctx, id, signer.Person.ID)
	if err != nil || !c.OpenTo(signer.Person.ID, s.Store.Now()) {
		return passkey.Next{}, err
	}
	if digest != c.Digest() {
		return passkey.Next{}, consent.ErrChanged
	}
	attempt := oidc.Attempt{Purpose: oidc.ForApproval, Ref: string(id), Digest: digest}
	next, err := s.Passkeys.Begin(ctx, signer.Holder, attempt, byProvider)
	if err != nil {
		return passkey.Next{}, err
	}
	return next, s.Store.Audit(ctx, entry(id, store.StepUpStarted, signer, digest))
}

// Approve takes the provider's answer to a step-up and, if it holds, signs.
func (s *Service) Approve(ctx context.Context, attempt oidc.Attempt, answer url.Values, signer Signer) error {
	return s.approve(ctx, attempt, signer, func(ctx context.Context) (consent.Authentication, error) {
		return s.Provider.Complete(ctx, attempt, answer, signer.SignIn)
	})
}

func (s *Service) approve(ctx context.Context, attempt oidc.Attempt, signer Signer, stepUp func(context.Context) (consent.Authentication, error)) error {
	return s.decide(ctx, consent.ID(attempt.Ref), signer, func(ctx context.Context, c consent.Record, signature *consent.Signature) (err error) {
		if attempt.Digest != c.Digest() {
			return consent.ErrChanged
		}
		signature.Approved = true
		signature.StepUp, err = stepUp(ctx)
		if errors.Is(err, oidc.ErrRefused) {
			return errors.Join(err, s.Store.Audit(ctx, entry(c.ID, store.StepUpRefused, signer, err.Error())))
		}
		return err
	})
}

// Decline rejects the consent for everyone.
func (s *Service) Decline(ctx context.Context, id consent.ID, signer Signer) error {
	return s.decide(ctx, id, signer, func(context.Context, consent.Record, *consent.Signature) error { return nil })
}

// decide records the signature that sign completes. If the consent is no longer
// open to the signer, it does nothing and returns nil: the page then says why.
func (s *Service) decide(ctx context.Context, id consent.ID, signer Signer, sign func(context.Context, consent.Record, *consent.Signature) error) error {
	// A second click must neither cancel the first nor overtake it.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), decisionTimeout)
	defer cancel()
	lease := s.Store.SessionLease(signer.Session)
	defer lease.Close(ctx)
	return lease.Run(ctx, func(ctx context.Context) error {
		c, err := s.Get(ctx, id, signer.Person.ID)
		if err != nil || !c.OpenTo(signer.Person.ID, s.Store.Now()) {
			return err
		}
		signature := consent.Signature{Person: signer.Person, Language: signer.Language, Digest: c.Digest(), SignIn: signer.SignIn}
		if err := sign(ctx, c, &signature); err != nil {
			return err
		}
		authority, err := s.recheck(ctx, c, signature)
		if err != nil {
			return err
		}
		return s.record(ctx, id, authority, signature)
	})
}

// recheck returns the authority of everyone who has signed, if the bank, asked now,
// lets the person decide. An account that cannot pay may still be declined for.
func (s *Service) recheck(ctx context.Context, c consent.Record, signature consent.Signature) (authority consent.Authority, err error) {
	person := signature.Person.ID
	err = together.Run(
		func() (err error) {
			authority, err = s.Bank.Authority(ctx, c.Tier(), append(c.Signers(), person))
			switch {
			case err != nil:
				return err
			case !authority.Mandate.Includes(person):
				return store.ErrNotFound
			case slices.Contains(authority.Blocked, person):
				return ErrCannotSign
			}
			return nil
		},
		func() error {
			if !signature.Approved {
				return nil
			}
			accounts, err := s.Bank.Accounts(ctx, person)
			usable := func(a consent.Account) bool { return a.ID == c.AccountIDs[0] && c.Terms.Suits(a) }
			if err == nil && !slices.ContainsFunc(accounts, usable) {
				return ErrCannotSign
			}
			return err
		},
	)
	return authority, err
}

// record saves the signature under the consent's lock, which settles every race, and tries the Hub.
func (s *Service) record(ctx context.Context, id consent.ID, authority consent.Authority, signature consent.Signature) error {
	_, err := s.Consents.SaveAndSend(ctx, id, hubsync.Write{
		By: store.Entry{Actor: store.ByCustomer(signature.Person.ID)},
		Move: func(c *consent.Record, now time.Time) error {
			if c.Overdue(now) {
				return c.Lapse(now)
			}
			return c.Sign(signature, authority, now)
		},
	})
	if errors.Is(err, consent.ErrWrongState) {
		return nil
	}
	return err
}

func entry(id consent.ID, event store.Event, signer Signer, detail string) store.Entry {
	return store.Entry{Chain: store.ChainOf(id), Event: event, Actor: store.ByCustomer(signer.Person.ID), Detail: detail}
}
