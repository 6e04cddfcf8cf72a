package bankcheck

import (
	"cmp"
	"context"
	"fmt"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/consent"
)

// smallCharges is not the bank's price, so that a bank that debits by its tariff shows.
var smallCharges = consent.Charges{Fee: 2, VAT: 1}

// priceConsent asks about each kind of payment consent that is served.
func (c *checker) priceConsent(ctx context.Context) (string, error) {
	var highest consent.Amount
	for _, kind := range c.cfg.Consents.Types {
		if kind == consent.DataSharing {
			continue
		}
		charges, err := c.price(ctx, termsOf(kind))
		if err != nil {
			return "", fmt.Errorf("for %s: %w", kind, err)
		}
		highest = max(highest, charges.Total())
	}
	return fmt.Sprintf("prices each type of consent, the same way twice; the highest charge is AED %s", highest), nil
}

func termsOf(kind consent.Kind) consent.Terms {
	p := &consent.Payment{Amount: new(smallSum)}
	if kind.Rules().Amount == consent.AnyAmount {
		p.Amount = nil
	}
	if kind == consent.FilePayment {
		p.File = &consent.File{Count: 2}
	}
	return consent.Terms{ID: consent.ID(uuid.NewString()), Kind: kind, TPP: consent.TPP{ClientID: tppClientID}, Payment: p}
}

// price asks twice, as the portal does: for the page, and at approval.
func (c *checker) price(ctx context.Context, terms consent.Terms) (consent.Charges, error) {
	var answers [2]consent.Charges
	for i := range answers {
		prices, err := c.bank.Price(ctx, terms, c.customer.ID, []consent.AccountID{c.account.ID})
		if err != nil {
			return consent.Charges{}, err
		}
		charges, priced := prices[c.account.ID]
		if !priced {
			return charges, fault{"the test account has no price, so no customer could choose it", "give 0.00 for an account that pays nothing"}
		}
		answers[i] = charges
	}
	if answers[0] != answers[1] {
		return consent.Charges{}, fault{"the price changed between two calls, so an approval would fail", "give the same question the same answer"}
	}
	return answers[0], nil
}

const chargesRemedy = "debit the order's charges and no more, whatever the tariff; an order with none is free"

func (c *checker) chargesAreKept(ctx context.Context) (string, error) {
	if c.cost > smallSum {
		return "", c.first.fault(fmt.Sprintf("an order of AED %s with no charges took %s", smallSum, c.cost), chargesRemedy)
	}
	p, err := c.screenedWith(ctx, smallSum, smallCharges)
	if err != nil {
		return "", err
	}
	spent, err := c.spentBy(ctx, func() (err error) { p.outcome, err = c.submitAndWait(ctx, p); return err })
	if err := cmp.Or(err, p.wantSettled()); err != nil {
		return "", err
	}
	seen := fmt.Sprintf("an order of AED %s with charges of %s took %s", smallSum, smallCharges.Total(), spent)
	if spent > smallSum+smallCharges.Total() {
		return "", p.fault(seen, chargesRemedy)
	}
	return seen + ", and one with no charges was free", nil
}
