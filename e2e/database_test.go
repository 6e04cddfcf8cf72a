package e2e

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/store"
)

// started skips the test if there is no PostgreSQL, and closes the servers when it ends.
func started[T interface{ Close() }](t *testing.T, start func(...string) (T, error)) T {
	t.Helper()
	t.Parallel()
	servers, err := start("fsync=off")
	if errors.Is(err, dbtest.ErrNotInstalled) {
		t.Skip(err)
	}
	must(t, err)
	t.Cleanup(servers.Close)
	return servers
}

func databaseAt(address string) config.Database { return config.Database{URL: config.Secret(address)} }

// probe is the status and the text of a page of the staff listener.
func (w *world) probe(path string) (int, string) {
	w.t.Helper()
	resp, err := (&http.Client{Timeout: time.Minute}).Get("http://" + w.cfg.Staff.Listen + path)
	must(w.t, err)
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	must(w.t, err)
	return resp.StatusCode, string(text)
}

// awaitHealth waits until the probe and the metric both say so.
func (w *world) awaitHealth(up bool) {
	w.t.Helper()
	metric := map[bool]string{true: "tafweed_database_up 1", false: "tafweed_database_up 0"}[up]
	w.eventually(metric, func() bool {
		status, _ := w.probe("/readyz")
		_, metrics := w.probe("/metrics")
		return (status == http.StatusOK) == up && strings.Contains(metrics, metric)
	})
}

// wantWorking takes a new consent all the way to a payment.
func (w *world) wantWorking() {
	w.t.Helper()
	w.awaitHealth(true)
	p := w.payer("vod-minimum")
	p.ended(p.pay(tpp.Order{Amount: "10.00"}), payByAANI)
}

// payUntil has each payer pay a new amount again and again. It returns the payments that got a 201.
func payUntil(done <-chan struct{}, payers ...payer) [][]string {
	accepted := make([][]string, len(payers))
	var paying sync.WaitGroup
	for i, p := range payers {
		paying.Go(func() {
			for n := 0; ; n++ {
				if answer := p.try(tpp.Order{Amount: fmt.Sprintf("%d.%02d", 1+n/100, n%100)}); answer.Status == http.StatusCreated {
					accepted[i] = append(accepted[i], answer.Payment().ID)
				}
				select {
				case <-done:
					return
				case <-time.After(150 * time.Millisecond):
				}
			}
		})
	}
	paying.Wait()
	return accepted
}

// underLoad makes payments while disturb runs, and wants every one that was accepted to be paid.
func (w *world) underLoad(disturb func()) {
	w.t.Helper()
	payers := []payer{w.payer("vod-minimum"), w.payer("vod-minimum"), w.payer("vod-minimum")}
	done := make(chan struct{})
	go func() {
		defer close(done)
		time.Sleep(time.Second)
		disturb()
	}()
	for i, ids := range payUntil(done, payers...) {
		if len(ids) == 0 {
			w.t.Error("a payer had no payment accepted")
		}
		for _, id := range ids {
			// A submission that the outage cut short is closed, and the next rail takes the payment.
			w.eventually("the payment has ended", func() bool { return payers[i].ours(id).Status != store.PaymentPending })
			want := payByAANI
			if payers[i].ours(id).Submission > 1 {
				want = "AcceptedCreditSettlementCompleted"
			}
			payers[i].ended(id, want)
		}
	}
}

func TestLongAStandbyIsPromotedUnderLoad(t *testing.T) {
	for name, address := range map[string]func(*dbtest.Pair) string{
		"behind one address": func(p *dbtest.Pair) string { return p.URL("postgres") },
		"with both hosts in the URL": func(p *dbtest.Pair) string {
			return fmt.Sprintf("postgres://postgres@%s,%s/postgres?target_session_attrs=read-write", p.Standby.Address(), p.Primary.Address())
		},
	} {
		t.Run(name, func(t *testing.T) {
			pair := started(t, dbtest.StartPair)
			w := newWorld(t, databaseAt(address(pair)))
			w.underLoad(func() {
				if err := pair.FailOver(4 * time.Second); err != nil {
					t.Error(err)
				}
			})
			w.wantWorking()
		})
	}
}

func TestLongTheAddressLeadsToAStandbyForAWhile(t *testing.T) {
	pair := started(t, dbtest.StartPair)
	w := newWorld(t, databaseAt(pair.URL("postgres")))
	pair.LeadTo(pair.Standby)
	must(t, pair.Primary.Exec(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()`))
	w.awaitHealth(false)
	pair.LeadTo(pair.Primary) // the connections to the standby stay open
	w.wantWorking()
}

func TestLongAReadOnlySpellIsReported(t *testing.T) {
	server := started(t, dbtest.StartServer)
	w := newWorld(t, databaseAt(server.URL("postgres")))
	must(t, server.Set("default_transaction_read_only", "on"))
	w.awaitHealth(false)
	if found := fmt.Sprint(portal.Check(t.Context(), w.cfg, slog.New(slog.DiscardHandler))); !strings.Contains(found, "takes no write") {
		t.Errorf("the check found %s", found)
	}
	must(t, server.Set("default_transaction_read_only", "off"))
	w.wantWorking()
}

// A trigger gives the server's own error, because a test cannot count on being allowed to mount a small disk.
func TestLongAFullDiskIsReported(t *testing.T) {
	t.Parallel()
	w := newWorld(t, dbtest.Postgres(t))
	pushed, db := w.push(w.scenario("vod-minimum")), dbtest.Open(t, w.database)
	_, err := db.Exec(`
		CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
		CREATE TRIGGER no_room BEFORE INSERT ON audit EXECUTE FUNCTION no_room()`)
	must(t, err)
	w.visitor().open(pushed.AuthorizeURL).wantAtTPP()
	w.awaitHealth(false)
	_, err = db.Exec(`DROP TRIGGER no_room ON audit`)
	must(t, err)
	w.payer("vod-minimum")
	w.wantWorking()
}

func TestLongOpenConnectionsFallSilent(t *testing.T) {
	server := started(t, dbtest.StartServer)
	relay, err := dbtest.StartRelay(server)
	must(t, err)
	t.Cleanup(relay.Close)
	w := sandboxOnly(t, databaseAt(relay.URL("postgres")), dbtest.FreePorts(16))
	w.listeners().Close()
	running := w.launch(program(t, "tafweed", "serve", "--config", w.ConfigFile))
	w.awaitReady()
	w.cfg.Database = databaseAt(server.URL("postgres"))
	w.openStore()

	p, release := w.payer("vod-minimum"), w.Faults.Hold(fault.BankScreening)
	id := p.pay(tpp.Order{Amount: "10.00"})
	w.eventually("its job runs", func() bool { return w.Faults.Parked(fault.BankScreening) == 1 })
	relay.Silence(false)
	release()
	p.ended(id, payByAANI)
	w.wantWorking()

	relay.Silence(true)
	w.awaitHealth(false)
	must(t, running.Process.Signal(syscall.SIGTERM))
	hung := time.AfterFunc(time.Minute, func() { running.Process.Signal(os.Kill) }) //nolint:errcheck,gosec // Wait tells
	defer hung.Stop()
	must(t, running.Wait())
}

func TestLongThroughPgBouncer(t *testing.T) {
	t.Parallel()
	w := newWorld(t, dbtest.ThroughPgBouncer(t, dbtest.Postgres(t)))
	w.underLoad(func() { time.Sleep(4 * time.Second) })
	joint := w.signedBy("corp1", "corp2")
	joint.ended(joint.pay(tpp.Order{Amount: "10.00"}), payByAANI)
	if log := w.log.String(); strings.Contains(log, "pq:") {
		t.Error("a statement failed")
	}
}
