package e2e

import (
	"net/http"
	"testing"

	"github.com/tafweed/tafweed/internal/sandbox/app"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

func TestAFailedJourneyTakesOnlyARepeatOfTheAppsDecision(t *testing.T) {
	w := onSQLite(t)
	for _, first := range []string{"cancel", "step_up_failed", "approve"} {
		_, review := w.inApp("vod-minimum", "retail")
		decisions := map[string]decision{
			"approve": review.approval(), "cancel": {Decision: "cancel"}, "step_up_failed": {Decision: "step_up_failed"},
		}
		if first == "approve" { // it fails after it was saved
			w.fault(fault.HubConfirm, fault.Error, 1)
		}
		answer := review.decide(decisions[first]).wantState("failed")
		for name, d := range decisions {
			again := review.decide(d)
			if name != first {
				again.wantError(http.StatusConflict, "already_decided")
			} else if again.body != answer.body {
				t.Errorf("a repeat of %s got %s, and not %s", name, again.body, answer.body)
			}
		}
	}
}

// PostgreSQL refuses such text, which must not pass for an outage.
func TestTheAppIsToldOfAnIDThatIsNotText(t *testing.T) {
	t.Parallel()
	p := newWorld(t, dbtest.Postgres(t)).phone("retail").signIn()
	for _, id := range []string{"%00", "%ff"} {
		p.openLink("https://app.bank.example/?secret="+id, "123").wantError(http.StatusBadRequest, "bad_link")
		for _, list := range []string{"/journeys/", "/approvals/", "/consents/"} {
			p.send(app.Call{Method: http.MethodGet, Path: list + id, Wrong: true}).wantError(http.StatusNotFound, "no_route")
		}
	}
}
