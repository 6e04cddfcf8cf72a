package e2e

import (
	"crypto"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

func TestLongCheckChangesNothing(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, database config.Database) {
		w := jwtAuthWorld(t, database)
		w.wantExit(w.portalCommand("check"), 0, "WARN database", "tafweed migrate")
		if database.URL != "" {
			if dump := w.dump(); dump != "" {
				t.Errorf("the database has %s", dump)
			}
		} else if _, err := os.Stat(string(database.File)); err == nil {
			t.Error("the database was made")
		}
		w.wantExit(w.portalCommand("migrate"), 0)
		output := w.wantExit(w.portalCommand("check"), 0, "ok database", "ok hub.heimdall_url", "ok hub.consent_manager_url",
			"ok bank.url", "ok signin.issuer", "ok staff_signin.issuer", "ok directory.keystore_url", "ok jwt_auth.kid")
		if strings.Contains(output, "WARN") {
			t.Error(output)
		}
	})
}

func TestLongCheckNamesEachFault(t *testing.T) {
	t.Parallel()
	w := jwtAuthWorld(t, dbtest.SQLite(t))
	lasting := func(d time.Duration) string {
		c, err := w.Certificates.Reissue(w.Certificates.Server, w.Certificates.Server.PrivateKey.(crypto.Signer), time.Now().Add(d))
		must(t, err)
		return w.certFile(c)
	}
	other, err := pki.NewCertificates("hub", "bank", "tpp")
	must(t, err)
	for _, test := range []struct {
		settings []string
		code     int
		says     []string
	}{
		{[]string{"CONNECT_CERT=" + lasting(29*24*time.Hour)}, 0, []string{"WARN connect.cert expires on"}},
		{[]string{"CONNECT_CERT=" + lasting(-time.Minute)}, 1, []string{"FAULT connect.cert expired on"}},
		{[]string{"CONNECT_CLIENT_CA=" + lasting(-time.Minute)}, 1, []string{"FAULT connect.client_ca expired on"}},
		{[]string{"CONNECT_GATEWAY_CERT=" + lasting(-time.Minute), "CONNECT_OPEN_HELLO=true", "CONNECT_EXEMPT_HEALTH_CHECKS=true"}, 1,
			[]string{"FAULT connect.gateway_cert expired on", "WARN connect.open_hello", "WARN connect.exempt_health_checks"}},
		{[]string{"PUBLIC_THEME="}, 0, []string{"WARN public.theme", "[support]"}},
		{[]string{"HUB_TIMEOUT=soon"}, 1, []string{"hub.timeout: want a positive duration"}},
		{[]string{"HUB_CERT=" + string(w.cfg.Hub.Key), "HUB_KEY=" + string(w.cfg.Hub.Cert)}, 1, []string{"swapped", "WARN hub.heimdall_url not tried", "ok bank.url"}},
		{[]string{"HUB_CA=" + w.tempFile(pki.CertificatePEM(other.CA))}, 1, []string{"FAULT hub.heimdall_url", "authorities in hub.ca"}},
		{[]string{"HUB_CERT=" + w.certFile(w.Certificates.TPP), "HUB_KEY=" + w.keyFile(w.Certificates.TPP.PrivateKey)}, 1, []string{"FAULT hub.consent_manager_url status 403"}},
		{[]string{"JWT_AUTH_SEND=false"}, 1, []string{"FAULT hub.heimdall_url status 401", "jwt_auth as agreed"}},
		{[]string{"JWT_AUTH_KID=new"}, 1, []string{"FAULT jwt_auth.kid", "wait ten minutes"}},
		{[]string{"JWT_AUTH_JWKS_URL=" + w.URLs.Directory + "/none"}, 1, []string{"FAULT jwt_auth.jwks_url"}},
		{[]string{"BANK_TOKEN=wrong"}, 1, []string{"FAULT bank.url status 401", "check bank.token"}},
		{[]string{"BANK_URL=" + w.URLs.Bank + "/wrong"}, 1, []string{"FAULT bank.url status 404"}},
		{[]string{"SIGNIN_CLIENT_SECRET=wrong"}, 1, []string{"FAULT signin.issuer the credentials were refused", "ok staff_signin.issuer"}},
		{[]string{"STAFF_SIGNIN_ISSUER=" + w.URLs.Bank}, 1, []string{"authorities in staff_signin.ca"}},
		{[]string{"DATABASE_FILE=" + t.TempDir() + "/gone/tafweed.db"}, 1, []string{"FAULT database", "make the folder"}},
		{[]string{"DATABASE_FILE=" + w.ConfigFile}, 1, []string{"FAULT database"}},
	} {
		cmd := w.portalCommand("check")
		for _, setting := range test.settings {
			cmd.Env = append(cmd.Environ(), "TAFWEED_"+setting)
		}
		w.wantExit(cmd, test.code, test.says...)
	}
}
