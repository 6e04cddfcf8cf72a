package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

var (
	// ErrKeyUsed means that a payment was made under the idempotency key.
	ErrKeyUsed = errors.New("the idempotency key is used")
	// ErrTwinInFlight means that a pending payment has the same consent, payee and amount.
	ErrTwinInFlight = errors.New("the same payment is in flight")
	// ErrFundsReserved means that other payments leave too little of the funds.
	ErrFundsReserved = errors.New("the funds are reserved")
	// ErrNotAuthorized means that the consent is not, or no longer, authorized.
	ErrNotAuthorized = errors.New("the consent is not authorized")
)

// IdempotencyKey is a TPP's key with all that it is scoped to.
type IdempotencyKey struct {
	Consent       consent.ID
	ClientID, Key string
}

func (s *Store) keyHash(k IdempotencyKey) string {
	return s.hasher.Sum("idempotency key", string(k.Consent), k.ClientID, k.Key)
}

// PaymentByKey reads the payment that was made under a key.
func (s *Store) PaymentByKey(ctx context.Context, key IdempotencyKey) (Payment, error) {
	var row paymentRow
	if err := get(ctx, s.db, &row, selectPayment+`WHERE idempotency = $1`, s.keyHash(key)); err != nil {
		return Payment{}, err
	}
	return s.openPayment(row)
}

// Admission is what a new payment is held against, beside the other payments.
type Admission struct {
	Key     IdempotencyKey
	Began   time.Time      // the request
	NoTwin  bool           // the duplicate-in-flight rule applies
	Funds   consent.Amount // what the bank said that the account can spend
	FundsAt time.Time      // when that answer had arrived
}

// CreatePayment adds a pending payment, or says which rule stands in its way.
// That may be the *PaymentRefusal that a request beside this one got.
// The consent and the account's funds are locked until the transaction ends.
func (tx *Tx) CreatePayment(ctx context.Context, p *Payment, a Admission) error {
	s, key := tx.store, tx.store.keyHash(a.Key)
	status, err := tx.lockConsentStatus(ctx, p.Consent)
	if err != nil {
		return fmt.Errorf("lock the consent: %w", err)
	}
	if status != consent.Authorized {
		return ErrNotAuthorized
	}
	if err := tx.refusalSince(ctx, key, a.Began); err != nil {
		return err
	}
	reserved, err := tx.lockFunds(ctx, p.Account, a.FundsAt)
	if err != nil {
		return fmt.Errorf("lock the funds: %w", err)
	}
	if p.Amount > a.Funds-reserved {
		return ErrFundsReserved
	}

	tx.Now = now()
	p.Status, p.CreatedAt, p.UpdatedAt, p.AnsweredAt = PaymentPending, tx.Now, tx.Now, tx.Now
	sealed, err := s.keys.Seal("payments/"+string(p.ID), p.PaymentDetails)
	if err != nil {
		return err
	}
	var twin *string
	if a.NoTwin {
		twin = new(s.hasher.Sum("payment in flight", string(p.Consent), string(p.Payee.IBAN), p.Amount.String()))
	}
	added, err := changed(ctx, tx.tx, `
		INSERT INTO payments (id, consent_id, account_id, idempotency, in_flight, amount, reserved_until, status, created_at, updated_at, sealed)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $9, $10) ON CONFLICT DO NOTHING`,
		p.ID, p.Consent, p.Account, key, twin, p.Amount, p.reservedUntil(), p.Status, instantOf(tx.Now), sealed)
	if added || err != nil {
		return err
	}
	return cmp.Or(tx.checkKeyUnused(ctx, key), ErrTwinInFlight)
}

func (tx *Tx) lockConsentStatus(ctx context.Context, id consent.ID) (status consent.Status, err error) {
	err = get(ctx, tx.tx, &status, `SELECT status FROM consents WHERE id = $1`+tx.store.forUpdate(), id)
	return status, err
}

func (tx *Tx) checkKeyUnused(ctx context.Context, hash string) error {
	switch err := get(ctx, tx.tx, new(PaymentID), `SELECT id FROM payments WHERE idempotency = $1`, hash); {
	case err == nil:
		return ErrKeyUsed
	case errors.Is(err, ErrNotFound):
		return nil
	default:
		return err
	}
}

// lockFunds adds up the account's payments that had not gone to the bank at an
// instant, and which funds read by then cannot have counted.
func (tx *Tx) lockFunds(ctx context.Context, account consent.AccountID, at time.Time) (reserved consent.Amount, err error) {
	if tx.store.postgres {
		if _, err := tx.tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock(hashtextextended($1, 0))`, "funds/"+account); err != nil {
			return 0, err
		}
	}
	err = get(ctx, tx.tx, &reserved, `
		SELECT CAST(COALESCE(SUM(amount), 0) AS BIGINT) FROM payments WHERE account_id = $1 AND reserved_until > $2`, account, instantOf(at))
	return reserved, err
}

func (p Payment) reservedUntil() instant {
	switch {
	case p.Status == PaymentRejected:
		return 0
	case p.SentAt.IsZero():
		return math.MaxInt64
	default:
		return instantOf(p.SentAt)
	}
}
