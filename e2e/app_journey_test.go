package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox"
	"github.com/tafweed/tafweed/internal/sandbox/app"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/store"
)

// inApp pushes a scenario, and opens its authorization URL in the user's app.
func (w *world) inApp(scenario, user string) (string, appReply) {
	w.t.Helper()
	pushed := w.push(w.scenario(scenario))
	return pushed.ConsentID, w.phone(user).openLink(pushed.AuthorizeURL, "")
}

func (w *world) wantChannel(id, channel string) {
	w.t.Helper()
	if got := w.atHub(id).Channel; got != channel {
		w.t.Errorf("the Hub was told the channel %q, want %s", got, channel)
	}
}

func TestTheAppLeavesTheSameTrailAndEvidenceAsABrowser(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		id, review := w.inApp("vod-all-limits", "retail")
		approval := review.want("Max per Payment", "AE07 0331 2345 6789 0123 456").approval()
		done := review.decide(approval).wantState("approved")
		if again := review.decide(approval); again.body != done.body {
			t.Errorf("a repeat got %s, and not %s", again.body, done.body)
		}
		review.decide(decision{Decision: "cancel"}).wantError(http.StatusConflict, "already_decided")
		approval.Accounts = []string{review.Choice.Accounts[1].ID}
		review.decide(approval).wantError(http.StatusConflict, "already_decided")
		done.back()
		w.wantToken(id)
		w.wantWrites(id, "PATCH Authorized", "doConfirm")
		w.wantChannel(id, "App")

		other, page := w.start("vod-all-limits", "retail")
		page.approve("retail")
		w.wantChannel(other, "Web")
		if inApp, inBrowser := w.events(id), w.events(other); !slices.Equal(inApp, inBrowser) {
			t.Errorf("the app's trail is %v, and a browser's %v", inApp, inBrowser)
		}
		evidence := w.evidence(id)
		if faults := evidenceFaults(t, evidence); faults != nil || !strings.Contains(evidence, `"channel": "App"`) {
			t.Errorf("the evidence has the faults %q: %s", faults, evidence)
		}

		w.staffDesk("operator").post("/consents/"+id+"/suspend", "reason", "Asked by phone")
		w.awaitStatus(id, hub.Suspended)
		w.wantChannel(id, "App")
	})
}

func TestLongTheAppDecidesEveryTypeOfConsent(t *testing.T) {
	w := onSQLite(t)
	decided := map[consent.Kind]bool{}
	for _, scenario := range tpp.Scenarios(w.clock.Now()) {
		pushed, err := w.TPP.Push(t.Context(), scenario.Request)
		if err != nil {
			continue // it shows a refusal
		}
		review := w.phone(scenario.User).openLink(pushed.AuthorizeURL, "").wantOK()
		if review.State == "failed" { // it shows a failure
			review.back()
			continue
		}
		if review.FilePages > 0 {
			review.p.get("/journeys/"+review.ID+"/file?page=1").wantOK().want("Payments in this file", `"heading"`)
		}
		review.decide(review.approval()).wantState("approved").back()
		w.wantToken(pushed.ConsentID)
		decided[w.ours(pushed.ConsentID).Terms.Kind] = true
	}
	for _, kind := range consent.Kinds {
		if !decided[kind] {
			t.Errorf("no %s was approved in the app", kind)
		}
	}
}

func TestBadInputFromTheAppIsNamedAndLosesNothing(t *testing.T) {
	w := onSQLite(t)
	pushed, p := w.push(w.scenario("vod-all-limits")), w.phone("retail")
	link := pushed.AuthorizeURL
	stale := p.opening(link, "")
	w.advance(6 * time.Minute)
	pushed = w.push(w.scenario("vod-all-limits"))
	p.open(stale).wantError(http.StatusForbidden, "token_refused")
	link = pushed.AuthorizeURL

	token := func(user, client, nonce string, stepUp bool) string {
		return w.idToken(sandbox.TokenRequest{User: user, ClientID: client, Nonce: nonce, StepUp: stepUp})
	}
	p.send(app.Call{Method: http.MethodPost, Path: "/journeys", Body: p.opening(link, ""), Key: "not the backend's key"}).wantError(http.StatusUnauthorized, "wrong_api_key")
	p.send(app.Call{Method: http.MethodPost, Path: "/journeys", Body: `{"link":"x","idtoken":"y"}`, Wrong: true}).want("idtoken").wantError(http.StatusBadRequest, "bad_request")
	p.send(app.Call{Method: http.MethodGet, Path: "/journey", Wrong: true}).wantError(http.StatusNotFound, "no_route")
	p.open(opening{Link: link}).wantError(http.StatusBadRequest, "bad_request")
	p.openLink("https://bank.example/", "").wantError(http.StatusBadRequest, "bad_link")
	p.openLink(link+"x", "").wantError(http.StatusConflict, "link_refused")
	p.open(opening{Link: link, IDToken: "e30.e30.e30"}).wantError(http.StatusForbidden, "token_refused")
	p.open(opening{Link: link, IDToken: token("retail", sandbox.PortalClientID, app.LinkNonce(link), false)}).wantError(http.StatusForbidden, "token_for_other_client")
	p.open(opening{Link: link, IDToken: token("retail", "", "another", false)}).wantError(http.StatusForbidden, "token_for_other_nonce")

	first := p.opening(link, "")
	review := p.open(first).wantState("reviewing")
	if again := p.open(first); again.body != review.body {
		t.Errorf("a repeat got %s, and not %s", again.body, review.body)
	}
	stranger := w.phone("wealth")
	stranger.openLink(link, "").wantError(http.StatusConflict, "link_spent")
	stranger.send(app.Call{Method: http.MethodGet, Path: "/journeys/" + review.ID, Wrong: true}).wantError(http.StatusForbidden, "no_session")
	stranger.signIn().get("/journeys/"+review.ID).wantError(http.StatusNotFound, "not_found")
	w.visitor().open(link).wantStatus(http.StatusNotFound)

	good, account, other := review.approval(), review.Choice.Accounts[0], review.Choice.Accounts[1]
	for _, c := range []struct {
		change func(*decision)
		status int
		code   string
	}{
		{func(d *decision) { d.Digest += "x" }, http.StatusConflict, "stale_digest"},
		{func(d *decision) { d.Accounts = nil }, http.StatusBadRequest, "account_required"},
		{func(d *decision) { d.Accounts = []string{account.ID, other.ID} }, http.StatusBadRequest, "account_required"},
		{func(d *decision) { d.Accounts = []string{w.Bank.Accounts("wealth")[0].ID} }, http.StatusBadRequest, "account_not_offered"},
		{func(d *decision) { d.Accounts = []string{other.ID} }, http.StatusForbidden, "token_for_other_nonce"},
		{func(d *decision) { d.Token = "" }, http.StatusBadRequest, "step_up_required"},
		{func(d *decision) { d.Token = first.IDToken }, http.StatusForbidden, "token_for_other_nonce"},
		{func(d *decision) { d.Token = token("wealth", "", account.Nonce, true) }, http.StatusForbidden, "token_for_other_person"},
		{func(d *decision) { d.Token = token("retail", sandbox.PortalClientID, account.Nonce, true) }, http.StatusForbidden, "token_for_other_client"},
		{func(d *decision) { d.Token = token("retail", "", account.Nonce, false) }, http.StatusForbidden, "token_refused"},
	} {
		bad := good
		c.change(&bad)
		review.decide(bad).wantError(c.status, c.code)
	}
	w.wantWrites(pushed.ConsentID)
	if !slices.Contains(w.events(pushed.ConsentID), store.StepUpRefused) {
		t.Error("a refused token is not audited")
	}
	review.decide(good).wantState("approved").back()
	w.wantToken(pushed.ConsentID)
}

func TestTheAppsFailuresReachTheTPP(t *testing.T) {
	w := onSQLite(t)
	id, review := w.inApp("vod-minimum", "retail")
	approval := review.approval()
	cancelled := review.decide(decision{Decision: "cancel"}).wantState("failed")
	if again := review.decide(decision{Decision: "cancel"}); again.body != cancelled.body {
		t.Errorf("a repeat got %s, and not %s", again.body, cancelled.body)
	}
	review.decide(approval).wantError(http.StatusConflict, "already_decided")
	cancelled.back()
	w.wantError(id, "access_denied", "user_rejected_consent")
	w.wantStatus(id, hub.Rejected)
	w.wantChannel(id, "App")

	id, review = w.inApp("vod-minimum", "retail")
	w.fault(fault.HubFail, fault.Error, 1)
	if stuck := review.decide(decision{Decision: "step_up_failed"}).wantState("failed"); stuck.RedirectURL != "" {
		t.Errorf("the Hub is down, but the app got %s", stuck.RedirectURL)
	}
	review.read().back()
	w.wantError(id, "access_denied", "user_failed_step_up_authentication")

	pushed := w.push(w.scenario("vod-minimum"))
	w.phone("retail").open(opening{Link: pushed.AuthorizeURL, SignInFailed: true}).wantState("failed").back()
	w.wantError(pushed.ConsentID, "access_denied", "user_failed_to_authenticate")
	w.wantStatus(pushed.ConsentID, hub.Awaiting)

	id, review = w.inApp("vod-minimum", "wealth")
	approval = review.approval()
	w.Bank.SetStanding("wealth", bank.Blocked)
	review.decide(approval).wantState("failed").back()
	w.wantError(id, "access_denied", "user_account_blocked")

	id, review = w.inApp("vod-minimum", "arabic")
	review.want("الحساب")
	review.p.send(app.Call{Method: http.MethodGet, Path: "/journeys/" + review.ID, Language: "en"}).want("Payment rules")
	w.advance(w.cfg.Journey.IdleTimeout)
	review.read().wantState("failed").back()
	w.wantError(id, "access_denied", "session_expired")
}

func TestAStepUpInTheAppDoesNotCoverAChangedFee(t *testing.T) {
	w := onSQLite(t)
	id, review := w.inApp("charges", "fees")
	approval := review.want("AED 2.00").approval()
	w.Bank.SetFee(approval.Accounts[0], 9_00)
	review.decide(approval).wantError(http.StatusConflict, "stale_digest")
	review = review.read().want("AED 9.00")
	approval.Digest = review.Choice.Digest
	review.decide(approval).wantError(http.StatusForbidden, "token_for_other_nonce")
	review.decide(review.approval()).wantState("approved").back()
	w.wantToken(id)
}

func TestTheAppAPIIsOffUntilConfiguredAndCanHaveItsOwnListener(t *testing.T) {
	status := func(t *testing.T, address string) int {
		resp, err := http.Post(address+"/sessions", "application/json", nil)
		must(t, err)
		must(t, resp.Body.Close())
		return resp.StatusCode
	}
	w := onSQLite(t, "APP_CLIENT_IDS=", "APP_API_KEYS=", "APP_LISTEN=")
	if got := status(t, w.Info.StaffURL+"/app-api"); got != http.StatusNotFound {
		t.Errorf("with the API off, a call got %d", got)
	}

	l := portal.Listeners{Public: w.listen(), Staff: w.listen(), App: w.listen()}
	w.cfg.App.ClientIDs, w.cfg.App.APIKeys, w.cfg.App.Listen = []string{app.ClientID}, "sixteen-characters", l.App.Addr().String()
	w.serve(l)
	if own, staff := status(t, "http://"+w.cfg.App.Listen), status(t, "http://"+l.Staff.Addr().String()+"/app-api"); own != http.StatusUnauthorized || staff != http.StatusNotFound {
		t.Errorf("its own listener answers %d and the staff's %d, want 401 and 404", own, staff)
	}
}
