package store

import (
	"fmt"
	"testing"
)

func TestAConnectionKeepsABoundedSetOfStatements(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		conn, err := s.db.Connx(t.Context())
		must(t, err)
		defer conn.Close()
		kept := func() (n int) {
			must(t, conn.Raw(func(c any) error { n = len(c.(*preparedConn).statements); return nil }))
			return n
		}
		add := func(n int, rest string) {
			var sum int
			if must(t, get(t.Context(), conn, &sum, fmt.Sprint(`SELECT $1 + `, n, rest), 1)); sum != n+1 {
				t.Fatalf("1 + %d came to %d", n, sum)
			}
		}
		before := kept()
		add(1, "")
		add(1, "")
		if add(1, " LIMIT 1"); kept() != before+1 {
			t.Errorf("%d statements were kept, want the one that is no list", kept()-before)
		}
		for n := range 2 * maxPrepared {
			add(n, "")
		}
		held := kept()
		if s.postgres {
			must(t, get(t.Context(), conn, &held, `SELECT count(*) FROM pg_prepared_statements`))
		}
		if held == 0 || held > maxPrepared {
			t.Errorf("the connection holds %d statements", held)
		}
	})
}

func TestAStatementRecoversFromAMigration(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		conn, err := s.db.Connx(t.Context())
		must(t, err)
		defer conn.Close()
		var value string
		for _, column := range []string{"BIGINT", "TEXT"} {
			_, err := conn.ExecContext(t.Context(), `DROP TABLE IF EXISTS t; CREATE TABLE t (id BIGINT, v `+column+`); INSERT INTO t VALUES (1, '7')`)
			must(t, err)
			read := func() error { return get(t.Context(), conn, &value, `SELECT v FROM t WHERE id = $1`, 1) }
			_ = read() // PostgreSQL refuses a statement whose result has changed its type
			if must(t, read()); value != "7" {
				t.Errorf("read %q from a %s", value, column)
			}
		}
	})
}

func TestWritesAtCommitLandTogetherOrNotAtAll(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		mark := func(names ...string) error {
			return s.Update(t.Context(), func(tx *Tx) error {
				for _, name := range names {
					tx.atCommit(`INSERT INTO bookmarks (value, name) VALUES ($2, $1)`, name, "of "+name)
				}
				return nil
			})
		}
		must(t, mark("a", "b", "c", "d", "e", "f"))
		if mark("g", "a") == nil {
			t.Error("a duplicate was taken")
		}
		for name, want := range map[string]string{"a": "of a", "f": "of f", "g": ""} {
			got, err := s.Bookmark(t.Context(), name)
			if must(t, err); got != want {
				t.Errorf("%s is %q, want %q", name, got, want)
			}
		}
	})
}
