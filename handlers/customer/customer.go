// Package customer handles the public listener's pages.
package customer

import (
	"errors"
	"log/slog"
	"net/http"
	"strings"

	"github.com/tafweed/tafweed/internal/platform/clock"

	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/auth/passkey"
	"github.com/tafweed/tafweed/internal/auth/session"
	"github.com/tafweed/tafweed/internal/cosign"
	"github.com/tafweed/tafweed/internal/dashboard"
	"github.com/tafweed/tafweed/internal/journey"
	"github.com/tafweed/tafweed/store"
	"github.com/tafweed/tafweed/views"
)

// Handlers serves customers and co-authorizers.
type Handlers struct {
	Journeys       *journey.Service
	Approvals      *cosign.Service
	Dashboard      *dashboard.Service
	Sessions       *session.Service
	Passkeys       *passkey.Service
	Provider       *oidc.Provider
	Theme          *views.Theme
	EncryptedRates bool
	Clock          *clock.Clock
	Log            *slog.Logger
}

// language is the visitor's own choice, else their default at the bank, else their browser's.
func language(r *http.Request, atBank string) views.Language {
	visitor := handlers.VisitorOf(r)
	if visitor.Language != "" {
		return visitor.Language
	}
	if l, ok := views.ParseLanguage(visitor.AtBank(atBank)); ok {
		return l
	}
	return views.MatchLanguage(strings.Join(r.Header.Values("Accept-Language"), ","))
}

// page is the frame of a page whose language switch leads to path.
func (h *Handlers) page(r *http.Request, path, languageAtBank string) views.Page {
	return views.Page{Language: language(r, languageAtBank), Theme: h.Theme, Path: path, CSRF: handlers.VisitorOf(r).CSRF}
}

func (h *Handlers) render(w http.ResponseWriter, r *http.Request, status int, page templ.Component) {
	handlers.Render(w, r, h.Log, status, page)
}

// problem shows an error page. Its language switch leads where its retry does,
// or else to the same explanation.
func (h *Handlers) problem(w http.ResponseWriter, r *http.Request, status int, p views.Problem) {
	path := p.Retry
	if path == "" {
		path = "/problem/" + string(p.Trouble)
	}
	h.render(w, r, status, views.ProblemPage(h.page(r, path, ""), p))
}

// failed answers an error that no page of its own explains.
func (h *Handlers) failed(w http.ResponseWriter, r *http.Request, err error, retry string) {
	if errors.Is(err, store.ErrNotFound) {
		h.NotFound(w, r)
		return
	}
	if r.Context().Err() == nil {
		h.Log.ErrorContext(r.Context(), "request failed", "route", r.Pattern, "error", err)
	}
	h.problem(w, r, http.StatusServiceUnavailable, views.Problem{Trouble: views.Unavailable, Retry: retry})
}

// NotFound is the one answer for what does not exist and for what is someone else's.
func (h *Handlers) NotFound(w http.ResponseWriter, r *http.Request) {
	h.problem(w, r, http.StatusNotFound, views.Problem{Trouble: views.NotFound})
}

// Problem shows an explanation again, in another language.
func (h *Handlers) Problem(w http.ResponseWriter, r *http.Request) {
	switch trouble := views.Trouble(r.PathValue("trouble")); trouble {
	case views.InvalidRequest, views.Unavailable, views.NoCookies, views.StaleForm:
		h.problem(w, r, http.StatusOK, views.Problem{Trouble: trouble})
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

// pageOfForm relies on a form posting to its own page or just below it.
func pageOfForm(r *http.Request) string {
	if parts := strings.Split(r.URL.EscapedPath(), "/"); len(parts) > 2 && parts[1] != "" {
		return strings.Join(parts[:3], "/")
	}
	return home
}

// withNotice has the page at path show a notice. It is in the URL so that it
// belongs to one tab and survives the redirect.
func withNotice(path string, notice views.Notice) string { return path + "?notice=" + string(notice) }

func noticeOf(r *http.Request) views.Notice {
	switch notice := views.Notice(r.URL.Query().Get("notice")); notice {
	case views.ChooseAccount, views.Changed, views.StepUpFailed, views.TryAgain, views.CannotSign, views.TooLateToCancel,
		views.PasskeyAdded, views.PasskeyRemoved, views.PasskeysUnchanged:
		return notice
	}
	return ""
}
