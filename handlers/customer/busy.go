package customer

import (
	"net/http"
	"strings"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/views"
)

// Busy answers a request that is over a limit. Nothing was done, so the same link still works.
func (h *Handlers) Busy(w http.ResponseWriter, r *http.Request, status int) {
	retry := pageOfForm(r)
	switch {
	case r.URL.Path == config.HandOverPath: // its query has a secret
		retry = config.HandOverPath
	case r.Method == http.MethodGet:
		retry = "/" + strings.TrimLeft(r.URL.RequestURI(), `/\`) // never another host
	}
	h.problem(w, r, status, views.Problem{Trouble: views.Unavailable, Retry: retry})
}
