// Package portal builds the whole portal from its configuration, and runs it.
package portal

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/platform/clock"

	"golang.org/x/sync/errgroup"

	"github.com/tafweed/tafweed/internal/hubsync"
	"github.com/tafweed/tafweed/internal/keys/seal"
	"github.com/tafweed/tafweed/internal/notify"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/platform/logs"
	"github.com/tafweed/tafweed/internal/validate"
	"github.com/tafweed/tafweed/store"
	"github.com/tafweed/tafweed/web"
)

// Portal is a portal that is ready to serve.
type Portal struct {
	store                       *store.Store
	log                         *slog.Logger
	rotation                    *rotation
	public, connect, staff, app web.Site
}

// Open loads the keys and the theme, migrates the database and wires the services.
// It calls no other system, so it succeeds while they are down. Only tests and the sandbox give a clock.
func Open(ctx context.Context, cfg config.Config, clk *clock.Clock, log *slog.Logger) (*Portal, error) {
	log = logs.Tagged(log)
	files := fingerprint(cfg)
	parts, found := load(cfg, clk)
	if err := found.err(); err != nil {
		return nil, err
	}
	db, err := store.Open(ctx, cfg.Database, parts.dataKeys, parts.hasher, clk, log)
	if err != nil {
		return nil, err
	}
	if err := db.Migrate(ctx); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	if err := db.BindKeys(ctx, parts.dataKeys); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	if lacksTrustedProxy(cfg) {
		log.WarnContext(ctx, "public.trusted_proxies "+proxyAdvice)
	}

	core := newCore(cfg, parts, db, log)
	store.Every(db, 10*time.Minute, "delete_expired", db.DeleteExpired)
	store.Every(db, 10*time.Minute, "add_company_keys", db.AddCompanyKeys)
	store.Every(db, time.Hour, "apply_retention", func(ctx context.Context) error { return db.ApplyRetention(ctx, cfg.Retention) })
	parts.metrics.Watch(db)
	parts.observeProviders(log)
	pages := core.customerHandlers()
	staff, app := core.staffSite(), core.appSite(pages)
	if cfg.App.On() && cfg.App.Listen == "" {
		staff.Handler = web.WithApp(staff.Handler, app.Handler)
	}
	return &Portal{
		store: db, log: log, rotation: &rotation{core: core, files: files, requested: make(chan struct{}, 1)},
		public: core.publicSite(pages), connect: core.connectSite(), staff: staff, app: app,
	}, nil
}

const proxyAdvice = "is empty, but TLS ends at a proxy: add the proxy's address, or all customers share one rate limit"

func lacksTrustedProxy(cfg config.Config) bool {
	return strings.HasPrefix(cfg.Public.URL, "https://") && cfg.Public.Cert == "" && len(cfg.Public.TrustedProxies) == 0
}

// core is what more than one listener uses.
type core struct {
	parts
	cfg      config.Config
	db       *store.Store
	log      *slog.Logger
	checker  *validate.Checker
	notices  *notify.Service
	consents *hubsync.Service
}

func newCore(cfg config.Config, p parts, db *store.Store, log *slog.Logger) core {
	c := core{parts: p, cfg: cfg, db: db, log: log}
	served := cfg.Consents
	if !cfg.TakesFiles() {
		served.FileTypes = nil
	}
	c.checker = validate.New(p.opener, p.bank, p.hub, served)
	c.notices = notify.New(db, p.bank, cfg)
	c.consents = hubsync.New(db, p.hub, c.checker, c.notices, cfg, log)
	return c
}

// OpenStore opens the configured database without migrating it. It creates an empty one if
// there is none.
func OpenStore(ctx context.Context, cfg config.Config, clk *clock.Clock, log *slog.Logger) (*store.Store, error) {
	keys, keysErr := seal.ParseKeys(string(cfg.Secrets.DataKeys))
	hasher, hasherErr := seal.ParseHasher(string(cfg.Secrets.HashKey))
	if err := errors.Join(keysErr, hasherErr); err != nil {
		return nil, err
	}
	return store.Open(ctx, cfg.Database, keys, hasher, clk, log)
}

// RunTimers does all periodic work now. A test calls it after it has moved the clock.
func (p *Portal) RunTimers(ctx context.Context) error { return p.store.RunTimers(ctx) }

// Listeners are the portal's sockets. Connect and App are nil where they have no address.
type Listeners struct {
	Public, Connect, Staff, App net.Listener
}

// Listen opens the configured addresses.
func Listen(cfg config.Config) (Listeners, error) {
	var errs config.Errors
	listen := func(key, address string) net.Listener {
		if address == "" {
			return nil
		}
		listener, err := net.Listen("tcp", address)
		errs.Add(key, err)
		return listener
	}
	l := Listeners{
		Public:  listen("public.listen", cfg.Public.Listen),
		Connect: listen("connect.listen", cfg.Connect.Listen),
		Staff:   listen("staff.listen", cfg.Staff.Listen),
		App:     listen("app.listen", cfg.App.Listen),
	}
	if err := errs.Err(); err != nil {
		l.Close()
		return Listeners{}, err
	}
	return l, nil
}

// Close frees sockets that will not be served.
func (l Listeners) Close() {
	for _, listener := range []net.Listener{l.Public, l.Connect, l.Staff, l.App} {
		if listener != nil {
			listener.Close()
		}
	}
}

// Serve answers requests, runs jobs and follows the key files until ctx ends. It
// then lets the work finish and closes the database.
func (p *Portal) Serve(ctx context.Context, l Listeners) error {
	p.public.Listener, p.connect.Listener, p.staff.Listener, p.app.Listener = l.Public, l.Connect, l.Staff, l.App
	sites := slices.DeleteFunc([]web.Site{p.public, p.connect, p.staff, p.app}, func(site web.Site) bool { return site.Listener == nil })
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return web.Serve(ctx, p.log, sites...) })
	group.Go(func() error {
		p.rotation.watch(ctx)
		return nil
	})
	group.Go(func() error {
		if err := p.store.Work(ctx); err != nil {
			return fmt.Errorf("run jobs: %w", err)
		}
		return nil
	})
	return errors.Join(group.Wait(), p.store.Close())
}
