//go:build bench && linux

package e2e

import (
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/internal/testkit/release"
)

// Each release does the same work in turns, so that a slow spell of the machine falls on both.
const (
	turns      = 5
	workInTurn = 300
)

// A cost is that of one journey or payment.
type cost struct {
	cpu            time.Duration
	growth, stored float64 // in KB, before and after a full vacuum
}

// againstRelease holds today's costs against those of the first release, on one PostgreSQL.
func (b *bench) againstRelease(t *testing.T) {
	old := release.Build(t, release.First)
	b.pauseAutovacuum(t)
	for _, work := range []struct {
		name string
		of   func(*rig) func()
		cpu  float64 // the target, as a share of the release's
	}{
		{"journey", func(r *rig) func() { return r.journey }, 0.7},
		{"payment", func(r *rig) func() { return r.payers(30) }, 1},
	} {
		t.Run(work.name, func(t *testing.T) {
			first := b.prepareWith(t, setups[0], old)
			// A finished journey is soon deleted, so that the job which does it is counted too.
			first.serve("RETENTION_JOURNEYS=2s")
			rigs := []*rig{first, b.start(t, setups[0], "RETENTION_JOURNEYS=2s")}
			costs := inTurns(rigs, []func(){work.of(rigs[0]), work.of(rigs[1])})
			then, now := costs[0], costs[1]

			b.judge("CPU for a "+work.name+", against "+release.First, float64(now.cpu)/float64(then.cpu), work.cpu, "times")
			b.note("  today, and then", "%.2f ms, %.2f ms", ms(now.cpu), ms(then.cpu))
			b.judge("  growth of the database", now.growth/then.growth, 0.5, "times")
			b.note("  today, and then", "%.1f KB, %.1f KB", now.growth, then.growth)
			b.note("  after a vacuum", "%.1f KB, %.1f KB", now.stored, then.stored)
		})
	}
}

// pauseAutovacuum lasts until the test ends. Otherwise the growth depends on when each database's turn came.
func (b *bench) pauseAutovacuum(t *testing.T) {
	db := dbtest.Open(t, config.Database{URL: config.Secret(b.postgres.URL("postgres"))})
	set := func(value string) {
		for _, statement := range []string{`ALTER SYSTEM SET autovacuum = ` + value, `SELECT pg_reload_conf()`} {
			_, err := db.Exec(statement)
			must(t, err)
		}
	}
	set("off")
	t.Cleanup(func() { set("on") })
}

func inTurns(rigs []*rig, work []func()) []cost {
	const all = turns * workInTurn
	for i := range rigs {
		times(workInTurn/2, work[i]) // opens the connections and fills the caches
	}
	costs, before := make([]cost, len(rigs)), make([]usage, len(rigs))
	for i, r := range rigs {
		r.drain()
		costs[i].stored = r.compacted()
	}
	for i, r := range rigs {
		before[i] = r.usage()
	}
	for range turns {
		for i, r := range rigs {
			times(workInTurn, work[i])
			r.awaitPayments()
		}
	}
	for _, r := range rigs {
		r.drain()
		r.eventually("payments are read back", func() bool { return r.count(`river_job WHERE queue = 'default' AND state <> 'completed'`) == 0 })
	}
	for i, r := range rigs {
		after := r.usage()
		costs[i].cpu = (after.portal - before[i].portal) / all
		costs[i].growth = float64(after.size-before[i].size) / 1000 / all
	}
	for i, r := range rigs {
		costs[i].stored = (r.compacted() - costs[i].stored) / all
	}
	return costs
}

// commits counts those of one journey that write its rows, as the test of that figure does.
func (b *bench) commits(t *testing.T) {
	commits, _ := journeyWrites(t)
	b.judge("Commits for a journey", float64(commits), 11, "commits")
}

// compacted is the database's size in KB, with no dead rows and none of the finished jobs, which the queue deletes later.
func (r *rig) compacted() float64 {
	for _, statement := range []string{`DELETE FROM river_job WHERE state = 'completed'`, `VACUUM FULL`} {
		_, err := r.db.Exec(statement)
		must(r.t, err)
	}
	return float64(r.usage().size) / 1000
}
