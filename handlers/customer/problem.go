package customer

import (
	"errors"
	"log/slog"
	"net/http"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/platform/errorcode"
	"github.com/tafweed/tafweed/store"
	"github.com/tafweed/tafweed/views"
)

// reference makes the code for an error page, and logs it with the cause, if one is known.
func (h *Handlers) reference(r *http.Request, status int, trouble views.Trouble, cause error) string {
	code := errorcode.Code{At: h.Clock.Now(), Kind: errorcode.Kind(trouble)}.String()
	log := func(level slog.Level, message string, more ...any) {
		h.Log.Log(r.Context(), level, message, append([]any{"reference", code, "trouble", trouble, "status", status, "route", r.Pattern}, more...)...)
	}
	switch {
	case r.Context().Err() != nil: // nobody will read the page
	case cause != nil && trouble == views.Unavailable:
		log(slog.LevelError, "request failed", "error", cause)
	case cause != nil:
		log(slog.LevelInfo, "request refused", "error", cause)
	default: // anyone can ask for such pages without limit, so each code is logged once
		if last, _ := h.lastLogged.Swap(trouble, code); last != code {
			log(slog.LevelInfo, "error page shown")
		}
	}
	return code
}

// problem shows an error page. Its language switch leads where its retry does,
// or else to the same explanation.
func (h *Handlers) problem(w http.ResponseWriter, r *http.Request, status int, p views.Problem) {
	if p.Reference == "" {
		p.Reference = h.reference(r, status, p.Trouble, nil)
	}
	path := p.Retry
	if path == "" {
		path = "/problem/" + string(p.Trouble) + "?reference=" + p.Reference
	}
	h.render(w, r, status, views.ProblemPage(h.page(r, path, ""), p))
}

// problemFrom is problem for a trouble whose cause is known.
func (h *Handlers) problemFrom(w http.ResponseWriter, r *http.Request, cause error, status int, p views.Problem) {
	p.Reference = h.reference(r, status, p.Trouble, cause)
	h.problem(w, r, status, p)
}

// failed answers an error that no page of its own explains.
func (h *Handlers) failed(w http.ResponseWriter, r *http.Request, err error, retry string) {
	if errors.Is(err, store.ErrNotFound) {
		h.NotFound(w, r)
		return
	}
	h.problemFrom(w, r, err, http.StatusServiceUnavailable, views.Problem{Trouble: views.Unavailable, Retry: retry})
}

// NotFound is the one answer for what does not exist and for what is someone else's.
func (h *Handlers) NotFound(w http.ResponseWriter, r *http.Request) {
	h.problem(w, r, http.StatusNotFound, views.Problem{Trouble: views.NotFound})
}

// Problem shows an explanation again, in another language, with the reference that it had.
func (h *Handlers) Problem(w http.ResponseWriter, r *http.Request) {
	p := views.Problem{Trouble: views.Trouble(r.PathValue("trouble"))}
	if code, ok := errorcode.Parse(r.URL.Query().Get("reference")); ok && code.Kind == errorcode.Kind(p.Trouble) {
		p.Reference = code.String()
	}
	switch p.Trouble {
	case views.InvalidRequest, views.Unavailable, views.NoCookies, views.StaleForm:
		h.problem(w, r, http.StatusOK, p)
	case views.NotFound:
		h.problem(w, r, http.StatusNotFound, p)
	default:
		h.NotFound(w, r)
	}
}

// StaleForm answers a form whose token is not this browser's, and leads back to its page.
func (h *Handlers) StaleForm(w http.ResponseWriter, r *http.Request) {
	p := views.Problem{Trouble: views.StaleForm, Retry: pageOfForm(r)}
	if !handlers.VisitorOf(r).Returning {
		p.Trouble = views.NoCookies
	}
	h.problem(w, r, http.StatusForbidden, p)
}
