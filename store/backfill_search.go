package store

import (
	"context"

	"github.com/tafweed/tafweed/internal/consent"
)

const (
	backfillBatch = 200
	backfillDone  = "." // no id starts with a point
)

// AddSearchKeys lets staff find what release 3ca3b1f stored: a consent by its short id,
// and a payment by its transaction id. SQL cannot, because the hashes are keyed.
func (s *Store) AddSearchKeys(ctx context.Context) error {
	if err := s.backfill(ctx, "short_id_keys", s.addShortIDKeys); err != nil {
		return err
	}
	return s.backfill(ctx, "transaction_keys", s.addTransactionKeys)
}

// backfill runs batch from a bookmark on, until that returns no last id. After that it does nothing.
func (s *Store) backfill(ctx context.Context, bookmark string, batch func(ctx context.Context, after string) (last string, err error)) error {
	after, err := s.Bookmark(ctx, bookmark)
	for err == nil && after != backfillDone {
		if after, err = batch(ctx, after); err != nil {
			return err
		}
		if after == "" {
			after = backfillDone
		}
		err = s.SetBookmark(ctx, bookmark, after)
	}
	return err
}

func (s *Store) addShortIDKeys(ctx context.Context, after string) (last string, err error) {
	err = s.Update(ctx, func(tx *Tx) error {
		var rows []struct {
			ID        consent.ID `db:"id"`
			CreatedAt instant    `db:"created_at"`
		}
		if err := tx.tx.SelectContext(ctx, &rows, `SELECT id, created_at FROM consents WHERE id > $1 ORDER BY id LIMIT $2`, after, backfillBatch); err != nil {
			return err
		}
		for _, row := range rows {
			if err := tx.addKeys(ctx, row.ID, row.CreatedAt, searchKeys(row.ID.Short())); err != nil {
				return err
			}
			last = string(row.ID)
		}
		return nil
	})
	return last, err
}

func (s *Store) addTransactionKeys(ctx context.Context, after string) (last string, err error) {
	var rows []paymentRow
	if err := s.db.SelectContext(ctx, &rows, selectPayment+`WHERE id > $1 ORDER BY id LIMIT $2`, after, backfillBatch); err != nil {
		return "", err
	}
	err = s.Update(ctx, func(tx *Tx) error {
		for _, row := range rows {
			last = string(row.ID)
			p, err := s.openPayment(row)
			if err != nil {
				s.log.WarnContext(ctx, "a payment cannot be opened, so it gets no search key", "error", err)
			}
			if p.TransactionID == "" {
				continue
			}
			if err := tx.exec(ctx, `UPDATE payments SET transaction_key = $2 WHERE id = $1 AND transaction_key = ''`, p.ID, s.transactionKey(p.TransactionID)); err != nil {
				return err
			}
		}
		return nil
	})
	return last, err
}
