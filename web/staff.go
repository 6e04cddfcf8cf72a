package web

import (
	"context"
	"fmt"
	"net/http"
	"strings"

	"github.com/tafweed/tafweed/handlers/staff"
	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/auth/role"
	"github.com/tafweed/tafweed/internal/console"
	"github.com/tafweed/tafweed/internal/keys/seal"
	"github.com/tafweed/tafweed/internal/platform/siteurl"
	view "github.com/tafweed/tafweed/views/staff"
)

// Staff is the site for the bank's internal network: the probes, the metrics and, if it is
// not nil, the console. ready returns an error if the portal cannot work.
func Staff(ready func(context.Context) error, metrics, console http.Handler) http.Handler {
	site := http.NewServeMux()
	site.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	site.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		if ready(r.Context()) != nil {
			http.Error(w, "the database does not answer, or takes no writes", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	site.Handle("GET /metrics", metrics)
	if console != nil {
		site.Handle("/", console)
	}
	return site
}

// Route is a route of the console, with the role that it needs.
type Route struct {
	Pattern string
	Needs   role.Role
	handler staff.Handler
}

// ConsoleRoutes is all that a signed-in member of staff can reach.
func ConsoleRoutes(h *staff.Handlers) []Route {
	return []Route{
		{"GET /{$}", role.Viewer, h.Search},
		{"POST /{$}", role.Viewer, h.Search},
		{"GET /overview", role.Viewer, h.Overview},
		{"GET /failures/{reason}", role.Viewer, h.Failures},
		{"GET /report", role.Viewer, h.Report},
		{"GET /consents/{consent}", role.Viewer, h.Consent},
		{"POST /consents/{consent}/reveal", role.Viewer, h.Reveal},
		{"GET /consents/{consent}/lines", role.Viewer, h.Lines},
		{"POST /consents/{consent}/lines", role.Viewer, h.RevealLines},
		{"GET /payments/{payment}", role.Viewer, h.Payment},
		{"POST /payments/{payment}/reveal", role.Viewer, h.RevealPayment},
		{"GET /customers/{customer}/passkeys", role.Viewer, h.Passkeys},
		{"GET /tpps", role.Viewer, h.TPPs},
		{"POST /signout", role.Viewer, h.SignOut},

		{"POST /consents/{consent}/suspend", role.Operator, h.Act(console.Suspend)},
		{"POST /consents/{consent}/resume", role.Operator, h.Act(console.Resume)},
		{"POST /consents/{consent}/revoke", role.Operator, h.Act(console.Revoke)},
		{"POST /consents/{consent}/retry", role.Operator, h.Act(console.Retry)},
		{"POST /consents/{consent}/refresh", role.Operator, h.Refresh},
		{"POST /customers/{customer}/passkeys", role.Operator, h.RemovePasskey},
		{"POST /payments/{payment}/retry", role.Operator, h.RetryPayment},
		{"POST /payments/{payment}/stop", role.Operator, h.StopPayment},
		{"GET /deliveries", role.Operator, h.Deliveries},
		{"GET /revocations", role.Operator, h.Revocations},
		{"POST /revocations", role.Operator, h.Count},
		{"GET /revocations/{bulk}", role.Operator, h.Revocation},
		{"POST /revocations/{bulk}", role.Operator, h.Confirm},
		{"POST /revocations/{bulk}/drop", role.Operator, h.Drop},
		{"POST /tpps/block", role.Operator, h.Block},
		{"POST /tpps/unblock", role.Operator, h.Unblock},

		{"GET /audit", role.Auditor, h.Trail},
		{"POST /audit", role.Auditor, h.Trail},
		{"POST /export/{list}", role.Auditor, h.Export},
		{"POST /consents/{consent}/evidence", role.Auditor, h.Evidence},
		{"POST /consents/{consent}/file", role.Auditor, h.File},
	}
}

// Console is the staff's pages, which browsers reach at siteURL.
func Console(h *staff.Handlers, siteURL string, hasher seal.Hasher) http.Handler {
	guard := formGuard{siteurl.Origin(siteURL), h.Log, h.StaleForm}
	pages := http.NewServeMux()
	for _, route := range ConsoleRoutes(h) {
		if guarded := h.Require(route.Needs, route.handler); strings.HasPrefix(route.Pattern, "GET ") {
			pages.Handle(route.Pattern, guarded)
		} else {
			pages.Handle(route.Pattern, guard.withToken(guarded))
		}
	}
	pages.HandleFunc("GET "+oidc.CallbackPath, h.Callback)
	pages.HandleFunc("GET /signed-out", h.SignedOut)
	pages.HandleFunc("/", h.NotFound)

	jar := newJar("tafweed_staff", siteURL, hasher) // cookies ignore ports, so these need names of their own
	site := http.NewServeMux()
	site.HandleFunc("GET "+view.StylesheetPath, view.Stylesheet)
	site.Handle("/", uncached(jar.visitors(checkPath(guard.sameOrigin(pages), h.NotFound))))
	return browserHeaders(mount(site, siteURL, h.Log), view.Policy, siteURL)
}
