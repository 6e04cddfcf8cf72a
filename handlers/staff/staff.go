// Package staff handles the console's pages, on the staff listener.
package staff

import (
	"errors"
	"log/slog"
	"net/http"

	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/auth/session"
	"github.com/tafweed/tafweed/internal/console"
	"github.com/tafweed/tafweed/internal/keys/seal"
	"github.com/tafweed/tafweed/store"
	view "github.com/tafweed/tafweed/views/staff"
)

// Handlers serves the bank's staff.
type Handlers struct {
	Console  *console.Service
	Sessions *session.Staff
	Provider *oidc.Provider
	Keys     *seal.Keys
	Log      *slog.Logger
}

// A Handler answers a member of staff who has the role that its route needs.
// Require turns an error into a page.
type Handler func(http.ResponseWriter, *http.Request, store.Member) error

// frame builds the parts that every page has. The notice comes from the URL, so that it
// survives a redirect.
func frame(r *http.Request, m store.Member) view.Frame {
	f := view.Frame{Name: m.Name, Roles: m.Roles, CSRF: handlers.VisitorOf(r).CSRF}
	switch console.Result(r.URL.Query().Get("result")) {
	case console.Done:
		f.Notice = "Done. The Hub has confirmed it."
	case console.Queued:
		f.Notice = "Recorded. The Hub does not have it yet, and it is sent until it does."
	case console.Refused:
		f.Problem = "Recorded here, but the Hub refused it."
	case console.AlreadyChanged:
		f.Problem = "Nothing was changed, because the state had already moved on. This is how it stands now."
	case console.Stopped:
		f.Notice = "The payment is stopped, and no money has moved. The Hub is being told."
	case console.FileStopped:
		f.Notice = "The file is stopped. Its lines that had not been submitted are rejected, and the others go on."
	case console.PasskeyRemoved:
		f.Notice = "The passkey is removed."
	case console.TooLateToStop:
		f.Problem = "The payment was not stopped: it has already been submitted, or has ended. This is how it stands now."
	case console.Blocked:
		f.Notice = "The TPP is blocked."
	case console.Unblocked:
		f.Notice = "The block is lifted. If you blocked the TPP at the Hub too, lift that there."
	case console.Dropped:
		f.Notice = "The bulk revocation is dropped. Nothing was revoked."
	case console.HubDown:
		f.Problem = "The Hub did not answer. Try again in a moment."
	}
	return f
}

// show renders a page. If err is a console.InputError, the page shows its message. Any other
// error is returned.
func show[T any](h *Handlers, w http.ResponseWriter, r *http.Request, m store.Member, page func(view.Frame, T) templ.Component, model T, err error) error {
	f, status := frame(r, m), http.StatusOK
	if inputErr, ok := errors.AsType[console.InputError](err); ok {
		f.Problem, status = string(inputErr), http.StatusUnprocessableEntity
	} else if err != nil {
		return err
	}
	f.Blocked, err = h.blockedTPPs(r.Context())
	if err != nil {
		return err
	}
	handlers.Render(w, r, h.Log, status, page(f, model))
	return nil
}

func isInputError(err error) bool {
	_, ok := errors.AsType[console.InputError](err)
	return ok
}

func (h *Handlers) showMessage(w http.ResponseWriter, r *http.Request, m store.Member, status int, title, text string) {
	t := view.Trouble{Title: title, Text: text, Link: "/", LinkText: "Go to the search"}
	if len(m.Roles) == 0 {
		t.LinkText = "Sign in"
	}
	handlers.Render(w, r, h.Log, status, view.TroublePage(frame(r, m), t))
}

func (h *Handlers) showError(w http.ResponseWriter, r *http.Request, m store.Member, err error) {
	switch {
	case isInputError(err):
		h.showMessage(w, r, m, http.StatusUnprocessableEntity, "That cannot be done", err.Error())
	case errors.Is(err, store.ErrNotFound):
		h.showMessage(w, r, m, http.StatusNotFound, "Not found", "There is nothing at this address. The search forgives case, spaces and dashes in an id.")
	default:
		if r.Context().Err() == nil {
			h.Log.ErrorContext(r.Context(), "request failed", "route", r.Pattern, "error", err)
		}
		h.showMessage(w, r, m, http.StatusServiceUnavailable, "The console cannot answer just now",
			"The database or the staff sign-in did not answer, and the portal’s log has the cause. If you were changing something, look at its page before you try again.")
	}
}

// NotFound answers an address that no route has.
func (h *Handlers) NotFound(w http.ResponseWriter, r *http.Request) {
	m, _ := h.Sessions.Use(r.Context(), handlers.VisitorOf(r).Session) // without a session, the page only lacks its menu
	h.showError(w, r, m, store.ErrNotFound)
}

// StaleForm answers a form whose token is not this browser's.
func (h *Handlers) StaleForm(w http.ResponseWriter, r *http.Request) {
	h.showMessage(w, r, store.Member{}, http.StatusForbidden, "That form is out of date",
		"Nothing was changed. The console needs cookies, and takes forms only from its own pages.")
}
