package portal

import (
	"cmp"

	"github.com/tafweed/tafweed/handlers/connect"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/web"
)

func (c core) connectSite() web.Site {
	h := &connect.Handlers{Consents: c.consents, Log: c.log}
	// Its jobs run even with the routes off, so that payments under way are finished.
	payments := payment.New(c.db, c.hub, c.bank, c.opener, c.checker, c.consents, c.notices, c.cfg.Payments, c.log)
	if c.cfg.Payments.Enabled {
		h.Payments = payments
	}
	c.hubKeys.Log, c.tppKeys.Log = c.log, c.log

	cfg := c.cfg.Connect
	cfg.ProviderID = cmp.Or(cfg.ProviderID, c.cfg.JWTAuth.ProviderID)
	trust := func() web.ConnectTrust { return c.material.Load().connectTrust }
	return web.Site{Handler: web.Connect(h, cfg, trust, c.hubAuth, web.NewGate(c.cfg.Limits, nil, c.metrics)), TLS: c.connectTLS}
}
