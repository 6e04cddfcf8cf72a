package portal

import (
	"crypto"
	"crypto/tls"
	"crypto/x509"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/bank"
	"github.com/tafweed/tafweed/internal/config"
	"github.com/tafweed/tafweed/internal/hub"
	"github.com/tafweed/tafweed/internal/keys"
	"github.com/tafweed/tafweed/internal/metrics"
	"github.com/tafweed/tafweed/internal/outbound"
	"github.com/tafweed/tafweed/internal/pii"
	"github.com/tafweed/tafweed/internal/seal"
	"github.com/tafweed/tafweed/internal/signin"
	"github.com/tafweed/tafweed/views"
	"github.com/tafweed/tafweed/web"
)

// parts is everything that is made from the files that the configuration names.
type parts struct {
	metrics    *metrics.Metrics
	hasher     seal.Hasher
	dataKeys   *seal.Keys
	hub        *hub.Client
	bank       *bank.Client
	provider   *signin.Provider
	opener     *pii.Opener
	theme      *views.Theme
	publicTLS  *tls.Config
	connectTLS *tls.Config
	staffTLS   *tls.Config

	staffProvider *signin.Provider // nil where the console is off
}

// load reports every file that is wrong at once, by key.
func load(cfg config.Config) (parts, error) {
	p := parts{metrics: metrics.New()}
	l := loader{metrics: p.metrics}

	var err error
	p.dataKeys, err = seal.ParseKeys(string(cfg.Secrets.DataKeys))
	l.Add("secrets.data_keys", err)
	p.hasher, err = seal.ParseHasher(string(cfg.Secrets.HashKey))
	l.Add("secrets.hash_key", err)
	p.theme, err = views.LoadTheme(string(cfg.Public.Theme), cfg.Directory.LogoOrigins)
	l.Add("public.theme", err)

	p.hub = hub.New(l.client("hub", cfg.Hub.CA, cfg.Hub.Cert, cfg.Hub.Key, cfg.Hub.Timeout), cfg.Hub.HeimdallURL, cfg.Hub.ConsentManagerURL)
	p.bank = bank.New(l.client("bank", cfg.Bank.CA, cfg.Bank.Cert, cfg.Bank.Key, cfg.Bank.Timeout), cfg.Bank.URL, string(cfg.Bank.Token))
	p.provider = signin.New(cfg.SignIn, cfg.Public.URL, l.client("signin", cfg.SignIn.CA, "", "", cfg.SignIn.Timeout), p.dataKeys)
	if staff := cfg.StaffSignIn; staff.Issuer != "" {
		p.staffProvider = signin.New(staff.Provider(), cfg.Staff.URL, l.client("staff_signin", staff.CA, "", "", staff.Timeout), p.dataKeys)
	}
	p.opener = l.opener(cfg)

	if cfg.Public.Cert != "" {
		p.publicTLS = &tls.Config{Certificates: []tls.Certificate{l.certificate("public", cfg.Public.Cert, cfg.Public.Key)}}
	}
	if cfg.Staff.Cert != "" {
		p.staffTLS = &tls.Config{Certificates: []tls.Certificate{l.certificate("staff", cfg.Staff.Cert, cfg.Staff.Key)}}
	}
	if cfg.Connect.Listen != "" {
		p.connectTLS = web.ConnectTLS(l.certificate("connect", cfg.Connect.Cert, cfg.Connect.Key), l.pool("connect.client_ca", cfg.Connect.ClientCA))
	}
	return p, l.Err()
}

type loader struct {
	config.Problems
	metrics *metrics.Metrics
}

func (l *loader) certificate(section string, cert, key config.Path) tls.Certificate {
	pair, err := keys.Certificate(cert, key)
	l.Add(section+".cert and "+section+".key", err)
	if err == nil {
		l.metrics.Certificate(section+".cert", pair.Leaf.NotAfter)
	}
	return pair
}

func (l *loader) pool(key string, file config.Path) *x509.CertPool {
	pool, err := keys.Pool(file)
	l.Add(key, err)
	return pool
}

func (l *loader) client(section string, ca, cert, key config.Path, timeout time.Duration) *http.Client {
	tlsConfig := &tls.Config{RootCAs: l.pool(section+".ca", ca)}
	if cert != "" {
		// Sent whatever authorities the server lists, since a gateway may list only the root.
		pair := l.certificate(section, cert, key)
		tlsConfig.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &pair, nil }
	}
	client := outbound.NewClient(tlsConfig, timeout)
	client.Transport = l.metrics.Calls(section, client.Transport)
	return client
}

func (l *loader) opener(cfg config.Config) *pii.Opener {
	decrypters := map[string]crypto.Decrypter{}
	for _, kid := range slices.Sorted(maps.Keys(cfg.PII.Keys)) {
		key, err := keys.Decrypter(cfg.PII.Keys[kid])
		l.Add("pii.keys."+kid, err)
		decrypters[kid] = key
	}
	var directory *pii.Directory
	if cfg.PII.VerifySignature {
		directory = pii.NewDirectory(l.client("directory", cfg.Directory.CA, "", "", cfg.Directory.Timeout), cfg.Directory.KeystoreURL)
	}
	return pii.New(decrypters, directory, cfg.Hub.Issuer, cfg.PII.Strict)
}
