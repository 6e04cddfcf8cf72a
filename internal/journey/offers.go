package journey

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/together"
	"github.com/tafweed/tafweed/store"
)

// makeOffers sets the accounts to choose from, out of all the customer's.
func (s *Service) makeOffers(ctx context.Context, v *visit, accounts []consent.Account) error {
	if p := v.Terms.Payment; p != nil && p.Debtor != "" &&
		!slices.ContainsFunc(accounts, func(a consent.Account) bool { return a.IBAN == p.Debtor }) {
		return consent.NotTheirAccount
	}
	offers, err := s.eligible(ctx, v, accounts)
	if err != nil {
		return err
	}
	if len(offers) == 0 {
		return consent.NoEligibleAccount
	}
	v.Offers = offers
	if v.Terms.Kind == consent.SingleInstant {
		s.advise(ctx, v)
	}
	return nil
}

// eligible keeps the accounts that suit the terms and that the customer may sign for.
func (s *Service) eligible(ctx context.Context, v *visit, accounts []consent.Account) ([]consent.Offer, error) {
	var offers []consent.Offer
	for _, account := range accounts {
		if s.Checker.Serves(*v.Terms, account) {
			offers = append(offers, consent.Offer{Account: account})
		}
	}
	payment := v.Terms.Payment
	if payment == nil {
		return offers, nil
	}
	err := together.Each(offers, func(i int, offer consent.Offer) (err error) {
		offers[i].Mandate, err = s.Bank.TierMandate(ctx, v.Terms.Tier(offer.Account.ID))
		return err
	})
	return slices.DeleteFunc(offers, func(o consent.Offer) bool {
		if payment.SingleAuthorization {
			return !o.Mandate.MetBy(v.Customer.ID)
		}
		return !o.Mandate.Includes(v.Customer.ID) || !o.Mandate.Attainable()
	}), err
}

// advise adds a single payment's warnings. The standard makes them optional, so
// the journey goes on without those that the bank could not give.
func (s *Service) advise(ctx context.Context, v *visit) {
	payment := v.Terms.Payment
	advice, err := s.Bank.Advise(ctx, v.Customer.ID, payment.Payees[0].IBAN, *payment.Amount)
	if err != nil {
		s.Log.WarnContext(ctx, "no payment advice", "error", err)
	}
	v.OfferTrust = err == nil && !advice.Trusted
	for i, offer := range v.Offers {
		switch {
		case slices.Contains(advice.OverLimit, offer.Account.ID):
			v.Offers[i].Warning = consent.OverLimit
		case *payment.Amount > offer.Account.Balance:
			v.Offers[i].Warning = consent.Overdrawn
		case advice.PaidAlready:
			v.Offers[i].Warning = consent.PaidAlready
		}
	}
}

// PageDigest commits to what the authorization page says: the terms, the
// accounts offered and how many signatures each needs.
func PageDigest(j store.Journey) string {
	parts := []string{j.Terms.Digest(accountIDs(j.Offers)...)}
	for _, offer := range j.Offers {
		parts = append(parts, strconv.Itoa(offer.Mandate.Required()))
	}
	return strings.Join(parts, ".")
}
