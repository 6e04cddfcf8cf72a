package store

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

// fill makes n consents, each with a key and an entry. Most are one TPP's, of
// one status and one kind, and a tenth pay one payee.
func fill(t testing.TB, s *Store, n int) {
	t.Helper()
	for _, statement := range []string{fmt.Sprintf(`
		WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d)
		INSERT INTO consents (id, kind, tpp_client, status, revision, created_at, updated_at)
		SELECT 'c' || i, CASE WHEN i %% 7 = 0 THEN 'DataSharing' ELSE 'VariableOnDemand' END,
			CASE WHEN i %% 3 = 0 THEN 'tpp' || (i %% 60) ELSE 'big' END,
			CASE WHEN i %% 1001 = 1 THEN 'Suspended' WHEN i %% 5 = 0 THEN 'Revoked' ELSE 'Authorized' END,
			CASE WHEN i %% 100 = 0 THEN 1 ELSE 0 END, i, i FROM n`, n),
		`INSERT INTO consent_keys (consent_id, hash, created_at)
		SELECT id, CASE WHEN created_at % 10 = 0 THEN '` + s.hashKey(key{text: "payee"}) + `'
			WHEN id = 'c1' THEN '` + s.hashKey(key{text: "c1"}) + `' ELSE id END, created_at FROM consents`,
		`INSERT INTO audit (chain, seq, at, event, actor, interaction, detail, mac)
		SELECT 'consent:' || id, 1, created_at, '', CASE WHEN created_at % 100 = 0 THEN 'staff:' || (created_at % 700) ELSE 'hub' END, '', '', '' FROM consents`,
	} {
		_, err := s.db.Exec(statement)
		must(t, err)
	}
	fillTotals(t, s)
	if s.postgres != nil { // as autovacuum would; nothing analyzes a SQLite file
		_, err := s.db.Exec(`VACUUM ANALYZE`)
		must(t, err)
	}
}

type listQuery struct {
	name, sql string
	args      params
}

func listQueries(s *Store) []listQuery {
	queries := []listQuery{
		{"TPPs", tppsQuery, nil},
		{"undelivered", `SELECT * FROM consents c ` + undeliveredQuery, params{0, "", 26}},
		{"latest payments", selectPayment + latestPaymentsQuery("IN ($1)"), params{"c1"}},
		{"latest refusals", `SELECT * FROM audit a ` + latestRefusalsQuery("IN ($1)"), params{ChainOf("c1")}},
	}
	findable, hashes, _ := s.findableQuery([]string{"payee", "c1", "nobody"})
	queries = append(queries, listQuery{"findable", findable, hashes})
	suspended, sharing := []consent.Status{consent.Suspended}, []consent.Kind{consent.DataSharing}
	early := Span{Until: time.UnixMicro(5_000)}
	for _, c := range []struct {
		name string
		Filter
	}{
		{"latest", Filter{}}, {"dates", Filter{Span: early}}, {"id", Filter{Text: "c1"}}, {"payee", Filter{Text: "payee"}},
		{"two readings", Filter{Text: "payee", OrTexts: []string{"c1"}}},
		{"payee and filters", Filter{Text: "payee", TPPs: []string{"big"}, Kinds: sharing}},
		{"big TPP", Filter{TPPs: []string{"big"}}}, {"small TPP", Filter{TPPs: []string{"tpp3"}}},
		{"status", Filter{Statuses: suspended}}, {"kind", Filter{Kinds: sharing}}, {"TPP and kind", Filter{TPPs: []string{"big"}, Kinds: sharing}},
		{"a mix that none has", Filter{TPPs: []string{"big"}, Statuses: suspended, Kinds: sharing}},
		{"common values that never meet", Filter{TPPs: []string{"tpp3"}, Statuses: []consent.Status{consent.Revoked}}},
	} {
		rest, args := s.searchQuery(c.Filter, Cursor{}, 26)
		queries = append(queries, listQuery{c.name, `SELECT ` + consentColumns + ` FROM consents c ` + rest, args})
	}
	for _, c := range []struct {
		name string
		EntryFilter
	}{
		{"trail", EntryFilter{}}, {"trail by date", EntryFilter{Span: early}}, {"trail of staff", EntryFilter{StaffOnly: true}},
		{"trail of a member", EntryFilter{Member: "100"}}, {"trail of a consent", EntryFilter{Chain: ChainOf("c1")}},
	} {
		rest, args := entriesQuery(c.EntryFilter, Cursor{}, 26)
		queries = append(queries, listQuery{c.name, `SELECT ` + entryColumns + ` FROM audit a ` + rest, args})
	}
	return append(queries, totalsQueries()...)
}

func TestNoListReadsAWholeTable(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		fill(t, s, 20_000)
		// PostgreSQL tells how many rows it read and threw away. SQLite tells only of a scan or a sort.
		explain, wasteful := `EXPLAIN QUERY PLAN `, regexp.MustCompile(`SCAN (c|k|a|consents|payments|totals|failures)\b|SEARCH (a|consents) USING .*_newest.*\n.*TEMP B-TREE`)
		if s.postgres != nil {
			explain, wasteful = `EXPLAIN (ANALYZE, COSTS OFF) `, regexp.MustCompile(`Seq Scan on (consent|audit|totals|failures)|rows=\d{4}|Removed by [\w ]+: \d{4}`)
		}
		for _, q := range listQueries(s) {
			if plan := lastColumn(t, s, explain+q.sql, q.args); wasteful.MatchString(plan) {
				t.Errorf("%s:\n%s", q.name, plan)
			}
		}
		if plan := lastColumn(t, s, explain+`SELECT * FROM consents WHERE refusal = 'x'`, nil); !wasteful.MatchString(plan) {
			t.Errorf("a scan went unnoticed:\n%s", plan)
		}
	})
}

func lastColumn(t testing.TB, s *Store, query string, args params) string {
	t.Helper()
	rows, err := s.db.Queryx(query, args...)
	must(t, err)
	defer rows.Close()
	var plan strings.Builder
	for rows.Next() {
		columns, err := rows.SliceScan()
		must(t, err)
		fmt.Fprintf(&plan, "%s\n", columns[len(columns)-1])
	}
	must(t, rows.Err())
	return plan.String()
}

func BenchmarkLists(b *testing.B) {
	for name, database := range map[string]func(testing.TB) config.Database{"sqlite": dbtest.SQLite, "postgres": dbtest.Postgres} {
		for _, n := range []int{100_000, 1_000_000} {
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				s := connect(b, database(b), "k1:"+testKey(1))
				must(b, s.Migrate(b.Context()))
				fill(b, s, n)
				for _, q := range listQueries(s) {
					b.Run(q.name, func(b *testing.B) {
						for b.Loop() {
							lastColumn(b, s, q.sql, q.args)
						}
					})
				}
			})
		}
	}
}
