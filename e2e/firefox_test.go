package e2e

import (
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

// A firefoxReport is what testdata/firefox.mjs prints.
type firefoxReport struct {
	Version         string
	English, Arabic firefoxReview
	ConsentID       string
	ReturnedTo      string // the origin at which the journey ended
	ScriptRan       bool
	Errors          []string // console errors, CSP violations and the portal's error responses
}

// A firefoxReview is the review page at a phone's width.
type firefoxReview struct {
	Direction, Text   string
	Styled, Overflows bool
}

// With go test -artifacts, the screenshots of the review page are kept.
func TestLongInFirefox(t *testing.T) {
	firefox := findFirefox(t)
	w := newWorld(t, dbtest.SQLite(t))
	seen := approveInFirefox(w, firefox, "vod-several-payees", "retail")
	t.Log(seen.Version)

	seen.English.want(t, "ltr", "Falaj Power", "Oasis Nursery", "Wadi Water",
		"Max per Payment AED 500.00", "Total Number of Payments allowed 20", "Total Value allowed AED 6,000.00",
		"Max Payments per Month 4", "Max Value per Month AED 1,500.00")
	seen.Arabic.want(t, "rtl", "Falaj Power", "Oasis Nursery", "Wadi Water", " 500.00", "6,000.00", "1,500.00")
	for _, message := range seen.Errors {
		t.Errorf("Firefox reported: %s", message)
	}
	if !seen.ScriptRan {
		t.Error("the script did not show the copy button")
	}
	if seen.ReturnedTo != w.Info.TPPURL {
		t.Errorf("the journey ended at %s, want the TPP", seen.ReturnedTo)
	}

	id, savings := seen.ConsentID, w.account("retail", cast.RetailSavings)
	w.wantToken(id)
	w.wantStatus(id, hub.Authorized)
	if got := w.atHub(id).AccountIDs; !slices.Equal(got, []string{savings}) {
		t.Fatalf("authorized for %v, want the savings account", got)
	}
	p := payer{w, id, savings}
	p.ended(p.pay(payTo(payPower, "125.50")), payByAANI)
}

func (r firefoxReview) want(t *testing.T, direction string, texts ...string) {
	t.Helper()
	if r.Direction != direction || !r.Styled || r.Overflows {
		t.Errorf("the %s page has direction %q, styled: %v, overflows: %v", direction, r.Direction, r.Styled, r.Overflows)
	}
	shown := strings.Join(strings.Fields(r.Text), " ")
	for _, text := range texts {
		if !strings.Contains(shown, text) {
			t.Errorf("the %s page does not show %q in: %s", direction, text, shown)
		}
	}
}

// findFirefox skips the test where Firefox, or what drives it, is missing.
func findFirefox(t *testing.T) string {
	t.Helper()
	needNodePackage(t, "puppeteer-core")
	path, err := exec.LookPath("firefox-esr")
	if err != nil {
		t.Skip("no firefox-esr on PATH: install it")
	}
	return path
}

func approveInFirefox(w *world, firefox, scenario, user string) firefoxReport {
	t := w.t
	t.Helper()
	ctx, stop := context.WithTimeout(t.Context(), 5*time.Minute)
	defer stop()
	script := exec.CommandContext(ctx, "node", "testdata/firefox.mjs",
		firefox, refusingProxyPort(t), w.Info.TPPURL, w.Info.PortalURL, scenario, user, cast.Password, t.ArtifactDir())
	script.Stderr = t.Output()
	script.Cancel = func() error { return script.Process.Signal(os.Interrupt) } // lets it stop Firefox
	script.WaitDelay = 10 * time.Second
	output, err := script.Output()
	must(t, err)
	var report firefoxReport
	must(t, json.Unmarshal(output, &report))
	return report
}

// refusingProxyPort starts a proxy that forwards nothing, and logs what it is asked for.
func refusingProxyPort(t *testing.T) string {
	t.Helper()
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		t.Logf("the proxy refused a call to %s", r.Host)
		w.WriteHeader(http.StatusForbidden)
	}))
	t.Cleanup(proxy.Close)
	address, err := url.Parse(proxy.URL)
	must(t, err)
	return address.Port()
}
