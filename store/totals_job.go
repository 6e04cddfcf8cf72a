package store

import (
	"context"
	"time"
)

const (
	countBatch = 100
	countFor   = 20 * time.Second // then the rest waits for the next run

	// Each repeats the condition of its partial index.
	paymentsToCount = `NOT counted AND status <> 'Pending'`
	dueConsents     = `SELECT ` + consentColumns + ` FROM consents c WHERE count_at > 0 AND count_at <= $1 ORDER BY count_at LIMIT $2`
	duePayments     = selectPayment + `WHERE ` + paymentsToCount + ` ORDER BY updated_at LIMIT $1`
)

// UpdateTotals counts the consents that have expired and the rows of an earlier release, and adds up the totals.
func (s *Store) UpdateTotals(ctx context.Context) error {
	for began, more := time.Now(), true; more && time.Since(began) < countFor; {
		if err := s.Update(ctx, func(tx *Tx) error {
			consents, err := tx.countDueConsents(ctx)
			if err != nil {
				return err
			}
			payments, err := tx.countDuePayments(ctx)
			more = max(consents, payments) == countBatch
			return err
		}); err != nil {
			return err
		}
	}
	return s.addUpTotals(ctx)
}

// skipLocked locks the rows read, and leaves out those that would make it wait.
func (s *Store) skipLocked() string {
	if s.postgres != nil {
		return " FOR UPDATE SKIP LOCKED"
	}
	return ""
}

func (tx *Tx) countDueConsents(ctx context.Context) (int, error) {
	var rows []consentRow
	if err := tx.tx.SelectContext(ctx, &rows, dueConsents+tx.store.skipLocked(), instantOf(tx.Now), countBatch); err != nil {
		return 0, err
	}
	var add counts
	for _, row := range rows {
		count := consentCount{row.Stage, instantOf(tx.Now.Add(time.Hour))}
		c, _, err := tx.store.openConsent(row)
		if err != nil { // it must not hold up the others
			tx.store.log.WarnContext(ctx, "a consent cannot be counted yet", "error", err)
		} else if count, err = tx.countStored(ctx, &add, c, row.Stage); err != nil {
			return 0, err
		}
		if err := tx.exec(ctx, `UPDATE consents SET counted = $2, count_at = $3 WHERE id = $1`, row.ID, count.Stage, count.Due); err != nil {
			return 0, err
		}
	}
	return len(rows), tx.saveCounts(ctx, add)
}

func (tx *Tx) countDuePayments(ctx context.Context) (int, error) {
	var rows []paymentRow
	if err := tx.tx.SelectContext(ctx, &rows, duePayments+tx.store.skipLocked(), countBatch); err != nil {
		return 0, err
	}
	for _, row := range rows {
		p, err := tx.store.openPayment(row)
		if err != nil {
			tx.store.log.WarnContext(ctx, "a payment is counted without its details", "error", err)
			p = Payment{ID: row.ID, Consent: row.Consent, Amount: row.Amount, Status: row.Status, UpdatedAt: row.UpdatedAt.time(), Part: row.Part}
		}
		if err := tx.countPayment(ctx, p); err != nil {
			return 0, err
		}
		if err := tx.exec(ctx, `UPDATE payments SET counted = TRUE WHERE id = $1`, p.ID); err != nil {
			return 0, err
		}
	}
	return len(rows), nil
}
