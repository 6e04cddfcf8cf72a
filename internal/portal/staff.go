package portal

import "github.com/tafweed/tafweed/web"

func (c core) staffSite() web.Site { return web.Site{Handler: web.Staff(c.db.Ping)} }
