package store

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/tafweed/tafweed/internal/seal"
)

// keyChecks names each key as the configuration does.
func (s *Store) keyChecks(dataKeys *seal.Keys) map[string]string {
	checks := map[string]string{"secrets.hash_key": s.hasher.Check()}
	for id, check := range dataKeys.Checks() {
		checks["the key "+id+" of secrets.data_keys"] = check
	}
	return checks
}

// CheckKeys fails if the database was used with another hash key, or with another
// data key under one of these ids. What was written under both could never be mended.
func (s *Store) CheckKeys(ctx context.Context, dataKeys *seal.Keys) error {
	checks := s.keyChecks(dataKeys)
	for _, name := range slices.Sorted(maps.Keys(checks)) {
		var stored string
		switch err := get(ctx, s.db, &stored, `SELECT value FROM key_checks WHERE name = $1`, name); {
		case errors.Is(err, ErrNotFound):
		case err != nil:
			return err
		case stored != checks[name]:
			return fmt.Errorf("%s is not the one that this database was used with: put the original key back", name)
		}
	}
	return nil
}

// BindKeys is CheckKeys, and records the keys that are new. It comes before any write under them.
func (s *Store) BindKeys(ctx context.Context, dataKeys *seal.Keys) error {
	if err := s.CheckKeys(ctx, dataKeys); err != nil {
		return err
	}
	for name, check := range s.keyChecks(dataKeys) {
		if _, err := s.db.ExecContext(ctx, `INSERT INTO key_checks (name, value) VALUES ($1, $2) ON CONFLICT DO NOTHING`, name, check); err != nil {
			return err
		}
	}
	return s.CheckKeys(ctx, dataKeys) // another replica may have been quicker
}
