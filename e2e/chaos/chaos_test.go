package chaos

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"flag"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"os"
	"os/signal"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tafweed/tafweed/e2e/rig"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox/robot"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/store"
)

var (
	journeys = flag.Int("journeys", 100, "how many journeys to play")
	arrival  = flag.Duration("arrival", 200*time.Millisecond, "the time between customers")
	calm     = flag.Duration("calm", 0, "added to the 1 to 4 seconds between blows")
	seed     = flag.Uint64("seed", 1, "orders the journeys and the faults")
)

const (
	database = "postgres"
	atOnce   = 64
)

type run struct {
	*rig.Cluster
	postgres  *dbtest.Pair
	store     *store.Store // for looking
	db        *sql.DB
	bankToken string
	firstDay  string // in the UAE
	dealt     int    // stories begun, not counting those that were played again
	stories   []*story
	mixer     *mixer
	happened  map[string]int

	lateWrites sync.WaitGroup
	adding     sync.Mutex // to stories
	underWay   atomic.Int64
}

func TestNothingIsLost(t *testing.T) {
	r := start(t)
	began, arrived := time.Now(), make(chan struct{})
	endProgress := r.showProgress(t, began)
	defer endProgress()

	var havoc, people errgroup.Group
	havoc.Go(func() error { return r.havoc(rand.New(rand.NewPCG(*seed, 2)), arrived) })
	r.arrive(t, &people)
	close(arrived)
	havocErr, over := havoc.Wait(), time.Now()
	must(t, errors.Join(havocErr, people.Wait(), r.AwaitReady()))
	r.lateWrites.Wait()
	r.settle(t)
	endProgress()
	t.Logf("seed %d: %d journeys, %.0f s of faults, settled %.0f s later", *seed, len(r.stories), over.Sub(began).Seconds(), time.Since(over).Seconds())

	for _, c := range counters {
		found := c.find(r, t)
		t.Logf("%6d  %s", len(found), c.name)
		for _, one := range found {
			t.Errorf("%s: %s", c.name, one)
		}
	}
	t.Run("exchanges fit the official files", r.checkExchanges)
	r.checkAppExchanges(t)
	r.checkRefusals(t)
	if log := r.log(t); bytes.Contains(log, []byte("panic")) || bytes.Contains(log, []byte("fatal error")) {
		t.Error("a portal panicked")
	}
	r.tally(t)
	r.checkFloors(t)
	if t.Failed() {
		r.keepEvidence(t)
		return
	}
	must(t, r.Hub.SetBehaviours())
	played := r.stories
	r.plantDamage(t)
	r.stories = played
	t.Run("held payments reach their day", r.reachTheirDay)
	t.Run("every type of consent pays", r.checkEveryTypePaid)
}

// arrive starts the journeys. SIGINT stops that early, and the run then ends as usual. A second SIGINT ends it at once.
func (r *run) arrive(t *testing.T, people *errgroup.Group) {
	open, stop := signal.NotifyContext(t.Context(), os.Interrupt)
	context.AfterFunc(open, stop)
	people.SetLimit(atOnce)
	for _, s := range deal(rand.New(rand.NewPCG(*seed, 1)), *journeys) {
		select {
		case <-open.Done():
			t.Logf("interrupted: no more journeys start, after %d of %d", r.dealt, *journeys)
			return
		case <-time.After(*arrival):
		}
		r.dealt++
		people.Go(func() error {
			r.play(t, s)
			return nil
		})
	}
}

// showProgress logs a line each minute, until it is stopped.
func (r *run) showProgress(t *testing.T, began time.Time) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var showing sync.WaitGroup
	showing.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(time.Minute):
			}
			r.adding.Lock()
			begun := len(r.stories)
			r.adding.Unlock()
			t.Logf("seed %d, minute %.0f: %d journeys begun, %d under way", *seed, time.Since(began).Minutes(), begun, r.underWay.Load())
		}
	})
	return func() {
		cancel()
		showing.Wait()
	}
}

// play starts a rare plan again with a new consent if a fault ends its journey, so that a short run has each.
func (r *run) play(t *testing.T, dealt *story) {
	r.underWay.Add(1)
	defer r.underWay.Add(-1)
	for range 8 {
		s := new(*dealt)
		r.adding.Lock()
		r.stories = append(r.stories, s)
		r.adding.Unlock()
		if err := s.play(t.Context(), r.Cluster); err != nil {
			t.Errorf("%s: %v", s, err)
			return
		}
		if !s.rare() || s.told == robot.Approved {
			return
		}
	}
}

func start(t *testing.T) *run {
	postgres, err := dbtest.StartPair()
	if errors.Is(err, dbtest.ErrNotInstalled) {
		t.Skip(err)
	}
	must(t, err)
	t.Cleanup(postgres.Close)
	r := &run{postgres: postgres, happened: map[string]int{}, mixer: &mixer{random: rand.New(rand.NewPCG(*seed, 3))}}
	r.Cluster = rig.Start(t, postgres.URL(database), 2, "HUB_TIMEOUT=2s", "BANK_TIMEOUT=2s", "JOURNEY_IDLE_TIMEOUT=30s", "HUB_CATCH_UP_EVERY=20s", "APP_HAND_OVER=beside")
	cfg, err := config.Load(r.ConfigFile, nil)
	must(t, err)
	r.store, err = portal.OpenStore(t.Context(), cfg, nil, slog.New(slog.DiscardHandler))
	must(t, err)
	t.Cleanup(func() { r.store.Close() })
	r.db, r.bankToken, r.firstDay = dbtest.Open(t, cfg.Database), string(cfg.Bank.Token), r.Today()
	r.Hub.SetDelay(slowAnswer)
	for _, payer := range []string{"retail", "wealth", "fees"} { // who would run out of money in a long run
		r.Bank.Deposit(r.Bank.Accounts(payer)[0].ID, 10_000_000_00)
	}
	return r
}

// settle only watches. It leaves out the work that never ends, and what is hours away.
func (r *run) settle(t *testing.T) {
	r.await(t, "the work", `
		SELECT (SELECT count(*) FROM river_job WHERE finalized_at IS NULL AND queue <> 'timers' AND scheduled_at < now() + interval '1 hour')
		     + (SELECT count(*) FROM journeys WHERE wake_at < extract(epoch FROM now() + interval '1 hour') * 1e6)`)
	r.awaitConsumed(t)
	backlog, err := r.store.Backlog(t.Context())
	must(t, err)
	for _, queue := range backlog {
		if queue.Count > 0 {
			t.Errorf("%s: %d are left for staff", queue.Name, queue.Count)
		}
	}
}

// await waits until a query counts nothing. Its limit is only there to end a run that has failed.
func (r *run) await(t *testing.T, what, count string, args ...any) {
	var left int
	var err error
	if !within(5*time.Minute, 250*time.Millisecond, func() bool {
		err = r.db.QueryRowContext(t.Context(), count, args...).Scan(&left)
		return err == nil && left == 0
	}) {
		t.Errorf("%s did not settle: %d left, %v", what, left, err)
	}
}

// within reports whether done became true before the limit.
func within(limit, pause time.Duration, done func() bool) bool {
	for began := time.Now(); !done(); time.Sleep(pause) {
		if time.Since(began) > limit {
			return false
		}
	}
	return true
}

// checkRefusals wants the bank to take each payment and file that has authority. Otherwise
// a portal that refused them would lose nothing, and pass.
func (r *run) checkRefusals(t *testing.T) {
	for _, s := range r.stories {
		for _, answer := range s.answers() {
			fault := answer.Fault()
			switch {
			case answer.Status == http.StatusCreated:
			case fault.Code == consentInvalid && s.change.endsAuthority():
			case fault.Code == "Consent.FailsControlParameters" && r.Today() != r.firstDay: // a schedule's day may have ended
			default:
				t.Errorf("%s: refused with %d %s", s, answer.Status, answer.Message)
			}
		}
	}
}

// log is what the portals have written.
func (r *run) log(t *testing.T) []byte {
	log, err := os.ReadFile(r.LogFile)
	must(t, err)
	return log
}

func (r *run) dump(t *testing.T) []byte {
	dump, err := r.postgres.Primary.Dump(database)
	must(t, err)
	return dump
}

// keepEvidence saves what explains a failure, since a seed does not repeat the timing.
func (r *run) keepEvidence(t *testing.T) {
	dir, err := os.MkdirTemp("", "tafweed-chaos-")
	must(t, err)
	must(t, os.WriteFile(filepath.Join(dir, "portals.log"), r.log(t), 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "dump.sql"), r.dump(t), 0o600))
	t.Logf("the logs and a dump of the database are in %s", dir)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
