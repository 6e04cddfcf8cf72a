// Package handlers holds what the handlers of every listener share: who is
// asking, and how a page is sent. A handler reads HTTP, calls one service and
// renders a view.
package handlers

import (
	"bytes"
	"context"
	"log/slog"
	"net/http"
	"strconv"

	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/views"
)

// Visitor is what a browser's cookies say.
type Visitor struct {
	Browser   string         // a keyed hash of the browser cookie
	Aliases   []string       // the same of its other cookies: tabs that open together get one each
	OtherCSRF []string       // the tokens that go with those
	Returning bool           // the cookie came with this request, so the browser keeps cookies
	CSRF      string         // the token for its forms
	Language  views.Language // the one it chose, or empty
	Session   string         // its session's token, or empty

	// AtBank returns the default language of the last customer in this browser. A non-empty
	// argument replaces it first.
	AtBank func(language string) string
	// KeepSession replaces the session's cookie, or with an empty token removes it.
	KeepSession func(token string) error
}

// IDs lists all that the browser is known by.
func (v Visitor) IDs() []string { return append([]string{v.Browser}, v.Aliases...) }

type visitorKey struct{}

// WithVisitor is for the middleware that reads the cookies.
func WithVisitor(r *http.Request, v Visitor) *http.Request {
	return r.WithContext(context.WithValue(r.Context(), visitorKey{}, v))
}

// VisitorOf is the request's visitor.
func VisitorOf(r *http.Request) Visitor {
	v, _ := r.Context().Value(visitorKey{}).(Visitor)
	return v
}

// Render renders into a buffer first, so that an error never sends half a page.
func Render(w http.ResponseWriter, r *http.Request, log *slog.Logger, status int, page templ.Component) {
	var html bytes.Buffer
	if err := page.Render(context.WithoutCancel(r.Context()), &html); err != nil {
		log.ErrorContext(r.Context(), "page not rendered", "route", r.Pattern, "error", err)
		http.Error(w, http.StatusText(http.StatusInternalServerError), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Add("Vary", "Accept-Encoding")
	body := html.Bytes()
	if mayCompress(r) {
		w.Header().Set("Content-Encoding", "gzip")
		body = compressed(body)
	}
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body) // it fails only if the client has disconnected
}

// SeeOther redirects to the URL exactly as given, which http.Redirect does not promise.
func SeeOther(w http.ResponseWriter, to string) {
	w.Header().Set("Location", to)
	w.WriteHeader(http.StatusSeeOther)
}
