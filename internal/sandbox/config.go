package sandbox

import (
	"crypto"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/BurntSushi/toml"

	"github.com/tafweed/tafweed/internal/sandbox/app"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/idp"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
)

// table is a section of tafweed.toml. The portal's own types would write every default too.
type table = map[string]any

// consentTypes is all that the portal can serve.
var consentTypes = []string{
	"VariableOnDemand", "FixedOnDemand", "FixedPeriodicSchedule", "VariablePeriodicSchedule", "FixedDefinedSchedule", "VariableDefinedSchedule",
	"SingleInstantPayment", "SingleFutureDatedPayment", "FilePayment", "DelegatedAuthentication", "DataSharing",
}

// themeFile is the neutral theme with a made-up contact. The TPP's site stands in for online banking.
const themeFile = `[name]
en = "Your Bank"
ar = "مصرفك"

[support]
phone = "+971 4 000 0000"
email = "help@bank.example"
online_banking = %q
`

// writeConfig writes tafweed.toml and the files that it names.
func (s *Sandbox) writeConfig(options Options) error {
	keys := filepath.Join(s.dir, "keys")
	if err := os.MkdirAll(keys, 0o700); err != nil {
		return err
	}
	var failures []error
	file := func(name string, content []byte) string {
		path := filepath.Join(keys, name)
		failures = append(failures, writeFile(path, content))
		return path
	}
	keyFile := func(name string, key crypto.PrivateKey) string {
		content, err := pki.KeyPEM(key)
		failures = append(failures, err)
		return file(name+".key", content)
	}

	// The secrets must last as long as the database that they open.
	database, seed := table{"url": options.DatabaseURL}, []byte(options.DatabaseURL)
	if options.DatabaseURL == "" {
		var err error
		seed, err = keptSeed(filepath.Join(keys, "seed"))
		if err != nil {
			return err
		}
		database = table{"file": filepath.Join(s.dir, "tafweed.db")}
	}
	secret := func(purpose string) []byte {
		sum := sha256.Sum256(append([]byte(purpose+"\x00"), seed...))
		return sum[:]
	}
	s.hashKey = secret("hash")

	certificates, ring, client := s.Certificates, pki.Keys(), s.credentials.portal
	ca := file("ca.crt", pki.CertificatePEM(certificates.CA))
	sections := map[string]table{
		"public":   {"listen": s.Portal.Public.Addr().String(), "url": s.Info.PortalURL},
		"staff":    {"listen": s.Portal.Staff.Addr().String(), "url": s.Info.StaffURL},
		"database": database,
		"limits":   {"requests_per_second": 100_000}, // every visitor has the same address here
		"consents": {
			"payment_segments": []string{"SME"}, "types": consentTypes,
			"combined": []string{"v2.0"}, "file_types": []string{bank.PainFile, bank.JSONFile}, "charges": true,
		},
		"passkeys": {"enabled": true},
		"secrets":  {"data_keys": "k1:" + base64.StdEncoding.EncodeToString(secret("data")), "hash_key": base64.StdEncoding.EncodeToString(s.hashKey)},
		"connect": {
			"listen": s.Portal.Connect.Addr().String(), "client_ca": ca, "hub_ou": hubOU,
			"cert": file("server.crt", pki.CertificatePEM(certificates.Server.Leaf)),
			"key":  keyFile("server", certificates.Server.PrivateKey),
		},
		"app": {
			"api_keys": s.credentials.appAPIKey, "client_ids": []string{s.credentials.app.ID},
			"hand_over": options.HandOver, "link_url": s.Info.AppURL + app.OpenPath,
		},
		"hub": {
			"heimdall_url": s.URLs.Heimdall, "consent_manager_url": s.URLs.ConsentManager, "ca": ca,
			"cert": file("bank-client.crt", pki.CertificatePEM(certificates.Bank.Leaf)),
			"key":  keyFile("bank-client", certificates.Bank.PrivateKey),
		},
		"bank": {"url": s.URLs.Bank, "token": s.credentials.bankToken, "ca": ca, "notifications": bank.OptionalNotifications, "approval_details": true},
		"signin": {
			"issuer": s.URLs.Provider, "client_id": client.ID, "client_secret": client.Secret,
			"acr": []string{idp.SignInACR}, "step_up_acr": []string{idp.StepUpACR},
		},
		"staff_signin": {
			"issuer": s.URLs.StaffProvider, "client_id": client.ID, "client_secret": client.Secret, "acr": []string{idp.SignInACR},
			"roles": table{idp.RolePrefix + "viewer": "viewer", idp.RolePrefix + "operator": "operator", idp.RolePrefix + "auditor": "auditor"},
		},
		"pii": {"keys": table{
			ring.Encryption.ID:        keyFile(ring.Encryption.ID, ring.Encryption.Private),
			ring.RetiredEncryption.ID: keyFile(ring.RetiredEncryption.ID, ring.RetiredEncryption.Private),
		}},
		"directory": {"keystore_url": s.URLs.Directory, "ca": ca, "logo_origins": []string{s.Info.TPPURL}},
	}
	if options.JWTAuth {
		key := pki.BankSigning()
		sections["jwt_auth"] = table{"provider_id": hub.ProviderID, "send": true, "require": true, "kid": key.ID, "key": keyFile(key.ID, key.Private)}
	}
	if options.Theme {
		theme := filepath.Join(s.dir, "sandbox-theme")
		sections["public"]["theme"] = theme
		failures = append(failures, os.MkdirAll(theme, 0o700), writeFile(filepath.Join(theme, "theme.toml"), fmt.Appendf(nil, themeFile, s.Info.TPPURL)))
	}
	text, err := toml.Marshal(sections)
	// For calling the connect listener by hand.
	file("hub-client.crt", pki.CertificatePEM(certificates.Hub.Leaf))
	keyFile("hub-client", certificates.Hub.PrivateKey)
	file("tpp-client.crt", pki.CertificatePEM(certificates.TPP.Leaf))
	keyFile("tpp-client", certificates.TPP.PrivateKey)
	if err := errors.Join(append(failures, err)...); err != nil {
		return err
	}
	s.ConfigFile = filepath.Join(s.dir, "tafweed.toml")
	return writeFile(s.ConfigFile, append([]byte("# Written by tafweed-sandbox at each start.\n\n"), text...))
}

// keptSeed reads the seed of an earlier run, or makes one.
func keptSeed(path string) ([]byte, error) {
	seed, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		seed = []byte(rand.Text())
		err = writeFile(path, seed)
	}
	return seed, err
}

// writeFile shows a reader the whole file or none of it, and nothing to other users.
func writeFile(path string, content []byte) error {
	if err := os.WriteFile(path+".tmp", content, 0o600); err != nil {
		return err
	}
	return os.Rename(path+".tmp", path)
}
