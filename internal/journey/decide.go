package journey

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"reflect"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/together"
	"github.com/tafweed/tafweed/internal/validate"
	"github.com/tafweed/tafweed/store"
)

// Choice is the authorization page's form, or the app's approval.
type Choice struct {
	Digest     string // the page's PageDigest
	Accounts   []consent.AccountID
	TrustPayee bool
	ByProvider bool // step up there, though the customer has a passkey

	StepUpToken string // from the app, which has stepped up already
}

func (s *Service) choose(choice Choice) step {
	return func(ctx context.Context, v *visit) (result, error) {
		if choice.Digest != PageDigest(v.Journey) {
			return result{notice: Changed}, nil
		}
		offered := accountIDs(v.Offers)
		for _, id := range choice.Accounts {
			switch {
			case slices.Contains(offered, id):
			case v.InApp(): // the backend's mistake, which it can mend
				return result{refusal: ErrNotOffered}, nil
			default:
				return result{}, s.forged(ctx, v, id)
			}
		}
		chosen := slices.DeleteFunc(slices.Clone(v.Offers), func(o consent.Offer) bool { return !slices.Contains(choice.Accounts, o.Account.ID) })
		switch {
		case len(chosen) == 0 || len(chosen) > 1 && v.Terms.Payment != nil:
			return result{notice: ChooseAccount}, nil
		case v.Terms.Payment == nil:
			return s.approve(ctx, v, approval{accounts: accountIDs(chosen)})
		}
		return s.beginStepUp(ctx, v, chosen[0], choice)
	}
}

func attemptFor(j store.Journey, offer consent.Offer) oidc.Attempt {
	return oidc.Attempt{
		Purpose: oidc.ForJourney, Ref: string(j.ID), Digest: j.Terms.Priced(offer.Charges).Digest(offer.Account.ID), Charges: offer.Charges,
		Account: offer.Account.ID, Signers: offer.Mandate.Required(),
	}
}

func (s *Service) beginStepUp(ctx context.Context, v *visit, offer consent.Offer, choice Choice) (result, error) {
	attempt := attemptFor(v.Journey, offer)
	attempt.TrustPayee = choice.TrustPayee && v.OfferTrust
	if v.InApp() {
		return s.stepUpInApp(ctx, v, attempt, choice.StepUpToken)
	}
	next, err := s.Passkeys.Begin(ctx, holder(v.Journey, *v.caller), attempt, choice.ByProvider)
	if err != nil {
		return result{}, err
	}
	v.note(store.StepUpStarted, v.actor(), attempt.Digest)
	if next.Passkey {
		return result{stage: store.Reviewing, page: PasskeyPage}, nil
	}
	return result{stage: store.Reviewing, page: ProviderPage, url: next.ProviderURL}, nil
}

// forged is the failure for an account that the page did not offer.
func (s *Service) forged(ctx context.Context, v *visit, id consent.AccountID) error {
	accounts, err := s.Bank.Accounts(ctx, v.Customer.ID)
	if err != nil {
		return err
	}
	failure := consent.NotTheirAccount
	if slices.ContainsFunc(accounts, func(a consent.Account) bool { return a.ID == id }) {
		failure = consent.NoEligibleAccount
	}
	return because(failure, "the form named an account that was not offered")
}

// stepUp takes the provider's answer and, if it is valid, approves.
func (s *Service) stepUp(attempt oidc.Attempt, answer url.Values) step {
	return func(ctx context.Context, v *visit) (result, error) {
		auth, err := s.Provider.Complete(ctx, attempt, answer, v.SignIn)
		switch {
		case errors.Is(err, oidc.ErrCodeUsed): // a reload, after which the customer steps up again
			return result{notice: Changed}, nil
		case errors.Is(err, oidc.ErrRefused):
			return result{}, fmt.Errorf("%w: %w", consent.StepUpFailed, err)
		case err != nil:
			return result{}, err
		}
		return s.steppedUp(ctx, v, attempt, auth)
	}
}

// steppedUp approves what a step-up of either kind was for.
func (s *Service) steppedUp(ctx context.Context, v *visit, attempt oidc.Attempt, auth consent.Authentication) (result, error) {
	if attempt.Digest != v.Terms.Priced(attempt.Charges).Digest(attempt.Account) {
		return result{}, because(consent.StepUpFailed, "it was for other terms")
	}
	return s.approve(ctx, v, approval{
		accounts: []consent.AccountID{attempt.Account}, signers: attempt.Signers, charges: attempt.Charges, stepUp: auth, trustPayee: attempt.TrustPayee,
	})
}

type approval struct {
	accounts   []consent.AccountID
	signers    int             // as many as the page said the account needs
	charges    consent.Charges // as the page showed them
	stepUp     consent.Authentication
	trustPayee bool
}

// approve checks everything again, because the page may be minutes old. If only
// the accounts or their charges have changed, the customer chooses again.
func (s *Service) approve(ctx context.Context, v *visit, a approval) (result, error) {
	chosen, accounts, err := s.recheck(ctx, v, a.accounts)
	if err != nil {
		return result{}, err
	}
	if len(chosen) != len(a.accounts) || chosen[0].Mandate.Required() != a.signers || chosen[0].Charges != a.charges || !v.showed(chosen[0]) {
		if err := s.makeOffers(ctx, v, accounts); err != nil {
			return result{}, err
		}
		s.showTerms(v)
		return result{stage: store.Reviewing, notice: Changed}, nil
	}
	terms := v.Terms.Priced(a.charges)
	decision := consent.Approval{
		Journey: v.ID, Terms: &terms, Fingerprint: v.Fingerprint, Mandate: chosen[0].Mandate, TrustPayee: a.trustPayee, Earlier: v.Earlier,
		Signature: consent.Signature{
			Person: v.Customer, Language: v.caller.Language(v.Language), Digest: terms.Digest(a.accounts...),
			SignIn: v.SignIn, StepUp: a.stepUp,
		},
	}
	for _, id := range a.accounts { // in the order that the digest has
		decision.Accounts = append(decision.Accounts, chosen[slices.Index(accountIDs(chosen), id)].Account)
	}
	return result{stage: store.Approved, move: func(c *consent.Record, now time.Time) error {
		if err := c.Approve(decision, now); err != nil {
			return err
		}
		v.Terms, v.Signing = &terms, c.Signing
		if v.InApp() {
			v.App.Approved = a.accounts
		}
		return nil
	}}, nil
}

// showed reports whether the page named the people who must now sign for a joint account.
func (v *visit) showed(now consent.Offer) bool {
	return now.Mandate.Required() <= 1 || slices.ContainsFunc(v.Offers, func(o consent.Offer) bool {
		return o.Account.ID == now.Account.ID && reflect.DeepEqual(o.Mandate, now.Mandate)
	})
}

// recheck asks the Hub and the bank again. It returns those of the chosen
// accounts that can still be used, and all the customer's accounts.
func (s *Service) recheck(ctx context.Context, v *visit, ids []consent.AccountID) (chosen []consent.Offer, all bank.AccountList, err error) {
	signable := make([]consent.Offer, len(ids))
	for i, id := range ids {
		signable[i].Account.ID = id
	}
	err = together.Run(
		func() error {
			record, err := s.awaitingRecord(ctx, v.ConsentID)
			if err == nil && validate.Fingerprint(record) != v.Fingerprint {
				return because(consent.NotSupported, "the terms changed at the Hub after they were shown")
			}
			return err
		},
		func() error {
			customer, err := s.Bank.Customer(ctx, v.Customer.ID)
			if err == nil && !customer.Active() {
				return consent.CustomerBlocked
			}
			return err
		},
		func() (err error) { all, err = s.Bank.ReadableAccounts(ctx, v.Customer.ID); return err },
		func() (err error) { signable, err = s.signable(ctx, v, signable); return err },
	)
	for _, offer := range s.suitable(v, all.Accounts) {
		if i := slices.Index(accountIDs(signable), offer.Account.ID); i >= 0 {
			chosen = append(chosen, consent.Offer{Account: offer.Account, Mandate: signable[i].Mandate, Charges: signable[i].Charges})
		}
	}
	return chosen, all, err
}

func accountIDs(offers []consent.Offer) []consent.AccountID {
	ids := make([]consent.AccountID, len(offers))
	for i, offer := range offers {
		ids[i] = offer.Account.ID
	}
	return ids
}
