package app

import (
	"crypto/rand"
	"embed"
	"html/template"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

//go:embed site
var siteFiles embed.FS

var pages = template.Must(template.New("").Funcs(template.FuncMap{
	"clock":   func(t time.Time) string { return t.In(cast.Gulf).Format("15:04") },
	"segment": url.PathEscape,
}).ParseFS(siteFiles, "site/*.html"))

// OpenPath opens a link: either the one in its parameter "link", or itself as app.link_url.
const OpenPath = "/open"

// CallbackPath is where the provider sends the customer back.
const CallbackPath = "/signed-in"

const phoneCookie = "sandbox_phone"

type site struct {
	Backend
	url, tppURL string
	phones      sync.Map // by cookie
}

// A phone is one installation of the app. It serves one request at a time.
type phone struct {
	mu       sync.Mutex
	words    *words
	session  string // for approvals and consents
	trouble  error  // for the next page to show
	signIns  map[string]pendingSignIn
	openings map[string]*opening
	journeys map[string]Journey // as they were opened
}

// A pendingSignIn is a visit to the provider, and what follows it. The token is empty if the customer did not sign in.
type pendingSignIn struct {
	authentication
	then func(t *tap, token string)
}

// A tap is one request from a phone.
type tap struct {
	*site
	*phone
	w http.ResponseWriter
	r *http.Request
}

// Handler serves the app's pages at siteURL.
func (b Backend) Handler(siteURL, tppURL string) http.Handler {
	s := &site{Backend: b, url: siteURL, tppURL: tppURL}
	mux := http.NewServeMux()
	for pattern, handle := range map[string]func(*tap){
		"GET /{$}":            (*tap).home,
		"GET " + CallbackPath: (*tap).callback,
		"GET /sign-in":        func(t *tap) { t.startSession("/consents") },
		"POST /sign-out":      (*tap).signOut,

		"GET " + OpenPath:          (*tap).openLink,
		"GET /links/{key}":         (*tap).askNumber,
		"POST /links/{key}":        (*tap).takeNumber,
		"GET /journeys/{key}":      (*tap).showJourney,
		"POST /journeys/{key}":     (*tap).decideJourney,
		"GET /journeys/{key}/file": (*tap).showJourneyFile,

		"GET /approvals":           (*tap).showRecord,
		"GET /approvals/{id}":      (*tap).showRecord,
		"GET /approvals/{id}/file": (*tap).showRecord,
		"GET /consents":            (*tap).showRecord,
		"GET /consents/{id}":       (*tap).showRecord,
		"GET /consents/{id}/file":  (*tap).showRecord,
		"POST /approvals/{id}":     (*tap).decideApproval,
		"POST /consents/{id}":      (*tap).cancel,

		"/": func(t *tap) { t.showProblem(errNotFound, "") },
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) { s.serve(w, r, handle) })
	}
	mux.HandleFunc("GET /style.css", func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, siteFiles, "site/style.css") })
	return mux
}

func (s *site) serve(w http.ResponseWriter, r *http.Request, handle func(*tap)) {
	t := &tap{s, s.phoneOf(w, r), w, r}
	t.mu.Lock()
	defer t.mu.Unlock()
	if language := r.URL.Query().Get("language"); language != "" {
		t.words = wordsFor(language)
		t.goTo(t.here("language", ""))
		return
	}
	handle(t)
}

func (s *site) phoneOf(w http.ResponseWriter, r *http.Request) *phone {
	if cookie, err := r.Cookie(phoneCookie); err == nil {
		if known, ok := s.phones.Load(cookie.Value); ok {
			return known.(*phone)
		}
	}
	id, p := rand.Text(), &phone{
		words:   wordsFor(r.Header.Get("Accept-Language")),
		signIns: map[string]pendingSignIn{}, openings: map[string]*opening{}, journeys: map[string]Journey{},
	}
	s.phones.Store(id, p)
	http.SetCookie(w, &http.Cookie{Name: phoneCookie, Value: id, Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode})
	return p
}

// here is this page's address with one parameter changed. An empty value removes it.
func (t *tap) here(name, value string) string {
	query := t.r.URL.Query()
	query.Del(name)
	if value != "" {
		query.Set(name, value)
	}
	return strings.TrimSuffix(t.r.URL.EscapedPath()+"?"+query.Encode(), "?")
}

func (t *tap) goTo(address string) { reply.Redirect(t.w, address, nil) }

// backTo goes to a page, which shows the error if there is one.
func (t *tap) backTo(address string, err error) {
	t.trouble = err
	t.goTo(address)
}

// A view is what every page has. Its body is for its own template.
type view struct {
	Words                *words
	Title, Back, Section string
	Problem              *problem
	OtherLanguage        string
	State                State
	SignedIn             bool
	Body                 any
}

type problem struct{ Code, Text string }

func (t *tap) show(name string, v view) {
	v.Words, v.OtherLanguage, v.SignedIn = t.words, t.here("language", t.words.Other), t.session != ""
	if t.trouble != nil {
		v.Problem, t.trouble = t.words.explain(t.trouble), nil
	}
	status := http.StatusOK
	if name == "problem" {
		status = http.StatusBadRequest
	}
	reply.Page(t.w, status, pages, name, v)
}

// The app's own troubles, in the form of the API's.
var (
	errNotFound    = &reply.Problem{Code: "not_found"}
	errBadLink     = &reply.Problem{Code: "bad_link"}
	errNotSignedIn = &reply.Problem{Code: "not_signed_in"}
)

// showProblem always leads to the home page, and offers to try again if that has an address.
func (t *tap) showProblem(err error, retry string) {
	t.trouble = err
	t.show("problem", view{Title: t.words.Sorry, Body: retry})
}

// showUnread is for a page that the API did not give.
func (t *tap) showUnread(err error) {
	if Cause(err) == unavailable {
		t.showProblem(err, t.r.URL.RequestURI())
	} else {
		t.showProblem(err, "")
	}
}

func (t *tap) home() { t.show("home", view{Title: t.words.Welcome, Section: "home", Body: t.tppURL}) }

func (t *tap) get(path, session string) Call {
	return Call{Method: http.MethodGet, Path: path, Session: session, Language: t.words.Lang}
}

func (t *tap) post(path, session string, body any) Call {
	return Call{Method: http.MethodPost, Path: path, Session: session, Language: t.words.Lang, Body: body}
}

func (t *tap) authenticate(nonce string, stepUp bool, then func(t *tap, token string)) {
	state, a := rand.Text(), newAuthentication(nonce, stepUp)
	t.signIns[state] = pendingSignIn{a, then}
	t.goTo(t.SignIn.address(a, state, t.words.Lang))
}

func (t *tap) callback() {
	query := t.r.URL.Query()
	pending, known := t.signIns[query.Get("state")]
	switch {
	case !known:
		t.showProblem(errNotSignedIn, "")
	case query.Has("error"):
		pending.then(t, "")
	default:
		token, err := t.SignIn.redeem(t.r.Context(), pending.authentication, query.Get("code"))
		if err != nil {
			t.showProblem(err, t.SignIn.address(pending.authentication, query.Get("state"), t.words.Lang))
			return
		}
		pending.then(t, token)
	}
}
