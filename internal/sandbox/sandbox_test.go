package sandbox_test

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/sandbox"
)

func TestSecretsLastAsLongAsTheDatabase(t *testing.T) {
	secrets := func(dir, databaseURL string) config.Secrets {
		sb, err := sandbox.Start(sandbox.Options{Dir: dir, DatabaseURL: databaseURL})
		must(t, err)
		defer sb.Close()
		settings, err := config.Load(sb.ConfigFile, nil)
		must(t, err)
		equal(t, "database", string(settings.Database.URL), databaseURL)
		return settings.Secrets
	}
	const database = "postgres://localhost/tafweed"
	dir := t.TempDir()
	first := secrets(dir, "")
	equal(t, "after a restart", secrets(dir, ""), first)
	equal(t, "another folder shares them", secrets(t.TempDir(), "") == first, false)
	equal(t, "one database from two folders", secrets(dir, database), secrets(t.TempDir(), database))
}

func TestAnnounce(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "sandbox.json")
	must(t, os.WriteFile(file, []byte("stale"), 0o600))
	sb, err := sandbox.Start(sandbox.Options{Dir: dir})
	must(t, err)
	defer sb.Close()
	_, err = os.Stat(file)
	equal(t, "the stale file is gone", errors.Is(err, fs.ErrNotExist), true)
	settings, err := os.Stat(sb.ConfigFile)
	must(t, err)
	equal(t, "the configuration's mode", settings.Mode().Perm(), 0o600)

	must(t, sb.Announce())
	_, err = sandbox.Start(sandbox.Options{Dir: dir, Port: sb.Portal.Public.Addr().(*net.TCPAddr).Port})
	refused(t, err, "13 free ports")
	text, err := os.ReadFile(file)
	must(t, err)
	info := decode[sandbox.Info](t, string(text))
	equal(t, "the file is the Info", reflect.DeepEqual(info, sb.Info), true)
	contains(t, string(text), `"portal_url": "http://localhost:`, `"tpp_url": "http://127.0.0.1:`)

	retail, joint := info.Customers["retail"].Accounts, info.Customers["joint1"].Accounts
	equal(t, "accounts", len(retail), 3)
	equal(t, "IBANs", retail[0].IBAN+" "+retail[1].IBAN, "AE070331234567890123456 AE710330752917034236671")
	equal(t, "the third account", retail[2].Status, "Dormant")
	equal(t, "sole", [2]bool{joint[0].Sole, joint[1].Sole}, [2]bool{false, true})
}

func TestAnEarlierReleasesConfigurationIsReplaced(t *testing.T) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "tafweed.toml"), []byte("[bank]\nurl = \"https://127.0.0.1:1\"\n"), 0o600))
	sb, err := sandbox.Start(sandbox.Options{Dir: dir})
	must(t, err)
	defer sb.Close()
	settings, err := config.Load(sb.ConfigFile, nil)
	must(t, err)
	equal(t, "the settings", fmt.Sprint(settings.Consents.PaymentSegments, settings.Bank.Notifications), "[SME] [consent_created consent_suspended consent_revoked payment_made payment_failed]")
}
