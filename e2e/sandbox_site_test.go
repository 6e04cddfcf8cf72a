package e2e

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/sandbox"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/exchanges"
	"github.com/tafweed/tafweed/internal/testkit/reference"
)

// siteWorld is a world whose clock the TPP's site can move, as that of tafweed-sandbox can.
func siteWorld(t *testing.T) *world {
	t.Parallel()
	var w *world
	advance := func(ctx context.Context, d time.Duration) error {
		w.clock.Advance(d)
		return w.portals[0].RunTimers(ctx)
	}
	w = startSandbox(t, config.Database{}, sandbox.Options{Advance: advance})
	var err error
	w.cfg, err = config.Load(w.ConfigFile, nil)
	must(t, err)
	w.database = w.cfg.Database
	w.copyMigratedFile()
	w.serve(w.listeners())
	t.Cleanup(w.Hub.Close)
	return w
}

// payAtTPPSite approves a scenario, and presses the button that pays under it.
func (w *world) payAtTPPSite(scenario, user string) *page {
	w.t.Helper()
	_, review := w.start(scenario, user)
	return review.approve(user).wantAtTPP().form("#pay button").submit()
}

// awaitPostings reloads until the page shows so many postings, and no longer asks again by itself.
func (p *page) awaitPostings(postings int) *page {
	p.v.w.t.Helper()
	p.v.w.eventually("the postings", func() bool {
		p = p.reload()
		return p.Find("#ledger li").Length() == postings && p.header.Get("Refresh") == ""
	})
	return p
}

func TestLongTheTPPsSiteFollowsEachNewKindOfPaymentToTheLedger(t *testing.T) {
	w := siteWorld(t)
	w.payAtTPPSite("file-payroll", "finance1").awaitPostings(29).want("Received", "Rejected AANI.AC07", "AED -250.00")
	w.payAtTPPSite("charges", "fees").awaitPostings(1).want("AED 0.10", "AED -50.00, fee -2.00, VAT -0.10")
	deposit := w.payAtTPPSite("combined", "retail").awaitPostings(1).want("AED -750.00")
	deposit.follow("main .actions a").form("#pay button").submit().awaitPostings(1).want("AED -50.00")

	held := map[*page]int{w.payAtTPPSite("future-dated", "retail"): 1, w.payAtTPPSite("combined-future", "retail"): 1}
	file := w.payAtTPPSite("file-dated", "finance1")
	held[file] = 4
	for p := range held {
		p.awaitPostings(0).want("The bank holds it until")
	}
	file.form("#held button").submit().want("The report").wantNo("The bank holds it until")
	for p, postings := range held {
		p.awaitPostings(postings)
	}
}

func TestTheControlAPIPaysTheStandardsSampleFile(t *testing.T) {
	reference.Dir(t)
	w := siteWorld(t)
	control := func(method, path, body string, want int) string {
		t.Helper()
		req, err := http.NewRequestWithContext(t.Context(), method, w.Info.ControlURL+path, strings.NewReader(body))
		must(t, err)
		resp, err := http.DefaultClient.Do(req)
		must(t, err)
		defer resp.Body.Close()
		text, err := io.ReadAll(resp.Body)
		must(t, err)
		if resp.StatusCode != want {
			t.Fatalf("%s %s: status %d, want %d: %s", method, path, resp.StatusCode, want, text)
		}
		return string(text)
	}
	fits := func(answer tpp.Answer, err error) tpp.Answer {
		t.Helper()
		must(t, err)
		must(t, exchanges.CheckAnswer(answer))
		return answer
	}
	request := moreCase(t, "file-with-content")
	other := request.With("ConsentId", "0f8f5a3e-6f0b-4c55-9d3a-1b2c3d4e5f60")
	other.File += " "
	body, err := json.Marshal(other)
	must(t, err)
	if refusal := control("POST", "/consents", string(body), 400); !strings.Contains(refusal, "Consent.FailsControlParameters") {
		t.Errorf("other bytes got %s", refusal)
	}

	id, review := w.startWith(request, "retail")
	fits(w.TPP.UploadFile(t.Context(), id, request.File))
	review.approve("retail").wantAtTPP()
	payment := fits(w.TPP.PayFile(t.Context(), id, "once")).FilePayment()
	if payment.Status != hub.Received || w.atHub(id).Status != hub.Consumed {
		t.Fatalf("the payment is %q, and the consent %s", payment.Status, w.atHub(id).Status)
	}
	path := "/consents/" + id + "/file-payments"
	if repeat := control("POST", path, `{"idempotency_key":"once"}`, 201); !strings.Contains(repeat, payment.ID) {
		t.Errorf("a repeat got %s", repeat)
	}
	control("POST", path, "", 400)
	control("GET", "/consents/"+id+"/payments/"+payment.ID, "", 404)
	fits(w.TPP.FilePayment(t.Context(), id, payment.ID))
	fits(w.TPP.Report(t.Context(), id, payment.ID))
	for range 8 {
		if early := w.Bank.Ledger(); len(early) > 0 {
			t.Fatalf("paid before its day: %v", early)
		}
		control("POST", "/next-day", "", 204)
	}
	w.eventually("the report of four paid lines", func() bool {
		return strings.Count(control("GET", path+"/"+payment.ID+"/report", "", 200), string(hub.Accepted)) == 4
	})
}
