//go:build bench && linux

package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

// A step is one kind of request to the portal.
type step string

const (
	stepValidate  step = "validate"
	stepPay       step = "POST /payments"
	stepInbox     step = "inbox"
	stepDashboard step = "dashboard"
)

var (
	upToReview   = []step{"/authorize", "to the sign-in", "sign-in's callback", "authorization page"}
	afterReview  = []step{"approve", "step-up's callback", "return page"}
	journeySteps = append(append([]step{stepValidate}, upToReview...), afterReview...)
)

// A stopwatch is a browser's transport. It times each request to the portal, to the reply's last byte.
type stopwatch struct {
	r     *rig
	took  []time.Duration
	calls []int
}

func (r *rig) browser() (*visitor, *stopwatch) {
	jar, err := cookiejar.New(nil)
	must(r.t, err)
	watch := &stopwatch{r: r}
	return &visitor{r.world, &http.Client{Jar: jar, Transport: watch, Timeout: time.Minute}, http.Header{}}, watch
}

func (s *stopwatch) RoundTrip(req *http.Request) (*http.Response, error) {
	began, arrivals := time.Now(), s.r.arrivals.Load()
	resp, err := s.r.transport.RoundTrip(req)
	if origin := "http://" + req.URL.Host; err != nil || origin != s.r.Info.PortalURL && origin != s.r.Info.StaffURL {
		return resp, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	s.took, s.calls = append(s.took, time.Since(began)), append(s.calls, int(s.r.arrivals.Load()-arrivals))
	whole := *resp
	whole.Body = io.NopCloser(bytes.NewReader(body))
	return &whole, err
}

// record files the requests that act makes, which must be these steps.
func (s *stopwatch) record(act func(), steps ...step) {
	s.took, s.calls = nil, nil
	act()
	if len(s.took) != len(steps) {
		s.r.t.Fatalf("%d requests were made for %q", len(s.took), steps)
	}
	s.r.mu.Lock()
	defer s.r.mu.Unlock()
	for i, step := range steps {
		s.r.took[step] = append(s.r.took[step], s.took[i])
		if s.r.calls != nil {
			s.r.calls[step] = append(s.r.calls[step], s.calls[i])
		}
	}
}

// throughHub counts the calls of a step that the Hub makes, and times.
func (r *rig) throughHub(step step, act func()) {
	arrivals := r.arrivals.Load()
	act()
	if r.calls != nil {
		r.calls[step] = append(r.calls[step], int(r.arrivals.Load()-arrivals))
	}
}

// timings hands over those taken since it was last called.
func (r *rig) timings() map[step][]time.Duration {
	took, calls := r.took, r.Calls()
	for _, call := range calls[r.callsSeen:] {
		if call.To == hub.ToPortal && call.Status >= http.StatusMultipleChoices {
			r.t.Errorf("the portal answered %s with %d", call.Path, call.Status)
		}
		if step, ok := map[string]step{"/consent/action/validate": stepValidate, "/payments": stepPay}[call.Path]; ok {
			took[step] = append(took[step], call.Took)
		}
	}
	r.took, r.callsSeen = map[step][]time.Duration{}, len(calls)
	return took
}

// begin takes a new browser to the authorization page of a payment consent.
func (r *rig) begin() (finish func()) {
	var pushed tpp.Pushed
	r.throughHub(stepValidate, func() { pushed = r.push(r.scenario("vod-all-limits")) })
	v, watch := r.browser()
	var approval form
	watch.record(func() { approval = v.open(pushed.AuthorizeURL).signIn("retail").approval() }, upToReview...)
	return func() {
		watch.record(func() { approval.submit().signIn("retail").wantAtTPP() }, afterReview...)
		r.wantToken(pushed.ConsentID)
		r.wantStatus(pushed.ConsentID, hub.Authorized)
	}
}

func (r *rig) journey() { r.begin()() }

// payers authorizes n consents on three accounts, and returns what makes a payment under each in turn.
func (r *rig) payers(n int) (pay func()) {
	var payers []payer
	var controls struct{ ControlParameters json.RawMessage }
	must(r.t, json.Unmarshal(r.payOpen().Consent, &controls))
	for i := range n {
		request := r.scenario("vod-all-limits").With("ControlParameters", controls.ControlParameters)
		payers = append(payers, r.payerWith(request, []string{"retail", "arabic", "wealth"}[i%3]))
	}
	var sent atomic.Int64
	r.t.Cleanup(func() {
		accepted := 0
		for _, p := range payers {
			for _, entry := range r.Hub.Payments(p.id) {
				if strings.HasPrefix(string(entry.Status), "Accepted") {
					accepted++
				}
			}
		}
		if accepted != int(sent.Load()) {
			r.t.Errorf("the Hub has %d of %d payments as accepted", accepted, sent.Load())
		}
	})
	turns := make([]sync.Mutex, n) // the Hub takes one payment at a time under a consent
	return func() {
		i := int(sent.Add(1))
		turns[i%n].Lock()
		defer turns[i%n].Unlock()
		fils := 1 + i/n // equal amounts would be refused as twins
		r.throughHub(stepPay, func() {
			answer, err := r.TPP.Pay(r.t.Context(), payers[i%n].id, tpp.Order{Amount: fmt.Sprintf("%d.%02d", fils/100, fils%100)})
			if err != nil || answer.Status != http.StatusCreated {
				r.t.Fatalf("a payment got %d %s, %v", answer.Status, answer.Message, err)
			}
		})
	}
}

func (r *rig) awaitPayments() {
	r.eventually("the Hub has every final status", func() bool {
		return r.count(`payments WHERE status = 'Pending'`)+r.count(`payments WHERE status <> 'Pending' AND reported_at = 0`) == 0
	})
}

// listed is how many consents the inbox and the dashboard show.
const listed = 5

// inbox returns what loads the inbox of a co-authorizer.
func (r *rig) inbox() func() {
	for range listed {
		r.firstSigned(r.scenario("multi-joint"), "joint1")
	}
	return r.list(stepInbox, "/approvals", "joint2")
}

// dashboard returns what loads the dashboard of a customer who takes no other part.
func (r *rig) dashboard() func() {
	for range listed {
		r.staffConsent("multi-tiered-small", "finance1")
	}
	return r.list(stepDashboard, "/consents", "finance1")
}

func (r *rig) list(step step, path, user string) func() {
	v, watch := r.browser()
	v.open(path).signIn(user)
	return func() {
		watch.record(func() {
			if p := v.open(path); p.Find(".entry").Length() != listed || p.Find("#stale").Length() > 0 {
				r.t.Fatalf("the %s says: %s", step, p.text())
			}
		}, step)
	}
}
