package web

import (
	"net/http"

	"github.com/tafweed/tafweed/handlers/customer"
	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/keys/seal"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/platform/siteurl"
)

// Public is the customers' site, which browsers reach at siteURL.
func Public(h *customer.Handlers, siteURL string, hasher seal.Hasher, gate *Gate, associations Associations) http.Handler {
	guard := formGuard{siteurl.Origin(siteURL), h.Log, h.StaleForm}
	form := guard.withToken

	pages := http.NewServeMux()
	pages.HandleFunc("GET /authorize", h.Authorize)
	pages.HandleFunc("GET /journey/{id}", h.Journey)
	pages.Handle("POST /journey/{id}", form(h.Decide))
	pages.HandleFunc("GET /journey/{id}/continue", h.Continue)
	pages.Handle("POST /journey/{id}/continue", form(h.Continue))
	pages.HandleFunc("GET /journey/{id}/file", h.JourneyFile)
	pages.HandleFunc("GET /journey/{id}/return", h.Return)
	pages.HandleFunc("POST /journey/{id}/leave", h.Leave) // for a browser with no cookie, and so no token

	pages.HandleFunc("GET /journey/{id}/app", h.HandOver)
	pages.Handle("POST /journey/{id}/app", form(h.DecideHandOver))
	pages.HandleFunc("GET /journey/{id}/app/progress", h.HandOverProgress)
	if h.Journeys.HandOver != config.HandOverOff {
		pages.HandleFunc("GET "+config.HandOverPath, h.NoApp)
	}

	pages.HandleFunc("GET "+oidc.CallbackPath, h.Callback)
	pages.Handle("POST /signout", form(h.SignOut))
	pages.HandleFunc("GET /signed-out", h.SignedOut)

	pages.HandleFunc("GET /{$}", h.Home)
	pages.HandleFunc("GET /consents", h.Connections)
	pages.HandleFunc("GET /consents/{id}", h.Connection)
	pages.HandleFunc("GET /consents/{id}/updates", h.Updates)
	pages.HandleFunc("GET /consents/{id}/revoke", h.ConfirmRevocation)
	pages.Handle("POST /consents/{id}/revoke", form(h.Revoke))
	pages.HandleFunc("GET /consents/{id}/file", h.ConnectionFile)
	pages.HandleFunc("GET /consents/{id}/cancel-payment", h.ConfirmCancelPayment)
	pages.Handle("POST /consents/{id}/cancel-payment", form(h.CancelPayment))

	pages.HandleFunc("GET /approvals", h.Inbox)
	pages.HandleFunc("GET /approvals/{id}", h.Approval)
	pages.Handle("POST /approvals/{id}", form(h.Sign))
	pages.HandleFunc("GET /approvals/{id}/decline", h.ConfirmDecline)
	pages.HandleFunc("GET /approvals/{id}/file", h.ApprovalFile)

	if h.Passkeys.Enabled {
		pages.HandleFunc("GET /journey/{id}/passkey", h.JourneyPasskey)
		pages.Handle("POST /journey/{id}/passkey", form(h.DecideByPasskey))
		pages.HandleFunc("GET /approvals/{id}/passkey", h.ApprovalPasskey)
		pages.Handle("POST /approvals/{id}/passkey", form(h.SignByPasskey))
		pages.HandleFunc("GET /passkeys", h.ListPasskeys)
		pages.Handle("POST /passkeys", form(h.ChangePasskeys))
		pages.HandleFunc("GET /passkeys/new", h.NewPasskey)
		pages.Handle("POST /passkeys/new", form(h.AddPasskey))
	}

	pages.HandleFunc("GET /problem/{trouble}", h.Problem)
	pages.HandleFunc("/", h.NotFound)

	jar := newJar("tafweed", siteURL, hasher)
	site := http.NewServeMux()
	site.Handle("GET /static/", h.Theme.Assets())
	guarded := checkPath(guard.sameOrigin(gate.metrics.Routes("public", pages)), h.NotFound)
	limited := gate.perClient(gate.concurrent(guarded, inProgress, h.Busy), inProgress, h.Busy)
	site.Handle("/", uncached(jar.visitors(limited)))

	host := http.NewServeMux()
	host.Handle("GET /.well-known/", associations) // phones look only at the root of the host
	host.Handle("/", mount(site, siteURL, h.Log))
	return browserHeaders(host, h.Theme.ContentSecurityPolicy(), siteURL)
}
