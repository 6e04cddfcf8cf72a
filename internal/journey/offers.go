package journey

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/together"
	"github.com/tafweed/tafweed/store"
)

// makeOffers sets the accounts to choose from, out of all the customer's. One that the bank cannot
// tell us about is left out. That fails the journey only if no other will do.
func (s *Service) makeOffers(ctx context.Context, v *visit, all bank.AccountList) error {
	if p := v.Terms.Payment; p != nil && p.Debtor != "" &&
		!slices.ContainsFunc(all.Accounts, func(a consent.Account) bool { return a.IBAN == p.Debtor }) {
		return cmp.Or[error](all.Skipped, consent.NotTheirAccount)
	}
	offers, advice := s.suitable(v, all.Accounts), bank.Advice{}
	skipped := together.Run(
		func() (err error) { offers, err = s.signable(ctx, v, offers); return cmp.Or(err, all.Skipped) },
		func() error { advice, v.OfferTrust = s.advice(ctx, v); return nil },
	)
	if len(offers) == 0 {
		return cmp.Or[error](skipped, consent.NoEligibleAccount)
	}
	if skipped != nil {
		s.Log.WarnContext(ctx, "an account is left out of the choice", "error", skipped)
	}
	v.Offers, v.AccountsMissing = offers, skipped != nil
	if v.Terms.Kind.Single() && v.Terms.Payment.Date == "" {
		warn(offers, *v.Terms.Payment, advice)
	}
	return nil
}

// suitable offers the accounts that suit the terms.
func (s *Service) suitable(v *visit, accounts []consent.Account) (offers []consent.Offer) {
	for _, account := range accounts {
		if s.Checker.Serves(*v.Terms, account) {
			offers = append(offers, consent.Offer{Account: account})
		}
	}
	return offers
}

// signable adds each account's mandate and charges, and keeps those that the customer may sign for.
// With an error it still returns those that could be read.
func (s *Service) signable(ctx context.Context, v *visit, offers []consent.Offer) ([]consent.Offer, error) {
	payment := v.Terms.Payment
	if payment == nil {
		return offers, nil
	}
	ids := accountIDs(offers)
	var prices map[consent.AccountID]consent.Charges
	err := together.Run(
		func() error {
			return together.Each(ids, func(i int, id consent.AccountID) error {
				mandate, err := s.Bank.Mandate(ctx, v.Terms.Tier(id))
				if err == nil {
					offers[i].Mandate = mandate
				}
				return err
			})
		},
		func() (err error) {
			if s.Charges && len(ids) > 0 {
				prices, err = s.Bank.Price(ctx, *v.Terms, v.Customer.ID, ids)
			}
			return err
		},
	)
	var kept []consent.Offer
	for _, offer := range offers {
		charges, priced := prices[offer.Account.ID]
		if maySign(*payment, offer.Mandate, v.Customer.ID) && (priced || !s.Charges) {
			offer.Charges = charges
			kept = append(kept, offer)
		}
	}
	return kept, err
}

func maySign(payment consent.Payment, mandate consent.Mandate, customer consent.CustomerID) bool {
	if payment.SingleAuthorization {
		return mandate.MetBy(customer)
	}
	return mandate.Includes(customer) && mandate.Attainable()
}

// advice is for a single instant payment. The standard makes its warnings optional, so
// the journey goes on without those that the bank could not give.
func (s *Service) advice(ctx context.Context, v *visit) (_ bank.Advice, offerTrust bool) {
	if v.Terms.Kind != consent.SingleInstant {
		return bank.Advice{}, false
	}
	payment := v.Terms.Payment
	advice, err := s.Bank.Advise(ctx, v.Customer.ID, payment.Payees[0].IBAN, *payment.Amount)
	if err != nil {
		s.Log.WarnContext(ctx, "no payment advice", "error", err)
	}
	return advice, err == nil && !advice.Trusted
}

func warn(offers []consent.Offer, payment consent.Payment, advice bank.Advice) {
	for i, offer := range offers {
		payment.Charges = offer.Charges
		switch {
		case slices.Contains(advice.OverLimit, offer.Account.ID):
			offers[i].Warning = consent.OverLimit
		case *payment.Amount+payment.ChargesForRequest().Total() > offer.Account.Balance:
			offers[i].Warning = consent.Overdrawn
		case advice.PaidAlready:
			offers[i].Warning = consent.PaidAlready
		}
	}
}

// PageDigest commits to what the authorization page says: the terms, the
// accounts offered, how many signatures each needs and what it costs.
func PageDigest(j store.Journey) string {
	parts := []string{j.Terms.Digest(accountIDs(j.Offers)...)}
	for _, offer := range j.Offers {
		parts = append(parts, strconv.Itoa(offer.Mandate.Required()))
		if offer.Charges.Total() > 0 {
			parts = append(parts, fmt.Sprintf("%d+%d", offer.Charges.Fee, offer.Charges.VAT))
		}
	}
	return strings.Join(parts, ".")
}
