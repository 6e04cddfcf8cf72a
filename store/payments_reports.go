package store

import (
	"context"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// PaymentsReported lists a consent's payments whose outcome the Hub accepted from one instant up to another.
func (s *Store) PaymentsReported(ctx context.Context, id consent.ID, from, before time.Time) ([]Payment, error) {
	return s.payments(ctx, s.db, `WHERE consent_id = $1 AND reported_at >= $2 AND reported_at < $3 AND line = 0`, id, instantOf(from), instantOf(before))
}

// PaymentsOfAmountReported lists a consent's payments of one amount whose outcome the Hub has accepted since an instant.
func (s *Store) PaymentsOfAmountReported(ctx context.Context, id consent.ID, amount consent.Amount, since time.Time) ([]Payment, error) {
	return s.payments(ctx, s.db, `WHERE consent_id = $1 AND reported_at >= $2 AND amount = $3`, id, instantOf(since), amount)
}

// ReportedSince reports whether the Hub has accepted the outcome of any of a consent's payments since an instant.
func (tx *Tx) ReportedSince(ctx context.Context, id consent.ID, since time.Time) (found bool, err error) {
	err = get(ctx, tx.tx, &found, `SELECT EXISTS (SELECT 1 FROM payments WHERE consent_id = $1 AND reported_at >= $2 AND line = 0)`, id, instantOf(since))
	return found, err
}

// UnreportedPaymentsUnder lists, by consent, the payments whose outcome the Hub lacks. A file is one payment.
func (s *Store) UnreportedPaymentsUnder(ctx context.Context, ids []consent.ID) (map[consent.ID][]Payment, error) {
	found := map[consent.ID][]Payment{}
	for some := range slices.Chunk(ids, idsAtOnce) {
		in, args := inList(some)
		payments, err := s.payments(ctx, s.db, `WHERE reported_at = 0 AND line = 0 AND consent_id `+in, args...)
		if err != nil {
			return nil, err
		}
		for _, p := range payments {
			found[p.Consent] = append(found[p.Consent], p)
		}
	}
	return found, nil
}

// UndeliveredPayment is a final status that the Hub does not have.
type UndeliveredPayment struct {
	ID        PaymentID
	Consent   consent.ID
	Status    PaymentStatus
	LastError string // of a report that is still being tried
	Refusal   string // of one that is not
	Since     time.Time
}

// UndeliveredPayments lists the reports that were refused, have failed, or
// have waited for over a minute, and the payments pending and due for over an hour, oldest first.
func (s *Store) UndeliveredPayments(ctx context.Context, limit int) ([]UndeliveredPayment, error) {
	var rows []paymentRow
	err := s.db.SelectContext(ctx, &rows, `
		SELECT id, consent_id, status, updated_at, last_error, refusal FROM payments
		WHERE status <> 'Pending' AND reported_at = 0 AND (refusal <> '' OR last_error <> '' OR updated_at < $1)
		UNION ALL
		SELECT id, consent_id, status, CASE WHEN due_at > updated_at THEN due_at ELSE updated_at END, 'The bank has given no outcome yet.', refusal
		FROM payments WHERE status = 'Pending' AND updated_at < $2 AND due_at < $2
		ORDER BY updated_at LIMIT $3`, instantOf(s.Now().Add(-time.Minute)), instantOf(s.Now().Add(-time.Hour)), limit)
	list := make([]UndeliveredPayment, len(rows))
	for i, r := range rows {
		list[i] = UndeliveredPayment{r.ID, r.Consent, r.Status, r.LastError, r.Refusal, r.UpdatedAt.time()}
	}
	return list, err
}
