package web

import (
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"

	"github.com/tafweed/tafweed/handlers/connect"
	"github.com/tafweed/tafweed/internal/client/jwtauth"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/platform/logs"
)

const refusedCall = "a call to the connect listener was refused"

var healthChecks = []string{"/hello", "/hello-mtls", "/echo-cert"}

// connectGuard has the checks that every call to the connect listener must pass.
type connectGuard struct {
	cfg    config.Connect
	trust  func() ConnectTrust
	tokens *jwtauth.Verifier // nil where JWT Auth is not required
	log    *slog.Logger
}

// admitHub refuses every caller but the Hub. Behind it, the request's peer certificate is
// the Hub's, even if the connection is a gateway's.
func (g connectGuard) admitHub(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if g.cfg.OpenHello && r.URL.EscapedPath() == g.cfg.BasePath+"/hello" {
			next.ServeHTTP(w, r)
			return
		}
		hub, err := g.hubCertificate(r)
		if err != nil {
			g.log.WarnContext(r.Context(), refusedCall, "error", err)
			connect.Unauthorized(w, "The API Hub's client certificate is required.")
			return
		}
		state := *r.TLS // a copy, because the connection's requests share it
		state.PeerCertificates = []*x509.Certificate{hub}
		r = r.WithContext(logs.WithInteraction(r.Context(), r.Header.Get("o3-ozone-interaction-id")))
		r.TLS = &state
		next.ServeHTTP(w, r)
	})
}

// hubCertificate verifies on every call, because a connection can outlast a certificate or
// a reload.
func (g connectGuard) hubCertificate(r *http.Request) (*x509.Certificate, error) {
	if r.TLS == nil || len(r.TLS.PeerCertificates) == 0 {
		return nil, errors.New("there is no client certificate")
	}
	trust, chain := g.trust(), r.TLS.PeerCertificates
	if trust.isGateway(chain[0]) {
		values := r.Header.Values(g.cfg.GatewayHeader)
		if len(values) != 1 {
			return nil, fmt.Errorf("the gateway sent %d %s headers, want one", len(values), g.cfg.GatewayHeader)
		}
		forwarded, err := parseForwarded(values[0])
		if err != nil {
			return nil, fmt.Errorf("the gateway's %s header: %w", g.cfg.GatewayHeader, err)
		}
		chain = []*x509.Certificate{forwarded}
	}
	if err := trust.verify(chain); err != nil {
		return nil, err
	}
	// Every TPP, and the bank itself, has a valid certificate from the same authority.
	if units := chain[0].Subject.OrganizationalUnit; !slices.Equal(units, []string{g.cfg.HubOU}) {
		return nil, fmt.Errorf("the certificate's OU %q is not connect.hub_ou", units)
	}
	return chain[0], nil
}

var errAPIKey = errors.New("the API key is missing or wrong")

// authenticate requires the API key or JWT Auth, if the bank has chosen one.
func (g connectGuard) authenticate(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch err := g.checkCredentials(r); {
		case err == nil:
			next.ServeHTTP(w, r)
		case errors.Is(err, errAPIKey) || errors.Is(err, jwtauth.ErrInvalidToken):
			g.log.WarnContext(r.Context(), refusedCall, "error", err)
			connect.Unauthorized(w, err.Error())
		default:
			g.log.ErrorContext(r.Context(), "a call from the Hub cannot be verified", "error", err)
			connect.Busy(w, r, http.StatusServiceUnavailable)
		}
	})
}

func (g connectGuard) checkCredentials(r *http.Request) error {
	path, authorization := r.URL.EscapedPath(), r.Header.Get("Authorization")
	switch {
	case g.cfg.OpenHello && path == "/hello", g.cfg.ExemptHealthChecks && slices.Contains(healthChecks, path):
		return nil
	case g.tokens != nil:
		return g.tokens.Verify(r.Context(), authorization, r.TLS.PeerCertificates[0])
	case g.cfg.RequireAPIKey && !hasAPIKey(g.trust().APIKeys, authorization):
		return errAPIKey
	}
	return nil
}

// checkHeaders refuses a call whose o3-* headers are malformed or name another bank.
func (g connectGuard) checkHeaders(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if err := checkOzoneHeaders(r.Header, g.cfg.ProviderID); err != nil {
			g.log.WarnContext(r.Context(), refusedCall, "error", err)
			connect.BadHeader(w, err.Error())
			return
		}
		next.ServeHTTP(w, r)
	})
}
