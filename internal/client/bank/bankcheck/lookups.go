package bankcheck

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
)

const (
	errNoCustomer untried = "findCustomer must work first"
	errNoAccount  untried = "listAccounts must give the test account first"
	errNoIBAN     untried = "the test account has no IBAN: choose a current or savings account"
)

// lookups tries the operations that change nothing.
func (c *checker) lookups(ctx context.Context) {
	c.operation(ctx, "findCustomer", c.findCustomer)
	c.operation(ctx, "getCustomer", c.withCustomer(c.getCustomer))
	c.operation(ctx, "listAccounts", c.withCustomer(c.listAccounts))
	c.operation(ctx, "findAccount", c.withIBAN(c.findAccount))
	c.operation(ctx, "getAccount", c.withIBAN(c.getAccount))
	c.operation(ctx, "getMandate", c.withIBAN(c.getMandate))
	c.operation(ctx, "findPayee", c.withIBAN(c.findPayee))
	c.operation(ctx, "advisePayment", c.withIBAN(c.advisePayment))
	c.operation(ctx, "priceConsent", c.withIBAN(c.priceConsent))
	c.operation(ctx, "readFile", c.readFile)
	if c.needs("readFile") {
		c.try(ctx, "sample file", c.readSample)
	}
}

func (c *checker) withCustomer(try step) step {
	return func(ctx context.Context) (string, error) {
		if c.customer.ID == "" {
			return "", errNoCustomer
		}
		return try(ctx)
	}
}

func (c *checker) withIBAN(try step) step {
	return func(ctx context.Context) (string, error) {
		switch {
		case c.account.ID == "":
			return "", errNoAccount
		case c.account.IBAN == "":
			return "", errNoIBAN
		}
		return try(ctx)
	}
}

// wantNotFound judges the answer about something that does not exist.
func wantNotFound(what string, err error) error {
	switch {
	case errors.Is(err, bank.ErrNotFound):
		return nil
	case err == nil:
		return fault{"it finds " + what + " that does not exist", "answer 404"}
	}
	return fmt.Errorf("for %s that does not exist, which must get 404: %w", what, err)
}

func (c *checker) findCustomer(ctx context.Context) (string, error) {
	customer, err := c.bank.FindCustomer(ctx, c.Subject)
	if errors.Is(err, bank.ErrNotFound) {
		return "", fault{"the bank does not know the test customer", "give --customer the id that the sign-in gives, and check bank.url"}
	}
	if err != nil {
		return "", err
	}
	c.customer = customer
	if !customer.Active() {
		return "", fault{"the test customer is blocked", "choose an active one"}
	}
	_, err = c.bank.FindCustomer(ctx, bank.UnknownID)
	return "finds the customer, and no unknown one", wantNotFound("a customer", err)
}

func (c *checker) getCustomer(ctx context.Context) (string, error) {
	customer, err := c.bank.Customer(ctx, c.customer.ID)
	if err != nil {
		return "", err
	}
	if customer.ID != c.customer.ID || customer.Standing != c.customer.Standing {
		return "", fault{"the id or standing differs from that of findCustomer", "answer both from the same record"}
	}
	_, err = c.bank.Customer(ctx, bank.UnknownID)
	return "agrees with findCustomer", wantNotFound("a customer", err)
}

func (c *checker) listAccounts(ctx context.Context) (string, error) {
	accounts, err := c.bank.Accounts(ctx, c.customer.ID)
	if err != nil {
		return "", err
	}
	i := slices.IndexFunc(accounts, func(a consent.Account) bool {
		return string(a.ID) == c.Account || string(a.IBAN) == c.Account
	})
	if i < 0 {
		return "", fault{"the test account is not in the list", "give --account the id or IBAN of an account of this customer, and list every one"}
	}
	c.account = accounts[i]
	return fmt.Sprintf("the test account is in the list of %d", len(accounts)), nil
}

func (c *checker) wantTestAccount(a consent.Account) error {
	if a.ID != c.account.ID || a.IBAN != c.account.IBAN || a.Status != c.account.Status || a.Segment != c.account.Segment {
		return fault{"the id, IBAN, status or segment differs from that of listAccounts", "answer both from the same record"}
	}
	return nil
}

func (c *checker) findAccount(ctx context.Context) (string, error) {
	account, err := c.bank.FindAccount(ctx, c.account.IBAN)
	if err := cmp.Or(err, c.wantTestAccount(account)); err != nil {
		return "", err
	}
	_, err = c.bank.FindAccount(ctx, bank.UnknownIBAN)
	return "agrees with listAccounts", wantNotFound("an account", err)
}

func (c *checker) getAccount(ctx context.Context) (string, error) {
	account, err := c.bank.Account(ctx, c.account.ID)
	if err := cmp.Or(err, c.wantTestAccount(account.Account)); err != nil {
		return "", err
	}
	_, err = c.bank.Account(ctx, bank.UnknownID)
	return "agrees with listAccounts, and gives the funds", wantNotFound("an account", err)
}

func (c *checker) getMandate(ctx context.Context) (string, error) {
	strictest, err := c.bank.Mandate(ctx, consent.Tier{Account: c.account.ID})
	if err != nil {
		return "", err
	}
	bound := consent.Bound{Amount: smallSum, Set: true}
	small, err := c.bank.Mandate(ctx, consent.Tier{Account: c.account.ID, Largest: bound, Total: bound})
	switch {
	case err != nil:
		return "", err
	case !small.Includes(c.customer.ID) && !strictest.Includes(c.customer.ID):
		return "", fault{"the test customer is not on the mandate", "name members by the id that findCustomer gives, or choose an account that the customer signs for"}
	case !small.Attainable() || !strictest.Attainable():
		return "", fault{"the mandate cannot be met", "give each group as many members as it requires; a person counts in one group only"}
	case strictest.Required() < small.Required():
		return "", fault{"a payment with no limit needs fewer signers than a small one", "without an amount, answer with the strictest tier"}
	}
	return fmt.Sprintf("signers needed: %d for a small payment, and %d with no limit", small.Required(), strictest.Required()), nil
}

// payee is the test account itself where none is given.
func (c *checker) payee() consent.IBAN { return cmp.Or(c.Payee, c.account.IBAN) }

func (c *checker) findPayee(ctx context.Context) (string, error) {
	route, err := c.bank.FindPayee(ctx, c.payee())
	if err != nil {
		return "", err
	}
	preferred := []bank.Rail{bank.Internal, bank.AANI, bank.UAEFTS}
	i := slices.IndexFunc(preferred, func(rail bank.Rail) bool { return slices.Contains(route.Rails, rail) })
	if i < 0 || !route.CanReceive {
		return "", fault{"the payee cannot be paid", "list the rails that reach it, or give another with --payee"}
	}
	c.rail = preferred[i]
	if _, err := c.bank.FindPayee(ctx, bank.UnknownIBAN); err != nil {
		return "", fmt.Errorf("for an unknown bank, which must get 200 with no rails: %w", err)
	}
	return fmt.Sprintf("the payee is reached by the rail %s", c.rail), nil
}

func (c *checker) advisePayment(ctx context.Context) (string, error) {
	_, err := c.bank.Advise(ctx, c.customer.ID, c.payee(), smallSum)
	return "gives advice", err
}
