package portal

import (
	"net/http"

	"github.com/tafweed/tafweed/handlers/staff"
	"github.com/tafweed/tafweed/internal/auth/passkey"
	"github.com/tafweed/tafweed/internal/auth/session"
	"github.com/tafweed/tafweed/internal/console"
	"github.com/tafweed/tafweed/web"
)

func (c core) staffSite() web.Site {
	passkeys := &passkey.Service{Store: c.db, Enabled: c.cfg.Passkeys.Enabled}      // staff only remove them
	service := console.New(c.db, c.hub, c.bank, c.consents, passkeys, c.cfg, c.log) // its jobs run on a node without the console too
	var pages http.Handler
	if c.staffProvider != nil {
		sessions := &session.Staff{
			Store: c.db, Provider: c.staffProvider, IdleTimeout: c.cfg.Staff.IdleTimeout,
			RolesClaim: c.cfg.StaffSignIn.RolesClaim, Roles: c.cfg.StaffSignIn.Roles,
		}
		h := &staff.Handlers{Console: service, Sessions: sessions, Provider: c.staffProvider, Keys: c.dataKeys, Log: c.log}
		pages = web.Console(h, c.cfg.Staff.URL, c.hasher)
	}
	return web.Site{Handler: web.Staff(c.db.Writable, c.metrics.Handler(), pages), TLS: c.staffTLS}
}
