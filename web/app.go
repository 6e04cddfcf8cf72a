package web

import (
	"net/http"

	"github.com/tafweed/tafweed/handlers/customer"
)

// appPath is where the staff listener serves the app API.
const appPath = "/app-api"

// WithApp adds the app API to the staff's site, for a bank that gives it no listener of its own.
func WithApp(staff, app http.Handler) http.Handler {
	site := http.NewServeMux()
	site.Handle("/", staff)
	site.Handle(appPath+"/", http.StripPrefix(appPath, app))
	return site
}

// maxAppBody is many times a request with an ID token and 200 account ids.
const maxAppBody = 256 << 10

// App is the site that the backend of the bank's app calls. docs/app-api.yaml defines it.
// apiKeys returns the current keys.
func App(h customer.App, apiKeys func() []string, gate *Gate) http.Handler {
	routes := http.NewServeMux()
	for pattern, call := range map[string]customer.AppCall{
		"POST /journeys":               h.OpenJourney,
		"GET /journeys/{id}":           h.ReadJourney,
		"GET /journeys/{id}/file":      h.ReadJourneyFile,
		"POST /journeys/{id}/decision": h.DecideJourney,

		"POST /sessions":  h.StartSession,
		"DELETE /session": h.EndSession,

		"GET /approvals":                h.SignedIn(h.ListApprovals),
		"GET /approvals/{id}":           h.SignedIn(h.ReadApproval),
		"GET /approvals/{id}/file":      h.SignedIn(h.ReadApprovalFile),
		"POST /approvals/{id}/decision": h.SignedIn(h.DecideApproval),

		"GET /consents":                                 h.SignedIn(h.ListConsents),
		"GET /consents/{id}":                            h.SignedIn(h.ReadConsent),
		"GET /consents/{id}/file":                       h.SignedIn(h.ReadConsentFile),
		"POST /consents/{id}/cancel":                    h.SignedIn(h.CancelConsent),
		"POST /consents/{id}/payments/{payment}/cancel": h.SignedIn(h.CancelPayment),

		"/": h.NoRoute,
	} {
		routes.Handle(pattern, h.Serve(call))
	}
	notNew := func(r *http.Request) bool { return r.URL.Path != "/journeys" }
	guarded := checkPath(gate.metrics.Routes("app", routes), h.Serve(h.NoRoute).ServeHTTP)
	site := gate.concurrent(http.MaxBytesHandler(guarded, maxAppBody), notNew, h.Busy)
	return uncached(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !hasAPIKey(apiKeys(), r.Header.Get("Authorization")) {
			h.WrongKey(w, r)
			return
		}
		site.ServeHTTP(w, r)
	}))
}
