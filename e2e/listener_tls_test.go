package e2e

import (
	"crypto/tls"
	"slices"
	"testing"

	"github.com/tafweed/tafweed/internal/sandbox/pki"
)

const notTheHub = "client certificate"

// wantMutualTLS checks callers that connect to the listener itself.
func (w *world) wantMutualTLS() {
	w.t.Helper()
	genuine := w.hubCaller()
	genuine.wantAdmitted("the Hub")
	genuine.with("Client-Cert", forwardedCertificate(w.Certificates.TPP)).wantAdmitted("the Hub, with a header that is ignored")

	claiming := genuine.with("Client-Cert", forwardedCertificate(w.Certificates.Hub))
	claiming.as(tls.Certificate{}).wantNoHandshake("no certificate")
	for name, certificate := range w.untrustedCertificates() {
		claiming.as(certificate).wantNoHandshake(name)
	}
	claiming.as(w.Certificates.TPP).wantEverywhere("a TPP", 401, notTheHub)
	own := w.jwtAuthHeader(w.Certificates.Bank, pki.BankSigning(), nil, nil)
	claiming.as(w.Certificates.Bank).with("Authorization", own).wantEverywhere("the bank itself", 401, notTheHub)
}

func TestLongListenerDemandsTheHubsCertificate(t *testing.T) {
	w := listenerWorld(t)
	w.serveWith(nil)
	w.wantMutualTLS()
}

func TestLongListenerBelievesAPinnedGatewayAlone(t *testing.T) {
	w := listenerWorld(t)
	pinned := issueCertificate(t, w.Certificates.Hub, nil) // which is still not the Hub
	w.serveWith(map[string]any{"connect.gateway_cert": w.certFile(pinned), "connect.base_path": "/open-finance/v2.1"})
	w.wantMutualTLS()

	gateway := w.hubCaller().as(pinned)
	genuine, escaped := forwardedCertificate(w.Certificates.Hub), escapedPEM(w.Certificates.Hub)
	gateway.with("Client-Cert", escaped).wantAdmitted("URL-escaped PEM")
	forwarding := gateway.with("Client-Cert", genuine)
	forwarding.wantAdmitted("RFC 9440")
	forwarding.with("Authorization").wantEverywhere("no token", 401, "JWT Auth")

	issued := issueCertificate(t, w.Certificates.Hub, &pinned)
	forwarding.as(issued).wantNoHandshake("issued by the gateway")
	refused := map[string][]string{
		"no header": nil, "empty": {""}, "a colon": {":"}, "not Base64": {":?:"}, "not DER": {":AAAA:"}, "badly escaped": {"%zz"},
		"twice": {genuine, genuine}, "a list": {genuine + ", " + genuine}, "two in PEM": {escaped + "," + escaped},
		"a TPP": {forwardedCertificate(w.Certificates.TPP)}, "the bank": {escapedPEM(w.Certificates.Bank)},
		"the gateway": {forwardedCertificate(pinned)}, "issued by the gateway": {forwardedCertificate(issued)},
	}
	for name, certificate := range w.untrustedCertificates() {
		refused[name] = []string{forwardedCertificate(certificate)}
	}
	for name, values := range refused {
		gateway.with("Client-Cert", values...).wantEverywhere(name, 401, notTheHub)
	}

	for _, outside := range []string{"", "/open-finance", "/open-finance/v2.10"} {
		lost := forwarding
		lost.basePath = outside
		lost.wantEverywhere("under "+outside, 404, "no such endpoint")
	}

	next := issueCertificate(t, w.Certificates.Server, nil)
	both := slices.Concat(pki.CertificatePEM(pinned.Leaf), pki.CertificatePEM(next.Leaf))
	w.reloadWith(map[string]any{"connect.gateway_cert": w.tempFile(both)}, keysReloaded)
	forwarding.wantAdmitted("the old gateway")
	forwarding.as(next).wantAdmitted("the new gateway")
	w.reloadWith(map[string]any{"connect.gateway_cert": w.certFile(next)}, keysReloaded)
	forwarding.wantNoHandshake("a gateway that is no longer pinned")
}

func TestLongListenerOpensHelloAlone(t *testing.T) {
	w := listenerWorld(t)
	pinned := issueCertificate(t, w.Certificates.Server, nil)
	w.serveWith(map[string]any{
		"connect.open_hello": true, "connect.base_path": "/ozone", "connect.gateway_cert": w.certFile(pinned), "connect.gateway_header": "X-SSL-Cert",
	})
	genuine := forwardedCertificate(w.Certificates.Hub)
	gateway := w.hubCaller().as(pinned)
	gateway.with("X-SSL-Cert", genuine).wantAdmitted("the configured header")
	for name, caller := range map[string]listenerCaller{
		"no certificate": gateway.as(tls.Certificate{}).with("X-SSL-Cert", genuine),
		"another header": gateway.with("Client-Cert", genuine),
	} {
		caller.with("Authorization").wantAt("GET /hello", name, 200, "not-checked")
		for route := range listenerRoutes {
			if route != "GET /hello" {
				caller.wantAt(route, name, 401, notTheHub)
			}
		}
	}
}
