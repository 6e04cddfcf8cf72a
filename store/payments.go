package store

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/tafweed/tafweed/internal/consent"
)

// The steps of a payment's life, on its consent's chain. Each detail begins with the payment's id.
const (
	PaymentCreated    Event = "payment_created"
	PaymentRefused    Event = "payment_refused"     // no payment was made, so the detail is the error's code and message alone
	PaymentScreened   Event = "payment_screened"    // then the verdict
	PaymentStopped    Event = "payment_stopped"     // before any submission
	PaymentSubmitted  Event = "payment_submitted"   // then the rail
	PaymentSettled    Event = "payment_status"      // then the final status, and a rejection's code
	PaymentLogged     Event = "payment_logged"      // then the status that the Hub took
	PaymentLogRefused Event = "payment_log_refused" // then the error
)

// PaymentID is the id that we give a payment. The Hub and the bank know it by the same.
type PaymentID string

// PaymentStatus is a payment's state, in the Hub's words.
type PaymentStatus string

// The states. All but PaymentPending are final.
const (
	PaymentPending  PaymentStatus = "Pending"
	PaymentAccepted PaymentStatus = "AcceptedWithoutPosting"
	PaymentCredited PaymentStatus = "AcceptedCreditSettlementCompleted"
	PaymentRejected PaymentStatus = "Rejected"
	PaymentReceived PaymentStatus = "Received" // a whole file, of which at least one line was paid
)

// Payment is one payment under a consent.
type Payment struct {
	ID         PaymentID
	Consent    consent.ID
	Account    consent.AccountID
	Amount     consent.Amount
	Status     PaymentStatus
	CreatedAt  time.Time
	UpdatedAt  time.Time // when the status was reached
	ReportedAt time.Time // when the Hub took the final status; if it is not told, when that was reached
	LastError  string    // of the report under way
	Refusal    string    // why the Hub will not take it
	// ReservedUntil is when the bank began to count the payment in the account's funds.
	ReservedUntil time.Time

	Part  consent.Part
	Line  int       // of a consent.FileLine, from 1
	DueAt time.Time // it is held until then
	PaymentDetails
}

// PaymentDetails is the part of a Payment that is sealed.
type PaymentDetails struct {
	Customer          consent.CustomerID   `json:"customer"`
	Signers           []consent.CustomerID `json:"signers,omitempty"`
	TPPName           string               `json:"tpp_name"`
	Payee             consent.Payee        `json:"payee"`
	Purpose           string               `json:"purpose"`
	DebtorReference   string               `json:"debtor_reference,omitempty"`
	CreditorReference string               `json:"creditor_reference,omitempty"`
	Billing           string               `json:"billing"`
	MerchantID        string               `json:"merchant_id,omitempty"`
	Risk              json.RawMessage      `json:"risk,omitempty"` // kept until the payment is screened
	CustomerIP        string               `json:"customer_ip,omitempty"`
	Charges           consent.Charges      `json:"charges,omitzero"`      // of a whole file, for each line
	Interaction       string               `json:"interaction,omitempty"` // of the request that made it

	File     PaymentID `json:"file,omitempty"`      // that a line is of
	Lines    int       `json:"lines,omitempty"`     // of a whole file
	Started  int       `json:"started,omitempty"`   // how many of them have a payment of their own
	RestCode string    `json:"rest_code,omitempty"` // why the others never will

	Verbatim   string    `json:"verbatim"`    // a digest of the request as it came
	Meaning    string    `json:"meaning"`     // and one with its PII opened
	AnsweredAt time.Time `json:"answered_at"` // the latest 201

	Submission int       `json:"submission,omitempty"` // counts from 1, and rises before each is sent
	Rails      []string  `json:"rails,omitempty"`      // that of the latest submission, then those to fall back on
	TakenAt    time.Time `json:"taken_at,omitzero"`    // when the bank said that it has the latest
	Halted     bool      `json:"halted,omitempty"`     // the bank stopped the consent after a submission, so no other follows

	TransactionID string `json:"transaction_id,omitempty"`
	RejectCode    string `json:"reject_code,omitempty"`

	Unlisted    bool      `json:"unlisted,omitempty"`     // the Hub refused the report for want of a log entry, which may yet come
	NeverListed bool      `json:"never_listed,omitempty"` // and it has not come, so the TPP cannot read the payment
	RetriedFor  time.Time `json:"retried_for,omitzero"`   // the 201 whose entry came late
	Corrections int       `json:"corrections,omitempty"`  // reports sent again because the Hub's log did not show one that it accepted
}

// Taken reports whether the bank has said that it has the latest submission.
func (p Payment) Taken() bool { return !p.TakenAt.IsZero() }

// Scheduled reports whether the payment waits for its date.
func (p Payment) Scheduled(now time.Time) bool {
	return p.Status == PaymentPending && now.Before(p.DueAt)
}

// Unreported reports whether the Hub has yet to take the final status.
func (p Payment) Unreported() bool { return p.Status != PaymentPending && p.ReportedAt.IsZero() }

type paymentRow struct {
	ID         PaymentID         `db:"id"`
	Consent    consent.ID        `db:"consent_id"`
	Account    consent.AccountID `db:"account_id"`
	Amount     consent.Amount    `db:"amount"`
	Status     PaymentStatus     `db:"status"`
	CreatedAt  instant           `db:"created_at"`
	UpdatedAt  instant           `db:"updated_at"`
	ReportedAt instant           `db:"reported_at"`
	LastError  string            `db:"last_error"`
	Refusal    string            `db:"refusal"`
	Reserved   instant           `db:"reserved_until"`
	Part       consent.Part      `db:"part"`
	Line       int               `db:"line"`
	DueAt      instant           `db:"due_at"`
	Sealed     []byte            `db:"sealed"`
}

const selectPayment = `SELECT id, consent_id, account_id, amount, status, created_at, updated_at, reported_at,
	last_error, refusal, reserved_until, part, line, due_at, sealed FROM payments `

func (s *Store) openPayment(r paymentRow) (Payment, error) {
	p := Payment{
		ID: r.ID, Consent: r.Consent, Account: r.Account, Amount: r.Amount, Status: r.Status,
		CreatedAt: r.CreatedAt.time(), UpdatedAt: r.UpdatedAt.time(), ReportedAt: r.ReportedAt.time(),
		LastError: r.LastError, Refusal: r.Refusal, ReservedUntil: r.Reserved.time(),
		Part: r.Part, Line: r.Line, DueAt: r.DueAt.time(),
	}
	if err := s.keys.Open("payments/"+string(r.ID), r.Sealed, &p.PaymentDetails); err != nil {
		return Payment{}, fmt.Errorf("payment %s: %w", r.ID, err)
	}
	return p, nil
}

// Payment reads one payment.
func (s *Store) Payment(ctx context.Context, id PaymentID) (Payment, error) {
	var row paymentRow
	if err := get(ctx, s.db, &row, selectPayment+`WHERE id = $1`, id); err != nil {
		return Payment{}, err
	}
	return s.openPayment(row)
}

// PaymentsUnder lists a consent's payments.
func (s *Store) PaymentsUnder(ctx context.Context, id consent.ID) ([]Payment, error) {
	return s.payments(ctx, s.db, `WHERE consent_id = $1`, id)
}

// UnfinishedPayment is as much of one as its job needs.
type UnfinishedPayment struct {
	ID   PaymentID
	Part consent.Part
}

// UnfinishedPayments lists those that are pending and due, or whose outcome is on its way to the Hub.
func (s *Store) UnfinishedPayments(ctx context.Context) (list []UnfinishedPayment, err error) {
	err = s.db.SelectContext(ctx, &list, `
		SELECT id, part FROM payments WHERE status = 'Pending' AND due_at <= $1 UNION ALL
		SELECT id, part FROM payments WHERE status <> 'Pending' AND reported_at = 0 AND refusal = ''`, instantOf(s.Now()))
	return list, err
}

func (s *Store) payments(ctx context.Context, q sqlx.QueryerContext, where string, args ...any) ([]Payment, error) {
	var rows []paymentRow
	if err := sqlx.SelectContext(ctx, q, &rows, selectPayment+where, args...); err != nil {
		return nil, err
	}
	list := make([]Payment, len(rows))
	for i, row := range rows {
		p, err := s.openPayment(row)
		if err != nil {
			return nil, err
		}
		list[i] = p
	}
	return list, nil
}

// UpdatePayment locks a payment, and commits what change does to it and in its
// transaction. It returns the payment as it then is.
func (s *Store) UpdatePayment(ctx context.Context, id PaymentID, change func(*Tx, *Payment) error) (p Payment, err error) {
	err = s.Update(ctx, func(tx *Tx) error {
		p, err = tx.UpdatePayment(ctx, id, func(p *Payment) error { return change(tx, p) })
		return err
	})
	return p, err
}

// UpdatePayment locks a payment, and saves what change does to it.
func (tx *Tx) UpdatePayment(ctx context.Context, id PaymentID, change func(*Payment) error) (Payment, error) {
	var row paymentRow
	if err := get(ctx, tx.tx, &row, selectPayment+`WHERE id = $1`+tx.store.forUpdate(), id); err != nil {
		return Payment{}, err
	}
	p, err := tx.store.openPayment(row)
	if err != nil {
		return Payment{}, err
	}
	tx.Now = tx.store.Now()
	if err := change(&p); err != nil {
		return p, err
	}
	err = tx.savePayment(ctx, &p, row.Status)
	return p, err
}

// UpdatePendingPayments locks a consent's pending payments, and saves each that change says it has changed.
func (tx *Tx) UpdatePendingPayments(ctx context.Context, id consent.ID, change func(*Payment) bool) error {
	pending, err := tx.store.payments(ctx, tx.tx, `WHERE consent_id = $1 AND reported_at = 0 AND status = 'Pending' ORDER BY id`+tx.store.forUpdate(), id)
	if err != nil {
		return err
	}
	for _, p := range pending {
		if !change(&p) {
			continue
		}
		if err := tx.savePayment(ctx, &p, PaymentPending); err != nil {
			return err
		}
	}
	return nil
}

// OnPaymentEnd has ended called in the transaction that gives a payment its final status. Set it before any work.
func (s *Store) OnPaymentEnd(ended func(*Tx, Payment)) { s.paymentEnded = ended }

func (tx *Tx) savePayment(ctx context.Context, p *Payment, was PaymentStatus) error {
	if p.Status != was {
		if tx.store.paymentEnded != nil {
			tx.store.paymentEnded(tx, *p)
		}
		p.UpdatedAt = tx.Now
		if err := tx.countPayment(ctx, *p); err != nil {
			return fmt.Errorf("count the payment: %w", err)
		}
	}
	sealed, err := tx.store.keys.Seal("payments/"+string(p.ID), p.PaymentDetails)
	if err != nil {
		return err
	}
	return tx.exec(ctx, `
		UPDATE payments SET status = $2, in_flight = NULL, reserved_until = $3, updated_at = $4, reported_at = $5,
			last_error = $6, refusal = $7, sealed = $8, transaction_key = $9, counted = counted OR $10
		WHERE id = $1`,
		p.ID, p.Status, instantOf(p.ReservedUntil), instantOf(p.UpdatedAt), instantOf(p.ReportedAt), p.LastError, p.Refusal, sealed,
		tx.store.transactionKey(p.TransactionID), p.Status != was)
}
