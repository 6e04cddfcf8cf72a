package portal

import (
	"github.com/tafweed/tafweed/handlers/customer"
	"github.com/tafweed/tafweed/web"
)

func (c core) appSite(pages *customer.Handlers) web.Site {
	apiKeys := func() []string { return c.material.Load().appKeys }
	return web.Site{Handler: web.App(customer.App{Pages: pages}, apiKeys, web.NewGate(c.cfg.Limits, nil, c.metrics)), TLS: c.server("app")}
}
