package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

// A hubFlow is something that people do. It returns the check of how that must end.
type hubFlow func(w *world) (check func(w *world))

var hubFlows = map[string]hubFlow{
	"cancel":         cancelFlow,
	"payments":       paymentsFlow,
	"single payment": singlePaymentFlow,
	"co-signing":     cosigningFlow,
	"deadline":       deadlineFlow,
	"revocation":     revocationFlow,
}

func TestLongEveryFlowEndsWellUnderEachBehaviour(t *testing.T) {
	for _, behaviour := range hub.AllBehaviours() {
		t.Run(string(behaviour), func(t *testing.T) {
			w := onSQLite(t)
			must(t, w.Hub.SetBehaviours(behaviour))
			checks := map[string]func(*world){}
			for name, flow := range hubFlows {
				t.Run(name, func(t *testing.T) { checks[name] = flow(w.in(t)) })
			}
			// Long enough for every read-back and correction, so that a loop would show in the counts.
			for _, step := range []time.Duration{10 * time.Second, time.Minute, 2 * time.Minute, 5 * time.Minute} {
				w.finishDueJobs()
				w.advance(step)
			}
			w.finishDueJobs()
			for name, check := range checks {
				t.Run(name+" ending", func(t *testing.T) { check(w.in(t)) })
			}
			backlog, err := w.store.Backlog(t.Context())
			must(t, err)
			for _, queue := range backlog {
				if queue.Count > 0 {
					t.Errorf("%s: %d are left", queue.Name, queue.Count)
				}
			}
		})
	}
}

func cancelFlow(w *world) func(*world) {
	id, review := w.start("vod-minimum", "retail")
	review.cancel()
	return func(w *world) {
		w.wantEnding(id, hub.Rejected, 1)
		if state, _ := w.TPP.State(id); state.Callback["error"] != "access_denied" || state.HasToken {
			w.t.Errorf("the TPP got %v (token: %v)", state.Callback, state.HasToken)
		}
	}
}

// paymentsFlow makes more payments than a small page holds.
func paymentsFlow(w *world) func(*world) {
	id := w.approveAndWait(w.payOpen(), "retail")
	p := payer{w, id, w.atHub(id).AccountIDs[0]}
	endings := map[string]string{
		p.pay(payTo(payPower, "10.00")):             "AcceptedWithoutPosting",
		p.pay(payTo(cast.SanctionedPayee, "20.00")): "Rejected LFI.ScreeningRejected",
		p.pay(payTo(payPower, "30.25")):             "AcceptedWithoutPosting",
	}
	return func(w *world) {
		p.w = w
		for payment, want := range endings {
			p.ended(payment, want)
			if got, most := len(p.patches(payment)), 1+w.ignored(hub.IgnoreFirstPaymentPatch); got > most {
				w.t.Errorf("a payment was reported %d times, want at most %d", got, most)
			}
		}
		w.wantEnding(id, hub.Authorized, 1)
		w.signedIn("retail").open("/consents/"+id+"?tab=history").want("10.00", "20.00", "30.25", "40.25").wantNo("our own record")
	}
}

func singlePaymentFlow(w *world) func(*world) {
	id := w.approveAndWait(w.scenario("single-instant"), "retail")
	p := payer{w, id, w.atHub(id).AccountIDs[0]}
	payment := p.pay(tpp.Order{Amount: "100.00"})
	return func(w *world) {
		p.w = w
		p.ended(payment, "AcceptedWithoutPosting")
		w.wantEnding(id, hub.Consumed, 1)
	}
}

func cosigningFlow(w *world) func(*world) {
	id := w.approveAndWait(w.scenario("multi-joint"), "joint1")
	w.wantStatus(id, hub.Awaiting)
	w.signedIn("joint2").approvalOf(id).approve("joint2").wantStatus(http.StatusOK)
	return func(w *world) {
		w.wantEnding(id, hub.Authorized, 2)
		w.wantSignatures(id, "joint1:Approved joint2:Approved")
	}
}

func deadlineFlow(w *world) func(*world) {
	id := w.approveAndWait(w.dueIn("multi-any-two", 3*time.Minute), "corp1")
	return func(w *world) { w.wantEnding(id, hub.Rejected, 2) }
}

func revocationFlow(w *world) func(*world) {
	id := w.approveAndWait(w.scenario("sharing"), "wealth")
	w.signedIn("wealth").dashboard("").wantListed(id).v.dashboard("/" + id).dashboardRevoke().wantStatus(http.StatusOK)
	return func(w *world) {
		w.wantEnding(id, hub.Revoked, 2+w.ignored(hub.IgnoreFirstRevoke))
		if _, err := w.TPP.Refresh(w.t.Context(), id); err == nil {
			w.t.Error("the TPP's token still refreshes")
		}
	}
}

// approveAndWait takes a journey to the TPP. On the waiting page, the clock moves as it would between reloads.
func (w *world) approveAndWait(request tpp.Request, user string) string {
	w.t.Helper()
	id, review := w.startWith(request, user)
	last := review.approval()
	if request.Type == tpp.PaymentType {
		last = last.submit().credentials(user)
	}
	p := last.v.do(http.MethodPost, last.action, last.values)
	for strings.HasSuffix(p.url.Path, "/continue") && p.header.Get("Refresh") != "" {
		w.advance(2 * time.Second)
		w.finishDueJobs() // or the clock could pass the time limit before the queue has looked once
		p = p.v.do(http.MethodGet, p.url.String(), nil)
	}
	p.refreshed().wantAtTPP()
	w.wantToken(id)
	if w.t.Failed() {
		w.t.FailNow()
	}
	return id
}

// finishDueJobs waits until no job runs or is due, in a world on SQLite.
func (w *world) finishDueJobs() {
	w.t.Helper()
	db := dbtest.Open(w.t, w.database)
	w.eventually("the due jobs have run", func() bool {
		w.Hub.Settle()
		var left int
		must(w.t, db.QueryRow(`SELECT count(*) FROM river_job WHERE finalized_at IS NULL AND queue <> 'timers' AND unixepoch(scheduled_at) <= ?`,
			w.clock.Now().Unix()).Scan(&left))
		return left == 0
	})
}

// ignored is the number of calls that the behaviour makes the portal repeat.
func (w *world) ignored(behaviour hub.Behaviour) int {
	if w.Hub.Behaviours().Has(behaviour) {
		return 1
	}
	return 0
}

// wantEnding wants the status on both sides, by no more PATCHes and revocations than it needs.
func (w *world) wantEnding(id string, want hub.Status, needed int) {
	w.t.Helper()
	w.wantStatus(id, want)
	if c := w.ours(id); string(c.Status) != string(want) || c.Undelivered() {
		w.t.Errorf("we have the consent as %s (undelivered: %v), want %s", c.Status, c.Undelivered(), want)
	}
	var changes []string
	for _, call := range w.Calls() {
		if call.ConsentID == id && call.To == hub.ToHub && call.Method != http.MethodGet && strings.HasPrefix(call.Path, "/consents/") {
			changes = append(changes, string(call.RequestBody))
		}
	}
	if most := needed + w.ignored(hub.IgnoreFirstPatch); len(changes) > most {
		w.t.Errorf("the Hub was sent %d changes, want at most %d: %s", len(changes), most, changes)
	}
}
