package e2e

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/platform/clock"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/internal/testkit/exchanges"
	"github.com/tafweed/tafweed/store"
)

func TestMain(m *testing.M) {
	defer dbtest.Stop()
	var err error
	binDir, err = os.MkdirTemp("", "tafweed-bin-")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(binDir)
	m.Run()
}

// A world is a sandbox with a portal. When its test ends, every exchange between
// the two is held against the official files, and the log is searched for personal data.
type world struct {
	*sandbox.Sandbox
	t        *testing.T
	database config.Database
	cfg      config.Config
	store    *store.Store // a second connection, for looking
	log      *logBuffer
	replicas []string     // the public address of each portal
	clock    *clock.Clock // of the sandbox, and of each portal in this process
	portals  []*portal.Portal
}

// onBoth runs the test in a world on each database. Settings are TAFWEED_ variables, less the prefix.
func onBoth(t *testing.T, test func(*testing.T, *world), settings ...string) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, database config.Database) { test(t, newWorld(t, database, settings...)) })
}

// onSQLite is for a test that the database has no part in.
func onSQLite(t *testing.T, settings ...string) *world {
	t.Parallel()
	return newWorld(t, dbtest.SQLite(t), settings...)
}

func newWorld(t *testing.T, database config.Database, settings ...string) *world {
	t.Helper()
	w := sandboxOnly(t, database, 0, settings...)
	if database.File != "" {
		w.copyMigratedFile()
	}
	w.serve(w.listeners())
	w.openStore()
	t.Cleanup(w.Hub.Close) // while the portal still hears its events
	return w
}

// startSandbox is a world with no portal and no configuration yet. It fills in the options' folder, database and clock.
func startSandbox(t *testing.T, database config.Database, options sandbox.Options) *world {
	t.Helper()
	w := &world{t: t, database: database, log: &logBuffer{}, clock: new(clock.Clock)}
	options.Dir, options.DatabaseURL, options.Now = t.TempDir(), string(database.URL), w.clock.Now
	var err error
	w.Sandbox, err = sandbox.Start(options)
	must(t, err)
	t.Cleanup(func() {
		w.Close()
		exchanges.CheckAll(t, w.Calls())
		exchanges.CheckApp(t, w.AppAPI.Exchanges())
		if leak := personalData(w.log.String()); leak != "" {
			t.Errorf("the log holds %q", leak)
		}
		if t.Failed() {
			t.Logf("the portal's log:\n%s", w.log)
		}
	})
	return w
}

// sandboxOnly is a world whose portal is yet to be started.
func sandboxOnly(t *testing.T, database config.Database, port int, settings ...string) *world {
	t.Helper()
	w := startSandbox(t, database, sandbox.Options{Port: port})
	var environ []string
	if database.File != "" {
		environ = append(environ, "TAFWEED_DATABASE_FILE="+string(database.File))
	}
	// Further notifications call the bank in the background, where they could meet a fault that is meant for the test.
	if !slices.ContainsFunc(settings, func(s string) bool { return strings.HasPrefix(s, "BANK_NOTIFICATIONS=") }) {
		environ = append(environ, "TAFWEED_BANK_NOTIFICATIONS=consent_suspended")
	}
	for _, setting := range settings {
		environ = append(environ, "TAFWEED_"+setting)
	}
	var err error
	w.cfg, err = config.Load(w.ConfigFile, environ)
	must(t, err)
	return w
}

func (w *world) serve(listeners portal.Listeners) {
	p, err := portal.Open(w.t.Context(), w.cfg, w.clock, slog.New(slog.NewJSONHandler(w.log, nil)))
	must(w.t, err)
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- p.Serve(ctx, listeners) }()
	w.t.Cleanup(func() {
		stop()
		if err := <-done; err != nil {
			w.t.Error(err)
		}
	})
	w.replicas = append(w.replicas, listeners.Public.Addr().String())
	w.portals = append(w.portals, p)
}

// migrated is an empty SQLite database with the current schema.
var migrated struct {
	sync.Mutex
	content []byte
}

// copyMigratedFile spares each world the migrations, which cost more than most tests do.
func (w *world) copyMigratedFile() {
	migrated.Lock()
	defer migrated.Unlock()
	file := string(w.database.File)
	if migrated.content != nil {
		must(w.t, os.WriteFile(file, migrated.content, 0o600))
		return
	}
	db, err := portal.OpenStore(w.t.Context(), w.cfg, w.clock, slog.New(slog.DiscardHandler))
	must(w.t, err)
	must(w.t, errors.Join(db.Migrate(w.t.Context()), db.Close()))
	migrated.content, err = os.ReadFile(file)
	must(w.t, err)
}

func (w *world) openStore() {
	var err error
	w.store, err = portal.OpenStore(w.t.Context(), w.cfg, w.clock, slog.New(slog.DiscardHandler))
	must(w.t, err)
	w.t.Cleanup(func() { w.store.Close() })
}

// advance moves the time forward for the sandbox and the portals, and runs their
// timers. The jobs that are then due start soon after: wait for them with eventually.
// A portal that runs as a program of its own does not follow.
func (w *world) advance(d time.Duration) {
	w.t.Helper()
	w.Hub.Settle() // an event on its way would arrive with an expired token
	w.clock.Advance(d)
	w.Hub.ExpireDue()
	if len(w.portals) > 0 { // timers run on one node
		must(w.t, w.portals[0].RunTimers(w.t.Context()))
	}
}

func (w *world) advanceTo(at time.Time) {
	w.t.Helper()
	w.advance(max(0, at.Sub(w.clock.Now())))
}

// listeners are the ports that the sandbox has opened for the portal.
func (w *world) listeners() portal.Listeners {
	return portal.Listeners{Public: w.Portal.Public, Connect: w.Portal.Connect, Staff: w.Portal.Staff}
}

// listen opens a further port.
func (w *world) listen() net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(w.t, err)
	return listener
}

// addReplica starts another portal on the same database. Visitors then take turns between them.
func (w *world) addReplica() {
	w.serve(portal.Listeners{Public: w.listen(), Staff: w.listen()})
}

// in is the same world, reporting to a subtest.
func (w *world) in(t *testing.T) *world {
	sub := *w
	sub.t = t
	return &sub
}

type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *logBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eventually waits for a job. Its limit is only there to end a test that has failed.
func (w *world) eventually(what string, done func() bool) {
	w.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			w.t.Fatalf("it never came about that %s", what)
		}
	}
}

// awaitNone waits until the portal's database has no such rows. They are named as after FROM.
func (w *world) awaitNone(what, rows string) {
	w.t.Helper()
	db := dbtest.Open(w.t, w.database)
	w.eventually(what, func() bool {
		var left int
		must(w.t, db.QueryRow(`SELECT count(*) FROM `+rows).Scan(&left))
		return left == 0
	})
}

// scenario is one of the sample TPP's requests.
func (w *world) scenario(name string) tpp.Request {
	w.t.Helper()
	scenario, ok := tpp.Named(name, w.clock.Now())
	if !ok {
		w.t.Fatalf("no scenario %s", name)
	}
	return scenario.Request
}

func (w *world) push(request tpp.Request) tpp.Pushed {
	w.t.Helper()
	pushed, err := w.TPP.Push(w.t.Context(), request)
	must(w.t, err)
	return pushed
}

// start pushes a scenario and signs the user in, in a new browser.
func (w *world) start(scenario, user string) (string, *page) {
	w.t.Helper()
	return w.startWith(w.scenario(scenario), user)
}

func (w *world) startWith(request tpp.Request, user string) (string, *page) {
	w.t.Helper()
	pushed := w.push(request)
	return pushed.ConsentID, w.visitor().open(pushed.AuthorizeURL).signIn(user)
}

func (w *world) fault(target fault.Target, mode fault.Mode, count int) {
	w.t.Helper()
	must(w.t, w.Faults.Set(target, mode, count))
}

// account is the id of the user's account with the IBAN.
func (w *world) account(user, iban string) string {
	w.t.Helper()
	for _, account := range w.Info.Customers[user].Accounts {
		if account.IBAN == iban {
			return account.ID
		}
	}
	w.t.Fatalf("%s has no such account", user)
	return ""
}
