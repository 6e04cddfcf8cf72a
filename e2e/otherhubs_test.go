package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/store"
)

// waitingForHub approves a consent, and returns the waiting page before it has refreshed itself.
func (w *world) waitingForHub() (string, *page) {
	w.t.Helper()
	id, review := w.start("vod-named-account", "retail")
	waiting := review.v.do(http.MethodGet, review.approval().submit().callback("retail"), nil)
	if !waiting.waiting() {
		w.t.Fatalf("%s is not the waiting page: %s", waiting.url.Path, waiting.text())
	}
	return id, waiting.want("Finishing your approval")
}

func TestAHubThatFailsForAWhileDoesNotUndoAnApproval(t *testing.T) {
	for name, c := range map[string]struct {
		target fault.Target
		mode   fault.Mode
		count  int
	}{
		"PATCH fails twice":  {fault.HubPatch, fault.Error, 2},
		"PATCH's reply lost": {fault.HubPatch, fault.LoseReply, 1},
		"PATCH hangs":        {fault.HubPatch, fault.Hang, 1},
		"doConfirm is busy":  {fault.HubConfirm, fault.Busy, 3},
	} {
		t.Run(name, func(t *testing.T) {
			w := onSQLite(t)
			w.fault(c.target, c.mode, c.count)
			id, waiting := w.waitingForHub()
			waiting.refreshed().wantAtTPP()
			w.wantToken(id)
			w.wantStatus(id, hub.Authorized)
			if writes := w.writes(id); slices.Contains(writes, "doFail") || slices.Contains(writes, "revoke") {
				t.Errorf("the Hub was sent %v", writes)
			}
		})
	}
}

func TestAReadThatFailsOnceIsRepeated(t *testing.T) {
	w := onSQLite(t)
	w.fault(fault.HubConsent, fault.Busy, 1)
	id, last := beforeStepUp(failing(fault.HubConsent, fault.LoseReply))(w)
	last.wantAtTPP()
	w.wantToken(id)
}

func TestAConsentThatNobodyOpenedIsLeftToTheHubForAnHour(t *testing.T) {
	w := onSQLite(t)
	id := w.push(w.dueIn("vod-minimum", 2*time.Minute)).ConsentID
	w.Hub.Settle()
	w.advance(time.Hour)
	if c := w.ours(id); !c.Undecided() {
		t.Errorf("it is %s 58 minutes after its deadline", c.Status)
	}
	w.advance(2 * time.Minute)
	w.awaitStatus(id, hub.Rejected)
}

// untilStaffSee lets the backoff pass until the page of deliveries lists the id as refused.
func (w *world) untilStaffSee(id string) {
	w.t.Helper()
	w.eventually("it is given up", func() bool {
		w.advance(20 * time.Second)
		time.Sleep(250 * time.Millisecond)
		queues, err := w.store.Backlog(w.t.Context())
		must(w.t, err)
		return slices.ContainsFunc(queues, func(q store.Queue) bool { return strings.HasPrefix(q.Name, "refused_") && q.Count > 0 })
	})
	w.staffDesk("operator").get("/deliveries").want(id, "the Hub answered with success, but")
}

func TestARevocationThatNeverTakesIsShownToStaff(t *testing.T) {
	w := onSQLite(t)
	id := w.staffConsent("vod-minimum", "retail")
	w.fault(fault.HubRevoke, fault.Ignore, 1000)
	w.staffDesk("operator").post("/consents/"+id+"/revoke", "reason", "Suspected fraud")
	w.untilStaffSee(id)
	w.wantWrites(id, "PATCH Authorized", "doConfirm", "revoke", "revoke", "revoke", "revoke")

	w.fault(fault.HubRevoke, "", 0)
	w.staffDesk("operator").post("/consents/"+id+"/retry", "reason", "Nebras has mended it")
	w.awaitStatus(id, hub.Revoked)
}

func TestAListOfSignersThatNeverTakesIsShownToStaffAndStopsNobody(t *testing.T) {
	w := onSQLite(t)
	w.Bank.SetMandate(w.account("corp1", cast.AnyTwo), signatories(3, "corp1", "corp2", "corp3"))
	p := w.signedBy("corp1")
	w.fault(fault.HubPatch, fault.Ignore, 1000)
	w.signedIn("corp2").approvalOf(p.id).approve("corp2")
	w.untilStaffSee(p.id)
	w.wantWrites(p.id, "PATCH", "doConfirm", "PATCH", "PATCH", "PATCH", "PATCH")

	w.fault(fault.HubPatch, "", 0)
	w.signedIn("corp3").approvalOf(p.id).approve("corp3")
	w.awaitStatus(p.id, hub.Authorized)
}

func TestAPaymentsStatusThatNeverTakesIsShownToStaff(t *testing.T) {
	w := onSQLite(t)
	p := w.payer("vod-minimum")
	w.fault(fault.HubPaymentLog, fault.Ignore, 1000)
	id := p.pay(tpp.Order{Amount: "10.00"})
	w.eventually("the Hub has accepted the report", func() bool { return !p.ours(id).ReportedAt.IsZero() })
	p.refused(tpp.Order{Amount: "10.00"}, "Payment.DuplicateInFlight")
	w.untilStaffSee(id)
	reports := slices.DeleteFunc(w.Calls(), func(c hub.Call) bool { return !strings.HasSuffix(c.Path, "/payment-log/"+id) })
	if len(reports) != 4 {
		t.Errorf("it was reported %d times", len(reports))
	}

	w.fault(fault.HubPaymentLog, "", 0)
	w.staffDesk("operator").post("/payments/"+id+"/retry", "reason", "Nebras has mended it")
	p.ended(id, payByAANI)
}

func TestTheCatchUpResumesAfterAFailure(t *testing.T) {
	w := onSQLite(t)
	w.loseHubCalls()
	must(t, w.Hub.SetBehaviours(hub.SmallPages))
	var ids []string
	for range 12 {
		id := w.authorizeElsewhere(w.scenario("sharing"), "retail")
		must(t, w.Hub.SetStatus(id, hub.Revoked))
		ids = append(ids, id)
	}
	before, firstPage := len(w.Calls()), w.Faults.Hold(fault.HubList)
	w.advance(0)
	w.eventually("the first page is asked for", func() bool { return w.Faults.Parked(fault.HubList) == 1 })
	w.fault(fault.HubList, fault.Busy, 2)
	firstPage()
	w.eventually("the pass has failed", func() bool { return strings.Contains(w.log.String(), "listConsents: status 503") })
	w.advance(0)
	w.eventually("every consent is known", func() bool {
		return !slices.ContainsFunc(ids, func(id string) bool {
			c, err := w.store.Consent(t.Context(), consent.ID(id))
			return err != nil || c.Status != consent.Revoked || c.Terms == nil
		})
	})
	var reads []string
	for _, call := range w.Calls()[before:] {
		if call.To == hub.ToHub && !strings.Contains(call.Query, "page=") {
			reads = append(reads, call.Path)
		}
	}
	if len(reads) != 1 {
		t.Errorf("beside the later pages, the Hub was asked for %v", reads)
	}
}
