package portal

import (
	"github.com/tafweed/tafweed/handlers/connect"
	"github.com/tafweed/tafweed/web"
)

func (c core) connectSite() web.Site {
	h := &connect.Handlers{Mirror: c.mirror, Log: c.log}
	return web.Site{Handler: web.Connect(h, c.cfg.Connect), TLS: c.connectTLS}
}
