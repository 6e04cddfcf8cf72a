package bank

import (
	"context"
	"net/http"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// NoticeKind is what a notification is about.
type NoticeKind string

// The kinds of notification.
const (
	ApprovalRequested NoticeKind = "approval_requested"
	ApprovalReminder  NoticeKind = "approval_reminder"
	ConsentAuthorized NoticeKind = "consent_authorized"
	ConsentRejected   NoticeKind = "consent_rejected"
	PasskeyAdded      NoticeKind = "passkey_added"
	PasskeyRemoved    NoticeKind = "passkey_removed"
)

// The kinds that a bank gets only if its configuration names them.
const (
	ConsentCreated   NoticeKind = "consent_created"
	ConsentSuspended NoticeKind = "consent_suspended"
	ConsentRevoked   NoticeKind = "consent_revoked"
	PaymentMade      NoticeKind = "payment_made"
	PaymentFailed    NoticeKind = "payment_failed"
)

// Notification is a message that the bank writes and sends, once for each ID.
type Notification struct {
	ID        string             `json:"id"`
	Customer  consent.CustomerID `json:"customer_id"`
	Kind      NoticeKind         `json:"kind"`
	ConsentID consent.ID         `json:"consent_id,omitempty"`
	TPPName   string             `json:"tpp_name,omitempty"`
	Deadline  time.Time          `json:"deadline,omitzero"`
	Link      string             `json:"link"`
	Details
}

// Details are the fields that the first version of the bank API lacked. A bank may refuse
// a field that it does not know, so they go only with what its configuration asks for.
type Details struct {
	ConsentType  consent.Kind    `json:"consent_type,omitempty"`
	PayeeName    string          `json:"payee_name,omitempty"`
	PayeeCount   int             `json:"payee_count,omitempty"`
	Amount       *consent.Amount `json:"amount,omitempty"`
	AmountIs     AmountMeaning   `json:"amount_is,omitempty"`
	RequestedBy  string          `json:"requested_by,omitempty"`
	PaymentID    string          `json:"payment_id,omitempty"`
	PaymentCount int64           `json:"payment_count,omitempty"`
}

// AmountMeaning says how to word a notification's amount.
type AmountMeaning string

// The meanings.
const (
	Exact     AmountMeaning = "exact"   // of each payment
	Maximum   AmountMeaning = "maximum" // of one payment
	FileTotal AmountMeaning = "file_total"
)

// Notify hands a notification to the bank.
func (c *Client) Notify(ctx context.Context, n Notification) error {
	return c.call(ctx, "notify", http.MethodPost, "/notifications", n, nil)
}
