package e2e

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/security"
	"github.com/chromedp/chromedp"

	"github.com/tafweed/tafweed/internal/sandbox/hub"
)

func TestLongProxyCustomersUnderAPath(t *testing.T) {
	t.Parallel()
	w := newProxied(t)
	site, v := w.Info.PortalURL, w.olderBrowser(w.publicOrigin)
	v.header.Set("Cookie", `prefs={"a": "é"}; nameless; tracker=`+strings.Repeat("x", 12<<10)) // of the bank's main site

	id, link := w.link("vod-all-limits")
	review := v.open(link).signIn("retail")
	wantIn(t, review.crawl(site), "?lang=ar", "/static/style.", ".woff2", "/static/theme.")
	review.approve("retail").wantAtTPP()
	w.wantToken(id)
	cancelled, link := w.link("vod-minimum")
	v.open(link).signIn("retail").cancel()
	w.awaitStatus(cancelled, hub.Rejected)

	dashboard := v.open(site).signIn("retail")
	wantIn(t, dashboard.crawl(site), "/consents/"+id+"/revoke", "tab=history", "/approvals", "/passkeys", "/static/copy.")
	wantIn(t, v.open("/nowhere").wantStatus(http.StatusNotFound).follow("#home").url.String(), site+"/consents")
	v.open("/consents/" + id).dashboardRevoke().wantStatus(http.StatusOK)
	w.awaitStatus(id, hub.Revoked)

	cookies := v.client.Jar.Cookies(dashboard.url)
	for _, cookie := range cookies {
		wantIn(t, cookie.Name, "__Host-tafweed_openfinance_")
	}
	if len(cookies) < 2 {
		t.Errorf("the cookies are %v", cookies)
	}
	dashboard.form(".member button").submit().want("You have signed out")

	joint, link := w.link("multi-joint")
	v.open(link).signIn("joint1").approve("joint1")
	w.awaitNotices(joint, "joint2:approval_requested")
	for _, notice := range w.Bank.Notifications() {
		if notice.ConsentID == joint {
			approval := w.olderBrowser(w.publicOrigin).open(notice.Link).signIn("joint2")
			wantIn(t, approval.crawl(site), "/approvals/"+joint)
			approval.approve("joint2")
			break
		}
	}
	w.awaitStatus(joint, hub.Authorized)

	v.open(w.publicOrigin + "/.well-known/assetlinks.json").want("the bank's app")
	v.open("http://" + w.cfg.Public.Listen + "/consents").wantStatus(http.StatusNotFound).want("This site is at " + site)
	wantIn(t, w.log.String(), "a proxy must pass the path on unchanged")
}

func TestLongProxyConsoleUnderAPath(t *testing.T) {
	t.Parallel()
	w := newProxied(t)
	site := w.Info.StaffURL
	id, link := w.link("vod-minimum")
	w.olderBrowser(w.publicOrigin).open(link).signIn("retail").approve("retail")
	w.Hub.Settle()

	auditor := w.olderBrowser(w.staffOrigin).open(site + "/consents/" + id).signIn("auditor")
	wantIn(t, auditor.crawl(site), "/console/audit?consent=", "/console/overview?", "/console/static/console.")
	wantIn(t, auditor.form("#evidence").download(), id)

	home := w.olderBrowser(w.staffOrigin).open(site).signIn("operator")
	results := home.form("#search").with("q", id).submit()
	wantIn(t, results.crawl(site), "/console/consents/"+id, "/console/deliveries", "/console/revocations")
	desk := staffDesk{home.v, home.form("#search").values.Get("csrf")}
	desk.post("/revocations", "customer", string(w.ours(id).Customer)).wantStatus(http.StatusOK).crawl(site)
	desk.post("/consents/"+id+"/suspend", "reason", "Reported by the customer").wantStatus(http.StatusOK)
	w.awaitStatus(id, hub.Suspended)
	home.form("#sign-out").submit().want("You have signed out").follow("#next").signIn("viewer").want("Find a consent")

	for _, path := range []string{"/healthz", "/readyz", "/metrics"} {
		desk.open("http://" + w.cfg.Staff.Listen + path).wantStatus(http.StatusOK)
		desk.open(w.staffOrigin + path).wantStatus(http.StatusNotFound)
		desk.open(site + path).wantStatus(http.StatusNotFound)
	}
}

func TestLongProxyPasskeysUnderAPathInChromium(t *testing.T) {
	b := newTab(t, true)
	w := newProxied(t)
	_, err := chromedp.Call(b.ctx, security.SetIgnoreCertificateErrors, security.SetIgnoreCertificateErrorsParams{Ignore: true}) // the sandbox's own authority
	must(t, err)
	b.passkeyAuthenticator()
	b.open(w.Info.PortalURL).signIn("retail").click(`nav a[href="/openfinance/passkeys"]`).click("#add").signIn("retail").click("#passkey").awaitText("Your passkey is ready")
	b.await(`document.fonts.size && [...document.fonts].every(font => font.load() && font.status == "loaded") && document.querySelector("img.bank").naturalWidth`)

	id, link := w.link("vod-minimum")
	b.open(link).signIn("retail").click("input[name=account]").click("button[value=approve]").awaitResult(w.world)
	w.wantToken(id)
}

func TestARefusedFormIsLoggedWithItsCause(t *testing.T) {
	w := onSQLite(t)
	id, review := w.start("vod-minimum", "retail")
	cancel, search := review.form("button[value=cancel]"), w.staffDesk("viewer").get("/").form("#search")
	refused := func(f form, header http.Header, cause string) {
		t.Helper()
		seen := len(w.log.String())
		f.v = &visitor{w, f.v.client, header}
		f.submit().wantStatus(http.StatusForbidden)
		wantIn(t, w.log.String()[seen:], "form refused", cause)
	}
	for _, f := range []form{cancel, search} {
		refused(f, http.Header{"Origin": {"https://other.example"}}, "https://other.example")
		refused(f, http.Header{"Origin": {"null"}}, "Referrer-Policy")
		refused(f, http.Header{"Sec-Fetch-Site": {"same-site"}}, "another site")
		refused(f.with("csrf"), http.Header{}, "no token")
		refused(f.with("csrf", "stale"), http.Header{}, "not this browser's")
		refused(f.with("padding", strings.Repeat("x", 65<<10)), http.Header{}, "larger than")
		f.v = w.visitor()
		refused(f, http.Header{}, "without our cookie")

		// An Origin that agrees with Host is not enough.
		action, err := url.Parse(f.action)
		must(t, err)
		f.action = strings.Replace(f.action, "localhost", "127.0.0.1", 1)
		refused(f, http.Header{"Origin": {"http://127.0.0.1:" + action.Port()}}, "not that of the configured URL")
	}
	w.wantStatus(id, hub.Awaiting)

	cancel.action += "?added=by;a%filter"
	cancel.submit()
	w.awaitStatus(id, hub.Rejected)
}

func TestAVisitThatAServiceWorkerPassesOnBeginsAJourney(t *testing.T) {
	w := onSQLite(t)
	link, v := w.push(w.scenario("vod-minimum")).AuthorizeURL, w.visitor()
	v.header.Set("Sec-Fetch-Dest", "empty")
	v.header.Set("Sec-Fetch-Mode", "cors")
	v.open(link).wantStatus(http.StatusForbidden)
	v.header.Set("Sec-Fetch-Mode", "navigate")
	v.open(link).signIn("retail").want("Flexi-Pay Setup")
}
