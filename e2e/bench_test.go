//go:build bench && linux

package e2e

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"text/tabwriter"
	"time"

	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

// The targets.
const (
	journeyDecryptions = 6
	paymentDecryptions = 4
	p95Milliseconds    = 25
	megabytes          = 60
	timesSlower        = 1.5
	pageKilobytes      = 30
)

// TestBench prints the figures of docs/performance.md. A missed target is only
// marked. It fails if any of the work that it measures does.
func TestBench(t *testing.T) {
	server, err := dbtest.StartServer("max_wal_size=8GB")
	must(t, err)
	t.Cleanup(server.Close)
	b := &bench{postgres: server}
	b.note("Machine", "%d CPUs, %s", runtime.NumCPU(), runtime.Version())

	t.Run("release", b.againstRelease)
	t.Run("commits", b.commits)
	t.Run("journey", b.journeys)
	t.Run("payment", b.payments)
	t.Run("files", b.files)
	t.Run("overlap", b.overlap)
	t.Run("open", b.openJourneys)
	t.Run("scale", b.scale)
	t.Run("size", b.size)
	t.Run("weight", b.weight)

	out := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintf(out, "\nFigure\tMeasured\tTarget\t\n%s\n", b.table.String())
	must(t, out.Flush())
}

type bench struct {
	postgres *dbtest.Server
	table    strings.Builder
}

// note adds a figure that has no target.
func (b *bench) note(figure, format string, values ...any) {
	fmt.Fprintf(&b.table, "%s\t%s\t\t\n", figure, fmt.Sprintf(format, values...))
}

// judge adds a figure that should not pass a limit.
func (b *bench) judge(figure string, value, limit float64, unit string) {
	verdict := "met"
	if value > limit {
		verdict = "NOT MET"
	}
	fmt.Fprintf(&b.table, "%s\t%.2f %s\t%g\t%s\n", figure, value, unit, limit, verdict)
}

// setups are compared. The first is the one that the CPU and memory targets are set for.
var setups = []setup{
	{name: "PostgreSQL", postgres: true},
	{name: "PostgreSQL, JWT Auth", postgres: true, jwtAuth: true},
	{name: "SQLite"},
}

func (b *bench) journeys(t *testing.T) {
	for _, s := range setups {
		t.Run(s.name, func(t *testing.T) {
			// A finished journey is soon deleted, so that the job which does it is counted too.
			r := b.start(t, s, "RETENTION_JOURNEYS=2s")
			peak := b.atPeak(r, "journey", journeyDecryptions, r.journey)
			b.atHalf(r, peak, r.journey, journeySteps)

			r.delay(callDelay)
			r.resetPeakMemory()
			steadily(peak/2, 5*time.Second, r.journey)
			r.drain()
			b.judge(s.name+": memory at half the peak, calls delayed", r.peakMemory(), megabytes, "MB")
		})
	}
}

func (b *bench) payments(t *testing.T) {
	for _, s := range setups {
		t.Run(s.name, func(t *testing.T) {
			r := b.start(t, s)
			pay := r.payers(30)
			b.atHalf(r, b.atPeak(r, "payment", paymentDecryptions, pay), pay, []step{stepPay})
		})
	}
}

// atPeak measures the CPU that one piece of work takes, with its jobs, and returns how many are done a second.
func (b *bench) atPeak(r *rig, what string, target float64, work func()) (rate float64) {
	flatOut(2*time.Second, work) // opens the connections and fills the caches
	r.drain()
	r.resetPeakMemory()

	before, began := r.usage(), time.Now()
	var done int
	decryption := decryptionDuring(r.t, func() {
		done = flatOut(8*time.Second, work)
		r.awaitPayments()
	})
	rate = float64(done) / time.Since(began).Seconds()
	r.drain()
	after := r.usage()

	cpu := (after.portal - before.portal) / time.Duration(done)
	figure := r.name + ": CPU for a " + what
	if r.setup == setups[0] {
		b.judge(figure, float64(cpu)/float64(decryption), target, "decryptions")
	} else {
		b.note(figure, "%.2f decryptions", float64(cpu)/float64(decryption))
	}
	b.note("  in CPU time, and one decryption", "%.2f ms, %.3f ms", ms(cpu), ms(decryption))
	if r.postgres {
		b.note("  PostgreSQL's own CPU, log and growth", "%.2f ms, %d KB, %d KB",
			ms(after.database-before.database)/float64(done), (after.log-before.log)/done/1000, (after.size-before.size)/done/1000)
	}
	b.note("  peak rate, and memory at it", "%.0f a second, %.1f MB", rate, r.peakMemory())
	return rate
}

// atHalf times the steps at half the peak rate.
func (b *bench) atHalf(r *rig, peak float64, work func(), steps []step) {
	r.timings()
	steadily(peak/2, 8*time.Second, work)
	r.drain()
	took := r.timings()
	for _, step := range steps {
		b.judge("  p95 at half the peak: "+string(step), ms(percentile(took[step], 95)), p95Milliseconds, "ms")
	}
}

// overlap finds how many delayed calls each step waits for, one after another.
func (b *bench) overlap(t *testing.T) {
	r := b.start(t, setups[0])
	pay, inbox, dashboard := r.payers(1), r.inbox(), r.dashboard()
	r.delay(callDelay)
	r.timings()
	r.calls = map[step][]int{}
	for range 5 {
		r.journey()
		inbox()
		dashboard()
		pay()
		r.awaitPayments()
	}
	took := r.timings()
	for _, step := range slices.Concat(journeySteps, []step{stepInbox, stepDashboard, stepPay}) {
		median := percentile(took[step], 50)
		b.note("Calls delayed: "+string(step), "calls %d, round trips %d, %.0f ms", slices.Min(r.calls[step]), median/callDelay, ms(median))
	}
}

// openJourneys leaves customers on the authorization page, and then has the first and the last approve.
func (b *bench) openJourneys(t *testing.T) {
	const open = 10_000
	r := b.start(t, setups[0])
	b.note("PostgreSQL: memory when idle", "%.1f MB", r.peakMemory())
	idle := r.usage().portal
	time.Sleep(10 * time.Second)
	b.note("PostgreSQL: CPU when idle", "%.1f ms a second", ms(r.usage().portal-idle)/10)

	first := r.begin()
	times(open-2, func() { r.begin() })
	last := r.begin()
	if n := r.count(`journeys WHERE stage = 'reviewing'`); n != open {
		t.Fatalf("%d journeys are open, want %d", n, open)
	}
	first()
	last()
	b.judge("PostgreSQL: memory up to 10,000 open journeys", r.peakMemory(), megabytes, "MB")
}

// weight counts what Chromium fetches for the authorization page, headers included.
func (b *bench) weight(t *testing.T) {
	r, browser := b.start(t, setups[2]), newTab(t, true)
	for _, user := range []string{"retail", "arabic"} {
		browser.clearCache()
		requests, bytes := r.fetched(browser, user)
		b.judge(fmt.Sprintf("Authorization page, %s: first load, %d requests", user, requests), float64(bytes)/1000, pageKilobytes, "KB")
		requests, bytes = r.fetched(browser, user)
		b.judge(fmt.Sprintf("Authorization page, %s: warm cache, %.1f KB", user, float64(bytes)/1000), float64(requests), 1, "requests")
	}
}
