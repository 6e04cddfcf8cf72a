package store

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// Each query repeats the condition of its partial index word for word.
const (
	timelineQuery = `WHERE chain = $1 AND (substr(event, 1, 8) <> 'payment_' OR substr(actor, 1, 6) = 'staff:')
		AND event <> $2 ORDER BY seq DESC LIMIT $3`
	requestsQuery = `WHERE chain = $1 AND event IN ('payment_created', 'payment_refused') AND (at, seq) < ($2, $3)
		ORDER BY at DESC, seq DESC LIMIT $4`
	stepsQuery = `WHERE substr(event, 1, 8) = 'payment_' AND substr(detail, 1, 8) = substr($1, 1, 8) AND detail LIKE $1 ORDER BY seq`
)

// Timeline is the latest of a consent's own entries, oldest first. Of those about
// a payment, it has only what staff did.
func (s *Store) Timeline(ctx context.Context, id consent.ID, limit int) ([]Entry, error) {
	entries, err := s.entries(ctx, timelineQuery, ChainOf(id), LinesStarted, limit)
	slices.Reverse(entries)
	return entries, err
}

// PaymentRequest is a PaymentCreated entry, or a PaymentRefused one with its attempt.
type PaymentRequest struct {
	Entry
	Attempt
}

// PaymentRequests lists a consent's from before an instant, which may be zero, newest first.
func (s *Store) PaymentRequests(ctx context.Context, id consent.ID, until time.Time, after Cursor, limit int) ([]PaymentRequest, error) {
	at, _, seq := Span{Until: until}.start(after)
	return s.paymentRequests(ctx, requestsQuery, ChainOf(id), at, seq, limit)
}

func (s *Store) paymentRequests(ctx context.Context, rest string, args ...any) ([]PaymentRequest, error) {
	entries, err := s.entriesWithAttempts(ctx, rest, args...)
	requests := make([]PaymentRequest, len(entries))
	for i, e := range entries {
		_ = json.Unmarshal([]byte(e.Reason), &requests[i].Attempt) // an earlier release kept none
		e.Reason = ""
		requests[i].Entry = e
	}
	return requests, err
}

// PaymentSteps is the entries of one payment, oldest first.
func (s *Store) PaymentSteps(ctx context.Context, p Payment) ([]Entry, error) {
	return s.entries(ctx, stepsQuery, string(p.ID)+"%")
}

// Attempt is what a refused payment asked for, as far as its request was read.
type Attempt struct {
	Amount consent.Amount `json:"amount,omitzero"`
	Payee  consent.Payee  `json:"payee,omitzero"`
}

// AuditRefusal adds a PaymentRefused entry. The attempt is personal, so it is sealed
// apart from the entry, as a reason is.
func (tx *Tx) AuditRefusal(ctx context.Context, e Entry, a Attempt) error {
	text, err := json.Marshal(a)
	if err != nil {
		return err
	}
	e.ReasonID, err = tx.SaveReason(ctx, string(text))
	tx.Audit(e)
	return err
}

// PaymentsByID reads the payments that exist among a page of ids.
func (s *Store) PaymentsByID(ctx context.Context, ids []PaymentID) ([]Payment, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	in, args := inList(ids)
	return s.payments(ctx, s.db, `WHERE id `+in, args...)
}

// SomePayments reads up to limit of a consent's payments, in no order.
func (s *Store) SomePayments(ctx context.Context, id consent.ID, limit int) ([]Payment, error) {
	return s.payments(ctx, s.db, `WHERE consent_id = $1 LIMIT $2`, id, limit)
}

// PendingPayments lists a consent's pending payments, oldest first.
func (s *Store) PendingPayments(ctx context.Context, id consent.ID, limit int) ([]Payment, error) {
	return s.payments(ctx, s.db, `WHERE consent_id = $1 AND reported_at = 0 AND status = 'Pending' ORDER BY created_at LIMIT $2`, id, limit)
}

// Outcomes adds up a consent's payments.
type Outcomes struct {
	Paid, Pending, Rejected consent.Usage
	Refused                 int64 // requests that made no payment
}

// Outcomes is for a consent without a file.
func (s *Store) Outcomes(ctx context.Context, id consent.ID) (o Outcomes, err error) {
	var rows []struct {
		Status PaymentStatus
		consent.Usage
	}
	if err := s.db.SelectContext(ctx, &rows, `
		SELECT status, count(*) AS count, CAST(sum(amount) AS BIGINT) AS value FROM payments WHERE consent_id = $1 GROUP BY status`, id); err != nil {
		return o, err
	}
	for _, row := range rows {
		switch row.Status {
		case PaymentPending:
			o.Pending = row.Usage
		case PaymentRejected:
			o.Rejected = row.Usage
		default:
			o.Paid = o.Paid.Plus(row.Usage)
		}
	}
	err = get(ctx, s.db, &o.Refused, refusalsQuery, ChainOf(id))
	return o, err
}

const refusalsQuery = `SELECT count(*) FROM audit WHERE chain = $1 AND ` + isRefusal
