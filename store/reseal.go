package store

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"slices"

	"github.com/pressly/goose/v3"

	"github.com/tafweed/tafweed/internal/platform/postgres"
	"github.com/tafweed/tafweed/migrations"
)

const resealBatch = 200

// sealedTables has the primary key of each table with a sealed column. A row is sealed for the place "table/key".
var sealedTables = map[string]string{
	"consents": "id", "journeys": "id", "sessions": "id", "reasons": "id", "staff": "subject",
	"listings": "id", "payment_logs": "id", "payments": "id", "passkeys": "id", "file_pieces": "id",
}

// tables lists those that the database has.
func (s *Store) tables(ctx context.Context) (names []string, err error) {
	query := `SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY name`
	if s.postgres != nil {
		query = `SELECT tablename FROM pg_tables WHERE schemaname = ANY (current_schemas(false)) ORDER BY tablename`
	}
	err = s.db.SelectContext(ctx, &names, query)
	return names, err
}

// SchemaVersions gives the database's and this release's, and writes nothing. A later schema is an error.
func (s *Store) SchemaVersions(ctx context.Context) (current, latest int64, err error) {
	files, err := fs.Glob(migrations.Files, "*.sql")
	if err != nil {
		return 0, 0, err
	}
	latest, err = goose.NumericComponent(slices.Max(files))
	if err != nil {
		return 0, 0, err
	}
	tables, err := s.tables(ctx)
	if slices.Contains(tables, goose.DefaultTablename) {
		err = get(ctx, s.db, &current, `SELECT coalesce(max(version_id), 0) FROM `+goose.DefaultTablename)
	}
	if current > latest {
		err = fmt.Errorf("the database has schema %d and this release knows only %d: run a later release", current, latest)
	}
	return current, latest, err
}

// eachSealed skips a table that a pending migration will make. It refuses a
// later schema, which may have tables that it would miss.
func (s *Store) eachSealed(ctx context.Context, visit func(table, key string) error) error {
	if _, _, err := s.SchemaVersions(ctx); err != nil {
		return err
	}
	tables, err := s.tables(ctx)
	for _, table := range tables {
		if key, ok := sealedTables[table]; ok {
			if err := visit(table, key); err != nil {
				return fmt.Errorf("%s: %w", table, err)
			}
		}
	}
	return err
}

// sealedKeyID is the SQL for the bytes before a seal's colon.
func (s *Store) sealedKeyID() string {
	if s.postgres != nil {
		return `substr(sealed, 1, greatest(position(':'::bytea IN sealed) - 1, 0))`
	}
	return `substr(sealed, 1, instr(sealed, x'3a') - 1)`
}

// KeyUse is how much is sealed under a data key.
type KeyUse struct {
	KeyID   string
	Current bool
	Rows    int64
	Err     error // from opening one of its rows in each table
}

// KeyUses reads every sealed table through.
func (s *Store) KeyUses(ctx context.Context) ([]KeyUse, error) {
	ctx = postgres.Unlimited(ctx)
	uses := map[string]KeyUse{}
	err := s.eachSealed(ctx, func(table, key string) error {
		var groups []struct {
			KeyID  string `db:"key_id"`
			Rows   int64  `db:"n"`
			Sample string `db:"sample"`
			Sealed []byte `db:"sealed"`
		}
		err := s.db.SelectContext(ctx, &groups, `
			SELECT key_id, n, sample, sealed FROM (
				SELECT `+s.sealedKeyID()+` AS key_id, count(*) AS n, min(`+key+`) AS sample FROM `+table+` WHERE length(sealed) > 0 GROUP BY 1
			) AS counted JOIN `+table+` ON `+key+` = sample`)
		for _, g := range groups {
			use, opened := uses[g.KeyID], s.keys.Open(table+"/"+g.Sample, g.Sealed, new(json.RawMessage))
			uses[g.KeyID] = KeyUse{g.KeyID, g.KeyID == s.keys.Current(), use.Rows + g.Rows, cmp.Or(use.Err, opened)}
		}
		return err
	})
	return slices.SortedFunc(maps.Values(uses), func(a, b KeyUse) int { return cmp.Compare(a.KeyID, b.KeyID) }), err
}

// Reseal seals every row under the current key, and leaves those that it cannot open.
func (s *Store) Reseal(ctx context.Context) (resealed int64, err error) {
	ctx = postgres.Unlimited(ctx)
	if err := s.BindKeys(ctx, s.keys); err != nil {
		return 0, err
	}
	err = s.eachSealed(ctx, func(table, key string) error {
		for after := ""; ; {
			var rows []sealedRow
			err := s.db.SelectContext(ctx, &rows, `
				SELECT `+key+` AS id, sealed FROM `+table+` WHERE `+key+` > $1 AND length(sealed) > 0 AND `+s.sealedKeyID()+` <> $2
				ORDER BY `+key+` LIMIT $3`, after, []byte(s.keys.Current()), resealBatch)
			if err != nil || len(rows) == 0 {
				return err
			}
			for _, row := range rows {
				done, err := s.reseal(ctx, table, row)
				if err != nil {
					return err
				}
				after = row.ID
				if done {
					resealed++
				}
			}
		}
	})
	return resealed, err
}

type sealedRow struct {
	ID     string `db:"id"`
	Sealed []byte `db:"sealed"`
}

// reseal writes only if the row is as it was read, and locks no other. So it
// neither undoes a running portal's change nor deadlocks with one.
func (s *Store) reseal(ctx context.Context, table string, row sealedRow) (bool, error) {
	label := table + "/" + row.ID
	plain, err := s.keys.OpenJSON(label, row.Sealed)
	if err != nil {
		s.log.WarnContext(ctx, "a row cannot be resealed", "table", table, "error", err)
		return false, nil
	}
	sealed := s.keys.SealJSON(label, plain)
	return changed(ctx, s.db, `UPDATE `+table+` SET sealed = $1 WHERE `+sealedTables[table]+` = $2 AND sealed = $3`, sealed, row.ID, row.Sealed)
}
