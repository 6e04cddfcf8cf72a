// Package tpp is the sandbox's third party: a client of the Hub, with a small
// site from which to start a consent and pay under it.
package tpp

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"
	"golang.org/x/oauth2"

	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

// The TPP's identity in the directory. The client id is a name, and is never fetched.
const (
	Name        = "Dhow Pay"
	ClientID    = clientPrefix + StatementID
	StatementID = "5b0e6c1a-7d42-4f0b-9a63-2c8d1e4f7a90"
	OrgID       = "9d3f1c64-52b7-4e0a-8c19-6a7e2b40d5f3"
)

// ErrNoConsent means that the id is not of a consent that this TPP pushed.
var ErrNoConsent = errors.New("the TPP pushed no such consent")

var errNoToken = errors.New("the TPP has no token for this consent")

// Addresses is where the TPP and its neighbours are.
type Addresses struct {
	Site     string
	Detour   string // another origin, which redirects /callback to the site
	Keystore string
	Issuer   string
	Portal   string
	Console  string // the portal's, for staff
	App      string // the bank's
}

// TPP pushes consents and follows them.
type TPP struct {
	at   Addresses
	now  func() time.Time
	http *http.Client
	keys atomic.Pointer[jose.JSONWebKeySet]
	// A real TPP sees neither of these. The site shows them to whoever is testing.
	hub     *hub.Hub
	bank    *bank.Bank
	nextDay func(context.Context) error // nil where the sandbox cannot move the clock

	mu      sync.Mutex
	byState map[string]*flow
	byID    map[string]*flow
}

// flow is one pushed request and what came of it.
type flow struct {
	consentID, authorizeURL, redirectURI, verifier string
	request                                        Request
	challenges                                     sync.Map // by idempotency key, when the customer was authenticated

	mu        sync.Mutex // held over a call to the Hub, so that a code is exchanged once
	callback  map[string]string
	code      string
	exchange  error
	tokens    *Tokens
	refreshes int
	refresh   error

	subscribed bool
	events     []Event
}

// New makes the TPP.
func New(at Addresses, h *hub.Hub, b *bank.Bank, now func() time.Time, nextDay func(context.Context) error) *TPP {
	return &TPP{
		at: at, http: &http.Client{Timeout: 40 * time.Second, Transport: &http.Transport{MaxIdleConnsPerHost: 32}},
		now: now, hub: h, bank: b, nextDay: nextDay, byState: map[string]*flow{}, byID: map[string]*flow{},
	}
}

// Pushed is a request that the Hub accepted.
type Pushed struct {
	ConsentID    string `json:"consent_id"`
	AuthorizeURL string `json:"authorize_url"`
}

// Push stages a consent at the Hub. A refusal is a *reply.Problem. If it is the file that is
// refused, the consent stays at the Hub and is returned too.
func (t *TPP) Push(ctx context.Context, request Request) (Pushed, error) {
	endpoints, err := t.discover(ctx)
	if err != nil {
		return Pushed{}, err
	}
	if given(request.PII) {
		sealed, err := t.seal(ctx, request)
		if err != nil {
			return Pushed{}, err
		}
		request = request.With("PersonalIdentifiableInformation", sealed)
	}
	state := rand.Text()
	f := &flow{consentID: request.ConsentID(), redirectURI: t.at.Site + "/callback", verifier: oauth2.GenerateVerifier()}
	f.request, f.subscribed = request, !request.Unsubscribed
	if request.Detour {
		f.redirectURI = t.at.Detour + "/callback"
	}
	uri, err := t.push(ctx, endpoints, request, f, state)
	if err != nil {
		return Pushed{}, err
	}
	// Real clients leave the client id unescaped, and send no scope.
	f.authorizeURL = endpoints.Authorize + "?client_id=" + request.clientID() + "&response_type=code&request_uri=" + uri

	t.mu.Lock()
	t.byState[state], t.byID[f.consentID] = f, f
	t.mu.Unlock()
	pushed := Pushed{f.consentID, f.authorizeURL}
	if request.File == "" {
		return pushed, nil
	}
	answer, err := t.UploadFile(ctx, f.consentID, request.File)
	if err == nil && answer.Status != http.StatusOK {
		err = &reply.Problem{Code: "invalid_request", Description: "the file was refused: " + refusal(answer, nil)}
	}
	return pushed, err
}

// PushScenario pushes a ready scenario as it is.
func (t *TPP) PushScenario(ctx context.Context, name string) (Pushed, error) {
	scenario, ok := Named(name, t.now())
	if !ok {
		return Pushed{}, fmt.Errorf("there is no scenario %q", name)
	}
	return t.Push(ctx, scenario.Request)
}

// State is what is known of a consent.
type State struct {
	Hub      hub.Record        `json:"hub"`
	Callback map[string]string `json:"callback"` // the latest query; nil before the first
	HasToken bool              `json:"has_token"`
	Webhooks []Event           `json:"webhooks"` // oldest first
}

// State reports on a consent that this TPP pushed.
func (t *TPP) State(consentID string) (State, bool) {
	f := t.flow(consentID)
	if f == nil {
		return State{}, false
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	record, _ := t.hub.Consent(consentID)
	return State{Hub: record, Callback: maps.Clone(f.callback), HasToken: f.tokens != nil, Webhooks: append([]Event{}, f.events...)}, true
}

// Refresh asks the Hub for a new access token. A refusal is a *reply.Problem.
func (t *TPP) Refresh(ctx context.Context, consentID string) (Tokens, error) {
	f := t.flow(consentID)
	if f == nil {
		return Tokens{}, ErrNoConsent
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.tokens == nil {
		return Tokens{}, errNoToken
	}
	fresh, err := t.token(ctx, f, url.Values{"grant_type": {"refresh_token"}, "refresh_token": {f.tokens.Refresh}})
	f.refresh = err
	if err == nil {
		f.tokens.Access = fresh.Access
		f.refreshes++
	}
	return fresh, err
}

func (t *TPP) flow(consentID string) *flow {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.byID[consentID]
}

// land takes the customer's return, and gives nil for a state that is not ours.
func (t *TPP) land(ctx context.Context, query url.Values) *flow {
	t.mu.Lock()
	f := t.byState[query.Get("state")]
	t.mu.Unlock()
	if f == nil {
		return nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.callback = map[string]string{}
	for name := range query {
		f.callback[name] = query.Get(name)
	}
	code := query.Get("code")
	switch {
	case code == "" || code == f.code:
	case query.Get("iss") != t.at.Issuer:
		f.exchange = errors.New("the callback's iss is not the Hub")
	default:
		// A browser that leaves must not waste the code.
		tokens, err := t.token(context.WithoutCancel(ctx), f, url.Values{
			"grant_type": {"authorization_code"}, "code": {code}, "redirect_uri": {f.redirectURI}, "code_verifier": {f.verifier},
		})
		f.code, f.exchange = code, err
		if err == nil {
			f.tokens = &tokens
		}
	}
	return f
}
