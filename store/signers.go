package store

import (
	"context"

	"github.com/tafweed/tafweed/internal/consent"
)

// saveSigners keeps the inboxes in step with a joint consent's mandate.
func (tx *Tx) saveSigners(ctx context.Context, before, c Consent) error {
	if !before.Signing.Joint() && !c.Signing.Joint() {
		return nil
	}
	if _, err := tx.tx.ExecContext(ctx, `DELETE FROM signers WHERE consent_id = $1`, c.ID); err != nil {
		return err
	}
	for _, person := range c.Signing.Mandate.People() {
		if c.HiddenFrom(person.ID) {
			continue
		}
		_, decided := c.Signing.SignatureOf(person.ID)
		if _, err := tx.tx.ExecContext(ctx, `
			INSERT INTO signers (customer_id, consent_id, open, updated_at) VALUES ($1, $2, $3, $4)`,
			person.ID, c.ID, c.Collecting() && !decided, instantOf(tx.Now)); err != nil {
			return err
		}
	}
	return nil
}

// AwaitingSigner lists the consents that the person may still decide, soonest deadline first.
func (s *Store) AwaitingSigner(ctx context.Context, id consent.CustomerID) ([]Consent, error) {
	return s.consents(ctx, `
		JOIN signers s ON s.consent_id = c.id WHERE s.customer_id = $1 AND s.open
		ORDER BY c.deadline, c.id`, id)
}

// PastSigner lists the joint consents that the person has decided or that ended
// without them, latest change first.
func (s *Store) PastSigner(ctx context.Context, id consent.CustomerID, limit int) ([]Consent, error) {
	return s.consents(ctx, `
		JOIN signers s ON s.consent_id = c.id WHERE s.customer_id = $1 AND NOT s.open
		ORDER BY s.updated_at DESC LIMIT $2`, id, limit)
}

// Collecting lists the consents that await a co-authorizer.
func (s *Store) Collecting(ctx context.Context) (ids []consent.ID, err error) {
	err = s.db.SelectContext(ctx, &ids, `
		SELECT id FROM consents c WHERE deadline > 0 AND EXISTS (SELECT 1 FROM signers WHERE consent_id = c.id)`)
	return ids, err
}

// Sending lists the consents whose latest change is on its way to the Hub.
func (s *Store) Sending(ctx context.Context) (ids []consent.ID, err error) {
	err = s.db.SelectContext(ctx, &ids, `SELECT id FROM consents WHERE delivered < revision AND refusal = ''`)
	return ids, err
}

// Delivered reports whether the Hub has a consent's latest change.
func (s *Store) Delivered(ctx context.Context, id consent.ID) (delivered bool, err error) {
	err = get(ctx, s.db, &delivered, `SELECT delivered >= revision FROM consents WHERE id = $1`, id)
	return delivered, err
}

// Overdue lists some consents that still wait although their deadline has passed.
func (s *Store) Overdue(ctx context.Context) (ids []consent.ID, err error) {
	err = s.db.SelectContext(ctx, &ids, `
		SELECT id FROM consents WHERE deadline > 0 AND deadline <= $1 ORDER BY deadline LIMIT 2000`, instantOf(s.Now()))
	return ids, err
}
