package portal

import (
	"crypto"
	"crypto/tls"
	"crypto/x509"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/platform/clock"

	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/client/jwtauth"
	"github.com/tafweed/tafweed/internal/client/outbound"
	"github.com/tafweed/tafweed/internal/keys"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/web"
)

// material is the keys and certificates as they were read at one time. It is never
// modified: a reload replaces all of it. Anything that failed to load is missing.
type material struct {
	servers      map[string]*tls.Config       // by section
	transports   map[string]http.RoundTripper // by section
	certificates map[string]*x509.Certificate // for the expiry checks, by setting
	decrypters   map[string]crypto.Decrypter  // by kid
	signingKey   crypto.Signer
	connectTrust web.ConnectTrust
	appKeys      []string

	providerCredentials map[string]oidc.Credentials // by section

	connections []*http.Client // the clients that own the transports
	found       findings
}

func readMaterial(cfg config.Config, clk *clock.Clock) *material {
	m := &material{
		servers: map[string]*tls.Config{}, transports: map[string]http.RoundTripper{},
		certificates: map[string]*x509.Certificate{}, decrypters: map[string]crypto.Decrypter{},
		providerCredentials: map[string]oidc.Credentials{},
	}
	m.readServers(cfg)
	m.readClient("hub", cfg.Hub.CA, cfg.Hub.Cert, cfg.Hub.Key, cfg.Hub.Timeout)
	if cfg.JWTAuth.Send {
		m.readSigner(cfg.JWTAuth, clk)
	}
	m.readClient("bank", cfg.Bank.CA, cfg.Bank.Cert, cfg.Bank.Key, cfg.Bank.Timeout)
	m.readProvider("signin", cfg.SignIn.OIDC)
	if staff := cfg.StaffSignIn; staff.Issuer != "" {
		m.readProvider("staff_signin", staff.OIDC)
	}
	m.readClient("directory", cfg.Directory.CA, "", "", cfg.Directory.Timeout)
	for _, kid := range slices.Sorted(maps.Keys(cfg.PII.Keys)) {
		key, _, err := keys.RSA(cfg.PII.Certs[kid], cfg.PII.Keys[kid])
		if m.found.record("pii.keys."+kid, err, describe(cfg.PII.Certs[kid], cfg.PII.Keys[kid])) {
			m.decrypters[kid] = key
		}
	}
	return m
}

func (m *material) readServers(cfg config.Config) {
	if cfg.Public.Cert != "" {
		pair, _ := m.pair("public", cfg.Public.Cert, cfg.Public.Key)
		m.servers["public"] = &tls.Config{Certificates: []tls.Certificate{pair}}
	}
	if cfg.Staff.Cert != "" {
		pair, _ := m.pair("staff", cfg.Staff.Cert, cfg.Staff.Key)
		m.servers["staff"] = &tls.Config{Certificates: []tls.Certificate{pair}}
	}
	if cfg.App.Cert != "" {
		pair, _ := m.pair("app", cfg.App.Cert, cfg.App.Key)
		m.servers["app"] = &tls.Config{Certificates: []tls.Certificate{pair}}
	}
	m.appKeys = cfg.App.APIKeyList()
	if cfg.Connect.Listen != "" {
		pair, _ := m.pair("connect", cfg.Connect.Cert, cfg.Connect.Key)
		authorities, _ := m.pool("connect.client_ca", cfg.Connect.ClientCA)
		gateways, _ := m.pool("connect.gateway_cert", cfg.Connect.GatewayCert)
		m.connectTrust = web.ConnectTrust{Authorities: authorities, Gateways: gateways, APIKeys: cfg.Connect.APIKeyList()}
		m.servers["connect"] = m.connectTrust.TLS(pair, cfg.Connect.OpenHello)
	}
	for _, server := range m.servers {
		server.NextProtos = []string{"h2", "http/1.1"} // net/http sets these only on the configuration that it is given
	}
}

func (m *material) readClient(section string, ca, cert config.Path, key config.PrivateKey, timeout time.Duration) {
	roots, loaded := m.pool(section+".ca", ca)
	tlsConfig := &tls.Config{RootCAs: roots}
	if cert != "" {
		// Always send the certificate. A gateway may list only the root CA, and Go would then send none.
		pair, ok := m.pair(section, cert, key)
		tlsConfig.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &pair, nil }
		loaded = loaded && ok
	}
	if loaded {
		client := outbound.NewClient(tlsConfig, timeout)
		m.transports[section] = client.Transport
		m.connections = append(m.connections, client)
	}
}

// readSigner wraps the Hub's transport, so that a token always matches the client
// certificate of its connection.
func (m *material) readSigner(cfg config.JWTAuth, clk *clock.Clock) {
	plain := m.transports["hub"]
	delete(m.transports, "hub")
	key, certificate, err := keys.RSA(cfg.Cert, cfg.Key)
	if !m.found.record("jwt_auth.key", err, describe(cfg.Cert, cfg.Key)) || plain == nil {
		return
	}
	m.signingKey = key
	if certificate != nil {
		m.certificates["jwt_auth.cert"] = certificate
	}
	signer, err := jwtauth.NewSigner(plain, m.certificates["hub.cert"], key, cfg.KeyID, cfg.ProviderID, clk)
	if err != nil {
		m.found.add(Failed, "hub.cert", "%v", err)
		return
	}
	m.transports["hub"] = signer
}

func (m *material) pair(section string, cert config.Path, key config.PrivateKey) (tls.Certificate, bool) {
	pair, err := keys.Pair(cert, key)
	if m.found.record(section+".cert and "+section+".key", err, describe(cert, key)) {
		m.certificates[section+".cert"] = pair.Leaf
	}
	return pair, err == nil
}

func (m *material) pool(setting string, file config.Path) (*x509.CertPool, bool) {
	pool, nextToExpire, err := keys.Pool(file)
	if nextToExpire != nil {
		m.certificates[setting] = nextToExpire
	}
	return pool, file == "" || m.found.record(setting, err, "the certificates load")
}

func describe(cert config.Path, key config.PrivateKey) string {
	place := "the key file"
	if key.InHSM() {
		place = "the key in the HSM"
	}
	if cert == "" {
		return place + " loads; no certificate is set to compare it with"
	}
	return place + " matches its certificate"
}
