package portal

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/client/jwks"
	"github.com/tafweed/tafweed/internal/client/jwtauth"
	"github.com/tafweed/tafweed/internal/client/outbound"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/store"
)

const warnBefore = 30 * 24 * time.Hour

// Check tries everything that the portal depends on, and changes nothing.
func Check(ctx context.Context, cfg config.Config, log *slog.Logger) []Finding {
	p, found := load(cfg, nil)
	c := &checker{parts: p, findings: found, cfg: cfg, loaded: p.material.Load()}
	for _, setting := range slices.Sorted(maps.Keys(c.loaded.certificates)) {
		c.checkValidity(setting, c.loaded.certificates[setting])
	}
	if lacksTrustedProxy(cfg) {
		c.add(Warning, "public.trusted_proxies", proxyAdvice)
	}
	if p.theme != nil && !p.theme.HasContact() {
		c.add(Warning, "public.theme", "pages say \"contact us\" and do not say how: set phone, email or url under [support] in the theme")
	}
	if cfg.Connect.OpenHello {
		c.add(Warning, "connect.open_hello", "a handshake without a client certificate succeeds, which fails certification: turn it off after onboarding")
	}
	if cfg.Connect.ExemptHealthChecks {
		c.add(Warning, "connect.exempt_health_checks", "the penetration test expects authentication on every endpoint: turn it off if the Hub sends it on health checks")
	}
	if cfg.Payments.AllowBeforeStart {
		c.add(Warning, "payments.allow_before_start", "money can leave before the date that the customer was shown: turn it off in production")
	}
	if slices.Contains(cfg.Consents.Types, consent.FilePayment) && !cfg.TakesFiles() {
		c.add(Warning, "consents.types", "file consents are refused: set connect.listen and payments.enabled, so that the Hub can upload the file")
	}
	if !cfg.Payments.OutliveSigners && !slices.Contains(cfg.Bank.Notifications, config.NotifySuspended) {
		c.add(Warning, "bank.notifications", "signers are not told when a consent is suspended: add %q once the bank API takes it", config.NotifySuspended)
	}
	c.database(ctx, log)

	const hubCredentials = "hub.cert must be the one registered with the Hub, and jwt_auth as agreed with it"
	c.probe(ctx, "hub.heimdall_url", c.hub.ProbeHeimdall, "mutual TLS is established", hubCredentials)
	c.probe(ctx, "hub.consent_manager_url", c.hub.ProbeManager, "mutual TLS is established", hubCredentials)
	c.bankAPI(ctx)
	c.checkProviders(ctx)
	c.keystore(ctx)
	return c.findings
}

type checker struct {
	parts
	findings
	cfg    config.Config
	loaded *material
}

func (f *findings) checkValidity(setting string, certificate *x509.Certificate) {
	expiry := certificate.NotAfter.Format(time.DateOnly)
	switch left := time.Until(certificate.NotAfter); {
	case time.Now().Before(certificate.NotBefore):
		f.add(Failed, setting, "not valid before %s: wait, or check the clock", certificate.NotBefore.Format(time.RFC3339))
	case left < 0:
		f.add(Failed, setting, "expired on %s: renew the certificate", expiry)
	case left < warnBefore:
		f.add(Warning, setting, "expires on %s: renew the certificate", expiry)
	default:
		f.add(OK, setting, "valid until %s", expiry)
	}
}

func (c *checker) database(ctx context.Context, log *slog.Logger) {
	if file := string(c.cfg.Database.File); c.cfg.Database.URL == "" {
		if _, err := os.Stat(filepath.Dir(file)); err != nil {
			c.add(Failed, "database", "%v: make the folder, or correct database.file", err)
			return
		}
		if info, err := os.Stat(file); errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
			c.add(Warning, "database", "there is none yet at %s: tafweed serve or tafweed migrate makes it", file)
			return
		}
	}
	db, err := store.Open(ctx, c.cfg.Database, c.dataKeys, c.hasher, c.clock, log)
	if err != nil {
		c.add(Failed, "database", "%v: check database.url or database.file, and that the server is up", err)
		return
	}
	defer db.Close()
	switch current, latest, err := db.SchemaVersions(ctx); {
	case err != nil:
		c.add(Failed, "database", "%v", err)
		return
	case current < latest:
		c.add(Warning, "database", "has schema %d of %d: tafweed serve or tafweed migrate brings it up to date", current, latest)
	default:
		if err := db.Writable(ctx); err != nil {
			c.add(Failed, "database", "%v: lead database.url to the primary, and check that it is not read-only or full", err)
			return
		}
		c.add(OK, "database", "answers, and has schema %d", current)
		c.record("secrets", db.CheckKeys(ctx, c.dataKeys), "the keys match those that the database was used with")
	}
	uses, err := db.KeyUses(ctx)
	if err != nil || len(uses) == 0 {
		c.record("secrets.data_keys", err, "nothing is sealed yet")
	}
	for _, use := range uses {
		if use.Err != nil {
			use.Err = fmt.Errorf("%w: put the original key back, because %d rows need it", use.Err, use.Rows)
		}
		c.record("secrets.data_keys", use.Err, fmt.Sprintf("%s opens a sample of its %d rows", use.KeyID, use.Rows))
	}
}

// probe calls the system that a setting names. credentialsAdvice is shown if the system
// rejects our credentials.
func (c *checker) probe(ctx context.Context, setting string, try func(context.Context) error, okText, credentialsAdvice string) {
	section, _, _ := strings.Cut(setting, ".")
	if section == "jwt_auth" {
		section = "directory"
	}
	if c.loaded.transports[section] == nil {
		c.add(Warning, setting, "not tried: fix its keys and certificates first")
		return
	}
	switch err := try(ctx); {
	case err == nil:
		c.add(OK, setting, "%s", okText)
	case errors.Is(err, outbound.ErrCredentials) || errors.Is(err, errUnpublished) || strings.Contains(err.Error(), "remote error: tls"):
		c.add(Failed, setting, "%v: %s", err, credentialsAdvice)
	case strings.Contains(err.Error(), "unknown authority"):
		c.add(Failed, setting, "%v: put the server's authorities in %s.ca", err, section)
	default:
		c.add(Failed, setting, "%v: check the address, the firewall, and that the service is up", err)
	}
}

var errUnpublished = errors.New("the key set lacks the key")

func (c *checker) keystore(ctx context.Context) {
	auth, keystore, sets := c.cfg.JWTAuth, c.cfg.Directory.KeystoreURL, jwks.New(c.directory, c.clock)
	if c.cfg.PII.VerifySignature || auth.Require && auth.JWKSURL == "" {
		c.probe(ctx, "directory.keystore_url", func(ctx context.Context) error {
			req, err := outbound.NewRequest(ctx, http.MethodGet, keystore, nil)
			if err != nil {
				return err
			}
			reply, err := outbound.Do(c.directory, req)
			if reply.Status >= http.StatusInternalServerError {
				return fmt.Errorf("status %d", reply.Status)
			}
			return err
		}, "it answers; the keys of a TPP or the Hub are fetched when it first calls", "check the address")
	}
	if auth.Require && auth.JWKSURL != "" {
		c.probe(ctx, "jwt_auth.jwks_url", func(ctx context.Context) error {
			keys, err := sets.Fetch(ctx, auth.JWKSURL)
			if err == nil && len(keys) == 0 {
				return errUnpublished
			}
			return err
		}, "it has signing keys", "ask the Hub for its JWKS URL")
	}
	if c.loaded.signingKey == nil {
		return
	}
	if own, ok := jwtauth.KeysURL(keystore, c.loaded.certificates["hub.cert"]); ok {
		c.probe(ctx, "jwt_auth.kid", func(ctx context.Context) error {
			keys, err := sets.Fetch(ctx, own)
			if key := keys[auth.KeyID]; err == nil && (key == nil || !key.Equal(c.loaded.signingKey.Public())) {
				return errUnpublished
			}
			return err
		}, "the keystore has the signing key under this kid", "publish jwt_auth.key under this kid at "+own+", and wait ten minutes")
	}
}
