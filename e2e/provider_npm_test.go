package e2e

import (
	"cmp"
	"encoding/json"
	"log/slog"
	"net/http"
	"os/exec"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

const npmSecret = "a secret with +, %, & and :"

// npmProvider starts oidc-provider, and returns its issuer.
func (w *world) npmProvider(fapi bool, clientKey pki.Key) string {
	w.t.Helper()
	settings, err := json.Marshal(struct {
		FAPI       bool               `json:"fapi"`
		Cert       string             `json:"cert"`
		Key        string             `json:"key"`
		CA         string             `json:"ca"`
		Portal     string             `json:"portal"`
		Staff      string             `json:"staff"`
		Secret     string             `json:"secret"`
		ClientName string             `json:"clientName"`
		JWKS       jose.JSONWebKeySet `json:"jwks"`
		Customers  map[string]string  `json:"customers"`
	}{
		fapi, w.certFile(w.Certificates.Server), w.keyFile(w.Certificates.Server.PrivateKey), w.tempFile(pki.CertificatePEM(w.Certificates.CA)),
		w.Info.PortalURL, w.Info.StaffURL, npmSecret, w.Certificates.Bank.Leaf.Subject.CommonName, pki.Set(clientKey),
		map[string]string{"retail": cast.Subject("retail")},
	})
	must(w.t, err)
	script := exec.Command("node", "testdata/provider.mjs", string(settings))
	script.Stderr = w.t.Output()
	input, err := script.StdinPipe()
	must(w.t, err)
	output, err := script.StdoutPipe()
	must(w.t, err)
	must(w.t, script.Start())
	w.t.Cleanup(func() {
		input.Close()
		must(w.t, script.Wait())
	})
	var issuer string
	must(w.t, json.NewDecoder(output).Decode(&issuer))
	return issuer
}

// configured is the sandbox's configuration with further settings.
func (w *world) configured(settings ...string) config.Config {
	w.t.Helper()
	environ := []string{"TAFWEED_DATABASE_FILE=" + string(w.database.File)}
	for _, setting := range settings {
		environ = append(environ, "TAFWEED_"+setting)
	}
	cfg, err := config.Load(w.ConfigFile, environ)
	must(w.t, err)
	return cfg
}

// providerFindings is what tafweed check says of the providers, one finding on each line.
func providerFindings(t *testing.T, cfg config.Config) string {
	var lines []string
	for _, f := range portal.Check(t.Context(), cfg, slog.New(slog.DiscardHandler)) {
		if strings.Contains(f.Setting, "signin.") {
			lines = append(lines, string(f.Status)+" "+f.Setting+" "+f.Detail)
		}
	}
	return strings.Join(lines, "\n")
}

func TestLongProviderFromNPM(t *testing.T) {
	needNodePackage(t, "oidc-provider")
	t.Parallel()
	t.Run("plain", func(t *testing.T) { testNPMProvider(t, false, "") })
	t.Run("FAPI 2.0", func(t *testing.T) { testNPMProvider(t, true, "") })
}

// testNPMProvider puts the signing key in a file, unless it is given the key's URI.
func testNPMProvider(t *testing.T, fapi bool, keyURI string) {
	w, key := sandboxOnly(t, dbtest.SQLite(t), 0), pki.Keys().Provider
	issuer := w.npmProvider(fapi, key)
	settings := []string{
		"SIGNIN_CLIENT_ID=portal", "SIGNIN_SCOPES=bank", "SIGNIN_CUSTOMER_CLAIM=customer_id", "SIGNIN_SIGN_OUT=client_id",
		"SIGNIN_ACR_CLAIM=acrs", "SIGNIN_ACR=c1", `SIGNIN_CLAIMS={"id_token":{"acrs":null,"login_hint":null}}`,
		"SIGNIN_STEP_UP_ACR=c2", `SIGNIN_STEP_UP_CLAIMS={"id_token":{"acrs":{"essential":true,"value":"c2"}}}`,
		"SIGNIN_STEP_UP_PARAMETERS=channel=payments",
		"STAFF_SIGNIN_CLIENT_ID=console", "STAFF_SIGNIN_ACR=mfa", "STAFF_SIGNIN_ROLES_CLAIM=groups", "STAFF_SIGNIN_SIGN_OUT=id_token",
	}
	both := func(name, value string) {
		settings = append(settings, "SIGNIN_"+name+"="+value, "STAFF_SIGNIN_"+name+"="+value)
	}
	both("ISSUER", issuer)
	both("CA", w.tempFile(pki.CertificatePEM(w.Certificates.CA)))
	var mistakes map[string]string
	if fapi {
		both("CERT", w.certFile(w.Certificates.Bank))
		both("KEY", w.keyFile(w.Certificates.Bank.PrivateKey))
		settings = append(settings, "STAFF_SIGNIN_CLIENT_AUTH=tls_client_auth",
			"SIGNIN_CLIENT_AUTH=private_key_jwt", "SIGNIN_SIGNING_KEY="+cmp.Or(keyURI, w.keyFile(key.Private)), "SIGNIN_SIGNING_KID="+key.ID)
		mistakes = map[string]string{
			"SIGNIN_PAR=never":                   "FAULT signin.par",
			"SIGNIN_ASSERTION_AUDIENCE=endpoint": "FAULT signin.issuer the credentials were refused",
			"STAFF_URL=https://other.example":    "FAULT staff_signin.par",
		}
	} else {
		both("CLIENT_SECRET", npmSecret)
		settings = append(settings, "SIGNIN_CLIENT_AUTH=client_secret_post", "STAFF_SIGNIN_PAR=never")
		mistakes = map[string]string{
			"STAFF_URL=https://other.example":    "WARN staff_signin.client_id",
			"STAFF_SIGNIN_PARAMETERS=prompt=odd": "FAULT staff_signin.client_id",
		}
	}
	for mistake, want := range mistakes {
		if got := providerFindings(t, w.configured(append(settings, mistake)...)); !strings.Contains(got, want) {
			t.Errorf("with %s, check does not say %q:\n%s", mistake, want, got)
		}
	}
	w.cfg = w.configured(settings...)
	if got := providerFindings(t, w.cfg); strings.Contains(got, "FAULT") || strings.Contains(got, "WARN") || !strings.Contains(got, "ok signin.par") {
		t.Errorf("check says:\n%s", got)
	}
	w.copyMigratedFile()
	w.serve(w.listeners())
	t.Cleanup(w.Hub.Close)
	browser := func() *visitor {
		v := w.visitor()
		v.client.Transport.(*http.Transport).TLSClientConfig = w.Certificates.ClientTLS()
		return v
	}

	pushed, customer := w.push(w.scenario("vod-minimum")), browser()
	customer.open(pushed.AuthorizeURL).wantNo("hint-retail", "payments").signIn("retail").
		approval().submit().want("Hint: hint-retail", "Channel: payments").signIn("retail").wantAtTPP()
	w.wantToken(pushed.ConsentID)
	customer.open("/consents").signIn("retail").form("form[action='/signout'] button").submit().
		want("Leave the provider").form("#leave").submit().want("You have signed out")

	browser().open(w.Info.StaffURL).signIn("operator").want("Find a consent", "Member operator").form("#sign-out").submit().
		want("Leave the provider").form("#leave").submit().want("You have signed out")
	browser().open(w.Info.StaffURL).signIn("retail").want("You have no role")
	browser().open("/consents").signIn("operator").want("We couldn't sign you in")
	for _, cause := range []string{"none is in staff_signin.roles", "the claim customer_id has 0 values"} {
		if !strings.Contains(w.log.String(), cause) {
			t.Errorf("the log does not say %q", cause)
		}
	}
}
