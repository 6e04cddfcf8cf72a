package web

import (
	"crypto/tls"
	"crypto/x509"
	"net/http"
	"slices"

	"github.com/tafweed/tafweed/handlers/connect"
	"github.com/tafweed/tafweed/internal/config"
	"github.com/tafweed/tafweed/internal/logs"
)

// maxHubBody is many times a consent with the largest PII and the TPP's directory record.
const maxHubBody = 1 << 20

// Connect is the site that the Hub calls. It goes with ConnectTLS.
func Connect(h *connect.Handlers, cfg config.Connect, gate *Gate) http.Handler {
	routes := http.NewServeMux()
	routes.HandleFunc("GET /hello", connect.Hello)
	routes.HandleFunc("GET /hello-mtls", connect.HelloMTLS)
	routes.HandleFunc("GET /echo-cert", connect.EchoCert)
	routes.HandleFunc("POST /consent/action/validate", h.Validate)
	routes.HandleFunc("POST /consent/event/post", h.Event)
	routes.HandleFunc("POST /consent/event/patch", h.Event)
	if h.Payments != nil {
		routes.HandleFunc("POST /payments", h.Pay)
		routes.HandleFunc("GET /payments/{payment}", h.Payment)
		routes.HandleFunc("GET /payment-consents/{consent}/refund", h.RefundAccount)
	}
	routes.HandleFunc("/", connect.NotFound)

	admitted := gate.concurrent(gate.metrics.Routes("connect", routes), addsNoConsent, connect.Busy)
	return http.MaxBytesHandler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if fromHub(r, cfg.HubOU) || cfg.OpenHello && r.URL.Path == "/hello" {
			admitted.ServeHTTP(w, r.WithContext(logs.WithInteraction(r.Context(), r.Header.Get("o3-ozone-interaction-id"))))
		} else {
			connect.Unauthorized(w, r)
		}
	}), maxHubBody)
}

// fromHub needs more than a sound certificate, since every TPP has one from the same authority.
func fromHub(r *http.Request, hubOU string) bool {
	return r.TLS != nil && len(r.TLS.VerifiedChains) > 0 &&
		slices.Equal(r.TLS.VerifiedChains[0][0].Subject.OrganizationalUnit, []string{hubOU})
}

// ConnectTLS lets a handshake without a certificate through, so that Connect
// can answer it with the standard's 401.
func ConnectTLS(server tls.Certificate, clientCAs *x509.CertPool) *tls.Config {
	return &tls.Config{Certificates: []tls.Certificate{server}, ClientAuth: tls.VerifyClientCertIfGiven, ClientCAs: clientCAs}
}
