package store

import (
	"context"
	"errors"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/tafweed/tafweed/internal/consent"
)

// errKeyUsed means that a payment was made under the idempotency key.
var errKeyUsed = errors.New("the idempotency key is used")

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

// LockConsent locks a consent that exists, so that its payments are made one at a time. It returns its status.
func (tx *Tx) LockConsent(ctx context.Context, id consent.ID) (status consent.Status, err error) {
	err = get(ctx, tx.tx, &status, `SELECT status FROM consents WHERE id = $1`+tx.store.forUpdate(), id)
	return status, err
}

// LockFunds locks an account, and adds up its payments whose ReservedUntil is after an instant.
func (tx *Tx) LockFunds(ctx context.Context, account consent.AccountID, at time.Time) (reserved consent.Amount, err error) {
	if err := tx.lockName(ctx, "funds/"+string(account)); err != nil {
		return 0, err
	}
	err = get(ctx, tx.tx, &reserved, `
		SELECT CAST(COALESCE(SUM(amount + charges), 0) AS BIGINT) FROM payments WHERE account_id = $1 AND reserved_until > $2`, account, instantOf(at))
	return reserved, err
}

// UnreportedPayments lists a consent's payments of one amount whose outcome the Hub lacks, pending ones too.
func (tx *Tx) UnreportedPayments(ctx context.Context, id consent.ID, amount consent.Amount) ([]Payment, error) {
	return tx.store.payments(ctx, tx.tx, `WHERE consent_id = $1 AND reported_at = 0 AND amount = $2`, id, amount)
}

// Used adds up a consent's ordinary payments that were not rejected: all of them, and those since an instant.
func (s *Store) Used(ctx context.Context, id consent.ID, since time.Time) (consent.Used, error) {
	return used(ctx, s.db, id, since)
}

// Used is Store.Used in the transaction.
func (tx *Tx) Used(ctx context.Context, id consent.ID, since time.Time) (consent.Used, error) {
	return used(ctx, tx.tx, id, since)
}

func used(ctx context.Context, q sqlx.QueryerContext, id consent.ID, since time.Time) (u consent.Used, err error) {
	err = q.QueryRowxContext(ctx, `
		SELECT count(*), CAST(coalesce(sum(amount), 0) AS BIGINT),
			count(*) FILTER (WHERE created_at >= $2), CAST(coalesce(sum(amount) FILTER (WHERE created_at >= $2), 0) AS BIGINT)
		FROM payments WHERE consent_id = $1 AND status <> 'Rejected' AND part = ''`, id, instantOf(since),
	).Scan(&u.Lifetime.Count, &u.Lifetime.Value, &u.Period.Count, &u.Period.Value)
	return u, err
}

// AddPayment stores a new payment, and lets staff find its consent by the payment's
// id, its payee and the interaction. It fails if the key has been used.
func (tx *Tx) AddPayment(ctx context.Context, p Payment, key IdempotencyKey, interaction string) error {
	s := tx.store
	sealed, err := s.keys.Seal("payments/"+string(p.ID), p.PaymentDetails)
	if err != nil {
		return err
	}
	var consentCreated instant
	err = get(ctx, tx.tx, &consentCreated, `
		INSERT INTO payments (id, consent_id, account_id, idempotency, amount, reserved_until, status, created_at, updated_at, sealed,
			part, line, due_at, charges)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14) ON CONFLICT DO NOTHING
		RETURNING (SELECT created_at FROM consents WHERE id = $2)`,
		p.ID, p.Consent, p.Account, s.keyHash(key), p.Amount, instantOf(p.ReservedUntil), p.Status,
		instantOf(p.CreatedAt), instantOf(p.UpdatedAt), sealed, p.Part, p.Line, instantOf(p.DueAt), p.Charges.Total())
	if errors.Is(err, ErrNotFound) {
		return errKeyUsed
	}
	if err != nil {
		return err
	}
	return tx.addKeys(ctx, p.Consent, consentCreated, searchKeys(string(p.ID), string(p.Payee.IBAN), interaction))
}

func (tx *Tx) checkKeyUnused(ctx context.Context, hash string) error {
	switch err := get(ctx, tx.tx, new(PaymentID), `SELECT id FROM payments WHERE idempotency = $1`, hash); {
	case err == nil:
		return errKeyUsed
	case errors.Is(err, ErrNotFound):
		return nil
	default:
		return err
	}
}
