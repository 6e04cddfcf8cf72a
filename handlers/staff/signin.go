package staff

import (
	"errors"
	"net/http"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/auth/role"
	"github.com/tafweed/tafweed/internal/auth/session"
	"github.com/tafweed/tafweed/store"
)

// maxReturnPath keeps the state parameter short enough for any provider.
const maxReturnPath = 400

// Require lets only a signed-in member of staff with the role through to next.
func (h *Handlers) Require(needs role.Role, next Handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		m, err := h.Sessions.Use(r.Context(), handlers.VisitorOf(r).Session)
		switch {
		case errors.Is(err, session.ErrNotSignedIn):
			err = h.signIn(w, r)
		case err != nil:
		case !m.Roles.Has(needs):
			h.showMessage(w, r, m, http.StatusForbidden, "Your role does not allow this", "It needs the "+string(needs)+" role.")
		default:
			err = next(w, r, m)
		}
		if err != nil {
			h.showError(w, r, m, err)
		}
	}
}

// signIn redirects to the provider. A POST cannot be repeated after sign-in, so it gets an error page.
func (h *Handlers) signIn(w http.ResponseWriter, r *http.Request) error {
	if r.Method == http.MethodPost {
		h.showMessage(w, r, store.Member{}, http.StatusForbidden, "Your session has ended", "Nothing was changed. Sign in, and then do it again.")
		return nil
	}
	back := r.URL.RequestURI()
	if len(back) > maxReturnPath {
		back = "/"
	}
	to, err := h.Provider.Begin(r.Context(), oidc.Attempt{Purpose: oidc.ForSession, Ref: back}, handlers.VisitorOf(r).Browser, "en")
	if err == nil {
		handlers.SeeOther(w, to)
	}
	return err
}

// Callback takes the staff provider's answer.
func (h *Handlers) Callback(w http.ResponseWriter, r *http.Request) {
	if r.Method == http.MethodHead {
		return
	}
	visitor, nobody := handlers.VisitorOf(r), store.Member{}
	attempt, err := h.Provider.Attempt(r.Context(), r.URL.Query().Get("state"), visitor.IDs()...)
	if err != nil && visitor.Returning && attempt.Ref != "" {
		// Tabs that open together each get a cookie, and only the last one stays.
		handlers.SeeOther(w, attempt.Ref)
		return
	}
	if err != nil {
		h.showMessage(w, r, nobody, http.StatusBadRequest, "The sign-in did not begin in this browser",
			"Sign in again here. If this page comes back, allow cookies for the console.")
		return
	}
	token, err := h.Sessions.Start(r.Context(), attempt, r.URL.Query(), visitor.Session)
	if err == nil {
		err = visitor.KeepSession(token)
	}
	switch {
	case errors.Is(err, session.ErrNoRole):
		h.showMessage(w, r, nobody, http.StatusForbidden, "You have no role in this console",
			"Ask whoever manages staff access for the viewer, operator or auditor role.")
	case errors.Is(err, oidc.ErrCodeUsed): // a reload: the session is there, or a new sign-in follows
		handlers.SeeOther(w, attempt.Ref)
	case errors.Is(err, oidc.ErrRefused):
		h.showMessage(w, r, nobody, http.StatusForbidden, "You are not signed in", "The sign-in was cancelled, came too late or was not strong enough. The portal’s log has the cause.")
	case err != nil:
		h.showError(w, r, nobody, err)
	default:
		handlers.SeeOther(w, attempt.Ref)
	}
}

// SignOut ends the session.
func (h *Handlers) SignOut(w http.ResponseWriter, r *http.Request, m store.Member) error {
	visitor := handlers.VisitorOf(r)
	next, err := h.Sessions.SignOut(r.Context(), visitor.Session, m)
	if err := errors.Join(err, visitor.KeepSession("")); err != nil {
		return err
	}
	handlers.SeeOther(w, next)
	return nil
}

// SignedOut is the page after signing out.
func (h *Handlers) SignedOut(w http.ResponseWriter, r *http.Request) {
	h.showMessage(w, r, store.Member{}, http.StatusOK, "You have signed out", "Your session has ended on the server.")
}
