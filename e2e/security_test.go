package e2e

import (
	"crypto/tls"
	"encoding/json"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
)

func readProjectFile(t *testing.T, path string) string {
	text, err := os.ReadFile("../" + path)
	must(t, err)
	return string(text)
}

func TestSecurityPageNamesTestsThatExist(t *testing.T) {
	var source strings.Builder
	must(t, fs.WalkDir(os.DirFS(".."), ".", func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, "_test.go") {
			source.WriteString(readProjectFile(t, path))
		}
		return err
	}))
	checks := regexp.MustCompile(`(?m)^### `).Split(readProjectFile(t, "docs/security.md"), -1)[1:]
	if len(checks) != 9 {
		t.Errorf("the page has %d checks, and the certification nine", len(checks))
	}
	for _, check := range checks {
		names := regexp.MustCompile(`\bTest[A-Z]\w+`).FindAllString(check, -1)
		if len(names) == 0 {
			t.Errorf("no test is named for %.60q", check)
		}
		for _, name := range names {
			if !strings.Contains(source.String(), "\nfunc "+name+"(") {
				t.Errorf("there is no %s", name)
			}
		}
	}
}

func TestRunbookHasASectionForEachAlert(t *testing.T) {
	names := func(path, pattern string) (all []string) {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(readProjectFile(t, path), -1) {
			all = append(all, match[1])
		}
		return all
	}
	alerts, sections := names("deploy/alerts.yml", `alert: (\w+)`), names("docs/runbook.md", `## (Tafweed\w+)`)
	if len(alerts) == 0 || !slices.Equal(alerts, sections) {
		t.Errorf("the alerts are %v, and the sections %v", alerts, sections)
	}
}

func TestSecurityParametersReachNoPageAndNoRedirect(t *testing.T) {
	w := onSQLite(t)
	const marker = "planted"
	extra := url.Values{}
	for _, name := range []string{"redirect_uri", "return", "next", "state", "notice", "error_description"} {
		extra.Set(name, w.URLs.Detour+"/"+marker+`"><b id="`+marker+`">`)
	}
	clean := func(p *page) *page {
		t.Helper()
		if p.Find("#"+marker).Length() > 0 || strings.Contains(p.text(), marker) || p.Find(`[href^="`+w.URLs.Detour+`"]`).Length() > 0 {
			t.Errorf("%s shows a parameter: %s", p.url.Path, p.text())
		}
		return p
	}
	clean(w.visitor().open("/authorize?" + extra.Encode()).wantStatus(http.StatusBadRequest))
	clean(w.visitor().open("/signin/callback?" + extra.Encode()).wantStatus(http.StatusBadRequest))

	for call, decide := range map[string]func(*page){"doConfirm": func(p *page) { p.approve("retail") }, "doFail": func(p *page) { p.cancel() }} {
		pushed := w.push(w.scenario("vod-minimum"))
		review := clean(w.visitor().open(pushed.AuthorizeURL + "&" + extra.Encode()).signIn("retail"))
		decide(clean(review.v.open(review.url.Path + "?" + extra.Encode())))

		calls := w.Calls()
		i := slices.IndexFunc(calls, func(c hub.Call) bool { return c.ConsentID == pushed.ConsentID && strings.HasSuffix(c.Path, call) })
		if i < 0 {
			t.Fatalf("there was no %s", call)
		}
		want := calls[i].ResponseHeader.Get("Location")
		back := clean(review.v.do(http.MethodGet, review.url.Path+"/return?"+extra.Encode(), nil))
		if refresh, link := back.header.Get("Refresh"), back.Find("#next").AttrOr("href", ""); refresh != "1; url="+want || link != want {
			t.Errorf("the way back is %q and %q, and %s gave %q", refresh, link, call, want)
		}
	}
}

func TestSecurityNoStepOfSigningInCanBeSkipped(t *testing.T) {
	w := onSQLite(t)
	other, own := w.start("vod-minimum", "retail")
	pushed := w.push(w.scenario("vod-minimum"))
	entered := own.v.pausingAt("/authorize") // a copy, which is to follow no redirect
	entered.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	journey := entered.open(pushed.AuthorizeURL).header.Get("Location")

	// The sign-in for one journey does nothing for another in the same browser.
	own.v.open(journey).credentials("retail")
	early := own.approval()
	early.action = journey
	early.submit().credentials("retail")
	own.v.open(journey + "/return").credentials("retail")

	// Nor does the form approve a payment consent without the step-up.
	stepUp := own.approval().submit()
	own.v.open(own.url.Path + "/return").approval()

	// Another browser gets nothing from the journey's address, or from the provider's answer.
	stranger := w.signedIn("retail")
	stranger.open(own.url.Path).wantStatus(http.StatusNotFound)
	stranger.open(stepUp.callback("retail")).wantStatus(http.StatusBadRequest)
	w.wantWrites(pushed.ConsentID)
	w.wantWrites(other)
}

func TestSecurityCookiesFromBeforeASignInGiveNoSession(t *testing.T) {
	w := onSQLite(t)
	site, err := url.Parse(w.Info.PortalURL)
	must(t, err)
	provider, earlier := w.visitor().open("/approvals"), w.visitor()
	earlier.client.Jar.SetCookies(site, provider.v.client.Jar.Cookies(site))
	provider.signIn("joint2").want("Layla Haddad")
	earlier.open("/approvals").wantNo("Layla Haddad").credentials("joint2")
}

func TestSecurityTheHubGetsOpaqueIdentifiersAlone(t *testing.T) {
	w := onSQLite(t)
	id := w.firstSigned(w.scenario("multi-joint"), "joint1")
	patches := slices.DeleteFunc(w.Calls(), func(c hub.Call) bool { return c.ConsentID != id || c.Method != http.MethodPatch })
	if len(patches) != 1 {
		t.Fatalf("there were %d patches", len(patches))
	}
	var sent struct {
		PSU      map[string]string `json:"psuIdentifiers"`
		Accounts []string          `json:"accountIds"`
	}
	body := string(patches[0].RequestBody)
	must(t, json.Unmarshal([]byte(body), &sent))
	if len(sent.PSU) != 1 || sent.PSU["userId"] != w.Bank.CustomerID("joint1") || !slices.Equal(sent.Accounts, []string{w.account("joint1", cast.Joint)}) ||
		personalData(body) != "" || strings.Contains(body, "joint1") || strings.Contains(body, cast.Subject("joint1")) {
		t.Errorf("the Hub was sent %s", body)
	}
}

func TestSecurityTheConnectListenerServesTheHubsRoutesAlone(t *testing.T) {
	w := onSQLite(t)
	status := func(route string, certificate ...tls.Certificate) int {
		method, path, _ := strings.Cut(route, " ")
		req, err := http.NewRequest(method, w.URLs.Connect+path, nil)
		must(t, err)
		resp, err := (&http.Transport{TLSClientConfig: w.Certificates.ClientTLS(certificate...), DisableKeepAlives: true}).RoundTrip(req)
		if err != nil {
			return 0
		}
		resp.Body.Close()
		return resp.StatusCode
	}
	foreign := []string{"GET /", "GET /metrics", "GET /healthz", "GET /readyz", "GET /debug/pprof/", "GET /docs", "GET /authorize", "GET /consents"}
	for _, route := range foreign {
		if got := status(route, w.Certificates.Hub); got != http.StatusNotFound {
			t.Errorf("%s as the Hub: %d", route, got)
		}
	}
	for _, route := range append(foreign, "POST /payments", "GET /payments/1", "GET /payment-consents/1/refund") {
		if nobody, tpp := status(route), status(route, w.Certificates.TPP); nobody != 0 || tpp != http.StatusUnauthorized {
			t.Errorf("%s: %d as nobody, and %d as a TPP", route, nobody, tpp)
		}
	}
}
