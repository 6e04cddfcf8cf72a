package web

import (
	"net/http"
	"strings"
	"time"

	"github.com/tafweed/tafweed/handlers/connect"
	"github.com/tafweed/tafweed/internal/client/jwtauth"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/config"
)

// maxHubBody is many times a consent with the largest PII and the TPP's directory record.
const maxHubBody = 1 << 20

// maxUploads bounds the memory that payment files take on one replica.
const maxUploads = 4

// Connect is the site that the Hub calls. Serve it with ConnectTrust.TLS. trust returns the
// current ConnectTrust. If tokens is nil, JWT Auth is not required.
func Connect(h *connect.Handlers, cfg config.Connect, trust func() ConnectTrust, tokens *jwtauth.Verifier, gate *Gate) http.Handler {
	guard := connectGuard{cfg: cfg, trust: trust, tokens: tokens, log: h.Log}
	site := gate.metrics.Routes("connect", connectRoutes(h))
	// A request meets these from the last to the first.
	site = guard.checkHeaders(site)
	site = guard.authenticate(site)
	site = gate.concurrent(site, aboutExistingConsent, connect.Busy)
	site = underBasePath(cfg.BasePath, site)
	return guard.admitHub(site)
}

func connectRoutes(h *connect.Handlers) *http.ServeMux {
	routes := http.NewServeMux()
	handle := func(pattern string, handler http.HandlerFunc) {
		routes.Handle(pattern, http.MaxBytesHandler(handler, maxHubBody))
	}
	handle("GET /hello", connect.Hello)
	handle("GET /hello-mtls", connect.HelloMTLS)
	handle("GET /echo-cert", connect.EchoCert)
	handle("POST /consent/action/validate", h.Validate)
	handle("POST /consent/event/post", h.Event)
	handle("POST /consent/event/patch", h.Event)
	if h.Payments != nil {
		handle("POST /payments", h.Pay)
		handle("GET /payments/{payment}", h.Payment)
		handle("GET /payments/{payment}/report-file", h.FileReport)
		handle("GET /payment-consents/{consent}/refund", h.RefundAccount)
		handle("POST /payment-consents", h.AnnounceFile)
		routes.Handle("POST /payment-consents/{consent}/file", inTurn(maxUploads, http.MaxBytesHandler(http.HandlerFunc(h.UploadFile), consent.MaxFileBytes)))
	}
	handle("/", connect.NotFound)
	return routes
}

// inTurn has further requests wait while n are being served.
func inTurn(n int, next http.Handler) http.Handler {
	turns := make(chan struct{}, n)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case turns <- struct{}{}:
			defer func() { <-turns }()
			next.ServeHTTP(w, r)
		case <-time.After(10 * time.Second):
			connect.Busy(w, r, http.StatusInternalServerError)
		}
	})
}

// underBasePath removes the base path, so that routes and metrics are the same at every bank.
func underBasePath(base string, next http.Handler) http.Handler {
	stripped := http.StripPrefix(base, next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasPrefix(r.URL.EscapedPath(), base+"/") {
			connect.NotFound(w, r)
			return
		}
		stripped.ServeHTTP(w, r)
	})
}
