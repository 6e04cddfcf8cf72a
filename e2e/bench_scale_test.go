//go:build bench && linux

package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/keys/seal"
	"github.com/tafweed/tafweed/store"
)

// scale compares two portals that differ only in the size of their database.
// They take turns, so that whatever else slows the machine slows both.
func (b *bench) scale(t *testing.T) {
	var pairs [][2]*rig
	var seeding sync.WaitGroup
	for _, s := range []setup{setups[0], setups[2]} {
		small, large := b.prepare(t, s), b.prepare(t, s)
		pairs = append(pairs, [2]*rig{small, large})
		seeding.Go(func() {
			small.seed(100_000)
			large.seed(1_000_000)
		})
	}
	seeding.Wait()

	for _, pair := range pairs {
		var tasks [2][]task
		for i, r := range pair {
			r.serve()
			tasks[i] = r.tasks()
		}
		for n, task := range tasks[0] {
			for range 60 {
				task.do()
				tasks[1][n].do()
			}
			small, large := pair[0].medians(task.steps), pair[1].medians(task.steps)
			b.judge(fmt.Sprintf("%s, ten times the consents: %s, %.2f to %.2f ms", pair[0].name, task.name, ms(small), ms(large)),
				float64(large)/float64(small), timesSlower, "times")
		}
	}
}

// medians adds up the median of each step.
func (r *rig) medians(steps []step) (sum time.Duration) {
	took := r.timings()
	for _, step := range steps {
		sum += percentile(took[step], 50)
	}
	return sum
}

type task struct {
	name  string
	steps []step
	do    func()
}

func (r *rig) tasks() []task {
	tasks := []task{
		{"journey", journeySteps, r.journey},
		{"inbox", []step{stepInbox}, r.inbox()},
		{"dashboard", []step{stepDashboard}, r.dashboard()},
	}
	known := r.staffConsent("vod-all-limits", "arabic")
	v, watch := r.browser()
	desk := staffDesk{v, v.open(r.Info.StaffURL).signIn("auditor").form("#search").values.Get("csrf")}
	search := func(name, path string, finds bool, fields ...string) {
		steps := []step{"form", "results"}
		tasks = append(tasks, task{name, steps, func() {
			watch.record(func() {
				if p := desk.post(path, fields...).wantStatus(http.StatusOK); p.Find("tbody tr").Length() > 0 != finds {
					r.t.Fatalf("%s says: %s", name, p.text())
				}
			}, steps...)
		}})
	}
	lastYear := time.Now().AddDate(-1, 0, 0).Format(time.DateOnly)
	search("latest consents", "/", true)
	search("by consent id", "/", true, "q", known)
	search("by customer id", "/", true, "q", r.Bank.CustomerID("arabic"))
	search("by a common IBAN", "/", true, "q", payPower, "to", lastYear)
	search("by TPP name", "/", true, "q", "Seeded big")
	search("by status", "/", true, "status", "Suspended")
	search("by type", "/", true, "kind", "DataSharing")
	search("by date", "/", true, "to", lastYear)
	search("by filters that none meets", "/", false, "tpp", "tpp3", "status", "Revoked")
	search("latest audit entries", "/audit", true)
	search("audit by consent", "/audit", true, "consent", known)
	search("audit by member of staff", "/audit", true, "member", "100")
	search("audit by date", "/audit", true, "to", lastYear)
	return tasks
}

// seed makes n consents over two years, with nothing sealed. Their ids are
// spread over the range of a UUID's, so that a real one lands among them.
func (r *rig) seed(n int) {
	began := time.Now()
	hasher, err := seal.ParseHasher(string(r.cfg.Secrets.HashKey))
	must(r.t, err)
	first := began.AddDate(-2, 0, 0)
	every := began.Add(-time.Hour).Sub(first).Microseconds() / int64(n)
	id, before, after := `printf('%08x', i * $spread)`, []string{`PRAGMA synchronous = OFF`, `PRAGMA cache_size = -1000000`}, []string{`PRAGMA wal_checkpoint(TRUNCATE)`}
	if r.postgres { // as autovacuum would; nothing analyzes a SQLite file
		id, before, after = `lpad(to_hex(i * $spread), 8, '0')`, []string{`SET max_parallel_workers_per_gather = 0`}, []string{`VACUUM ANALYZE`, `CHECKPOINT`}
	}
	values := strings.NewReplacer(
		"$n", fmt.Sprint(n), "$spread", fmt.Sprint(1<<32/(n+1)), "$at", fmt.Sprintf("%d + i * %d", first.UnixMicro(), every),
		"$tomorrow", fmt.Sprint(began.AddDate(0, 0, 1).UnixMicro()), "$payee", hasher.Sum("search key", store.Fold(payPower)),
	)
	numbered := `WITH RECURSIVE numbers (i) AS (SELECT CAST(1 AS BIGINT) UNION ALL SELECT i + 1 FROM numbers WHERE i < $n),
		seeds AS (SELECT i, ` + id + ` AS id, $at AS at, CASE WHEN i % 3 = 0 THEN 'tpp' || (i % 60) ELSE 'big' END AS tpp FROM numbers) `
	var inserts []string
	for _, insert := range seeds {
		inserts = append(inserts, values.Replace(numbered+insert))
	}
	r.db.SetMaxOpenConns(1) // the settings are the connection's
	for _, statement := range slices.Concat(before, inserts, after) {
		_, err := r.db.Exec(statement)
		must(r.t, err)
	}
	r.t.Logf("%s took %.0f s for %d consents", r.name, time.Since(began).Seconds(), n)
}

var seeds = []string{
	`INSERT INTO consents (id, kind, tpp_client, tpp_name, customer_id, status, created_at, updated_at, counted, count_at)
	SELECT id, CASE WHEN i % 7 = 0 THEN 'DataSharing' ELSE 'VariableOnDemand' END, tpp, 'Seeded ' || tpp, id,
		CASE WHEN i % 1001 = 1 THEN 'Suspended' WHEN i % 5 = 0 THEN 'Revoked' ELSE 'Authorized' END, at, at, 'active', 0 FROM seeds`,
	// Like those two last columns, this keeps the jobs that follow an upgrade from running.
	`INSERT INTO bookmarks (name, value) VALUES ('short_id_keys', '.') ON CONFLICT DO NOTHING`,
	`INSERT INTO consent_keys (consent_id, hash, created_at) SELECT id, CASE WHEN i % 10 = 0 THEN '$payee' ELSE id END, at FROM seeds`,
	`INSERT INTO signers (customer_id, consent_id, open, updated_at) SELECT id, id, FALSE, at FROM seeds WHERE i % 10 = 0`,
	`INSERT INTO audit_chains (chain, length, head, mac) SELECT 'consent:' || id, 1, '', '' FROM seeds`,
	`INSERT INTO audit (chain, seq, at, event, actor, interaction, detail, mac)
	SELECT 'consent:' || id, 1, at, 'validated', CASE WHEN i % 100 = 0 THEN 'staff:' || (i % 700) ELSE 'hub' END, '', '', '' FROM seeds`,
	`INSERT INTO journeys (id, entry, browser, stage, version, created_at, wake_at, sealed)
	SELECT id, id, id, 'confirmed', 1, at, $tomorrow, '' FROM seeds WHERE i % 100 = 0`,
}
