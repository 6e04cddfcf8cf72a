package e2e

import (
	"bytes"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

func (w *world) metrics() string {
	w.t.Helper()
	resp, err := http.Get(w.Info.StaffURL + "/metrics")
	must(w.t, err)
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	must(w.t, err)
	return string(text)
}

func TestMetricsAndLogs(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		id, review := w.start("vod-minimum", "retail")
		review.approve("retail")
		w.start("no-eligible-account", "empty")
		failed, review := w.start("vod-minimum", "retail")
		w.fault(fault.HubPatch, fault.Error, 1000)
		review.cancel()

		text := w.metrics()
		for _, want := range []string{
			`tafweed_journeys_total{outcome="confirmed"} 1`, `tafweed_journeys_total{outcome="user_lacks_eligible_accounts"} 1`,
			`tafweed_outbound_seconds_count{status="5xx",system="hub"}`, `tafweed_outbound_seconds_count{status="2xx",system="bank"}`,
			`tafweed_request_seconds_count{listener="public",route="GET /authorize",status="3xx"} 3`,
			`tafweed_request_seconds_count{listener="connect",route="POST /consent/action/validate",status="2xx"} 3`,
			`tafweed_backlog{of="undelivered_decisions"} 1`, `tafweed_backlog{of="pending_payments"} 0`, "tafweed_database_up 1",
			fmt.Sprintf(`tafweed_certificate_expiry_timestamp_seconds{key="hub.cert"} %g`, float64(w.Certificates.Bank.Leaf.NotAfter.Unix())),
		} {
			if !strings.Contains(text, want) {
				t.Errorf("the metrics lack %s", want)
			}
		}
		if strings.Contains(text, `tafweed_backlog_oldest_seconds{of="undelivered_decisions"} 0`+"\n") || personalData(text) != "" || strings.Contains(text, id) {
			t.Errorf("the metrics have no age for the stuck decision, or say too much:\n%s", text)
		}
		w.visitor().open("/metrics").wantStatus(http.StatusNotFound)

		rules, err := os.ReadFile("../deploy/alerts.yml")
		must(t, err)
		for _, name := range regexp.MustCompile(`tafweed_\w+`).FindAllString(string(rules), -1) {
			if !strings.Contains(text, "\n"+name) && name != "tafweed_shed_requests_total" { // which the tests of the limits see
				t.Errorf("an alert uses %s, which is not served", name)
			}
		}

		for message, consent := range map[string]string{"journey confirmed": id, "journey failed": failed, "rejection left to its job": failed} {
			if !regexp.MustCompile(message + `.*"interaction_id":"` + w.atHub(consent).InteractionID).MatchString(w.log.String()) {
				t.Errorf("%q is not logged with its interaction id", message)
			}
		}
	})
}

func TestTooManyOpenJourneys(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		id, review := w.start("vod-minimum", "retail")
		extra := w.push(w.scenario("vod-minimum"))
		w.visitor().open(extra.AuthorizeURL).want("Our service is busy").close()
		w.wantError(extra.ConsentID, "temporarily_unavailable", "lfi_temporarily_unavailable")
		w.wantWrites(extra.ConsentID, noPatch...)

		review.approve("retail")
		w.wantToken(id)
		w.eventually("there is room again", func() bool {
			return w.visitor().open(w.push(w.scenario("vod-minimum")).AuthorizeURL).Find("[name=password]").Length() == 1
		})
	}, "LIMITS_OPEN_JOURNEYS=1")
}

func TestUnderOverloadJourneysInProgressGoFirst(t *testing.T) {
	w := onSQLite(t, "LIMITS_CONCURRENT_REQUESTS=2", "HUB_TIMEOUT=50s")
	id, review := w.start("vod-minimum", "retail")
	w.Hub.Settle()
	slow := w.push(w.scenario("vod-minimum"))
	w.Hub.Settle()
	next := w.push(w.scenario("vod-minimum"))

	release, entered := w.Faults.Hold(fault.HubAuth), make(chan *page, 1)
	go func() { entered <- w.visitor().open(slow.AuthorizeURL) }()
	w.eventually("a request is waiting on the Hub", func() bool { return w.Faults.Parked(fault.HubAuth) == 1 })
	busy := w.visitor().open(next.AuthorizeURL).wantStatus(http.StatusServiceUnavailable).want("briefly unavailable")
	review.approve("retail")
	w.wantToken(id)

	release()
	<-entered
	busy.follow("#retry").signIn("retail").want("Flexi-Pay Setup")
	if !strings.Contains(w.metrics(), `tafweed_shed_requests_total{limit="concurrent_requests"} 1`) {
		t.Error("the refusal was not counted")
	}
}

func TestTheRequestRateIsEachClientsOwn(t *testing.T) {
	w := onSQLite(t, "LIMITS_REQUESTS_PER_SECOND=2", "PUBLIC_TRUSTED_PROXIES=127.0.0.1")
	id, review := w.start("vod-minimum", "retail")
	w.eventually("the client is turned away", func() bool {
		page := review.v.open("/nowhere")
		return page.status == http.StatusTooManyRequests && page.header.Get("Retry-After") != ""
	})
	review.approve("retail")
	w.wantToken(id)

	served := 0
	for n := range 60 { // three times one client's burst
		other := w.visitor()
		other.header.Set("X-Forwarded-For", fmt.Sprint("192.0.2.", n))
		if other.open("/nowhere").status == http.StatusNotFound {
			served++
		}
	}
	if served < 58 { // now and then two share a bucket
		t.Errorf("only %d of 60 clients behind the proxy were served", served)
	}
}

func TestOversizedInputIsRefused(t *testing.T) {
	t.Parallel()
	endless := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		for range 64 {
			if _, err := w.Write(bytes.Repeat([]byte(" "), 1<<20)); err != nil {
				return
			}
		}
	}))
	t.Cleanup(endless.Close)
	w := newWorld(t, dbtest.SQLite(t), "BANK_URL="+endless.URL)

	if status, reply := w.connect("POST", "/consent/action/validate", `{"id":"`+strings.Repeat("x", 1<<20)+`"}`, w.Certificates.Hub); status != http.StatusRequestEntityTooLarge {
		t.Errorf("a large body got %d %s", status, reply)
	}
	deep := w.scenario("vod-open")
	deep.PII = []byte(`{"Risk":{"DebtorIndicators":{"SupplementaryData":` + strings.Repeat(`{"a":`, 40) + "1" + strings.Repeat("}", 43))
	w.wantRefused(deep, "32")
	deep.PII = []byte(`{"Risk":{"DebtorIndicators":{"SupplementaryData":{"a":"` + strings.Repeat("x", 200<<10) + `"}}}}`)
	w.wantRefused(deep, "PersonalIdentifiableInformation")

	_, last := w.start("vod-open", "retail")
	last.want("A fault on our side")
	if !strings.Contains(w.log.String(), "reply is larger") {
		t.Error("the bank's endless reply was not cut off")
	}
	w.cfg.SignIn.Issuer, w.replicas = endless.URL, nil
	w.addReplica()
	w.visitor().open("/consents").wantStatus(http.StatusServiceUnavailable)
	if !regexp.MustCompile(`provider discovery.*reply is larger`).MatchString(w.log.String()) {
		t.Error("the provider's endless reply was not cut off")
	}
}

func TestShutdownLetsAnApprovalFinish(t *testing.T) {
	t.Parallel()
	w := sandboxOnly(t, dbtest.SQLite(t), dbtest.FreePorts(16))
	w.listeners().Close()
	cmd := program(t, "tafweed", "serve", "--config", w.ConfigFile)
	cmd.Env = append(os.Environ(), "TAFWEED_HUB_TIMEOUT=20s")
	w.launch(cmd)
	w.awaitReady()

	id, review := w.start("vod-minimum", "retail")
	callback := review.approval().submit().callback("retail")
	release, answered := w.Faults.Hold(fault.HubPatch), make(chan *page, 1)
	go func() { answered <- review.v.pausingAt(review.url.Path + "/return").open(callback) }()
	w.eventually("the PATCH is on its way", func() bool { return w.Faults.Parked(fault.HubPatch) == 1 })
	must(t, cmd.Process.Signal(syscall.SIGTERM))
	w.eventually("the listeners are closed", func() bool {
		resp, err := http.Get(w.Info.StaffURL + "/readyz")
		return err != nil || resp.Body.Close() != nil
	})
	release()
	must(t, cmd.Wait())
	w.wantWrites(id, "PATCH Authorized", "doConfirm")
	w.wantStatus(id, hub.Authorized)
	(<-answered).wantStatus(http.StatusSeeOther)
}

func TestFormsThatNeverArriveHoldNoPlace(t *testing.T) {
	w := onSQLite(t, "LIMITS_CONCURRENT_REQUESTS=2", "PUBLIC_TRUSTED_PROXIES=127.0.0.1")
	id, review := w.start("vod-minimum", "retail")
	for n := range 6 {
		conn, err := net.Dial("tcp", w.replicas[0])
		must(t, err)
		defer conn.Close()
		fmt.Fprintf(conn, "POST /signout HTTP/1.1\r\nHost: portal\r\nX-Forwarded-For: 192.0.2.%d\r\nExpect: 100-continue\r\n"+
			"Content-Type: application/x-www-form-urlencoded\r\nContent-Length: 9\r\n\r\n", n)
		_, err = conn.Read(make([]byte, 1)) // the portal has begun on it
		must(t, err)
	}
	review.approve("retail")
	w.wantToken(id)
	w.start("vod-minimum", "retail")
}

func TestAReplicaWithOtherSecretsDoesNotStart(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		other := config.Secret(strings.Repeat("B", 42) + "A=")
		for want, secrets := range map[string]config.Secrets{
			"secrets.hash_key is not": {DataKeys: w.cfg.Secrets.DataKeys, HashKey: other},
			"k1 of secrets.data_keys": {DataKeys: "k1:" + other, HashKey: w.cfg.Secrets.HashKey},
		} {
			cfg, quiet := w.cfg, slog.New(slog.DiscardHandler)
			cfg.Secrets, cfg.Public.URL = secrets, "https://consent.bank.example"
			if _, err := portal.Open(t.Context(), cfg, nil, quiet); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("the portal opened with %v, want %q", err, want)
			}
			if found := fmt.Sprint(portal.Check(t.Context(), cfg, quiet)); !strings.Contains(found, want) || !strings.Contains(found, "TLS ends at a proxy") {
				t.Errorf("check found %s", found)
			}
		}
	})
}
