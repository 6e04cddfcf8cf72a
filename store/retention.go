package store

import (
	"context"
	"errors"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/config"
)

// deletable picks the consents that retention may delete: $1 is the limit for one
// that ended, and $2 for one that the Hub never created. Whatever is still on
// its way, or is too recent, keeps the consent.
const deletable = `
	(c.status = '' AND c.updated_at < $2 OR c.status IN ('Rejected', 'Revoked', 'Expired', 'Consumed') AND c.updated_at < $1)
	AND c.delivered >= c.revision
	AND NOT EXISTS (SELECT 1 FROM payments p WHERE p.consent_id = c.id AND (p.reported_at = 0 OR p.updated_at >= $1))`

// ApplyRetention deletes what is older than its period, until ctx ends.
func (s *Store) ApplyRetention(ctx context.Context, keep config.Retention) error {
	before := func(period time.Duration) instant { return instantOf(s.Now().Add(-period)) }
	records, unused := before(keep.Records), before(keep.Unused)

	// Two queries, so that each reads only its own end of an index.
	for _, scope := range []string{`c.status = '' AND c.created_at < $2`, `c.created_at < $1`} {
		for {
			var ids []consent.ID
			if err := s.db.SelectContext(ctx, &ids, `SELECT id FROM consents c WHERE `+scope+` AND `+deletable+` LIMIT 200`, records, unused); err != nil {
				return err
			}
			if len(ids) == 0 {
				break
			}
			for _, id := range ids {
				if err := s.deleteConsent(ctx, id, records, unused); err != nil {
					return err
				}
			}
		}
	}
	if err := s.deleteFormerStaff(ctx, records); err != nil {
		return err
	}
	var errs []error
	for query, limit := range map[string]instant{
		`DELETE FROM listings WHERE read_at < $1`:     before(keep.Copies),
		`DELETE FROM payment_logs WHERE read_at < $1`: before(keep.Copies),
		`DELETE FROM bulks WHERE counted_at < $1`:     records,
	} {
		_, err := s.db.ExecContext(ctx, query, limit)
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

// deleteConsent also deletes its payments and its audit chain, in one transaction. The totals stay.
func (s *Store) deleteConsent(ctx context.Context, id consent.ID, records, unused instant) error {
	return s.Update(ctx, func(tx *Tx) error {
		if gone, err := changed(ctx, tx.tx, `DELETE FROM consents AS c WHERE c.id = $3 AND `+deletable, records, unused, id); !gone {
			return err
		}
		for _, query := range []string{
			`DELETE FROM payments WHERE consent_id = $1`, `DELETE FROM payment_logs WHERE id = $1`, `DELETE FROM failures WHERE consent_id = $1`,
		} {
			if _, err := tx.tx.ExecContext(ctx, query, id); err != nil {
				return err
			}
		}
		return tx.deleteChain(ctx, ChainOf(id))
	})
}

// deleteFormerStaff removes those who have done nothing since the limit, with their chains.
func (s *Store) deleteFormerStaff(ctx context.Context, limit instant) error {
	return s.Update(ctx, func(tx *Tx) error {
		var subjects []string
		if err := tx.tx.SelectContext(ctx, &subjects, `
			DELETE FROM staff WHERE NOT EXISTS (
				SELECT 1 FROM audit WHERE substr(actor, 1, 6) = 'staff:' AND actor = 'staff:' || staff.subject AND at >= $1)
			RETURNING subject`, limit); err != nil {
			return err
		}
		for _, subject := range subjects {
			if err := tx.deleteChain(ctx, Chain(staffPrefix+subject)); err != nil {
				return err
			}
		}
		return nil
	})
}

// deleteChain removes the head first, because the audit table's trigger refuses to delete an entry whose chain has a head.
func (tx *Tx) deleteChain(ctx context.Context, chain Chain) error {
	if _, err := tx.tx.ExecContext(ctx, `DELETE FROM audit_chains WHERE chain = $1`, chain); err != nil {
		return err
	}
	var reasons []string
	if err := tx.tx.SelectContext(ctx, &reasons, `DELETE FROM audit WHERE chain = $1 RETURNING reason_id`, chain); err != nil {
		return err
	}
	for _, id := range reasons {
		if id == "" {
			continue
		}
		// A bulk revocation's entries share one reason.
		if _, err := tx.tx.ExecContext(ctx, `
			DELETE FROM reasons WHERE id = $1 AND NOT EXISTS (SELECT 1 FROM audit WHERE reason_id = $1 AND reason_id <> '')`, id); err != nil {
			return err
		}
	}
	return nil
}

// DeleteExpired removes the sessions that have ended.
func (s *Store) DeleteExpired(ctx context.Context) error {
	_, err := s.db.ExecContext(ctx, `DELETE FROM sessions WHERE expires_at < $1`, instantOf(s.Now()))
	return err
}
