package customer

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/auth/passkey"
	"github.com/tafweed/tafweed/internal/auth/session"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
	"github.com/tafweed/tafweed/views"
)

// home is where a signed-in customer starts.
const home = "/consents"

// askAgain marks a callback that we have redirected, to see whether the browser keeps cookies.
const askAgain = "again"

// Callback takes every answer of the bank's provider.
func (h *Handlers) Callback(w http.ResponseWriter, r *http.Request) {
	visitor, answer := handlers.VisitorOf(r), r.URL.Query()
	if r.Method == http.MethodHead {
		return
	}
	if answer.Has("lang") && !answer.Has("state") { // the language switch of that page
		h.begunElsewhere(w, r, consent.TPP{})
		return
	}
	attempt, err := h.Provider.Attempt(r.Context(), answer.Get("state"), visitor.IDs()...)
	switch {
	case err != nil:
		h.otherBrowser(w, r, attempt)
	case attempt.Purpose == oidc.ForSession:
		h.startSession(w, r, attempt)
	case attempt.Purpose == oidc.ForApproval:
		h.completeApproval(w, r, attempt)
	case attempt.Purpose == passkey.ForAdding || attempt.Purpose == passkey.ForRemoving:
		h.completeChange(w, r, attempt)
	default:
		next, err := h.Journeys.Authenticated(r.Context(), attempt, answer, caller(r))
		h.follow(w, r, store.JourneyID(attempt.Ref), next, err)
	}
}

// otherBrowser answers a callback whose attempt this browser did not begin.
func (h *Handlers) otherBrowser(w http.ResponseWriter, r *http.Request, attempt oidc.Attempt) {
	var start string // the page from which this browser can begin again
	switch attempt.Purpose {
	case oidc.ForJourney:
		tpp, _ := h.Journeys.Unclaimed(r.Context(), store.JourneyID(attempt.Ref))
		h.begunElsewhere(w, r, tpp)
		return
	case oidc.ForSession:
		start = attempt.Ref
	case oidc.ForApproval:
		start = approvalPath(consent.ID(attempt.Ref))
	case passkey.ForAdding, passkey.ForRemoving:
		start = passkeysPath
	default:
		h.problem(w, r, http.StatusBadRequest, views.Problem{Trouble: views.StaleForm, Retry: home})
		return
	}
	switch query := r.URL.Query(); {
	case handlers.VisitorOf(r).Returning:
		handlers.SeeOther(w, start)
	case query.Has(askAgain):
		h.problem(w, r, http.StatusBadRequest, views.Problem{Trouble: views.NoCookies, Retry: start})
	default: // this reply sets a cookie, and the next request shows whether the browser keeps it
		handlers.SeeOther(w, oidc.CallbackPath+"?"+url.Values{askAgain: {""}, "state": {query.Get("state")}}.Encode())
	}
}

// begunElsewhere offers no retry, because a journey belongs to the browser that opened it.
func (h *Handlers) begunElsewhere(w http.ResponseWriter, r *http.Request, from consent.TPP) {
	p := views.Problem{Trouble: views.OtherBrowser, TPP: from, Reference: h.reference(r, http.StatusBadRequest, views.OtherBrowser, nil)}
	h.render(w, r, http.StatusBadRequest, views.ProblemPage(h.page(r, oidc.CallbackPath, ""), p))
}

// signedIn returns the visitor's session. Without one it answers the request,
// with a sign-in that comes back to path.
func (h *Handlers) signedIn(w http.ResponseWriter, r *http.Request, path string) (store.Session, bool) {
	visitor := handlers.VisitorOf(r)
	current, err := h.Sessions.Use(r.Context(), visitor.Session)
	if errors.Is(err, session.ErrNotSignedIn) {
		var to string
		attempt := oidc.Attempt{Purpose: oidc.ForSession, Ref: path}
		to, err = h.Provider.Begin(r.Context(), attempt, visitor.Browser, string(language(r, "")))
		if err == nil {
			handlers.SeeOther(w, to)
			return store.Session{}, false
		}
	}
	if err != nil {
		h.failed(w, r, err, path)
	}
	return current, err == nil
}

func (h *Handlers) startSession(w http.ResponseWriter, r *http.Request, attempt oidc.Attempt) {
	visitor := handlers.VisitorOf(r)
	token, err := h.Sessions.Start(r.Context(), attempt, r.URL.Query(), visitor.Session)
	if err == nil {
		err = visitor.KeepSession(token)
	}
	switch {
	case errors.Is(err, oidc.ErrCodeUsed): // a reload: the session is there, or a new sign-in follows
		handlers.SeeOther(w, attempt.Ref)
	case errors.Is(err, oidc.ErrRefused):
		h.problemFrom(w, r, err, http.StatusForbidden, views.Problem{Trouble: views.NotSignedIn, Retry: attempt.Ref})
	case err != nil:
		h.failed(w, r, err, attempt.Ref)
	default:
		handlers.SeeOther(w, attempt.Ref)
	}
}

// SignOut ends the session.
func (h *Handlers) SignOut(w http.ResponseWriter, r *http.Request) {
	visitor := handlers.VisitorOf(r)
	next, err := h.Sessions.SignOut(r.Context(), visitor.Session)
	if err := errors.Join(err, visitor.KeepSession("")); err != nil {
		h.failed(w, r, err, home)
		return
	}
	handlers.SeeOther(w, next)
}

// SignedOut says so, and offers a new sign-in.
func (h *Handlers) SignedOut(w http.ResponseWriter, r *http.Request) {
	h.render(w, r, http.StatusOK, views.ProblemPage(h.page(r, oidc.SignedOutPath, ""), views.Problem{Trouble: views.SignedOut, Retry: home}))
}

func (h *Handlers) member(s store.Session) views.Member {
	return views.Member{Name: s.Person.Name, SignOut: "/signout", Passkeys: h.Passkeys.Enabled}
}

func holder(r *http.Request, s store.Session) passkey.Holder {
	return passkey.Holder{Person: s.Person, SignIn: s.SignIn, Browser: handlers.VisitorOf(r).Browser, Language: string(language(r, s.Language))}
}
