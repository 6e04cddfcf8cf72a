package store

import (
	"fmt"
	"testing"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

// BenchmarkPageOfTheLongestFile times the reads of a consent's page that grow with its file.
func BenchmarkPageOfTheLongestFile(b *testing.B) {
	for name, database := range map[string]func(testing.TB) config.Database{"sqlite": dbtest.SQLite, "postgres": dbtest.Postgres} {
		b.Run(name, func(b *testing.B) {
			s := connect(b, database(b), "k1:"+testKey(1))
			must(b, s.Migrate(b.Context()))
			const upTo = `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d) `
			_, err := s.db.Exec(fmt.Sprintf(upTo+`
				INSERT INTO audit (chain, seq, at, event, actor, interaction, detail, mac)
				SELECT 'consent:c', i, i, 'payment_status', 'portal', '', 'line' || i, '' FROM n;`+upTo+`
				INSERT INTO payments (id, consent_id, account_id, idempotency, amount, reserved_until, status, created_at, updated_at, sealed, part, line)
				SELECT 'line' || i, 'c', 'a', 'key' || i, 1, 0, 'Rejected', i, i, '', 'line', i FROM n`, 3*consent.MaxFileLines, consent.MaxFileLines))
			must(b, err)
			for b.Loop() {
				_, err := s.Timeline(b.Context(), "c", 100)
				must(b, err)
				_, err = s.LineTotals(b.Context(), "c")
				must(b, err)
			}
		})
	}
}
