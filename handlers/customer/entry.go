package customer

import (
	"errors"
	"net/http"
	"strings"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/views"
)

// Authorize is where a TPP sends the customer.
func (h *Handlers) Authorize(w http.ResponseWriter, r *http.Request) {
	if r.Method == http.MethodHead {
		return
	}
	again := r.URL.RequestURI()
	if !byPerson(r) {
		// A browser drops a speculative reply that is no success, and asks again on the click.
		h.problem(w, r, http.StatusForbidden, views.Problem{Trouble: views.Unavailable, Retry: again})
		return
	}
	id, err := h.Journeys.Enter(r.Context(), r.URL.RawQuery)
	switch redirect, redirected := errors.AsType[*hub.Redirect](err); {
	case redirected:
		handlers.SeeOther(w, redirect.URL)
	case hub.Refused(err):
		h.problemFrom(w, r, err, http.StatusBadRequest, views.Problem{Trouble: views.InvalidRequest})
	case err != nil:
		h.failed(w, r, err, again)
	default:
		handlers.SeeOther(w, journeyPath(id))
	}
}

// byPerson tells a person's visit from a prefetch, a preview or a frame, none of
// which may use up the request.
func byPerson(r *http.Request) bool {
	for _, name := range []string{"Sec-Purpose", "Purpose", "X-Purpose", "X-Moz"} {
		if purpose := strings.ToLower(r.Header.Get(name)); strings.Contains(purpose, "prefetch") || strings.Contains(purpose, "preview") {
			return false
		}
	}
	destination := r.Header.Get("Sec-Fetch-Dest")
	if destination == "empty" { // as when a service worker of the bank's main site passes a visit on
		return r.Header.Get("Sec-Fetch-Mode") == "navigate"
	}
	return destination == "" || destination == "document"
}
