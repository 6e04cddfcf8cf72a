package store

import "context"

// AddCompanyKeys gives the consents that release 3ca3b1f stored the key by which
// their company finds them. SQL cannot, because the account is sealed. It goes on
// where it left off, and does nothing once it has seen them all.
func (s *Store) AddCompanyKeys(ctx context.Context) error {
	return s.backfill(ctx, "company_keys", func(ctx context.Context, after string) (last string, err error) {
		var rows []consentRow
		if err := s.db.SelectContext(ctx, &rows, `SELECT `+consentColumns+` FROM consents c WHERE id > $1 ORDER BY id LIMIT $2`, after, backfillBatch); err != nil {
			return "", err
		}
		for _, row := range rows {
			if err := s.addCompanyKey(ctx, row); err != nil {
				return "", err
			}
			last = string(row.ID)
		}
		return last, nil
	})
}

func (s *Store) addCompanyKey(ctx context.Context, row consentRow) error {
	c, _, err := s.openConsent(row)
	if err != nil {
		s.log.WarnContext(ctx, "a consent cannot be opened, so it gets no company key", "error", err)
		return nil
	}
	if !c.Business() {
		return nil
	}
	return s.Update(ctx, func(tx *Tx) error {
		return tx.addKeys(ctx, c.ID, row.CreatedAt, []key{{string(c.Accounts[0].ID), companyKey}})
	})
}
