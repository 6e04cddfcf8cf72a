package bank

import (
	"context"
	"errors"
	"net/http"
	"net/url"

	"github.com/tafweed/tafweed/internal/consent"
)

// Customer is a person as the bank knows them.
type Customer struct {
	consent.Person
	Standing string `json:"standing"`
	Language string `json:"language"`
}

// Active reports whether the customer may sign. It is false for an unknown standing.
func (c Customer) Active() bool { return c.Standing == "active" }

const customersPath = "/customers/lookup"

type subjectQuery struct {
	Subject string `json:"subject"`
}

// FindCustomer looks up a customer by the subject of the provider's ID token.
func (c *Client) FindCustomer(ctx context.Context, subject string) (customer Customer, err error) {
	err = c.call(ctx, "findCustomer", http.MethodPost, customersPath, subjectQuery{subject}, &customer)
	if err == nil && customer.ID == "" {
		err = errors.New("bank findCustomer: the reply has no id")
	}
	return customer, err
}

// Customer reads a customer by id, with the current standing.
func (c *Client) Customer(ctx context.Context, id consent.CustomerID) (customer Customer, err error) {
	err = c.call(ctx, "getCustomer", http.MethodGet, customerPath(id), nil, &customer)
	return customer, err
}

// Advice is what the bank wants a customer to know before a single payment.
type Advice struct {
	Trusted     bool                `json:"trusted"`
	PaidAlready bool                `json:"paid_already"`
	OverLimit   []consent.AccountID `json:"over_limit"`
}

// Advise asks about one payment to one payee.
func (c *Client) Advise(ctx context.Context, id consent.CustomerID, payee consent.IBAN, amount consent.Amount) (advice Advice, err error) {
	query := struct {
		IBAN   consent.IBAN   `json:"iban"`
		Amount consent.Amount `json:"amount"`
	}{payee, amount}
	err = c.call(ctx, "advisePayment", http.MethodPost, customerPath(id)+"/payment-advice", query, &advice)
	return advice, err
}

// TrustPayee adds the payee to the customer's trusted list. A repeat is harmless.
func (c *Client) TrustPayee(ctx context.Context, id consent.CustomerID, payee consent.Payee) error {
	entry := struct {
		IBAN consent.IBAN `json:"iban"`
		Name string       `json:"name"`
	}{payee.IBAN, payee.DisplayName()}
	return c.call(ctx, "trustPayee", http.MethodPost, customerPath(id)+"/trusted-payees", entry, nil)
}

func customerPath(id consent.CustomerID) string { return "/customers/" + url.PathEscape(string(id)) }
