package sandbox_test

import (
	"context"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
)

const approvalPatch = `{"authorizationChannel":"Web",` + approval + `}`

// abandon sends an approval and gives up on it once it has arrived.
func (r *rig) abandon(id string, arrived func() bool) {
	ctx, cancel := context.WithCancel(r.t.Context())
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodPatch, r.consentURL(id), strings.NewReader(approvalPatch))
	must(r.t, err)
	req.Header.Set("Content-Type", "application/json")
	ended := make(chan error, 1)
	go func() {
		resp, err := r.client.Do(req)
		if err == nil {
			resp.Body.Close()
		}
		ended <- err
	}()
	eventually(r.t, arrived)
	cancel()
	refused(r.t, <-ended, "canceled")
}

func (r *rig) lastCall(to hub.Party) (last hub.Call) {
	for _, c := range r.Calls() {
		if c.To == to {
			last = c
		}
	}
	return last
}

func eventually(t *testing.T, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting")
		}
	}
}

func TestFaultsThatAnswer(t *testing.T) {
	r := start(t)
	faults, id := r.Info.ControlURL+"/faults", r.push("vod-minimum").ConsentID
	for mode, status := range map[fault.Mode]int{fault.Error: 500, fault.Busy: 503, fault.Refuse: 400} {
		r.call(204, "POST", faults, claims{"target": "hub.patch", "mode": mode, "count": 2})
		r.patch(status, id, approval)
		contains(t, r.patch(status, id, approval).body, "errorCode")
		equal(t, "the mark on the call", r.lastCall(hub.ToHub).Fault, mode)
		r.patch(204, id, chosen)
	}
	equal(t, "status", r.state(id).Hub.Status, hub.Awaiting)

	r.call(204, "POST", faults, `{"target":"hub.patch","mode":"error","count":9}`)
	r.call(204, "POST", faults, `{"target":"hub.patch","count":0}`)
	r.patch(204, id, approval)
	contains(t, r.call(400, "POST", faults, `{"target":"hub.nothing","mode":"error"}`).body, "hub.nothing", "hub.patch")
	contains(t, r.call(400, "POST", faults, `{"target":"hub.patch","mode":"explode"}`).body, "explode", "lose-reply")
}

func TestAHungCallDoesNothing(t *testing.T) {
	r := start(t)
	id := r.push("vod-minimum").ConsentID
	must(t, r.Faults.Set(fault.HubPatch, fault.Hang, 2))
	r.abandon(id, func() bool { return r.lastCall(hub.ToHub).Fault == fault.Hang })
	equal(t, "status", r.state(id).Hub.Status, hub.Awaiting)

	ended := make(chan error)
	before := r.paths(hub.ToHub, id)
	go func() {
		_, err := r.try(r.client, "PATCH", r.consentURL(id), approvalPatch)
		ended <- err
	}()
	eventually(t, func() bool { return r.paths(hub.ToHub, id) != before })
	r.Close()
	refused(t, <-ended)
}

func TestALostReplyIsDoneAndNotRepeated(t *testing.T) {
	r := start(t)
	id := r.push("vod-minimum").ConsentID
	for target, method := range map[fault.Target]string{fault.HubConsent: "GET", fault.HubPatch: "PATCH"} {
		r.call(200, "GET", r.config.Hub.ConsentManagerURL+"/hello-mtls", nil) // leaves a connection to reuse
		must(t, r.Faults.Set(target, fault.LoseReply, 1))
		_, err := r.try(r.client, method, r.consentURL(id), approvalPatch)
		refused(t, err)
	}
	equal(t, "calls", r.paths(hub.ToHub, id), id+" "+id)
	equal(t, "status", r.state(id).Hub.Status, hub.Authorized)
}

func TestAHeldCallOutlivesItsCaller(t *testing.T) {
	r := start(t)
	id := r.push("vod-minimum").ConsentID
	r.Faults.Hold(fault.HubPatch)() // released before any call, so it holds none
	r.patch(204, id, chosen)

	release := r.Faults.Hold(fault.HubPatch)
	r.abandon(id, func() bool { return r.Faults.Parked(fault.HubPatch) == 1 })
	r.patch(204, id, chosen)
	equal(t, "status while held", r.state(id).Hub.Status, hub.Awaiting)
	release()
	equal(t, "status after release", r.state(id).Hub.Status, hub.Authorized)
}

func TestALostEventIsNotSentAgain(t *testing.T) {
	r := start(t)
	must(t, r.Faults.Set(fault.HubEvent, fault.Error, 1))
	id := r.push("vod-minimum").ConsentID
	r.Hub.Settle()
	r.patch(204, id, approval)
	equal(t, "calls to the portal", r.paths(hub.ToPortal, id), "validate patch")
}
