package web

import (
	"crypto/rand"
	"net/http"
	"slices"
	"strings"

	"github.com/gorilla/securecookie"
	"github.com/gorilla/sessions"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/keys/seal"
	"github.com/tafweed/tafweed/internal/platform/siteurl"
	"github.com/tafweed/tafweed/views"
)

// A jar holds one site's cookies. Each cookie has one value, so that a response to one tab
// cannot overwrite what another tab has just set.
type jar struct {
	prefix string
	store  *sessions.CookieStore
	hasher seal.Hasher
}

func newJar(name, siteURL string, hasher seal.Hasher) jar {
	// The __Host- prefix demands Path=/, so two sites on one host need different names.
	name += strings.ReplaceAll(siteurl.BasePath(siteURL), "/", "_")
	store := sessions.NewCookieStore([]byte(hasher.Sum("cookie", name)))
	store.Codecs[0].(*securecookie.SecureCookie).SetSerializer(oneValue{})
	store.MaxAge(0) // session cookies; the server decides when their contents expire
	// Lax, because a Strict cookie is withheld on arrival from the TPP or the provider.
	store.Options = &sessions.Options{Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode}
	if strings.HasPrefix(siteURL, "https://") {
		store.Options.Secure = true
		name = "__Host-" + name // another subdomain cannot set a cookie with this prefix
	}
	return jar{name + "_", store, hasher}
}

// oneValue is both the key of a cookie's string and a serializer that stores the string
// unchanged. The default serializer, gob, is slow because it builds a decoder for each
// read.
type oneValue struct{}

func (key oneValue) Serialize(values any) ([]byte, error) {
	return []byte(values.(map[any]any)[key].(string)), nil
}

func (key oneValue) Deserialize(text []byte, values any) error {
	*values.(*map[any]any) = map[any]any{key: string(text)}
	return nil
}

// get is empty for a cookie that is missing or not signed by us.
func (j jar) get(r *http.Request, name string) string {
	cookie, _ := j.store.New(r, j.prefix+name)
	value, _ := cookie.Values[oneValue{}].(string)
	return value
}

// set removes the cookie if value is empty.
func (j jar) set(w http.ResponseWriter, r *http.Request, name, value string) error {
	cookie := sessions.NewSession(j.store, j.prefix+name)
	cookie.Options = new(*j.store.Options)
	cookie.Values[oneValue{}] = value
	if value == "" {
		cookie.Options.MaxAge = -1
	}
	return j.store.Save(r, w, cookie)
}

// preference returns a function that stores its argument in a cookie, unless it is empty,
// and returns the current value.
func (j jar) preference(w http.ResponseWriter, r *http.Request, name string) func(string) string {
	last := j.get(r, name)
	return func(value string) string {
		if value != "" && value != last {
			last = value
			_ = j.set(w, r, name, value) // it is only a preference
		}
		return last
	}
}

// browserCookie begins the name of each cookie that identifies a browser. Tabs that open together
// without one are each sent their own. The names differ, so that none replaces one that is in use.
const browserCookie = "browser"

// browsers lists the values of those cookies, in an order that does not depend on the browser.
func (j jar) browsers(r *http.Request) (values []string) {
	for _, cookie := range r.Cookies() {
		if strings.HasPrefix(cookie.Name, j.prefix+browserCookie) {
			values = append(values, j.get(r, strings.TrimPrefix(cookie.Name, j.prefix)))
		}
	}
	slices.Sort(values)
	return slices.DeleteFunc(values, func(value string) bool { return value == "" })
}

// visitors tells the handlers who is asking, and remembers a choice of language.
func (j jar) visitors(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var err error
		browsers := j.browsers(r)
		v := handlers.Visitor{
			Returning: len(browsers) > 0, Language: views.Language(j.get(r, "language")), Session: j.get(r, "session"),
			AtBank:      j.preference(w, r, "default_language"),
			KeepSession: func(token string) error { return j.set(w, r, "session", token) },
		}
		// A POST from another site comes without our cookie, although the browser may have one.
		if !v.Returning {
			browsers = []string{rand.Text()}
			if r.Method == http.MethodGet {
				err = j.set(w, r, browserCookie+"_"+rand.Text()[:6], browsers[0])
			}
		}
		if chosen, ok := views.ParseLanguage(r.URL.Query().Get("lang")); ok && chosen != v.Language && err == nil {
			v.Language = chosen
			err = j.set(w, r, "language", string(chosen))
		}
		// Despite no-store, Chrome's Back restores a page from memory unless a cookie has changed since.
		if v.Returning && err == nil && (r.Method == http.MethodPost || r.URL.Path == oidc.CallbackPath) {
			err = j.set(w, r, "step", rand.Text())
		}
		if err != nil {
			http.Error(w, "The cookie could not be set.", http.StatusInternalServerError)
			return
		}
		v.Browser, v.CSRF = j.hasher.Sum("browser", browsers[0]), j.hasher.Sum("csrf", browsers[0])
		for _, other := range browsers[1:] {
			v.Aliases = append(v.Aliases, j.hasher.Sum("browser", other))
			v.OtherCSRF = append(v.OtherCSRF, j.hasher.Sum("csrf", other))
		}
		next.ServeHTTP(w, handlers.WithVisitor(r, v))
	})
}
