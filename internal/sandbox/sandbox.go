// Package sandbox runs everything around the portal on loopback: a Hub, a bank,
// an OpenID Connect provider, a directory, a TPP, the bank's app, and an API to control them.
// docs/sandbox.md is its manual.
//
// In a test, [Start] returns the parts, each with further hooks. Options.Now is their clock, which the tests
// in e2e share with the portal. TLS certificates, timeouts of calls and a portal in its own process keep the real time.
package sandbox

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/app"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/idp"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
	"github.com/tafweed/tafweed/internal/sandbox/reply"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

// The organisation ids in the OU of the two client certificates.
const (
	hubOU  = "2f6c8a10-93d4-4b7e-a5c2-0e1d7f3b9c48"
	bankOU = "c41a7e92-6b05-4d38-9f7a-83e5d2c01b6f"
)

const infoFile = "sandbox.json"

// Options says where a sandbox runs.
type Options struct {
	Dir         string         // for keys, the portal's configuration and its SQLite file
	Port        int            // the portal's public port, which the others follow; 0 picks free ones
	DatabaseURL string         // for the portal, in place of SQLite
	JWTAuth     bool           // the Hub and the portal each send it and require it
	Theme       bool           // the portal gets a theme with a support contact, in place of its neutral one
	HandOver    string         // the portal's app.hand_over; empty is off
	Behaviours  hub.Behaviours // of the Hub, until Hub.SetBehaviours changes them
	Log         *slog.Logger
	Now         func() time.Time // the clock of every party; nil is the system's
	// Advance moves that clock forward, and the portal's with it. It is nil where that cannot be done.
	Advance func(context.Context, time.Duration) error
}

// Sandbox is a running sandbox.
type Sandbox struct {
	// Portal is open, but nothing serves it. The portal adds TLS on Connect.
	Portal     struct{ Public, Connect, Staff net.Listener }
	ConfigFile string
	Info       Info
	URLs       URLs

	Hub           *hub.Hub
	Bank          *bank.Bank
	Provider      *idp.Provider
	StaffProvider *idp.Provider
	TPP           *tpp.TPP
	AppAPI        *app.API
	App           app.Backend // on AppAPI
	Keystore      *Keystore
	Faults        *fault.Injector
	Certificates  pki.Certificates

	credentials credentials
	hashKey     []byte   // the portal's
	openInApp   sync.Map // of app.Journey, by user and link
	dir         string
	log         *slog.Logger
	nextDay     func(context.Context) error // nil without Options.Advance
	listeners   listeners
	servers     []*http.Server
}

// credentials are what the portal and its neighbours know each other by. Each start makes new ones.
type credentials struct {
	portal, app          idp.Client // at the provider
	bankToken, appAPIKey string
}

// Info is the content of sandbox.json.
type Info struct {
	PortalURL  string              `json:"portal_url"`
	StaffURL   string              `json:"staff_url"`
	TPPURL     string              `json:"tpp_url"`
	AppURL     string              `json:"app_url"`
	ControlURL string              `json:"control_url"`
	Issuer     string              `json:"issuer"` // the Hub's
	Customers  map[string]Customer `json:"customers"`
}

// Customer is what a user starts with.
type Customer struct {
	Accounts []Account `json:"accounts"`
}

// Account is one that a user holds or signs for. Cards and loans have no IBAN.
type Account struct {
	ID     string             `json:"id"`
	IBAN   string             `json:"iban"`
	Status bank.AccountStatus `json:"status"`
	Sole   bool               `json:"sole"`
}

// URLs is the addresses that Info leaves out.
type URLs struct{ Connect, Heimdall, ConsentManager, Bank, Provider, StaffProvider, Directory, Detour, AppAPI string }

// Start opens every port, serves all but the portal's, and writes the portal's configuration.
func Start(options Options) (_ *Sandbox, err error) {
	if options.Dir == "" {
		return nil, errors.New("the sandbox needs a folder")
	}
	if err := options.Behaviours.Check(); err != nil {
		return nil, err
	}
	options.HandOver = cmp.Or(options.HandOver, "off")
	if !slices.Contains([]string{"off", "beside", "only"}, options.HandOver) {
		return nil, fmt.Errorf("hand-over must be off, beside or only, and not %q", options.HandOver)
	}
	if options.Now == nil {
		options.Now = time.Now
	}
	s := &Sandbox{Faults: fault.New(), Bank: bank.New(options.Now), Keystore: &Keystore{}, log: cmp.Or(options.Log, slog.New(slog.DiscardHandler))}
	s.dir, err = filepath.Abs(options.Dir)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			s.Close()
		}
	}()
	// Ports come first: if a running sandbox has them, its files stay as they are.
	if err := s.listeners.open(options.Port); err != nil {
		return nil, err
	}
	if err := os.Remove(filepath.Join(s.dir, infoFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	s.Certificates, err = pki.NewCertificates(hubOU, bankOU, tpp.OrgID)
	if err != nil {
		return nil, err
	}
	s.describe()
	s.credentials = credentials{
		portal:    idp.Client{ID: PortalClientID, Secret: rand.Text(), RedirectURI: s.Info.PortalURL + "/signin/callback"},
		app:       idp.Client{ID: app.ClientID, Secret: rand.Text(), RedirectURI: s.Info.AppURL + app.CallbackPath},
		bankToken: rand.Text(), appAPIKey: rand.Text(),
	}
	if err := s.writeConfig(options); err != nil {
		return nil, fmt.Errorf("write the portal's configuration: %w", err)
	}
	s.serveAll(options)
	return s, nil
}

func (s *Sandbox) describe() {
	l := &s.listeners
	s.Portal.Public, s.Portal.Connect, s.Portal.Staff = l[publicPort], l[connectPort], l[staffPort]
	// The portal's host differs from the others', so that redirects cross sites.
	s.Info = Info{
		PortalURL: l.url("http://localhost", publicPort), StaffURL: l.url("http://localhost", staffPort),
		TPPURL: l.url(plain, tppPort), ControlURL: l.url(plain, controlPort), Issuer: l.url(plain, issuerPort),
		AppURL: l.url(plain, detourPort), Customers: map[string]Customer{},
	}
	s.URLs = URLs{
		Connect: l.url(secure, connectPort), Heimdall: l.url(secure, heimdallPort),
		ConsentManager: l.url(secure, managerPort) + hub.ManagerPrefix, Bank: l.url(secure, bankPort),
		Provider: l.url(plain, providerPort), Directory: l.url(secure, directoryPort), Detour: l.url(plain, detourPort),
		StaffProvider: l.url(plain, staffProviderPort), AppAPI: l.url(plain, staffPort) + "/app-api",
	}
	for _, user := range cast.Users {
		if user.Staff {
			continue
		}
		var accounts []Account
		for _, a := range s.Bank.Accounts(user.Login) {
			accounts = append(accounts, Account{a.ID, a.IBAN, a.Status, a.Sole})
		}
		s.Info.Customers[user.Login] = Customer{accounts}
	}
}

func (s *Sandbox) serveAll(options Options) {
	at := tpp.Addresses{
		Site: s.Info.TPPURL, Detour: s.URLs.Detour, Keystore: s.URLs.Directory, Issuer: s.Info.Issuer,
		Portal: s.Info.PortalURL, Console: s.Info.StaffURL, App: s.Info.AppURL,
	}
	var auth *hub.JWTAuth
	if options.JWTAuth {
		s.Keystore.Publish(s.Certificates.Hub.Leaf, pki.Keys().Hub)
		s.Keystore.Publish(s.Certificates.Bank.Leaf, pki.BankSigning())
		auth = &hub.JWTAuth{Key: pki.Keys().Hub, Subject: s.Certificates.Hub.Leaf.Subject, Published: s.Keystore.of}
	}
	s.Hub = hub.New(hub.Config{
		Issuer: s.Info.Issuer, AuthorizeURL: s.Info.PortalURL + "/authorize",
		ConnectURL: s.URLs.Connect, ConnectTLS: s.Certificates.ClientTLS(s.Certificates.Hub), BankOU: bankOU, JWTAuth: auth,
		Clients: tpp.Registrations(at), Behaviours: options.Behaviours, Faults: s.Faults, Log: s.log, Now: options.Now,
	})
	s.Provider = idp.New(idp.Config{
		Issuer: s.URLs.Provider, Clients: []idp.Client{s.credentials.portal, s.credentials.app},
		DetourURL: s.URLs.Detour, Faults: s.Faults, Now: options.Now,
	})
	s.AppAPI = app.NewAPI(s.URLs.AppAPI, s.credentials.appAPIKey)
	s.App = app.Backend{API: s.AppAPI, SignIn: app.SignIn{Issuer: s.URLs.Provider, Client: s.credentials.app}}
	s.StaffProvider = s.newStaffProvider(s.credentials.portal, options.Now)
	if options.Advance != nil {
		s.nextDay = func(ctx context.Context) error {
			s.Hub.Settle() // an event on its way would arrive with an expired token
			return options.Advance(ctx, 24*time.Hour)
		}
	}
	s.TPP = tpp.New(at, s.Hub, s.Bank, options.Now, s.nextDay)

	detour := http.NewServeMux()
	detour.Handle("/", s.App.Handler(s.Info.AppURL, s.Info.TPPURL)) // it shares this origin, and so needs no port of its own
	for pattern, origin := range map[string]string{"GET /callback": s.Info.TPPURL, "GET /login/{attempt}": s.URLs.Provider} {
		detour.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) { reply.Redirect(w, origin+r.URL.RequestURI(), nil) })
	}
	oneWay, mutual := s.Certificates.ServerTLS(tls.NoClientCert), s.Certificates.ServerTLS(tls.RequireAndVerifyClientCert)
	s.serve(tppPort, nil, s.TPP.Handler())
	s.serve(controlPort, nil, s.control())
	s.serve(providerPort, nil, s.Provider.Handler())
	s.serve(staffProviderPort, nil, s.StaffProvider.Handler())
	s.serve(issuerPort, nil, s.Hub.IssuerHandler())
	s.serve(heimdallPort, mutual, s.Hub.HeimdallHandler())
	s.serve(managerPort, mutual, s.Hub.ManagerHandler())
	s.serve(bankPort, oneWay, s.Bank.Handler(s.credentials.bankToken, s.Faults))
	s.serve(directoryPort, oneWay, s.Keystore.handler(s.Faults))
	s.serve(detourPort, nil, detour)
}

// serve speaks HTTP/1.1 only, in which a fault can cut one call's connection.
func (s *Sandbox) serve(p port, config *tls.Config, handler http.Handler) {
	listener := s.listeners[p]
	if config != nil {
		listener = tls.NewListener(listener, config)
	}
	server := &http.Server{Handler: handler, ReadHeaderTimeout: time.Minute, ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelInfo)}
	s.servers = append(s.servers, server)
	go server.Serve(listener) //nolint:errcheck // it ends only by Close
}

// Announce writes sandbox.json, which tells scripts that everything listens.
func (s *Sandbox) Announce() error {
	text, err := json.MarshalIndent(s.Info, "", "  ")
	if err != nil {
		return err
	}
	return writeFile(filepath.Join(s.dir, infoFile), append(text, '\n'))
}

// Calls lists every exchange between the portal and the Hub so far.
func (s *Sandbox) Calls() []hub.Call { return s.Hub.Calls() }

// Close waits for the Hub's events, then closes every port, the portal's too.
func (s *Sandbox) Close() {
	s.Faults.Close()
	if s.Hub != nil {
		s.Hub.Close()
	}
	for _, server := range s.servers {
		_ = server.Close()
	}
	s.listeners.close()
}
