package store

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/figures"
)

// countPayment adds a payment that has ended to the totals. A file's lines are payments
// of their own, so the file counts only for those that never started.
func (tx *Tx) countPayment(ctx context.Context, p Payment) error {
	n, amount := int64(1), p.Amount
	if p.Part == consent.WholeFile {
		n = int64(p.Lines - p.Started)
		if n == 0 {
			return nil
		}
	}
	if p.Started > 0 {
		var started consent.Amount
		if err := get(ctx, tx.tx, &started, `SELECT CAST(coalesce(sum(amount), 0) AS BIGINT) FROM payments `+ofPart, p.Consent, consent.FileLine); err != nil {
			return err
		}
		amount -= started
	}
	key := totalKey{Measure: PaymentsPaid, Day: consent.DateOf(p.UpdatedAt)}
	if err := get(ctx, tx.tx, &key.TPP, `SELECT coalesce((SELECT tpp_client FROM consents WHERE id = $1), '')`, p.Consent); err != nil {
		return err
	}
	var add counts
	if p.Status == PaymentRejected || p.Part == consent.WholeFile {
		key.Measure, key.Detail = PaymentsRejected, cmp.Or(p.RestCode, p.RejectCode)
		add.failure(key.Measure, key.Detail, failureRow{At: instantOf(p.UpdatedAt), ID: string(p.ID), Consent: p.Consent, TPP: key.TPP, N: n})
	}
	value := figures.MoneyOf(amount)
	add.totals = []totalRow{{key, n, value.High, value.Low}}
	return tx.saveCounts(ctx, add)
}

func (add *counts) refusal(code string, f failureRow) {
	add.failure(PaymentsRefused, code, f)
	add.totals = append(add.totals, totalRow{totalKey: totalKey{PaymentsRefused, consent.DateOf(f.At.time()), f.TPP, code}, N: 1})
}

// ServerError stands for the code of a request for a payment that the portal could not judge.
const ServerError = "server_error"

// CountServerError counts such a request as refused, so that an outage does not look like
// a quiet day. The Hub is waiting for its reply, so this gives up after a second.
func (s *Store) CountServerError(ctx context.Context, id consent.ID) {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	if err := s.Update(ctx, func(tx *Tx) error {
		var add counts
		failure := failureRow{At: instantOf(tx.Now), ID: string(id), Consent: id, N: 1}
		err := get(ctx, tx.tx, &failure.TPP, `SELECT tpp_client FROM consents WHERE id = $1`, id)
		add.refusal(ServerError, failure)
		if errors.Is(err, ErrNotFound) {
			add.failures = nil // there is no consent to lead to
		} else if err != nil {
			return err
		}
		return tx.saveCounts(ctx, add)
	}); err != nil {
		s.log.WarnContext(ctx, "a failed request for a payment was not counted", "error", err)
	}
}

// OverduePayments counts those that have been due for so long and have no outcome, of one TPP or of all.
func (s *Store) OverduePayments(ctx context.Context, tpp string, wait time.Duration) (n int64, err error) {
	args := params{instantOf(s.Now().Add(-wait)), consent.WholeFile}
	query := `SELECT count(*) FROM payments p WHERE status = 'Pending' AND updated_at < $1 AND due_at < $1 AND part <> $2`
	if tpp != "" {
		query += ` AND (SELECT tpp_client FROM consents WHERE id = p.consent_id) = ` + args.add(tpp)
	}
	err = get(ctx, s.db, &n, query, args...)
	return n, err
}
