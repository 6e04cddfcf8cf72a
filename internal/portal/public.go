package portal

import (
	"cmp"

	"github.com/tafweed/tafweed/handlers/customer"
	"github.com/tafweed/tafweed/internal/auth/passkey"
	"github.com/tafweed/tafweed/internal/auth/session"
	"github.com/tafweed/tafweed/internal/cosign"
	"github.com/tafweed/tafweed/internal/dashboard"
	"github.com/tafweed/tafweed/internal/journey"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/platform/siteurl"
	"github.com/tafweed/tafweed/web"
)

// customerHandlers serve both the public site and the app API.
func (c core) customerHandlers() *customer.Handlers {
	passkeys := &passkey.Service{Store: c.db, Bank: c.bank, Provider: c.provider, SiteURL: siteurl.Origin(c.cfg.Public.URL), Enabled: c.cfg.Passkeys.Enabled}
	journeys := &journey.Service{
		Store: c.db, Hub: c.hub, Bank: c.bank, Provider: c.provider, Checker: c.checker, Consents: c.consents,
		Passkeys: passkeys, Hasher: c.hasher, Log: c.log, IdleTimeout: c.cfg.Journey.IdleTimeout,
		MaxOpen: c.cfg.Limits.OpenJourneys, KeepFinished: c.cfg.Retention.Journeys, Charges: c.cfg.Consents.Charges,
		HandOver: c.cfg.App.HandOver, LinkURL: cmp.Or(c.cfg.App.LinkURL, c.cfg.Public.URL+config.HandOverPath),
	}
	journeys.RegisterJobs()
	approvals := &cosign.Service{Store: c.db, Hub: c.hub, Bank: c.bank, Provider: c.provider, Passkeys: passkeys, Consents: c.consents, Log: c.log}
	approvals.RegisterJobs()
	sessions := &session.Service{Store: c.db, Bank: c.bank, Provider: c.provider, IdleTimeout: c.cfg.Journey.IdleTimeout}

	return &customer.Handlers{
		Journeys: journeys, Approvals: approvals, Sessions: sessions, Passkeys: passkeys, Provider: c.provider,
		Dashboard: &dashboard.Service{
			Store: c.db, Hub: c.hub, Bank: c.bank, Consents: c.consents, Log: c.log, KeepRecords: c.cfg.Retention.Records,
		},
		Theme: c.theme, EncryptedRates: c.cfg.Consents.EncryptedFinanceRates, Clock: c.clock, Log: c.log,
	}
}

func (c core) publicSite(h *customer.Handlers) web.Site {
	gate := web.NewGate(c.cfg.Limits, c.cfg.Public.TrustedProxies, c.metrics)
	return web.Site{Handler: web.Public(h, c.cfg.Public.URL, c.hasher, gate, c.associations), TLS: c.publicTLS}
}
