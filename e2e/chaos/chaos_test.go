package chaos

import (
	"bytes"
	"database/sql"
	"errors"
	"flag"
	"log/slog"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tafweed/tafweed/e2e/rig"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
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

// The things that must have happened often enough for a run to mean anything.
const (
	rounds     = "rounds of faults"
	kills      = "portals killed"
	crashes    = "database crashes"
	failovers  = "database failovers"
	hubFaults  = "faults met at the Hub"
	bankFaults = "faults met at the bank"
	retries    = "reloads and retries by customers"
	cosigned   = "second signers' decisions"
	revoked    = "revocations"
	paid       = "payments taken"
	taken      = "taken: "
	changed    = "mandates changed and signers blocked"
	refusedAs  = "payments refused as "
	stopped    = "waiting payments stopped for lost authority"
	behaviours = "behaviours of the Hub that met a call"
	checked    = "exchanges held against the OpenAPI files"
	approved   = "approved "
	charged    = "debits with charges"
	ending     = "journeys: "
)

// roundFloors are for each round of faults. Rounds follow the clock, and not the number of journeys.
var roundFloors = map[string]int{kills: 2, crashes: 1, failovers: 1, hubFaults: 4, bankFaults: 4}

// floors are for each hundred journeys.
var floors = map[string]int{
	retries: 10, cosigned: 4, revoked: 4, paid: 8,
	taken + string(fileAtOnce): 1, taken + string(datedFile): 1, taken + string(futureDated): 1,
	approved + string(inApp): 4, approved + string(handedOver): 4, charged: 1,
	changed: 6, refusedAs + consentInvalid: 3, stopped: 2,
	ending + string(robot.Approved): 25, ending + string(robot.Declined): 2, ending + string(robot.Failed): 4, ending + string(robot.Abandoned): 4,
}

type run struct {
	*rig.Cluster
	postgres *dbtest.Pair
	store    *store.Store // for looking
	db       *sql.DB
	stories  []*story
	mixer    *mixer
	happened map[string]int

	lateWrites sync.WaitGroup
	adding     sync.Mutex // to stories
}

func TestNothingIsLost(t *testing.T) {
	r := start(t)
	dealt := deal(rand.New(rand.NewPCG(*seed, 1)), *journeys)
	r.mixer = &mixer{random: rand.New(rand.NewPCG(*seed, 3))}
	r.Hub.SetDelay(slowAnswer)

	began, arrived := time.Now(), make(chan struct{})
	var havoc, people errgroup.Group
	havoc.Go(func() error { return r.havoc(rand.New(rand.NewPCG(*seed, 2)), arrived) })
	people.SetLimit(atOnce)
	for _, s := range dealt {
		time.Sleep(*arrival)
		people.Go(func() error {
			r.play(t, s)
			return nil
		})
	}
	close(arrived)
	havocErr, over := havoc.Wait(), time.Now()
	must(t, errors.Join(havocErr, people.Wait(), r.AwaitReady()))
	r.lateWrites.Wait()
	r.settle(t)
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
	r.report(t)
	if t.Failed() {
		r.keepEvidence(t)
	} else {
		must(t, r.Hub.SetBehaviours())
		played := r.stories
		r.plantDamage(t)
		r.stories = played
		t.Run("held payments reach their day", r.reachTheirDay)
	}
}

// play starts a batch again with a new consent if a fault ends its journey, so that a short run has each kind.
func (r *run) play(t *testing.T, s *story) {
	for range 4 {
		r.adding.Lock()
		r.stories = append(r.stories, s)
		r.adding.Unlock()
		if err := s.play(t.Context(), r.Cluster); err != nil {
			t.Errorf("%s (%s, %s, %s): %v", s.id, s.scenario, s.intent, s.way, err)
			return
		}
		if s.batch == "" || s.told == robot.Approved {
			return
		}
		s = &story{plan: s.plan, way: s.way, lines: s.lines}
	}
}

func start(t *testing.T) *run {
	postgres, err := dbtest.StartPair()
	if errors.Is(err, dbtest.ErrNotInstalled) {
		t.Skip(err)
	}
	must(t, err)
	t.Cleanup(postgres.Close)
	r := &run{postgres: postgres, happened: map[string]int{}}
	r.Cluster = rig.Start(t, postgres.URL(database), 2, "HUB_TIMEOUT=2s", "BANK_TIMEOUT=2s", "JOURNEY_IDLE_TIMEOUT=30s", "HUB_CATCH_UP_EVERY=20s", "APP_HAND_OVER=beside")
	cfg, err := config.Load(r.ConfigFile, nil)
	must(t, err)
	r.store, err = portal.OpenStore(t.Context(), cfg, nil, slog.New(slog.DiscardHandler))
	must(t, err)
	t.Cleanup(func() { r.store.Close() })
	r.db = dbtest.Open(t, cfg.Database)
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
	for deadline := time.Now().Add(5 * time.Minute); ; time.Sleep(250 * time.Millisecond) {
		var left int
		err := r.db.QueryRowContext(t.Context(), count, args...).Scan(&left)
		if err == nil && left == 0 {
			return
		} else if time.Now().After(deadline) {
			t.Errorf("%s did not settle: %d left, %v", what, left, err)
			return
		}
	}
}

func (r *run) report(t *testing.T) {
	r.happened[behaviours] = r.behavioursMet()
	for _, s := range r.stories {
		r.happened[ending+string(s.told)]++
		r.happened[retries] += s.retries
		if s.told == robot.Approved {
			r.happened[approved+string(s.way)]++
		}
		if s.cosigned != "" {
			r.happened[cosigned]++
		}
		if s.batchTaken() {
			r.happened[taken+string(s.batch)]++
			for _, status := range r.lineStatuses(t, s) {
				r.happened["lines that are "+string(status)]++
			}
		} else if s.started.Status != 0 {
			t.Errorf("%s (%s): refused with %d %s", s.id, s.batch, s.started.Status, s.started.Message)
		}
		if s.revoked {
			r.happened[revoked]++
		}
		if s.change != "" && len(s.orders) > 0 {
			r.happened[changed]++
		}
		for _, o := range s.orders {
			if o.answer.Status == http.StatusCreated {
				r.happened[paid]++
			} else {
				r.happened[refusedAs+o.answer.Fault().Code]++
			}
		}
		if s.batch != "" {
			continue
		}
		for _, payment := range r.Hub.Payments(s.id) {
			r.happened["payments ended as "+string(payment.Status)]++
			if lostAuthority(payment) {
				r.happened[stopped]++
			}
		}
	}
	for _, posting := range r.Bank.Ledger() {
		if posting.Charges.Fee < 0 {
			r.happened[charged]++
		}
	}
	for _, what := range slices.Sorted(maps.Keys(r.happened)) {
		t.Logf("%6d  %s", r.happened[what], what)
	}
	atLeast := func(what string, want int) {
		if r.happened[what] < want {
			t.Errorf("too little happened: %s: %d, want %d", what, r.happened[what], want)
		}
	}
	for what, floor := range floors {
		atLeast(what, floor**journeys/100)
	}
	for what, floor := range roundFloors {
		atLeast(what, floor*r.happened[rounds])
	}
	atLeast(rounds, max(1, *journeys/300))
	atLeast(behaviours, min(len(hub.AllBehaviours()), behavioursAtOnce*max(1, r.happened[rounds]/2)))
	log, err := os.ReadFile(r.LogFile)
	must(t, err)
	if bytes.Contains(log, []byte("panic")) || bytes.Contains(log, []byte("fatal error")) {
		t.Error("a portal panicked")
	}
}

// keepEvidence saves what explains a failure, since a seed does not repeat the timing.
func (r *run) keepEvidence(t *testing.T) {
	dir, err := os.MkdirTemp("", "tafweed-chaos-")
	must(t, err)
	log, logErr := os.ReadFile(r.LogFile)
	dump, dumpErr := r.postgres.Primary.Dump(database)
	must(t, errors.Join(logErr, dumpErr,
		os.WriteFile(filepath.Join(dir, "portals.log"), log, 0o600), os.WriteFile(filepath.Join(dir, "dump.sql"), dump, 0o600)))
	t.Logf("the logs and a dump of the database are in %s", dir)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
