package portal

import (
	"crypto/tls"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/tafweed/tafweed/internal/platform/clock"

	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/client/jwks"
	"github.com/tafweed/tafweed/internal/client/jwtauth"
	"github.com/tafweed/tafweed/internal/client/outbound"
	"github.com/tafweed/tafweed/internal/keys/seal"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/platform/metrics"
	"github.com/tafweed/tafweed/internal/validate/pii"
	"github.com/tafweed/tafweed/views"
	"github.com/tafweed/tafweed/web"
)

// parts is everything that is made from the files that the configuration names.
type parts struct {
	clock        *clock.Clock
	associations web.Associations
	material     *atomic.Pointer[material]
	metrics      *metrics.Metrics
	hasher       seal.Hasher
	dataKeys     *seal.Keys
	hub          *hub.Client
	bank         *bank.Client
	provider     *oidc.Provider
	directory    *http.Client
	tppKeys      *jwks.Cache
	hubKeys      *jwks.Cache
	opener       *pii.Opener
	theme        *views.Theme
	publicTLS    *tls.Config
	connectTLS   *tls.Config
	staffTLS     *tls.Config

	staffProvider *oidc.Provider    // nil where the console is off
	hubAuth       *jwtauth.Verifier // nil where the Hub sends no JWT Auth
}

// load reads every file, and reports all errors together by configuration key.
func load(cfg config.Config, clk *clock.Clock) (parts, findings) {
	p := parts{clock: clk, material: new(atomic.Pointer[material]), metrics: metrics.New()}
	m := readMaterial(cfg, clk)
	p.use(m)
	found := m.found

	var err error
	p.dataKeys, err = seal.ParseKeys(string(cfg.Secrets.DataKeys))
	if err != nil {
		found.add(Failed, "secrets.data_keys", "%v", err)
	}
	p.hasher, err = seal.ParseHasher(string(cfg.Secrets.HashKey))
	if err != nil {
		found.add(Failed, "secrets.hash_key", "%v", err)
	}
	p.theme, err = views.LoadTheme(string(cfg.Public.Theme), cfg.Directory.LogoOrigins)
	found.record("public.theme", err, "the theme loads")
	if cfg.Public.AppleAssociation != "" || cfg.Public.AssetLinks != "" {
		p.associations, err = web.ReadAssociations(cfg.Public)
		found.record("public", err, "the app-association files load")
	}

	p.hub = hub.New(p.client("hub", cfg.Hub.Timeout), cfg.Hub.HeimdallURL, cfg.Hub.ConsentManagerURL)
	p.bank = newBank(p.client("bank", cfg.Bank.Timeout), cfg, clk)
	p.provider = oidc.New(cfg.SignIn, cfg.Public.URL, p.client("signin", cfg.SignIn.Timeout), p.dataKeys, clk)
	p.provider.AppClients = cfg.App.ClientIDs
	if staff := cfg.StaffSignIn; staff.Issuer != "" {
		p.staffProvider = oidc.New(config.Provider{OIDC: staff.OIDC}, cfg.Staff.URL, p.client("staff_signin", staff.Timeout), p.dataKeys, clk)
	}
	p.setProviderCredentials(m)
	p.directory = p.client("directory", cfg.Directory.Timeout)
	p.tppKeys, p.hubKeys = jwks.New(p.directory, clk), jwks.New(p.directory, clk)
	p.hubKeys.MustExist = true
	var tpps *pii.Directory
	if cfg.PII.VerifySignature {
		tpps = pii.NewDirectory(p.tppKeys, cfg.Directory.KeystoreURL)
	}
	p.opener = pii.New(m.decrypters, tpps, cfg.Hub.Issuer, cfg.PII.Strict)
	if auth := cfg.JWTAuth; auth.Require {
		p.hubAuth = &jwtauth.Verifier{Keys: p.hubKeys, ProviderID: auth.ProviderID, JWKSURL: auth.JWKSURL, KeystoreURL: cfg.Directory.KeystoreURL, Clock: clk}
	}
	p.publicTLS, p.connectTLS, p.staffTLS = p.server("public"), p.server("connect"), p.server("staff")
	return p, found
}

// use makes new connections use the keys and certificates in m.
func (p parts) use(m *material) {
	for setting, certificate := range m.certificates {
		p.metrics.Certificate(setting, certificate.NotAfter)
	}
	if old := p.material.Swap(m); old != nil {
		for _, client := range old.connections {
			client.CloseIdleConnections()
		}
	}
}

// server returns a listener's TLS configuration, or nil if it has no TLS.
func (p parts) server(section string) *tls.Config {
	if p.material.Load().servers[section] == nil {
		return nil
	}
	return &tls.Config{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return p.material.Load().servers[section], nil }}
}

func (p parts) client(section string, timeout time.Duration) *http.Client {
	client := outbound.NewClient(nil, timeout)
	client.Transport = p.metrics.Calls(section, currentTransport{p.material, section})
	return client
}

type currentTransport struct {
	material *atomic.Pointer[material]
	section  string
}

func (c currentTransport) RoundTrip(req *http.Request) (*http.Response, error) {
	return c.material.Load().transports[c.section].RoundTrip(req)
}
