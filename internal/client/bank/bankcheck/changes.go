package bankcheck

import (
	"cmp"
	"context"
	"fmt"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
)

const errReadOnly untried = "it changes something at the bank: add --move-money in a test environment"

// changes tries the operations that change something. An inquiry and a screening do too.
func (c *checker) changes(ctx context.Context) {
	c.operation(ctx, "trustPayee", c.ifAllowed(c.withIBAN(c.trustPayee)))
	c.operation(ctx, "notify", c.ifAllowed(c.withCustomer(c.notify)))
	c.operation(ctx, "screenPayment", c.ifAllowed(c.withIBAN(c.screenPayment)))
	c.operation(ctx, "submitPayment", c.ifAllowed(c.withIBAN(c.submitPayment)))
	c.operation(ctx, "inquireSubmission", c.ifAllowed(c.inquireSubmission))
}

func (c *checker) ifAllowed(try step) step {
	return func(ctx context.Context) (string, error) {
		if !c.MoveMoney {
			return "", errReadOnly
		}
		return try(ctx)
	}
}

// twice makes a call that the portal may repeat.
func twice(call func() error) error {
	if err := call(); err != nil {
		return err
	}
	if err := call(); err != nil {
		return fmt.Errorf("for a repeat, which must get 204: %w", err)
	}
	return nil
}

func (c *checker) trustPayee(ctx context.Context) (string, error) {
	payee := consent.Payee{IBAN: c.Payee, AccountName: payeeName}
	if err := twice(func() error { return c.bank.TrustPayee(ctx, c.customer.ID, payee) }); err != nil {
		return "", err
	}
	advice, err := c.bank.Advise(ctx, c.customer.ID, c.Payee, smallSum)
	if err == nil && !advice.Trusted {
		err = fault{"advisePayment does not show the payee as trusted afterwards", "use one list for both"}
	}
	return "adds the payee, and takes a repeat", err
}

func (c *checker) screenPayment(ctx context.Context) (string, error) {
	_, err := c.screened(ctx, smallSum)
	return "passes a small payment", err
}

func (c *checker) submitPayment(ctx context.Context) (string, error) {
	switch {
	case c.rail == "":
		return "", untried("findPayee must work first")
	case c.Payee == c.account.IBAN:
		return "", untried("--payee is the test account itself: give another")
	}
	before, err := c.funds(ctx)
	if err != nil {
		return "", err
	}
	p, err := c.screened(ctx, smallSum)
	if err != nil {
		return "", err
	}
	p.outcome, err = c.submitAndWait(ctx, p)
	if err := cmp.Or(err, p.wantSettled()); err != nil {
		return "", err
	}
	after, err := c.funds(ctx)
	switch {
	case err != nil:
		return "", err
	case before-after < smallSum:
		return "", p.fault("it settled, but the funds did not fall by its amount", "getAccount must show a debit at once, and nothing else may use the account during the check")
	case c.rail != bank.Internal && p.outcome.TransactionID == "":
		return "", p.fault("it settled with no transaction_id", "give the rail's id")
	}
	c.first, c.cost = p, before-after
	return fmt.Sprintf("AED %s settled by the rail %s, and the funds fell by %s", smallSum, c.rail, c.cost), nil
}

func (c *checker) inquireSubmission(ctx context.Context) (string, error) {
	unknown, err := c.bank.Inquire(ctx, uuid.NewString(), 1)
	if err != nil {
		return "", fmt.Errorf("for an unknown submission, which must get 200 and closed: %w", err)
	}
	if unknown.State != bank.Closed {
		return "", fault{fmt.Sprintf("an unknown submission is %s", unknown.State), "record it as closed, and answer that"}
	}
	return "closes an unknown submission", nil
}
