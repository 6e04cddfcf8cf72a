package web

import (
	"crypto/subtle"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"

	"github.com/tafweed/tafweed/handlers"
)

// maxForm is room for some hundreds of accounts.
const maxForm = 64 << 10

// A formGuard refuses the forms that do not come from a site's own pages, and logs why.
type formGuard struct {
	origin  string // from the configuration, because a proxy may change Host
	log     *slog.Logger
	refusal http.HandlerFunc
}

// sameOrigin refuses a form that the browser says came from another site.
func (g formGuard) sameOrigin(next http.Handler) http.Handler {
	return g.require(g.checkOrigin, next)
}

// withToken parses a form, and refuses one without this browser's token.
func (g formGuard) withToken(next http.HandlerFunc) http.Handler {
	return http.MaxBytesHandler(g.require(checkToken, next), maxForm)
}

func (g formGuard) require(check func(*http.Request) error, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if err := check(r); err != nil {
			g.log.WarnContext(r.Context(), "form refused", "site", g.origin, "cause", err)
			g.refusal(w, r)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// checkOrigin passes a request that has neither header, which leaves it to the token.
// http.CrossOriginProtection is not used because it also trusts Host.
func (g formGuard) checkOrigin(r *http.Request) error {
	site, origin := r.Header.Get("Sec-Fetch-Site"), r.Header.Get("Origin")
	switch {
	case r.Method == http.MethodGet || r.Method == http.MethodHead || r.Method == http.MethodOptions:
		return nil
	case site == "same-origin" || site == "none":
		return nil
	case site != "":
		return fmt.Errorf("the browser sent it from another site: Sec-Fetch-Site is %.20q and Origin is %.100q", site, origin)
	case origin == "" || origin == g.origin:
		return nil
	case origin == "null":
		return errors.New("the browser hid its origin: check that no proxy sets Referrer-Policy to no-referrer")
	}
	return fmt.Errorf("its Origin is %.100q, which is not that of the configured URL", origin)
}

func checkToken(r *http.Request) error {
	// Drop what does not parse from the query, or ParseForm would refuse the form for it.
	r.URL.RawQuery = r.URL.Query().Encode()
	err := r.ParseForm()
	_, tooLarge := errors.AsType[*http.MaxBytesError](err)
	visitor, token := handlers.VisitorOf(r), r.PostForm.Get("csrf")
	isToken := func(ours string) bool { return subtle.ConstantTimeCompare([]byte(token), []byte(ours)) == 1 }
	switch {
	case tooLarge:
		return fmt.Errorf("it is larger than %d bytes", maxForm)
	case err != nil:
		return errors.New("its body cannot be read as a form") // err may quote what the person typed
	case isToken(visitor.CSRF) || slices.ContainsFunc(visitor.OtherCSRF, isToken):
		return nil
	case !visitor.Returning:
		return errors.New("it came without our cookie")
	case token == "":
		return errors.New("it has no token")
	}
	return errors.New("its token is not this browser's")
}
