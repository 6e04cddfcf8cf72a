package e2e

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

// listenerRoutes has every endpoint of the connect listener, and the status that an admitted
// call with an empty body gets.
var listenerRoutes = map[string]int{
	"GET /hello": 200, "GET /hello-mtls": 200, "GET /echo-cert": 200,
	"POST /consent/action/validate": 400, "POST /consent/event/post": 400, "POST /consent/event/patch": 400,
	"POST /payments": 400, "GET /payments/1": 404, "GET /payment-consents/1/refund": 400,
	"POST /payment-consents": 400, "POST /payment-consents/1/file": 400, "GET /payments/1/report-file": 404,
}

// listenerWorld is a sandbox with JWT Auth, whose portal is started by serveWith.
func listenerWorld(t *testing.T) *world {
	t.Parallel()
	return jwtAuthWorld(t, dbtest.SQLite(t))
}

func (w *world) serveWith(settings map[string]any) {
	w.t.Helper()
	w.editConfig(settings)
	var err error
	w.cfg, err = config.Load(w.ConfigFile, nil)
	must(w.t, err)
	w.copyMigratedFile()
	listeners, err := portal.Listen(w.cfg)
	must(w.t, err)
	w.serve(listeners)
	w.t.Cleanup(w.Hub.Close)
}

func (w *world) reloadWith(settings map[string]any, logs string) {
	w.t.Helper()
	seen := len(w.log.String())
	w.editConfig(settings)
	w.portals[0].Reload()
	w.eventually("the log says "+logs, func() bool { return strings.Contains(w.log.String()[seen:], logs) })
}

// A listenerCaller is a client of the connect listener, or of a gateway in front of it.
type listenerCaller struct {
	w           *world
	address     string
	basePath    string
	certificate tls.Certificate // none if it is empty
	header      http.Header
	body        string
}

// hubCaller calls as the Hub does, with a token that outlasts a slow test.
func (w *world) hubCaller() listenerCaller {
	c := listenerCaller{w: w, address: w.cfg.Connect.Listen, basePath: w.cfg.Connect.BasePath, certificate: w.Certificates.Hub, header: http.Header{}}
	return c.with("Authorization", w.jwtAuthHeader(w.Certificates.Hub, pki.Keys().Hub, nil, nil))
}

func (c listenerCaller) as(certificate tls.Certificate) listenerCaller {
	c.certificate = certificate
	return c
}

// with replaces a header, or without values removes it.
func (c listenerCaller) with(name string, values ...string) listenerCaller {
	c.header = c.header.Clone()
	c.header[http.CanonicalHeaderKey(name)] = values
	return c
}

// tlsConfig sends the certificate whichever authorities the server asks for.
func (c listenerCaller) tlsConfig() *tls.Config {
	client := c.w.Certificates.ClientTLS()
	client.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &c.certificate, nil }
	return client
}

// call returns status 0 if there is no HTTP reply.
func (c listenerCaller) call(route string) (int, string) {
	c.w.t.Helper()
	method, path, _ := strings.Cut(route, " ")
	req, err := http.NewRequest(method, "https://"+c.address+c.basePath+path, strings.NewReader(c.body))
	must(c.w.t, err)
	req.Header = c.header
	transport := &http.Transport{TLSClientConfig: c.tlsConfig()}
	defer transport.CloseIdleConnections()
	resp, err := transport.RoundTrip(req)
	if err != nil {
		return 0, err.Error()
	}
	defer resp.Body.Close()
	reply, err := io.ReadAll(resp.Body)
	must(c.w.t, err)
	return resp.StatusCode, string(reply)
}

func (c listenerCaller) wantAt(route, name string, want int, text string) {
	c.w.t.Helper()
	status, reply := c.call(route)
	if status != want || !strings.Contains(reply, text) || status != 0 && !json.Valid([]byte(reply)) {
		c.w.t.Errorf("%s, %s: got %d %.200s, want %d with %q", name, route, status, reply, want, text)
	}
}

func (c listenerCaller) wantEverywhere(name string, want int, text string) {
	c.w.t.Helper()
	for route := range listenerRoutes {
		c.wantAt(route, name, want, text)
	}
}

func (c listenerCaller) wantAdmitted(name string) {
	c.w.t.Helper()
	for route, status := range listenerRoutes {
		c.wantAt(route, name, status, "")
	}
	c.wantAt("GET /echo-cert", name, http.StatusOK, c.w.Certificates.Hub.Leaf.Subject.String())
}

// wantNoHandshake wants a TLS alert before any request is sent, and no reply on any endpoint.
func (c listenerCaller) wantNoHandshake(name string) {
	c.w.t.Helper()
	for _, version := range []uint16{tls.VersionTLS12, tls.VersionTLS13} {
		client := c.tlsConfig()
		client.MaxVersion = version
		conn, err := tls.Dial("tcp", c.address, client)
		if err == nil { // in TLS 1.3 the client finishes first
			must(c.w.t, conn.SetDeadline(time.Now().Add(20*time.Second)))
			_, err = conn.Read(make([]byte, 1))
			conn.Close()
		}
		if err == nil || !strings.Contains(err.Error(), "remote error: tls") {
			c.w.t.Errorf("%s, %s: got %v, want an alert", name, tls.VersionName(version), err)
		}
	}
	c.wantEverywhere(name, 0, "")
}

type jwtFields = map[string]any

func jwtSegment(t *testing.T, fields jwtFields) string {
	text, err := json.Marshal(fields)
	must(t, err)
	return base64.RawURLEncoding.EncodeToString(text)
}

// jwtAuthHeader is a sound Authorization header for the certificate, apart from the changes.
func (w *world) jwtAuthHeader(owner tls.Certificate, key pki.Key, header, claims jwtFields) string {
	w.t.Helper()
	now, subject := w.clock.Now().Unix(), owner.Leaf.Subject
	all := jwtFields{"iss": subject.Organization[0], "sub": subject.OrganizationalUnit[0], "aud": hub.ProviderID, "iat": now, "exp": now + 600, "jti": rand.Text()}
	maps.Copy(all, claims)
	payload, err := json.Marshal(all)
	must(w.t, err)

	signing := jose.SigningKey{Algorithm: jose.PS256, Key: key.Private}
	options := new(jose.SignerOptions).WithType("JOSE").WithContentType("json").WithHeader("kid", key.ID)
	for name, value := range header {
		options.WithHeader(jose.HeaderKey(name), value)
	}
	if algorithm, ok := header["alg"].(jose.SignatureAlgorithm); ok {
		signing.Algorithm = algorithm
	}
	if signing.Algorithm == jose.HS256 {
		signing.Key = x509.MarshalPKCS1PublicKey(&key.Private.PublicKey)
	}
	signer, err := jose.NewSigner(signing, options)
	must(w.t, err)
	signed, err := signer.Sign(payload)
	must(w.t, err)
	compact, err := signed.CompactSerialize()
	must(w.t, err)
	return "Bearer " + compact
}

// issueCertificate makes a certificate with the subject of like, signed by issuer or by itself.
// Like OpenSSL's self-signed certificates, it may sign others.
func issueCertificate(t *testing.T, like tls.Certificate, issuer *tls.Certificate) tls.Certificate {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{Subject: like.Leaf.Subject, NotBefore: like.Leaf.NotBefore, NotAfter: like.Leaf.NotAfter, IsCA: true, BasicConstraintsValid: true}
	if issuer == nil {
		issuer = &tls.Certificate{Leaf: template, PrivateKey: key}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, issuer.Leaf, key.Public(), issuer.PrivateKey)
	must(t, err)
	leaf, err := x509.ParseCertificate(der)
	must(t, err)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}
}

// untrustedCertificates has certificates with the Hub's subject that no check may accept.
func (w *world) untrustedCertificates() map[string]tls.Certificate {
	genuine := w.Certificates.Hub
	other, err := pki.NewCertificates(w.cfg.Connect.HubOU, "bank", "tpp")
	must(w.t, err)
	expired, err := w.Certificates.Reissue(genuine, genuine.PrivateKey.(crypto.Signer), time.Now().Add(-time.Minute))
	must(w.t, err)
	return map[string]tls.Certificate{"self-signed": issueCertificate(w.t, genuine, nil), "another authority's": other.Hub, "expired": expired}
}

// forwardedCertificate is the certificate as RFC 9440 has it in a header.
func forwardedCertificate(c tls.Certificate) string {
	return ":" + base64.StdEncoding.EncodeToString(c.Leaf.Raw) + ":"
}

func escapedPEM(c tls.Certificate) string {
	return url.PathEscape(string(pki.CertificatePEM(c.Leaf)))
}
