//go:build bench && linux

package e2e

import (
	"crypto/rand"
	"database/sql"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/internal/testkit/release"
)

// callDelay stands for the way to the Hub and to the bank API.
const callDelay = 50 * time.Millisecond

type setup struct {
	name              string
	postgres, jwtAuth bool
}

// A rig is a world whose portal is its own process, with the means to measure it.
type rig struct {
	*world
	setup
	db        *sql.DB
	pid       int
	released  string
	transport *http.Transport // shared by the browsers, as a proxy's connections would be
	arrivals  atomic.Int64    // delayed calls so far

	mu        sync.Mutex
	took      map[step][]time.Duration
	calls     map[step][]int // kept if not nil, which is only right for one request at a time
	callsSeen int            // of the Hub's, by timings
}

func (b *bench) start(t *testing.T, s setup, settings ...string) *rig {
	r := b.prepare(t, s)
	r.serve(settings...)
	return r
}

// prepare starts a sandbox and migrates a new database.
func (b *bench) prepare(t *testing.T, s setup) *rig { return b.prepareWith(t, s, "") }

// prepareWith is prepare for the first release's program, if one is given.
func (b *bench) prepareWith(t *testing.T, s setup, released string) *rig {
	options := sandbox.Options{Dir: t.TempDir(), Port: dbtest.FreePorts(16), JWTAuth: s.jwtAuth, Log: slog.New(slog.DiscardHandler)}
	if s.postgres {
		name := "b" + strings.ToLower(rand.Text())
		_, err := dbtest.Open(t, config.Database{URL: config.Secret(b.postgres.URL("postgres"))}).Exec("CREATE DATABASE " + name)
		must(t, err)
		options.DatabaseURL = b.postgres.URL(name)
	}
	box, err := sandbox.Start(options)
	must(t, err)
	t.Cleanup(box.Close)
	portal.Listeners{Public: box.Portal.Public, Connect: box.Portal.Connect, Staff: box.Portal.Staff}.Close()

	r := &rig{
		world: &world{t: t, Sandbox: box, log: &logBuffer{}}, setup: s, released: released,
		transport: &http.Transport{MaxIdleConnsPerHost: 64}, took: map[step][]time.Duration{},
	}
	r.cfg, err = config.Load(r.ConfigFile, nil)
	must(t, err)
	must(t, r.command("migrate").Run())
	r.db = dbtest.Open(t, r.cfg.Database)
	return r
}

// command leaves off what the sandbox turns on and a bank's portal does not do by default.
func (r *rig) command(name string) *exec.Cmd {
	if r.released != "" {
		cmd := exec.Command(r.released, name, "--config", release.Config(r.t, release.First, r.ConfigFile))
		cmd.Env = os.Environ()
		return cmd
	}
	cmd := program(r.t, "tafweed", name, "--config", r.ConfigFile)
	cmd.Env = append(os.Environ(), "TAFWEED_BANK_NOTIFICATIONS=", "TAFWEED_CONSENTS_CHARGES=false")
	return cmd
}

var complaint = regexp.MustCompile(`.*"level":"(WARN|ERROR)".*`)

// serve starts the portal, which must have nothing to complain of.
func (r *rig) serve(settings ...string) {
	cmd := r.command("serve")
	for _, setting := range settings {
		cmd.Env = append(cmd.Env, "TAFWEED_"+setting)
	}
	r.pid = r.launch(cmd).Process.Pid
	r.awaitReady()
	r.t.Cleanup(func() {
		r.Hub.Close()
		r.transport.CloseIdleConnections()
		if line := complaint.FindString(r.log.String()); line != "" {
			r.t.Errorf("the portal logged %s", line)
		}
	})
}

// delay slows every call to the Hub and the bank, from now on.
func (r *rig) delay(by time.Duration) {
	r.Faults.OnArrival(func(target fault.Target) {
		if system, _, _ := strings.Cut(string(target), "."); system == "hub" || system == "bank" {
			r.arrivals.Add(1)
			time.Sleep(by)
		}
	})
}

func (r *rig) count(rows string) (n int) {
	must(r.t, r.db.QueryRow(`SELECT count(*) FROM `+rows).Scan(&n))
	return n
}

// drain waits for the Hub's events, and for the portal's jobs, those yet to be due included.
// It leaves out the read-back of payments, which comes a minute later.
func (r *rig) drain() {
	r.Hub.Settle()
	r.awaitPayments()
	r.eventually("the jobs are done", func() bool {
		return r.count(fmt.Sprint(`journeys WHERE wake_at < `, time.Now().Add(time.Minute).UnixMicro())) == 0 &&
			r.count(`river_job WHERE queue = 'default' AND state <> 'completed' AND kind <> 'read_back_payments'`) == 0
	})
}

// usage is what has been spent so far.
type usage struct {
	portal, database time.Duration // of CPU
	log, size        int           // bytes of PostgreSQL's write-ahead log, and of its tables
}

func (r *rig) usage() usage {
	u := usage{portal: r.cpu(r.pid)}
	if r.postgres {
		var backend int
		must(r.t, r.db.QueryRow(`SELECT pg_backend_pid(), pg_current_wal_lsn() - '0/0', pg_database_size(current_database())`).Scan(&backend, &u.log, &u.size))
		server := r.stat(backend, statParent)
		u.database = r.cpu(server)
		for child := range strings.FieldsSeq(r.proc(server, fmt.Sprintf("task/%d/children", server))) {
			u.database += r.cpu(r.number(child))
		}
	}
	return u
}

// Fields of /proc/PID/stat, as proc(5) numbers them.
const (
	statParent = 4
	statTimes  = 14 // user and system, then the same for children that have ended
)

func (r *rig) cpu(pid int) (total time.Duration) {
	for i := range 4 {
		total += time.Duration(r.stat(pid, statTimes+i)) * 10 * time.Millisecond
	}
	return total
}

func (r *rig) stat(pid, field int) int {
	_, fromThird, running := strings.Cut(r.proc(pid, "stat"), ") ")
	if !running {
		return 0
	}
	return r.number(strings.Fields(fromThird)[field-3])
}

// proc is empty for a process that has just ended.
func (r *rig) proc(pid int, file string) string {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/%s", pid, file)) //nolint:errcheck // a process may have ended
	return string(text)
}

func (r *rig) number(text string) int {
	n, err := strconv.Atoi(text)
	must(r.t, err)
	return n
}

// peakMemory is the most that has been resident, in millions of bytes. It includes the program's own pages.
func (r *rig) peakMemory() float64 {
	_, rest, _ := strings.Cut(r.proc(r.pid, "status"), "VmHWM:")
	return float64(r.number(strings.Fields(rest)[0])) * 1024 / 1e6
}

func (r *rig) resetPeakMemory() {
	must(r.t, os.WriteFile(fmt.Sprintf("/proc/%d/clear_refs", r.pid), []byte("5"), 0))
}
