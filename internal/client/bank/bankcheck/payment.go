package bankcheck

import (
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
)

const (
	smallSum consent.Amount = 10 // AED 0.10

	tppName     = "Tafweed check"
	tppClientID = "tafweed-check"
	purpose     = "UTL"

	// How long and how often to ask about a review or a pending payment.
	waitFor   = 30 * time.Second
	pollEvery = 500 * time.Millisecond
)

var payeeName = consent.Names{En: "Tafweed check"}

// payment is a test payment. It has one submission, the number 1.
type payment struct {
	bank.Order
	outcome bank.Outcome
}

// fault names the payment, so that the bank can find it.
func (p payment) fault(seen, remedy string) error {
	return fault{fmt.Sprintf("payment %s: %s", p.ID, seen), remedy}
}

func (p payment) wantSettled() error {
	switch p.outcome.State {
	case bank.Settled:
		return nil
	case bank.Closed:
		return p.fault("it is closed, though no inquiry came first", "record a submission when it arrives, and keep it")
	case bank.Pending:
		return untried(fmt.Sprintf("payment %s is still pending after %s: choose a payee on a faster rail", p.ID, waitFor))
	}
	return untried(fmt.Sprintf("payment %s ended as %s, code %q: choose an account with funds and a payee that can be paid", p.ID, p.outcome.State, p.outcome.Code))
}

// screened makes a new payment that has passed screening.
func (c *checker) screened(ctx context.Context, amount consent.Amount) (payment, error) {
	return c.screenedWith(ctx, amount, consent.Charges{})
}

func (c *checker) screenedWith(ctx context.Context, amount consent.Amount, charges consent.Charges) (payment, error) {
	p := payment{Order: bank.Order{
		ID: uuid.NewString(), Consent: consent.ID(uuid.NewString()), TPPName: tppName, Customer: c.customer.ID, Account: c.account.ID,
		Amount: amount, PayeeIBAN: c.Payee, PayeeName: payeeName, Purpose: purpose, Charges: charges,
	}}
	var verdict bank.Verdict
	err := poll(ctx, func() (done bool, err error) {
		verdict, err = c.bank.Screen(ctx, bank.Screening{Order: p.Order, Signers: []consent.CustomerID{c.customer.ID}})
		return verdict != bank.InReview, err
	})
	if err == nil && verdict != bank.Passed {
		err = untried(fmt.Sprintf("the verdict on payment %s is %s: choose a customer and a payee that pass screening", p.ID, verdict))
	}
	return p, err
}

func (c *checker) submit(ctx context.Context, p payment) (bank.Outcome, error) {
	return c.bank.Submit(ctx, p.Order, 1, c.rail)
}

func (c *checker) inquire(ctx context.Context, p payment) (bank.Outcome, error) {
	return c.bank.Inquire(ctx, p.ID, 1)
}

func (c *checker) submitAndWait(ctx context.Context, p payment) (bank.Outcome, error) {
	outcome, err := c.submit(ctx, p)
	if err != nil || outcome.State != bank.Pending {
		return outcome, err
	}
	err = poll(ctx, func() (done bool, err error) {
		outcome, err = c.inquire(ctx, p)
		return outcome.State != bank.Pending, err
	})
	if err == nil && outcome.State == bank.Closed {
		err = p.fault("it went from pending to closed", "never close a submission that was recorded (guarantee 5)")
	}
	return outcome, err
}

func (c *checker) funds(ctx context.Context) (consent.Amount, error) {
	account, err := c.bank.Account(ctx, c.account.ID)
	return account.Funds, err
}

// spentBy is how far the funds fell while the calls ran.
func (c *checker) spentBy(ctx context.Context, calls func() error) (consent.Amount, error) {
	before, err := c.funds(ctx)
	if err != nil {
		return 0, err
	}
	if err := calls(); err != nil {
		return 0, err
	}
	after, err := c.funds(ctx)
	return before - after, err
}

// poll asks until the answer is final, or for waitFor. The caller looks at the last answer.
func poll(ctx context.Context, ask func() (done bool, err error)) error {
	deadline := time.Now().Add(waitFor)
	for {
		if done, err := ask(); done || err != nil || time.Now().After(deadline) {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pollEvery):
		}
	}
}
