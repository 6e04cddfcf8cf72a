package e2e

import (
	"crypto/tls"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/handlers/staff"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/idp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/store"
	"github.com/tafweed/tafweed/web"
)

// A staffDesk is one browser at the console.
type staffDesk struct {
	*visitor
	csrf string
}

func (w *world) staffDesk(user string) staffDesk {
	w.t.Helper()
	home := w.visitor().open(w.Info.StaffURL).signIn(user).want("Find a consent")
	return staffDesk{home.v, home.form("#search").values.Get("csrf")}
}

func (d staffDesk) get(path string) *page {
	d.w.t.Helper()
	return d.do(http.MethodGet, d.w.Info.StaffURL+path, nil)
}

// post sends pairs of a name and a value.
func (d staffDesk) post(path string, fields ...string) *page {
	d.w.t.Helper()
	form := url.Values{"csrf": {d.csrf}}
	for pair := range slices.Chunk(fields, 2) {
		form.Add(pair[0], pair[1])
	}
	return d.do(http.MethodPost, d.w.Info.StaffURL+path, form)
}

// staffConsent is one that the user has approved.
func (w *world) staffConsent(scenario, user string) string {
	w.t.Helper()
	id, review := w.start(scenario, user)
	review.approve(user)
	w.Hub.Settle()
	return id
}

func TestLongStaffEveryRouteAsEveryRoleAndAsNobody(t *testing.T) {
	w := onSQLite(t)
	everyone, operator, auditor := []string{"viewer", "operator", "auditor"}, []string{"operator"}, []string{"auditor"}
	allowed := map[string][]string{
		"GET /{$}": everyone, "POST /{$}": everyone, "GET /overview": everyone, "POST /signout": everyone,
		"GET /failures/{reason}": everyone, "GET /report": everyone,
		"GET /consents/{consent}": everyone, "POST /consents/{consent}/reveal": everyone,
		"GET /payments/{payment}": everyone, "POST /payments/{payment}/reveal": everyone,
		"GET /customers/{customer}/passkeys": everyone, "POST /customers/{customer}/passkeys": operator,
		"POST /consents/{consent}/suspend": operator, "POST /consents/{consent}/resume": operator, "POST /consents/{consent}/revoke": operator,
		"POST /consents/{consent}/retry": operator, "POST /consents/{consent}/refresh": operator, "POST /payments/{payment}/retry": operator,
		"GET /consents/{consent}/lines": everyone, "POST /consents/{consent}/lines": everyone, "POST /consents/{consent}/file": auditor,
		"POST /payments/{payment}/stop": operator,
		"GET /deliveries":               operator, "GET /revocations": operator, "POST /revocations": operator,
		"GET /revocations/{bulk}": operator, "POST /revocations/{bulk}": operator,
		"POST /revocations/{bulk}/drop": operator, "GET /tpps": everyone, "POST /tpps/block": operator, "POST /tpps/unblock": operator,
		"GET /audit": auditor, "POST /audit": auditor, "POST /export/{list}": auditor, "POST /consents/{consent}/evidence": auditor,
	}
	id := w.staffConsent("vod-minimum", "retail")
	customer := string(w.ours(id).Customer)
	bulk := w.staffDesk("operator").post("/revocations", "customer", customer).url.Path
	file := w.push(w.scenario("file-dated")).ConsentID
	fill := strings.NewReplacer("{consent}/lines", file+"/lines", "{consent}/file", file+"/file", "{reason}", "journey:session_expired",
		"{$}", "", "{consent}", id, "/revocations/{bulk}", bulk, "{list}", "consents", "{customer}", customer, "{payment}", w.makePayment(id))

	// Those with no session still have a browser's token, so that it is the role that refuses them.
	signedOut := w.staffDesk("operator")
	signedOut.post("/signout").want("You have signed out")
	noRole := w.staffDesk("operator")
	noRole.post("/signout").follow("#next").signIn("retail").wantStatus(http.StatusForbidden).want("You have no role")
	asCustomer := w.staffDesk("operator")
	asCustomer.post("/signout")
	asCustomer.open("/approvals").signIn("retail").wantStatus(http.StatusOK)

	try := func(user string, d staffDesk) {
		routes := web.ConsoleRoutes(new(staff.Handlers))
		if len(routes) != len(allowed) {
			t.Fatalf("there are %d routes, and this test knows %d", len(routes), len(allowed))
		}
		// Signing out comes last.
		slices.SortStableFunc(routes, func(a, b web.Route) int {
			return strings.Count(a.Pattern, "signout") - strings.Count(b.Pattern, "signout")
		})
		for _, route := range routes {
			method, path, _ := strings.Cut(fill.Replace(route.Pattern), " ")
			var p *page
			if method == http.MethodGet {
				p = d.get(path)
			} else {
				forged := staffDesk{d.visitor, "forged"}
				forged.post(path, "reason", "test").wantStatus(http.StatusForbidden).want("That form is out of date")
				p = d.post(path, "reason", "test", "customer", customer, "client", w.ours(id).TPP.ClientID)
			}
			atProvider := strings.HasPrefix(p.url.String(), w.URLs.StaffProvider)
			switch {
			case allowed[route.Pattern] == nil:
				t.Errorf("this test does not know %s", route.Pattern)
			case slices.Contains(allowed[route.Pattern], user):
				if p.status != http.StatusOK || atProvider {
					t.Errorf("%s as %s: %d at %s: %s", route.Pattern, user, p.status, p.url.Path, p.text())
				}
			case slices.Contains(everyone, user):
				p.wantStatus(http.StatusForbidden).want("Your role does not allow this").wantNo(id)
			case method == http.MethodPost:
				p.wantStatus(http.StatusForbidden).want("Your session has ended")
			case !atProvider:
				t.Errorf("%s as %s: %d at %s", route.Pattern, user, p.status, p.url)
			}
		}
	}
	try("nobody", signedOut)
	try("someone with no role", noRole)
	try("a customer", asCustomer)
	try("viewer", w.staffDesk("viewer"))
	try("auditor", w.staffDesk("auditor"))
	w.wantStatus(id, hub.Authorized)
	try("operator", w.staffDesk("operator"))
	w.wantStatus(id, hub.Revoked)

	for _, path := range []string{"/overview", "/deliveries", "/audit"} {
		w.visitor().open(path).wantStatus(http.StatusNotFound) // on the public listener
	}
}

func TestStaffSessions(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		site, err := url.Parse(w.Info.StaffURL)
		must(t, err)
		home := w.visitor().open(w.Info.StaffURL+"/overview").signIn("viewer").want("Journeys", "Staff viewer")
		if policy := home.header.Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'none'") || home.header.Get("Cache-Control") != "no-store" {
			t.Errorf("the headers are %v", home.header)
		}
		copied := w.visitor()
		copied.client.Jar.SetCookies(site, home.v.client.Jar.Cookies(site))
		copied.open(w.Info.StaffURL).want("Find a consent")

		// The same host gets both sites' cookies, and neither signs in to the other.
		home.v.open("/approvals").want("Username").signIn("retail")
		home.reload().want("Staff viewer")
		home.form("#sign-out").submit()
		copied.open(w.Info.StaffURL).want("Staff sign-in")

		ctx, later := t.Context(), time.Now().Add(time.Hour)
		must(t, w.store.CreateSession(ctx, "of a customer", store.Session{}, later))
		must(t, w.store.CreateStaffSession(ctx, "of staff", store.Member{ID: "m"}, later))
		_, atConsole := w.store.UseStaffSession(ctx, "of a customer", later)
		if _, atPortal := w.store.UseSession(ctx, "of staff", later); atConsole == nil || atPortal == nil {
			t.Errorf("a token of one site opened the other: %v, %v", atConsole, atPortal)
		}

		for want, change := range map[string]func(*idp.Claims){
			"You have no role":      func(c *idp.Claims) { c.Roles = []string{"operator"} }, // our word for it, which the bank did not map
			"You are not signed in": func(c *idp.Claims) { c.ACR = "weak" },
			"operator, auditor":     func(c *idp.Claims) { c.Roles = append(c.Roles, idp.RolePrefix+"auditor") },
		} {
			w.StaffProvider.Tamper(change)
			w.visitor().open(w.Info.StaffURL).signIn("operator").want(want)
		}

		idle := w.staffDesk("viewer")
		_, err = dbtest.Open(t, w.database).Exec(`UPDATE sessions SET expires_at = 1`)
		must(t, err)
		idle.get("/").want("Staff sign-in")
		w.staffDesk("auditor").post("/audit", "staff", "yes").want("Signed out of the console", "Was turned away", "Roles: [operator auditor]")
	})
}

func TestStaffListenerWithTLSAndNoConsole(t *testing.T) {
	t.Parallel()
	w := sandboxOnly(t, dbtest.SQLite(t), 0)
	w.cfg.StaffSignIn, w.cfg.Staff.Cert, w.cfg.Staff.Key = config.StaffProvider{}, w.cfg.Connect.Cert, w.cfg.Connect.Key
	w.serve(portal.Listeners{Public: w.Portal.Public, Staff: w.Portal.Staff})
	v := w.visitor()
	v.client.Transport.(*http.Transport).TLSClientConfig = w.Certificates.ClientTLS(tls.Certificate{})
	site := "https://" + w.Portal.Staff.Addr().String()
	v.open(site + "/readyz").wantStatus(http.StatusOK)
	v.open(site + "/").wantStatus(http.StatusNotFound)
}
