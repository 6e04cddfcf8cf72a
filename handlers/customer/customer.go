// Package customer handles the public listener's pages.
package customer

import (
	"log/slog"
	"net/http"
	"strings"
	"sync"

	"github.com/tafweed/tafweed/internal/platform/clock"

	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/auth/passkey"
	"github.com/tafweed/tafweed/internal/auth/session"
	"github.com/tafweed/tafweed/internal/cosign"
	"github.com/tafweed/tafweed/internal/dashboard"
	"github.com/tafweed/tafweed/internal/journey"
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

	lastLogged sync.Map // the latest reference of each views.Trouble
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
