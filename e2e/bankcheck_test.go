package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

func TestLongCheckBankFromTheCommandLine(t *testing.T) {
	t.Parallel()
	w := jwtAuthWorld(t, dbtest.SQLite(t))
	run := func(flags string, code int, texts ...string) string {
		t.Helper()
		return w.wantExit(w.portalCommand(strings.Fields("check bank "+flags)...), code, texts...)
	}
	customer := "--customer " + cast.Subject("retail") + " --account " + cast.RetailSavings
	run("", 2, "needs --customer and --account")
	run(customer+" --move-money", 2, "needs --payee")
	run(customer+" --payee AE00", 2, "a UAE IBAN is")
	w.wantExit(w.portalCommand("check", "--move-money"), 2, "not defined")
	run("--customer nobody --account none", 1, "FAULT findCustomer", "SKIP getAccount not tried")
	run(customer, 0, "ok getMandate", "SKIP submitPayment not tried")
	if len(w.Bank.Ledger()) > 0 || len(w.Bank.Notifications()) > 0 {
		t.Error("it changed something without --move-money")
	}

	moving := customer + " --move-money --payee " + cast.RetailCurrent
	if leak := personalData(run(moving, 0, "ok repeat", "ok inquiry first", "SKIP race for funds not tried")); leak != "" {
		t.Errorf("the output has %q", leak)
	}
	w.Bank.SetFlaw(bank.RepeatPaysAgain)
	run(moving, 1, "FAULT repeat")
}

func TestLongCheckFailsOnAFrameworks404(t *testing.T) {
	t.Parallel()
	w := jwtAuthWorld(t, dbtest.SQLite(t))
	server := httptest.NewServer(http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		out.WriteHeader(http.StatusNotFound)
		fmt.Fprintf(out, `{"status":404,"error":"Not Found","path":%q}`, r.URL.Path)
	}))
	defer server.Close()
	w.editConfig(map[string]any{"bank.url": server.URL})
	w.wantExit(w.portalCommand("check"), 1, "FAULT bank.url status 404")
}

func TestTheBankAPITakesClientCredentials(t *testing.T) {
	t.Parallel()
	w := jwtAuthWorld(t, dbtest.SQLite(t))
	var issued atomic.Int64
	endpoint := httptest.NewServer(http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		if r.PostFormValue("client_id") != "portal" || r.PostFormValue("client_secret") != "right" {
			out.WriteHeader(http.StatusUnauthorized)
			return
		}
		issued.Add(1)
		out.Header().Set("Content-Type", "application/json")
		fmt.Fprintf(out, `{"access_token":%q,"token_type":"Bearer","expires_in":3600}`, string(w.cfg.Bank.Token))
	}))
	defer endpoint.Close()
	w.editConfig(map[string]any{"bank.token_url": endpoint.URL})
	w.wantExit(w.portalCommand("check"), 1, "bank.client_id: is required", "bank.client_secret: is required", "not both")
	w.editConfig(map[string]any{"bank.token": "", "bank.client_id": "portal", "bank.client_secret": "stale"})
	w.wantExit(w.portalCommand("check"), 1, "FAULT bank.url get an access token", "check bank.client_id")

	running := w.serveAsProgram()
	w.reloadProgram(running, map[string]any{"bank.client_secret": "right"}, keysReloaded)
	w.wantJourneyWorks()
	if issued.Load() != 1 {
		t.Errorf("a journey took %d tokens", issued.Load())
	}
}

func TestAPaymentsJobCarriesTheInteractionID(t *testing.T) {
	t.Parallel()
	w := newWorld(t, dbtest.SQLite(t))
	p := w.payerWith(w.payOpen(), "retail")
	id := p.pay(payTo(cast.TrustedPayee, "10.00"))
	p.ended(id, payByAANI)
	sent := w.Bank.ScreenedInteraction(id)
	for _, call := range w.Calls() {
		if sent != "" && strings.HasSuffix(call.Path, "/payments") && call.RequestHeader.Get("o3-ozone-interaction-id") == sent {
			return
		}
	}
	t.Errorf("the bank got %q, which is not the id of the Hub's request", sent)
}
