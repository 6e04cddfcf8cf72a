package config

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

const key = "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA="

const sound = `
[public]
url = "https://consent.bank.example"
[secrets]
data_keys = "k1:` + key + `"
hash_key = "` + key + `"
[hub]
heimdall_url = "https://hh.example"
consent_manager_url = "https://cm.example/v2025.47"
cert = "c3.crt"
key = "/keys/c3.key"
[bank]
url = "https://core.bank.example"
token_file = "token"
[signin]
issuer = "https://id.bank.example"
client_id = "tafweed"
client_secret = "سر"
acr = ["mfa"]
[pii]
keys = { Kid-1 = "enc1.key" }
`

func write(t *testing.T, text string) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range map[string]string{"tafweed.toml": text, "token": "\ufeffs3cret\r\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "tafweed.toml")
}

func TestLoad(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sound)
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"plain": sound, "byte-order mark": "\ufeff" + sound, "CRLF": strings.ReplaceAll(sound, "\n", "\r\n"), "UTF-16": utf16,
		"UTF-16 without a mark": utf16[2:],
	} {
		t.Run(name, func(t *testing.T) {
			file := write(t, text)
			cfg, err := Load(file, nil)
			if err != nil {
				t.Fatal(err)
			}
			dir := filepath.Dir(file)
			if cfg.Bank.Token != "s3cret" || cfg.SignIn.ClientSecret != "سر" || !cfg.PII.VerifySignature ||
				cfg.Hub.Cert != Path(filepath.Join(dir, "c3.crt")) || cfg.Hub.Key != "/keys/c3.key" ||
				cfg.PII.Keys["Kid-1"] != PrivateKey(filepath.Join(dir, "enc1.key")) {
				t.Errorf("got %+v", cfg)
			}
		})
	}
}

func TestVariablesOverrideTheFile(t *testing.T) {
	cfg, err := Load(write(t, sound), []string{
		"TAFWEED_HUB_TIMEOUT=2s", "TAFWEED_RETENTION_UNUSED=2d", "TAFWEED_PUBLIC_TRUSTED_PROXIES=10.0.0.0/8,::1",
		"TAFWEED_SIGNIN_ACR=a, b", "TAFWEED_PII_VERIFY_SIGNATURE=false",
		"TAFWEED_PII_KEYS=x=/x.pem,y=/y.pem", "TAFWEED_BANK_TOKEN=other", "TAFWEED_SERVICE_HOST=10.0.0.1",
	})
	if err != nil {
		t.Fatal(err)
	}
	if cfg.Retention.Unused != 48*time.Hour || fmt.Sprint(cfg.Public.TrustedProxies) != "[10.0.0.0/8 ::1/128]" ||
		cfg.Hub.Timeout != 2*time.Second || !reflect.DeepEqual(cfg.SignIn.ACR, []string{"a", "b"}) || cfg.PII.VerifySignature ||
		!maps.Equal(cfg.PII.Keys, map[string]PrivateKey{"x": "/x.pem", "y": "/y.pem"}) || cfg.Bank.Token != "other" {
		t.Errorf("got %+v", cfg)
	}
}

func TestAnEmptyAddressFileDoesNotStartANewSQLiteDatabase(t *testing.T) {
	file := write(t, sound+"[database]\nurl_file = 'address'\nfile = 'new.db'\n")
	if err := os.WriteFile(filepath.Join(filepath.Dir(file), "address"), []byte("\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Load(file, nil); err == nil || !strings.Contains(err.Error(), "database.url_file: the file is empty") {
		t.Errorf("got %v", err)
	}
	for why, variable := range map[string]string{"the database exists": "TAFWEED_DATABASE_FILE=" + file, "it is asked for": "TAFWEED_DATABASE_URL="} {
		if _, err := Load(file, []string{variable}); err != nil {
			t.Errorf("although %s: %v", why, err)
		}
	}
}

func TestAKubernetesServiceIsNoSetting(t *testing.T) {
	file := write(t, sound)
	if _, err := Load(file, []string{
		"TAFWEED_STAFF_SERVICE_HOST=10.0.0.1", "TAFWEED_STAFF_SERVICE_PORT=8082", "TAFWEED_STAFF_SERVICE_PORT_HTTP=8082",
		"TAFWEED_APP_PORT=tcp://10.0.0.2:8083", "TAFWEED_APP_PORT_8083_TCP=tcp://10.0.0.2:8083", "TAFWEED_APP_PORT_8083_TCP_ADDR=10.0.0.2",
	}); err != nil {
		t.Error(err)
	}
	if _, err := Load(file, []string{"TAFWEED_PUBLIC_PORT=8080"}); !errors.Is(err, errUnknown) {
		t.Errorf("a mistaken variable gave %v", err)
	}
}

func TestEveryProblemIsReportedAtOnce(t *testing.T) {
	text := strings.NewReplacer(
		"https://consent", "http://consent", `acr = ["mfa"]`, "timeout = 5", "[hub]", "[hub]\ntimeuot = \"1s\"",
		"token_file = \"token\"", "token_file = \"gone\"", `hash_key = "A`, `hash_key = "hunter2`,
	).Replace(sound) + "[consents]\ntypes = [\"Cheque\"]\n"
	_, err := Load(write(t, text), []string{"TAFWEED_BANK_ULR=x", "TAFWEED_RETENTION_RECORDS=30d"})
	for _, want := range []string{
		"retention.records: want at least", "public.url: want https", "signin.acr: set it", "signin.timeout: want a positive duration", "hub.timeuot: no such setting",
		"bank.token_file: open", "secrets.hash_key: want 32 bytes", `consents.types: "Cheque"`, "bank.ulr: no such setting (from TAFWEED_BANK_ULR)",
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("no %q in:\n%v", want, err)
		}
	}
	if err != nil && strings.Contains(err.Error(), "hunter2") {
		t.Error("the error repeats a secret")
	}
}

func TestAFileThatCannotBeReadNamesTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"[bank]\ntoken = hunter2\n":     "line 2",
		"[bank]\ntoken = \"caf\xe9\"\n": "save it as UTF-8",
	} {
		if _, err := Load(write(t, text), nil); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter") {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
}

func TestPasskeysNeedADomainName(t *testing.T) {
	_, err := Load(write(t, sound), []string{"TAFWEED_PASSKEYS_ENABLED=true", "TAFWEED_PUBLIC_URL=http://127.0.0.1:8080"})
	if err == nil || !strings.Contains(err.Error(), "passkeys.enabled: passkeys need a domain name") {
		t.Error(err)
	}
}

func TestConnectSettings(t *testing.T) {
	const apiKey = "hunter2-hunter2-hunter2"
	file := write(t, sound+"[connect]\nlisten = ':8443'\ncert = 'c'\nkey = 'k'\nclient_ca = 'ca'\nhub_ou = 'hub'\n[jwt_auth]\nprovider_id = 'bank'\n")
	for settings, want := range map[string]string{
		"CONNECT_BASE_PATH=/open-finance/v2.1": "",
		"CONNECT_BASE_PATH=/":                  "connect.base_path",
		"CONNECT_BASE_PATH=ozone":              "connect.base_path",
		"CONNECT_BASE_PATH=/a/../b":            "connect.base_path",
		"CONNECT_GATEWAY_HEADER=Client-Cert:":  "connect.gateway_header",
		"CONNECT_API_KEYS=" + apiKey:           "no effect",
		"CONNECT_REQUIRE_API_KEY=true":         "want one key",

		"CONNECT_REQUIRE_API_KEY=true CONNECT_API_KEYS=hunter2":                              "16 characters",
		"CONNECT_REQUIRE_API_KEY=true CONNECT_API_KEYS=" + strings.Repeat(apiKey+",", 2):     "",
		"CONNECT_REQUIRE_API_KEY=true CONNECT_API_KEYS=" + strings.Repeat(apiKey+",", 3):     "want one key",
		"CONNECT_REQUIRE_API_KEY=true CONNECT_API_KEYS=" + apiKey + " JWT_AUTH_REQUIRE=true": "not both",
	} {
		var environ []string
		for setting := range strings.FieldsSeq(settings) {
			environ = append(environ, envPrefix+setting)
		}
		_, err := Load(file, environ)
		if got := fmt.Sprint(err); (err == nil) != (want == "") || !strings.Contains(got, want) || strings.Contains(got, "hunter2") {
			t.Errorf("%s: %v, want %q", settings, err, want)
		}
	}
}

func TestEveryKeyIsDocumented(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	for key := range settingsOf(&Config{}) {
		if !strings.Contains(string(manual), "`"+key+"`") {
			t.Errorf("docs/configuration.md lacks %s", key)
		}
	}
}

func TestTheConsoleNeedsAllItsSettingsOrNone(t *testing.T) {
	_, err := Load(write(t, sound+"[staff_signin]\nroles = { desk = \"admin\" }\n"), nil)
	for _, want := range []string{"staff.url: is required", "staff_signin.issuer: is required", "staff_signin.acr: set it", `staff_signin.roles: "admin"`} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("no %q in:\n%v", want, err)
		}
	}
	cfg, err := Load(write(t, sound), []string{
		"TAFWEED_STAFF_URL=https://console.bank.example", "TAFWEED_STAFF_SIGNIN_ISSUER=https://staff.bank.example", "TAFWEED_STAFF_SIGNIN_AMR=mfa",
		"TAFWEED_STAFF_SIGNIN_CLIENT_ID=c", "TAFWEED_STAFF_SIGNIN_CLIENT_SECRET=s", "TAFWEED_STAFF_SIGNIN_ROLES=Desk=viewer",
	})
	if err != nil || cfg.StaffSignIn.Roles["Desk"] != "viewer" {
		t.Errorf("got %+v, %v", cfg.StaffSignIn, err)
	}
}

func TestAKeyInAnHSMIsNeitherJoinedNorSplit(t *testing.T) {
	const uri = "pkcs11:token=O=Bank,OU=Keys, Dubai;object=a,b?module-path=/lib/x,y.so&pin-source=/run/p,1"
	file := write(t, strings.Replace(sound, "/keys/c3.key", uri, 1))
	cfg, err := Load(file, []string{"TAFWEED_PII_KEYS=a=" + uri + ", b=/b.pem,c=" + uri})
	if err != nil || cfg.Hub.Key != uri || !maps.Equal(cfg.PII.Keys, map[string]PrivateKey{"a": uri, "b": "/b.pem", "c": uri}) {
		t.Errorf("got %s and %q, %v", cfg.Hub.Key, cfg.PII.Keys, err)
	}
	dir := filepath.Dir(file)
	if got, want := cfg.Files(), []string{"/b.pem", filepath.Join(dir, "c3.crt"), file, filepath.Join(dir, "token")}; !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Errorf("the files are %q", got)
	}
}

func TestReloadTakesTheKeysAndNamesTheRest(t *testing.T) {
	file := write(t, sound)
	cfg, err := Load(file, []string{"TAFWEED_SIGNIN_CLIENT_SECRET=kept"})
	if err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(file, []byte(strings.NewReplacer("/keys/c3", "/keys/new", "hh.example", "other.example").Replace(sound)), 0o600); err != nil {
		t.Fatal(err)
	}
	next, rest, err := cfg.Reload()
	if err != nil || next.Hub.Key != "/keys/new.key" || next.Hub.HeimdallURL != cfg.Hub.HeimdallURL || next.SignIn.ClientSecret != "kept" ||
		!slices.Equal(rest, []string{"hub.heimdall_url"}) {
		t.Errorf("got %+v and %q, %v", next.Hub, rest, err)
	}
}
