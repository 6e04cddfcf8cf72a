package store

import (
	"context"
	"crypto/rand"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/postgres"
)

// BulkID names a bulk revocation.
type BulkID string

// Bulk is the revocation of the consents that one customer or one TPP had when they were counted.
type Bulk struct {
	ID          BulkID
	Actor       Actor
	Customer    consent.CustomerID
	TPP         string // the client id
	Total       int64
	ReasonID    ReasonID
	CountedAt   time.Time
	ConfirmedAt time.Time // zero until then

	// These are set only where a second operator must confirm.
	ProposedAt  time.Time
	ConfirmedBy Actor
}

// Proposed reports whether it needs, or needed, a second operator.
func (b Bulk) Proposed() bool { return !b.ProposedAt.IsZero() }

// Cursor is its place in Bulks.
func (b Bulk) Cursor() Cursor { return Cursor{At: b.ConfirmedAt, ID: string(b.ID)} }

// CountBulk lists the current consents that the customer approved. Without a customer, it lists the TPP's.
func (s *Store) CountBulk(ctx context.Context, by Actor, customer consent.CustomerID, tpp string) (BulkID, error) {
	ctx = postgres.Unlimited(ctx)
	id := BulkID(rand.Text())
	where, whose := `WHERE tpp_client = $2 AND status`, tpp
	if customer != "" {
		where, whose = `JOIN consent_keys k ON k.consent_id = c.id WHERE k.hash = $2 AND status || ''`, s.hashKey(key{string(customer), signerKey})
	}
	return id, s.Update(ctx, func(tx *Tx) error {
		if _, err := tx.tx.ExecContext(ctx, `
			INSERT INTO bulks (id, actor, customer_id, tpp_client, counted_at) VALUES ($1, $2, $3, $4, $5)`,
			id, by, customer, tpp, instantOf(tx.Now)); err != nil {
			return err
		}
		const endedWithPaymentWaiting = ` NOT IN ($3, $4, $5) AND c.id IN (SELECT consent_id FROM payments p WHERE p.status = 'Pending')`
		for _, which := range []string{` IN ($3, $4, $5)`, endedWithPaymentWaiting} {
			if _, err := tx.tx.ExecContext(ctx, `
				INSERT INTO bulk_items (bulk_id, consent_id) SELECT $1, c.id FROM consents c `+where+which+` ON CONFLICT DO NOTHING`,
				id, whose, consent.Awaiting, consent.Authorized, consent.Suspended); err != nil {
				return err
			}
		}
		_, err := tx.tx.ExecContext(ctx, `UPDATE bulks SET total = (SELECT count(*) FROM bulk_items WHERE bulk_id = $1) WHERE id = $1`, id)
		return err
	})
}

func (s *Store) bulks(ctx context.Context, rest string, args ...any) ([]Bulk, error) {
	var rows []struct {
		ID          BulkID             `db:"id"`
		Actor       Actor              `db:"actor"`
		Customer    consent.CustomerID `db:"customer_id"`
		TPP         string             `db:"tpp_client"`
		Total       int64              `db:"total"`
		ReasonID    ReasonID           `db:"reason_id"`
		CountedAt   instant            `db:"counted_at"`
		ConfirmedAt instant            `db:"confirmed_at"`
		ProposedAt  instant            `db:"proposed_at"`
		ConfirmedBy Actor              `db:"confirmed_by"`
	}
	err := s.db.SelectContext(ctx, &rows, `
		SELECT bulks.*, coalesce(proposed_at, 0) AS proposed_at, coalesce(confirmed_by, '') AS confirmed_by
		FROM bulks LEFT JOIN bulk_proposals ON bulk_id = id `+rest, args...)
	list := make([]Bulk, len(rows))
	for i, r := range rows {
		list[i] = Bulk{r.ID, r.Actor, r.Customer, r.TPP, r.Total, r.ReasonID, r.CountedAt.time(), r.ConfirmedAt.time(), r.ProposedAt.time(), r.ConfirmedBy}
	}
	return list, err
}

// Bulk reads one bulk revocation.
func (s *Store) Bulk(ctx context.Context, id BulkID) (Bulk, error) {
	list, err := s.bulks(ctx, `WHERE id = $1`, id)
	if err != nil {
		return Bulk{}, err
	} else if len(list) == 0 {
		return Bulk{}, ErrNotFound
	}
	return list[0], nil
}

// Bulks lists those that were confirmed, newest first.
func (s *Store) Bulks(ctx context.Context, after Cursor, limit int) ([]Bulk, error) {
	at, id, _ := Span{}.start(after)
	return s.bulks(ctx, `WHERE confirmed_at > 0 AND (confirmed_at, id) < ($1, $2) ORDER BY confirmed_at DESC, id DESC LIMIT $3`, at, id, limit)
}

// ProposedBulks lists those that have waited for a second operator since an instant or later, oldest first.
func (s *Store) ProposedBulks(ctx context.Context, since time.Time) ([]Bulk, error) {
	return s.bulks(ctx, `WHERE confirmed_at = 0 AND proposed_at >= $1 ORDER BY proposed_at`, instantOf(since))
}

// ProposeBulk leaves it for a second operator. It reports whether this was the first time.
func (tx *Tx) ProposeBulk(ctx context.Context, id BulkID, why ReasonID) (bool, error) {
	first, err := changed(ctx, tx.tx, `UPDATE bulks SET reason_id = $2 WHERE id = $1 AND reason_id = ''`, id, why)
	if !first {
		return false, err
	}
	return true, tx.exec(ctx, `INSERT INTO bulk_proposals (bulk_id, proposed_at) VALUES ($1, $2)`, id, instantOf(tx.Now))
}

// ConfirmBulk reports whether this was its first confirmation.
func (tx *Tx) ConfirmBulk(ctx context.Context, id BulkID, why ReasonID) (bool, error) {
	return changed(ctx, tx.tx, `UPDATE bulks SET confirmed_at = $2, reason_id = $3 WHERE id = $1 AND confirmed_at = 0`, id, instantOf(tx.Now), why)
}

// SecondBulk records who confirmed one that was proposed. It does nothing to any other.
func (tx *Tx) SecondBulk(ctx context.Context, id BulkID, by Actor) error {
	return tx.exec(ctx, `UPDATE bulk_proposals SET confirmed_by = $2 WHERE bulk_id = $1`, id, by)
}

// DropBulk deletes one that has not been confirmed, and reports whether it did.
func (tx *Tx) DropBulk(ctx context.Context, id BulkID) (bool, error) {
	return changed(ctx, tx.tx, `DELETE FROM bulks WHERE id = $1 AND confirmed_at = 0`, id)
}

// DeleteUnconfirmedBulks removes the counts from before an instant that nobody confirmed.
func (s *Store) DeleteUnconfirmedBulks(ctx context.Context, before time.Time) error {
	_, err := s.db.ExecContext(ctx, `DELETE FROM bulks WHERE confirmed_at = 0 AND counted_at < $1`, instantOf(before))
	return err
}

// BulkPending lists some of the consents that are yet to be dealt with.
func (s *Store) BulkPending(ctx context.Context, id BulkID, limit int) (ids []consent.ID, err error) {
	err = s.db.SelectContext(ctx, &ids, `
		SELECT consent_id FROM bulk_items WHERE bulk_id = $1 AND outcome = '' ORDER BY consent_id LIMIT $2`, id, limit)
	return ids, err
}

// SettleBulkItem records that a consent was revoked, or had ended already. A second call changes nothing.
func (tx *Tx) SettleBulkItem(ctx context.Context, id BulkID, item consent.ID, revoked bool) error {
	outcome := "skipped"
	if revoked {
		outcome = "revoked"
	}
	_, err := tx.tx.ExecContext(ctx, `
		UPDATE bulk_items SET outcome = $3 WHERE bulk_id = $1 AND consent_id = $2 AND outcome = ''`, id, item, outcome)
	return err
}

// Progress is where a bulk revocation's consents stand.
type Progress struct {
	Pending int64 `db:"pending"`
	Sending int64 `db:"sending"` // revoked here, and yet to reach the Hub
	Refused int64 `db:"refused"`
	Done    int64 `db:"done"`
	Skipped int64 `db:"skipped"` // they had ended meanwhile
}

// BulkProgress counts a bulk revocation's consents.
func (s *Store) BulkProgress(ctx context.Context, id BulkID) (p Progress, err error) {
	err = get(ctx, s.db, &p, `
		SELECT count(*) FILTER (WHERE outcome = '') AS pending,
			count(*) FILTER (WHERE outcome = 'revoked' AND delivered < revision AND refusal = '') AS sending,
			count(*) FILTER (WHERE outcome = 'revoked' AND delivered < revision AND refusal <> '') AS refused,
			count(*) FILTER (WHERE outcome = 'revoked' AND delivered >= revision) AS done,
			count(*) FILTER (WHERE outcome = 'skipped') AS skipped
		FROM bulk_items i JOIN consents c ON c.id = i.consent_id WHERE bulk_id = $1`, id)
	return p, err
}
