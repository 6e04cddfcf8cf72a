package bank

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
)

// The rails.
const (
	Internal Rail = "internal"
	AANI     Rail = "aani"
	UAEFTS   Rail = "uaefts"
)

// AccountWithFunds is an account with what it can spend now: its balance and overdraft,
// less holds and pending items.
type AccountWithFunds struct {
	consent.Account
	Funds consent.Amount
}

// Account reads one of this bank's accounts by id.
func (c *Client) Account(ctx context.Context, id consent.AccountID) (AccountWithFunds, error) {
	var body struct {
		consent.Account
		Funds *consent.Amount `json:"funds"`
	}
	if err := c.call(ctx, "getAccount", http.MethodGet, "/accounts/"+url.PathEscape(string(id)), nil, &body); err != nil {
		return AccountWithFunds{}, err
	}
	if body.ID != id || body.Status == "" || body.Funds == nil {
		return AccountWithFunds{}, errors.New("bank getAccount: the reply lacks the account's id, status or funds")
	}
	return AccountWithFunds{body.Account, *body.Funds}, nil
}

// Order is a payment as the bank screens and makes it.
type Order struct {
	ID                string             `json:"-"`
	Consent           consent.ID         `json:"consent_id"`
	TPPName           string             `json:"tpp_name"`
	Customer          consent.CustomerID `json:"customer_id"`
	Account           consent.AccountID  `json:"account_id"`
	Amount            consent.Amount     `json:"amount"`
	PayeeIBAN         consent.IBAN       `json:"payee_iban"`
	PayeeName         consent.Names      `json:"payee_name,omitzero"`
	Purpose           string             `json:"purpose"`
	DebtorReference   string             `json:"debtor_reference,omitempty"`
	CreditorReference string             `json:"creditor_reference,omitempty"`

	StructuredDebtorReference   string `json:"structured_debtor_reference,omitempty"`
	StructuredCreditorReference string `json:"structured_creditor_reference,omitempty"`

	Charges consent.Charges `json:"charges,omitzero"`
	File    string          `json:"file_id,omitempty"`
}

// Verdict is the result of screening.
type Verdict string

// The verdicts.
const (
	Passed   Verdict = "passed"
	Failed   Verdict = "failed"
	InReview Verdict = "in_review"
)

// Screening is what the bank screens a payment on.
type Screening struct {
	Order
	Risk       json.RawMessage      `json:"risk,omitempty"`
	CustomerIP string               `json:"customer_ip,omitempty"`
	Signers    []consent.CustomerID `json:"signer_ids,omitempty"`
}

// Screen has the bank check a payment for fraud, sanctions and money laundering.
func (c *Client) Screen(ctx context.Context, body Screening) (Verdict, error) {
	var reply struct {
		Verdict Verdict `json:"verdict"`
	}
	err := c.call(ctx, "screenPayment", http.MethodPost, "/payments/"+url.PathEscape(body.ID)+"/screening", body, &reply)
	if err == nil && !slices.Contains([]Verdict{Passed, Failed, InReview}, reply.Verdict) {
		err = errors.New("bank screenPayment: the verdict is unknown")
	}
	return reply.Verdict, err
}

// State is what became of a submission.
type State string

// The states. Only Pending can still change. Money has left the account only in Pending and Settled.
const (
	Pending     State = "pending"
	Settled     State = "settled"
	Refused     State = "refused"     // by the bank, before any rail
	Rejected    State = "rejected"    // by the rail
	Unavailable State = "unavailable" // the rail certainly did not take it
	Closed      State = "closed"      // the bank never received it, and will refuse it if it arrives
)

// Outcome is the bank's answer about a submission.
type Outcome struct {
	State         State  `json:"state"`
	TransactionID string `json:"transaction_id"`
	Code          string `json:"code"`
}

// Submit moves the money, at most once for each number. After an error, call Inquire to
// learn the result.
func (c *Client) Submit(ctx context.Context, order Order, number int, rail Rail) (Outcome, error) {
	body := struct {
		Order
		Rail Rail `json:"rail"`
	}{order, rail}
	return c.outcome(ctx, "submitPayment", http.MethodPut, submissionPath(order.ID, number), body)
}

// Inquire asks for the result of a submission. If the bank has not seen it, the bank
// closes it permanently.
func (c *Client) Inquire(ctx context.Context, paymentID string, number int) (Outcome, error) {
	return c.outcome(ctx, "inquireSubmission", http.MethodPost, submissionPath(paymentID, number)+"/inquiry", nil)
}

// outcome accepts only a known state as an answer, because a 404 may come from a gateway.
func (c *Client) outcome(ctx context.Context, operation, method, path string, body any) (outcome Outcome, err error) {
	err = c.call(ctx, operation, method, path, body, &outcome)
	if err == nil && !slices.Contains([]State{Pending, Settled, Refused, Rejected, Unavailable, Closed}, outcome.State) {
		err = fmt.Errorf("bank %s: the state is unknown", operation)
	}
	return outcome, err
}

func submissionPath(paymentID string, number int) string {
	return fmt.Sprintf("/payments/%s/submissions/%d", url.PathEscape(paymentID), number)
}
