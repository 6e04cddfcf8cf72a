package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/robot"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/store"
)

const testDays = 10

func TestLongTheDemoHasAHistoryOnWhichAllAgree(t *testing.T) {
	dir, today := t.TempDir(), consent.DateOf(time.Now())
	info, stop := startDemo(t, dir)
	cfg, err := config.Load(filepath.Join(dir, "tafweed.toml"), nil)
	must(t, err)
	db, err := portal.OpenStore(t.Context(), cfg, nil, slog.New(slog.DiscardHandler))
	must(t, err)
	defer db.Close()
	list := func() []store.Consent {
		consents, err := db.Search(t.Context(), store.Filter{}, store.Cursor{}, 1000)
		must(t, err)
		return consents
	}
	consents := list()

	type posting struct {
		Payment string `json:"payment_id"`
		Amount  string `json:"amount"`
	}
	var ledger []posting
	call(t, http.MethodGet, info.ControlURL+"/ledger", "", &ledger)
	seen, retail := map[string]int{}, consent.CustomerID(cast.ID("customer retail"))
	daysAgo := func(at time.Time) int64 { return consent.Day.Index(consent.DateOf(at), today) }
	for _, c := range consents {
		var state tpp.State
		call(t, http.MethodGet, info.ControlURL+"/consents/"+string(c.ID), "", &state)
		if string(state.Hub.Status) != string(c.Status) {
			t.Errorf("%s is %s here, and %s at the Hub", c.ID, c.Status, state.Hub.Status)
		}
		seen[c.TPP.Name]++
		seen[string(c.Status)]++
		if c.Status == consent.Authorized && c.Customer == retail {
			seen["retail with "+c.TPP.Name]++
		}
		trail, err := db.Trail(t.Context(), store.ChainOf(c.ID))
		must(t, err)
		for _, entry := range trail {
			if entry.At.After(time.Now()) {
				t.Errorf("%s: %s is in the future, at %s", c.ID, entry.Event, entry.At)
			}
			seen[fmt.Sprint(entry.Event, " ", daysAgo(entry.At))]++
		}
		payments, err := db.PaymentsUnder(t.Context(), c.ID)
		must(t, err)
		if lines, err := db.LinePayments(t.Context(), c.ID, 1, 100); len(lines) > 0 {
			payments = lines
			seen["files"]++
		} else {
			must(t, err)
		}
		for _, p := range payments {
			debit := posting{string(p.ID), "-" + bank.Fils(p.Amount).Decimal()}
			unpaid := p.Status == store.PaymentPending || p.Status == store.PaymentRejected
			if slices.Contains(ledger, debit) == unpaid {
				t.Errorf("payment %s is %s, and the ledger disagrees", p.ID, p.Status)
			}
			switch {
			case p.Scheduled(time.Now()):
				seen["scheduled payments"]++
			case unpaid && c.Customer == retail:
				seen[fmt.Sprint("retail's payment is ", p.Status, " ", daysAgo(p.CreatedAt))]++
			}
		}
	}
	for what, least := range map[string]int{
		"Dhow Pay": 1, "Marsa Checkout": 1, "Qafila Payroll": 1, "Sanduq Budget": 1, "retail with Dhow Pay": 3,
		"files": 1, "scheduled payments": 1, "retail's payment is Rejected 1": 1,
		"AwaitingAuthorization": 1, "Suspended": 1, "Revoked": 2, "Expired": 1, "Rejected": 1, "Consumed": testDays,
		fmt.Sprint(store.JourneyApproved, " ", testDays): 3, fmt.Sprint(store.JourneyApproved, " 0"): 20, fmt.Sprint(store.JourneyFailed, " 4"): 16,
	} {
		if seen[what] < least {
			t.Errorf("%s: %d, want at least %d", what, seen[what], least)
		}
	}
	_, err = db.Verify(t.Context(), func(b store.Break) { t.Errorf("the audit chain: %s", b) })
	must(t, err)

	var pushed tpp.Pushed
	call(t, http.MethodPost, info.ControlURL+"/consents", `{"scenario": "vod-minimum"}`, &pushed)
	began := time.Now()
	if outcome, err := robot.New(info, "retail").Journey(t.Context(), pushed.AuthorizeURL, robot.Approve); outcome != robot.Approved {
		t.Fatalf("a journey after the demo ended as %q: %v", outcome, err)
	}
	trail, err := db.Trail(t.Context(), store.ChainOf(consent.ID(pushed.ConsentID)))
	must(t, err)
	if at := trail[len(trail)-1].At; at.Before(began) || at.After(time.Now()) {
		t.Errorf("the clock says %s at %s", at, began)
	}

	stop()
	_, stop = startDemo(t, dir)
	if said, now := stop(), len(list()); !strings.Contains(said, "--demo adds none") || now != len(consents)+1 {
		t.Errorf("a second start has %d consents after %d, and says %q", now, len(consents)+1, said)
	}
}

func TestTheDemoNeedsThePortal(t *testing.T) {
	if err := run(t.Context(), settings{demoDays: testDays, noPortal: true}); err == nil || !strings.Contains(err.Error(), "--no-portal") {
		t.Errorf("got %v", err)
	}
}

// startDemo returns once the sandbox is ready. stop returns what it printed.
func startDemo(t *testing.T, dir string) (info sandbox.Info, stop func() string) {
	infoFile := filepath.Join(dir, "sandbox.json")
	must(t, os.RemoveAll(infoFile))
	var out bytes.Buffer
	log := slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		if err := run(ctx, settings{Options: sandbox.Options{Dir: dir, Theme: true, Log: log}, demoDays: testDays, out: &out}); err != nil {
			t.Error(err)
		}
	}()
	stop = func() string {
		cancel()
		<-ended
		return out.String()
	}
	t.Cleanup(func() { stop() })
	for {
		select {
		case <-ended:
			t.Fatalf("the sandbox ended, and said %q", &out)
		case <-time.After(50 * time.Millisecond):
			if text, err := os.ReadFile(infoFile); err == nil {
				must(t, json.Unmarshal(text, &info))
				return info, stop
			}
		}
	}
}

func call(t *testing.T, method, address, body string, reply any) {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), method, address, strings.NewReader(body))
	must(t, err)
	resp, err := http.DefaultClient.Do(req)
	must(t, err)
	defer resp.Body.Close()
	must(t, json.NewDecoder(resp.Body).Decode(reply))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
