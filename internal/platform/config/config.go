// Package config reads the portal's settings from a TOML file and from
// TAFWEED_* variables, and reports every problem at once, by key.
package config

import (
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/keys/hsm"
)

// Config is every setting. docs/configuration.md describes each key. A field with the tag
// reload takes effect without a restart.
type Config struct {
	Public      Public        `toml:"public"`
	Connect     Connect       `toml:"connect"`
	Staff       Staff         `toml:"staff"`
	App         App           `toml:"app"`
	Database    Database      `toml:"database"`
	Secrets     Secrets       `toml:"secrets"`
	Hub         Hub           `toml:"hub"`
	JWTAuth     JWTAuth       `toml:"jwt_auth"`
	Bank        Bank          `toml:"bank"`
	SignIn      Provider      `toml:"signin"`
	StaffSignIn StaffProvider `toml:"staff_signin"`
	PII         PII           `toml:"pii"`
	Directory   Directory     `toml:"directory"`
	Consents    Consents      `toml:"consents"`
	Journey     Journey       `toml:"journey"`
	Payments    Payments      `toml:"payments"`
	Passkeys    Passkeys      `toml:"passkeys"`
	Limits      Limits        `toml:"limits"`
	Retention   Retention     `toml:"retention"`

	source source
}

// Secret is a value that may instead be read from the file named by KEY_file.
type Secret string

// Path names a file or folder. In the TOML file it is relative to that file.
type Path string

// PrivateKey is a Path or a pkcs11: URI.
type PrivateKey string

// InHSM reports whether it is a URI.
func (k PrivateKey) InHSM() bool { return strings.HasPrefix(string(k), hsm.Scheme) }

// Public is the customers' listener.
type Public struct {
	Listen string     `toml:"listen"`
	URL    string     `toml:"url"`
	Cert   Path       `toml:"cert" reload:"true"`
	Key    PrivateKey `toml:"key" reload:"true"`
	Theme  Path       `toml:"theme"`

	TrustedProxies   []netip.Prefix `toml:"trusted_proxies"`
	AppleAssociation Path           `toml:"apple_app_site_association"`
	AssetLinks       Path           `toml:"assetlinks"`
}

// Connect is the listener that the Hub calls. It is off without an address.
type Connect struct {
	Listen    string     `toml:"listen"`
	Cert      Path       `toml:"cert" reload:"true"`
	Key       PrivateKey `toml:"key" reload:"true"`
	ClientCA  Path       `toml:"client_ca" reload:"true"`
	HubOU     string     `toml:"hub_ou"`
	OpenHello bool       `toml:"open_hello"`

	BasePath      string `toml:"base_path"`
	ProviderID    string `toml:"provider_id"` // if empty, JWTAuth.ProviderID
	GatewayCert   Path   `toml:"gateway_cert" reload:"true"`
	GatewayHeader string `toml:"gateway_header"`

	// RequireAPIKey is separate from the keys, so that an empty secret cannot turn the check off.
	RequireAPIKey      bool   `toml:"require_api_key"`
	APIKeys            Secret `toml:"api_keys" reload:"true"`
	ExemptHealthChecks bool   `toml:"exempt_health_checks"`
}

// APIKeyList splits APIKeys at commas and white space.
func (c Connect) APIKeyList() []string { return splitKeys(c.APIKeys) }

// Staff is the listener for the internal network.
type Staff struct {
	Listen      string        `toml:"listen"`
	URL         string        `toml:"url"`
	Cert        Path          `toml:"cert" reload:"true"`
	Key         PrivateKey    `toml:"key" reload:"true"`
	IdleTimeout time.Duration `toml:"idle_timeout"`

	SecondOperator bool `toml:"second_operator"` // must confirm a bulk revocation
}

// Database is a PostgreSQL URL or, without one, a SQLite file.
type Database struct {
	URL  Secret `toml:"url"`
	File Path   `toml:"file"`
}

// Secrets protect what the portal stores.
type Secrets struct {
	DataKeys Secret `toml:"data_keys" reload:"true"` // "id:base64" entries; the first seals
	HashKey  Secret `toml:"hash_key"`                // base64
}

// Hub is the connection to Headless Heimdall and the Consent Manager.
type Hub struct {
	HeimdallURL       string        `toml:"heimdall_url"`
	ConsentManagerURL string        `toml:"consent_manager_url"`
	Issuer            string        `toml:"issuer"`
	Cert              Path          `toml:"cert" reload:"true"`
	Key               PrivateKey    `toml:"key" reload:"true"`
	CA                Path          `toml:"ca" reload:"true"`
	Timeout           time.Duration `toml:"timeout"`
	CatchUpEvery      time.Duration `toml:"catch_up_every"`
}

// JWTAuth is the token that goes with mutual TLS between the Hub and the bank.
type JWTAuth struct {
	ProviderID string     `toml:"provider_id"`
	Send       bool       `toml:"send"`
	KeyID      string     `toml:"kid" reload:"true"`
	Key        PrivateKey `toml:"key" reload:"true"`
	Cert       Path       `toml:"cert" reload:"true"`
	Require    bool       `toml:"require"`
	JWKSURL    string     `toml:"jwks_url"`
}

// Bank is the connection to the bank API.
type Bank struct {
	URL     string        `toml:"url"`
	Token   Secret        `toml:"token" reload:"true"`
	Cert    Path          `toml:"cert" reload:"true"`
	Key     PrivateKey    `toml:"key" reload:"true"`
	CA      Path          `toml:"ca" reload:"true"`
	Timeout time.Duration `toml:"timeout"`

	// OAuth client credentials, in place of Token.
	TokenURL     string   `toml:"token_url"`
	ClientID     string   `toml:"client_id"`
	ClientSecret Secret   `toml:"client_secret" reload:"true"`
	Scopes       []string `toml:"scopes"`

	Notifications   []Notification `toml:"notifications"`
	ApprovalDetails bool           `toml:"approval_details"`
}

// PII has the keys and options for decrypting the personal data in a consent.
type PII struct {
	Keys            map[string]PrivateKey `toml:"keys" reload:"true"` // by kid, retired ones included
	Certs           map[string]Path       `toml:"certs" reload:"true"`
	VerifySignature bool                  `toml:"verify_signature"`
	Strict          bool                  `toml:"strict"`
}

// Directory is the Trust Framework's directory, which has the keys and logos of TPPs.
type Directory struct {
	KeystoreURL string        `toml:"keystore_url"`
	LogoOrigins []string      `toml:"logo_origins"`
	CA          Path          `toml:"ca" reload:"true"`
	Timeout     time.Duration `toml:"timeout"`
}

// Consents is what the bank advertises in the Trust Framework.
type Consents struct {
	Types                 []consent.Kind        `toml:"types"`
	OnDemandPayees        []consent.PayeeModel  `toml:"on_demand_beneficiaries"`
	DelegatedPayees       []consent.PayeeModel  `toml:"delegated_beneficiaries"`
	Segment               consent.Segment       `toml:"segment"`
	PaymentSegments       []consent.Segment     `toml:"payment_segments"` // beside Segment
	AccountKinds          []consent.AccountKind `toml:"account_subtypes"`
	WithheldPermissions   []consent.Permission  `toml:"withheld_permissions"`
	EncryptedFinanceRates bool                  `toml:"encrypted_finance_rates"`

	Combined  []string `toml:"combined"` // the versions of the standard on which they are served
	FileTypes []string `toml:"file_types"`
	Charges   bool     `toml:"charges"`
}

// Journey has the time limits for customers.
type Journey struct {
	IdleTimeout  time.Duration `toml:"idle_timeout"`
	RemindBefore time.Duration `toml:"remind_before"`
}

// Payments is the bank's side of payments under a consent.
type Payments struct {
	Enabled          bool `toml:"enabled"`
	AllowBeforeStart bool `toml:"allow_before_start"`
	OutliveSigners   bool `toml:"outlive_signers"`
}

// Passkeys is a second kind of step-up.
type Passkeys struct {
	Enabled bool `toml:"enabled"`
}

// Limits are the levels of load above which the portal rejects requests.
type Limits struct {
	OpenJourneys       int `toml:"open_journeys"`       // on all replicas
	ConcurrentRequests int `toml:"concurrent_requests"` // on each listener
	RequestsPerSecond  int `toml:"requests_per_second"` // from each client, to each replica
}

// Retention is how long things are kept.
type Retention struct {
	Records  time.Duration `toml:"records"`
	Unused   time.Duration `toml:"unused"`
	Copies   time.Duration `toml:"copies"`
	Journeys time.Duration `toml:"journeys"`
}

// optIn reports whether a kind is served only where the configuration names it.
func optIn(kind consent.Kind) bool { return kind == consent.FutureDated || kind == consent.FilePayment }

const day = 24 * time.Hour

// Default is the configuration before any file or variable.
func Default() Config {
	models := func() []consent.PayeeModel {
		return []consent.PayeeModel{consent.SinglePayee, consent.MultiplePayees, consent.OpenPayees}
	}
	return Config{
		Public:      Public{Listen: "127.0.0.1:8080"},
		Connect:     Connect{GatewayHeader: "Client-Cert"},
		Staff:       Staff{Listen: "127.0.0.1:8082", IdleTimeout: 15 * time.Minute},
		App:         App{HandOver: HandOverOff},
		StaffSignIn: StaffProvider{OIDC: defaultOIDC("profile"), RolesClaim: "roles"},
		Database:    Database{File: "tafweed.db"},
		Hub:         Hub{Timeout: 5 * time.Second, CatchUpEvery: 15 * time.Minute},
		Bank:        Bank{Timeout: 5 * time.Second},
		SignIn:      Provider{OIDC: defaultOIDC(), CustomerClaim: "sub", LoginHintClaim: "login_hint"},
		PII:         PII{VerifySignature: true},
		Directory:   Directory{KeystoreURL: "https://keystore.directory.openfinance.ae", Timeout: 5 * time.Second},
		Consents: Consents{
			Types:           slices.DeleteFunc(slices.Clone(consent.Kinds), optIn),
			OnDemandPayees:  models(),
			DelegatedPayees: models(),
			Segment:         "Retail",
			AccountKinds: []consent.AccountKind{
				consent.CurrentAccount, consent.Savings, consent.CreditCard, consent.Mortgage, consent.Finance,
			},
		},
		Payments:  Payments{Enabled: true},
		Limits:    Limits{OpenJourneys: 100_000, ConcurrentRequests: 512, RequestsPerSecond: 100},
		Retention: Retention{Records: 1827 * day, Unused: 90 * day, Copies: 30 * day, Journeys: day},
		Journey:   Journey{IdleTimeout: 15 * time.Minute, RemindBefore: 24 * time.Hour},
	}
}
