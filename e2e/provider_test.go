package e2e

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/tafweed/tafweed/internal/sandbox/idp"
)

func TestProviderAnswersInAnotherBrowser(t *testing.T) {
	w := onSQLite(t)
	pushed, first := w.push(w.scenario("vod-minimum")), w.visitor()
	form := first.open(pushed.AuthorizeURL)
	w.visitor().open(form.callback("retail")).wantStatus(http.StatusBadRequest).want("began in another browser or app", "You started this request at Dhow Pay").wantNo("cookies").
		follow("a[hreflang=ar]").want("عُد إلى حيث بدأت")
	form.signIn("retail").approve("retail").wantAtTPP()
	w.wantToken(pushed.ConsentID)

	// Outside a journey the other browser can begin again, but the answer does not sign it in.
	again := w.visitor().open(w.visitor().open("/approvals").callback("retail"))
	if inbox := again.signIn("retail"); inbox.url.Path != "/approvals" {
		t.Errorf("the customer is at %s", inbox.url.Path)
	}
	w.visitor().open("/signin/callback?state=damaged").follow("#retry").signIn("retail").wantStatus(http.StatusOK)
}

func TestProviderAnswersTabsThatWereRestoredTogether(t *testing.T) {
	w := onSQLite(t)
	for user, address := range map[string]string{"retail": w.Info.PortalURL + "/approvals", "viewer": w.Info.StaffURL + "/overview"} {
		// Neither tab sent a cookie, and the browser keeps the one that came last.
		overwritten, browser := w.visitor().open(address), w.visitor()
		browser.open(address).signIn(user)
		overwritten.v = browser
		if tab := overwritten.signIn(user).wantStatus(http.StatusOK); tab.url.String() != address {
			t.Errorf("the tab is at %s: %s", tab.url, tab.text())
		}
	}
}

func TestProviderRefusalsAreLoggedAndCounted(t *testing.T) {
	w := onSQLite(t)
	w.Provider.Tamper(func(c *idp.Claims) { c.AMR = []string{"pwd", "emailotp", "mfa"} })
	w.visitor().open("/consents").signIn("retail").want("We couldn't sign you in").follow("#retry").signIn("blocked")
	for _, cause := range []string{"amr has the banned method emailotp", "the customer is not active"} {
		if !strings.Contains(w.log.String(), cause) {
			t.Errorf("the log does not say %q", cause)
		}
	}
	w.visitor().open(w.Info.StaffURL+"/metrics").want(
		`tafweed_sign_ins_total{event="begun",system="signin"} 2`, `tafweed_sign_ins_total{event="refused",system="signin"} 1`,
		`tafweed_sign_ins_total{event="turned_away",system="signin"} 1`, `tafweed_sign_ins_total{event="authenticated",system="staff_signin"} 0`)
}

func TestJourneysInTabsThatOpenedTogetherAllFinish(t *testing.T) {
	w := onSQLite(t)
	site, err := url.Parse(w.Info.PortalURL)
	must(t, err)
	// Each tab starts with no cookie, and reaches the provider before the browser has the others'.
	browser, tabs := w.visitor(), map[string]*page{}
	for range 3 {
		pushed, alone := w.push(w.scenario("vod-minimum")), w.visitor()
		tabs[pushed.ConsentID] = alone.open(pushed.AuthorizeURL)
		browser.client.Jar.SetCookies(site, alone.client.Jar.Cookies(site))
	}
	for id, tab := range tabs {
		tab.v = browser
		tab.signIn("retail").approve("retail").wantAtTPP()
		w.wantToken(id)
	}
}
