package e2e

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

const besideTheWeb = "APP_HAND_OVER=beside"

// atHandOver takes a new browser to the page with the link and the number.
func (w *world) atHandOver() (id string, waiting *page) {
	w.t.Helper()
	pushed := w.push(w.scenario("vod-minimum"))
	return pushed.ConsentID, w.visitor().open(pushed.AuthorizeURL)
}

func (p *page) appLink() (link, number string) {
	return p.Find("a#open-app").AttrOr("href", ""), strings.Join(strings.Fields(p.Find("#number").Text()), "")
}

func (p *page) linkToApp() string {
	link, _ := p.appLink()
	return link
}

// askProgress asks as the hand-over page's script does.
func (p *page) askProgress(from *visitor) *page {
	return from.open(p.Find("script[data-ask]").AttrOr("data-ask", ""))
}

func (p *page) wantCurrent(want bool) *page {
	p.v.w.t.Helper()
	shown, now := p.Find("script[data-ask]").AttrOr("data-progress", ""), p.askProgress(p.v).wantStatus(http.StatusOK).text()
	if (shown == now) != want {
		p.v.w.t.Errorf("the page has the progress %q and the journey has %q; want them equal: %v", shown, now, want)
	}
	return p
}

func TestOnlyTheBrowserThatBeganAHandOverGetsItsCode(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		id, waiting := w.atHandOver()
		link, number := waiting.appLink()
		webSignIn := waiting.form("button[value=sign_in]").submit()
		p := w.phone("retail")
		p.openLink(link, "").wantError(http.StatusBadRequest, "number_required")
		p.openLink(link, "1"+number).wantError(http.StatusForbidden, "wrong_number")
		p.openLink(strings.Replace(link, id, "another", 1), number).wantError(http.StatusConflict, "link_spent")
		review := p.openLink(link, number).wantState("reviewing")
		w.phone("wealth").openLink(link, number).wantError(http.StatusConflict, "link_spent")
		w.visitor().open(waiting.url.String()).wantNo("Dhow Pay")

		// The browser can no longer sign in, approve or cancel.
		if last := webSignIn.signIn("retail"); last.url.Path != waiting.url.Path {
			t.Errorf("a sign-in in the browser led to %s", last.url.Path)
		}
		approval, cancel := review.approval(), waiting.form("button[value=cancel]")
		cancel.submit()
		cancel.action = strings.TrimSuffix(cancel.action, "/app")
		cancel.submit()
		cancel.with("decision", "approve").with("digest", approval.Digest).with("account", approval.Accounts...).submit()
		w.wantWrites(id)

		done := review.decide(approval).wantState("approved").want("Go back to the browser")
		w.wantWrites(id, "PATCH Authorized")
		w.advance(5 * time.Minute) // a code would be long dead
		waiting.reload().wantAtTPP()
		w.wantToken(id)
		w.wantChannel(id, "App")
		if again := review.decide(approval); again.body != done.body || !done.BrowserWaiting || done.RedirectURL != "" {
			t.Errorf("the app got %s, and then %s", done.body, again.body)
		}
	}, besideTheWeb)
}

func TestAHandOverLinkIsGoodOnceAndForMinutes(t *testing.T) {
	w := onSQLite(t, "APP_HAND_OVER=only")
	p := w.phone("retail")
	pushed := w.push(w.scenario("vod-minimum"))
	waiting := w.visitor().open(pushed.AuthorizeURL).wantNo("Sign in here")
	p.openLink(pushed.AuthorizeURL, "").wantError(http.StatusConflict, "link_spent") // it would need no number
	if last := waiting.form("button[value=cancel]").with("decision", "sign_in").submit().want("Continue in our app"); last.url.Path != waiting.url.Path {
		t.Errorf("the bank has no web sign-in, but the browser got to %s", last.url)
	}

	stranger := w.visitor()
	stranger.open(config.HandOverPath) // for a cookie
	stranger.open(waiting.url.Path).wantStatus(http.StatusNotFound)
	waiting.askProgress(stranger).wantStatus(http.StatusNotFound)

	link, number := waiting.appLink()
	for range 3 {
		waiting.wantCurrent(true)
		p.openLink(waiting.linkToApp(), "1"+number).wantError(http.StatusForbidden, "wrong_number")
		waiting = waiting.reload()
	}
	p.openLink(link, number).wantError(http.StatusConflict, "link_spent")
	waiting = waiting.want("A wrong number was typed too many times").form("button[value=new_link]").submit().want("Never give this number")

	second, number := waiting.appLink()
	w.advance(3 * time.Minute)
	waiting.wantCurrent(false)
	p.openLink(second, number).wantError(http.StatusConflict, "link_expired")
	waiting = waiting.reload().want("The code has expired").wantCount("#number, #open-app, #qr-code", 0).
		form("button[value=new_link]").submit().wantCurrent(true)
	third, number := waiting.appLink()
	if third == "" || third == second {
		t.Errorf("the new link is %q", third)
	}
	p.openLink(second, number).wantError(http.StatusConflict, "link_spent")

	if cancelled := p.openLink(third, number).decide(decision{Decision: "cancel"}).wantState("failed"); cancelled.RedirectURL != "" {
		t.Errorf("the app got the browser's way back: %s", cancelled.RedirectURL)
	}
	waiting.reload().wantAtTPP()
	w.wantError(pushed.ConsentID, "access_denied", "user_rejected_consent")

	// A journey whose new link nobody opens still ends.
	id, waiting := w.atHandOver()
	w.advance(3 * time.Minute)
	waiting = waiting.reload().form("button[value=new_link]").submit()
	w.advance(w.cfg.Journey.IdleTimeout)
	waiting.wantCurrent(false).reload().wantAtTPP()
	w.wantError(id, "access_denied", "user_failed_to_authenticate")
}

func TestAHandOverThatNobodyFinishesEndsWithTheRightError(t *testing.T) {
	w := onSQLite(t, besideTheWeb)
	cancelled, waiting := w.atHandOver()
	waiting.form("button[value=cancel]").submit().wantAtTPP()
	w.wantError(cancelled, "access_denied", "user_failed_to_authenticate")

	unopened, first := w.atHandOver()
	undecided, second := w.atHandOver()
	w.phone("retail").openLink(second.appLink()).wantState("reviewing")
	deserted, third := w.atHandOver()
	review := w.phone("retail").openLink(third.appLink())
	review.decide(review.approval()).wantState("approved")

	w.advance(w.cfg.Journey.IdleTimeout)
	w.awaitStatus(deserted, hub.Revoked)
	review.read().wantState("failed")
	first.reload().wantAtTPP()
	second.reload().wantAtTPP()
	third.reload().want("Your session timed out").close() // the app had said that all was well
	w.wantError(unopened, "access_denied", "user_failed_to_authenticate")
	w.wantError(undecided, "access_denied", "session_expired")
	w.wantError(deserted, "access_denied", "session_expired")
}

func TestTheBrowserSaysWhenAnApprovalInTheAppFailsAfterAll(t *testing.T) {
	w := onSQLite(t, besideTheWeb)
	id, waiting := w.atHandOver()
	review := w.phone("retail").openLink(waiting.appLink())
	review.decide(review.approval()).wantState("approved")
	w.fault(fault.HubConfirm, fault.Error, 1)
	waiting.reload().want("it was not authorized").close()
	w.wantError(id, "server_error", "api_hub_communication_error")
	w.awaitStatus(id, hub.Revoked)
}

func TestARaceBetweenTheAppAndTheBrowserEndsInOneDecision(t *testing.T) {
	t.Parallel()
	w := newWorld(t, dbtest.Postgres(t), besideTheWeb)
	w.addReplica()
	for range 4 {
		id, waiting := w.atHandOver()
		p := w.phone("retail")
		o, callback := p.opening(waiting.appLink()), waiting.form("button[value=sign_in]").submit().callback("retail")
		var inApp appReply
		var inBrowser *page
		var race sync.WaitGroup
		race.Go(func() { inApp = p.open(o) })
		race.Go(func() { inBrowser = waiting.v.open(callback) })
		race.Wait()

		browserWon := inBrowser.Find("button[value=approve]").Length() > 0
		if browserWon == (inApp.State == "reviewing") {
			t.Fatalf("the browser is at %s, and the app got %.200s", inBrowser.url.Path, inApp.body)
		}
		if browserWon {
			inApp.wantError(http.StatusConflict, "link_spent")
			inBrowser.approve("retail").wantAtTPP()
		} else {
			approval := inApp.approval()
			race.Go(func() { inApp.decide(approval) })
			race.Go(func() { inApp.decide(approval).wantState("approved") })
			race.Go(func() { waiting.form("button[value=cancel]").submit() })
			race.Wait()
			waiting.reload()
		}
		w.wantToken(id)
		w.wantWrites(id, "PATCH Authorized", "doConfirm")
	}
}

func TestTheHandOverPageBesideTheWebSignIn(t *testing.T) {
	w := onSQLite(t, besideTheWeb)

	id, p := w.atHandOver()
	for _, other := range []string{"", "/continue", "/return", "/file", "/app"} {
		at := p.v.open(strings.TrimSuffix(p.url.Path, "/app") + other)
		if at.url.Path != p.url.Path || at.linkToApp() != p.linkToApp() {
			t.Errorf("%q leads to %s, with the link %s", other, at.url.Path, at.linkToApp())
		}
	}
	p.follow("#other-way").follow("a[hreflang]").wantLanguage("ar", "rtl").wantNo("هل التطبيق على هذا الجهاز").follow("a[hreflang]")
	p.wantCurrent(true).form("button[value=sign_in]").submit().signIn("retail").approve("retail").wantAtTPP()
	w.wantToken(id)
	p.wantCurrent(false).reload().want("You have authorized this request") // Back does not send the code again
}

func TestAHandOverLinkWhereTheAppIsNotInstalled(t *testing.T) {
	w := onSQLite(t, "APP_HAND_OVER=only")
	id, p := w.atHandOver()
	link, err := url.Parse(p.linkToApp())
	must(t, err)
	secret, before := link.Query().Get("secret"), w.events(id)

	for _, v := range []*visitor{w.visitor(), p.v} {
		shown := v.open(config.HandOverPath + "?" + link.RawQuery).wantStatus(http.StatusOK).want("Install our app")
		if strings.Contains(shown.html()+w.log.String(), secret) || shown.header.Get("Referrer-Policy") != "no-referrer" {
			t.Errorf("the secret is in the page or the log, or may be sent on: %v", shown.header)
		}
	}
	p.wantCurrent(true)
	if after := w.events(id); !slices.Equal(before, after) {
		t.Errorf("the trail went from %v to %v", before, after)
	}
}
