package hub

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/tafweed/tafweed/internal/sandbox/fault"
)

// ManagerPrefix is the base path of the Consent Manager.
const ManagerPrefix = "/v2025.47"

// ProviderID is the bank's id at the Hub.
const ProviderID = "sandbox"

// Config is where the Hub is and whom it serves.
type Config struct {
	Issuer       string
	AuthorizeURL string // the bank's
	ConnectURL   string // the bank's
	ConnectTLS   *tls.Config
	BankOU       string   // of the only client certificate that the bank's services admit
	JWTAuth      *JWTAuth // nil where it is off
	Clients      []Client
	Behaviours   Behaviours
	Faults       *fault.Injector
	Log          *slog.Logger
	Now          func() time.Time
}

// Client is a TPP's software, as the directory describes it.
type Client struct {
	ID          string    `json:"clientId"`
	TPPID       string    `json:"tppId"`
	Name        string    `json:"tppName"`
	OrgID       string    `json:"orgId"`
	StatementID string    `json:"softwareStatementId"`
	Statement   Statement `json:"decodedSsa"`

	Keys jose.JSONWebKeySet `json:"-"`
}

// Statement is a client's software statement.
type Statement struct {
	ClientName   string   `json:"client_name"`
	ClientURI    string   `json:"client_uri,omitempty"`
	LogoURI      string   `json:"logo_uri,omitempty"`
	JWKSURI      string   `json:"jwks_uri"`
	RedirectURIs []string `json:"redirect_uris"`
	Roles        []string `json:"roles"`
}

// Hub holds the consents and what was issued for them.
type Hub struct {
	config   Config
	connect  *http.Client
	webhooks *http.Client
	stop     chan struct{}

	clients    sync.Map // of *Client, by id
	behaviours atomic.Pointer[Behaviours]
	delay      atomic.Int64 // a time.Duration

	mu        sync.Mutex
	settled   sync.Cond // on inFlight falling
	inFlight  int       // events
	closed    bool
	consents  map[string]*consent
	inOrder   []*consent
	creating  map[string]bool // ids that the bank is validating
	requests  map[string]*authorization
	begun     map[string]*authorization // by interaction id
	codes     map[string]*authorization
	refreshes map[string]*authorization
	accesses  map[string]access
	payments  map[string]*Payment
	calls     []Call
	unchecked bool // some consent is
}

// New starts a Hub with no consents.
func New(config Config) *Hub {
	h := &Hub{
		config:   config,
		connect:  &http.Client{Transport: &http.Transport{TLSClientConfig: config.ConnectTLS, MaxIdleConnsPerHost: 16}},
		webhooks: &http.Client{Timeout: eventTimeout, Transport: &http.Transport{MaxIdleConnsPerHost: 16}},
		stop:     make(chan struct{}),
		consents: map[string]*consent{}, creating: map[string]bool{},
		requests: map[string]*authorization{}, begun: map[string]*authorization{},
		codes: map[string]*authorization{}, refreshes: map[string]*authorization{},
		accesses: map[string]access{}, payments: map[string]*Payment{},
	}
	h.settled.L = &h.mu
	behaviours := append(Behaviours{}, config.Behaviours...)
	h.behaviours.Store(&behaviours)
	h.SetDelay(DefaultDelay)
	for _, client := range config.Clients {
		h.Register(client)
	}
	go h.watchExpiry()
	return h
}

// Register admits another TPP.
func (h *Hub) Register(client Client) { h.clients.Store(client.ID, &client) }

// Close sends no more events, and waits for those on their way.
func (h *Hub) Close() {
	h.mu.Lock()
	if !h.closed {
		h.closed = true
		close(h.stop)
	}
	h.mu.Unlock()
	h.Settle()
	h.connect.CloseIdleConnections()
	h.webhooks.CloseIdleConnections()
}

// Settle waits until no event is on its way to the bank or to a TPP.
func (h *Hub) Settle() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for h.inFlight > 0 {
		h.settled.Wait()
	}
}

// ExpireDue expires every consent whose time has passed. The Hub also does this each second.
func (h *Hub) ExpireDue() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.expireAll()
}

// Consent is the Consent Manager's record.
func (h *Hub) Consent(id string) (Record, bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	c := h.find(id)
	if c == nil {
		return Record{}, false
	}
	return c.record(), true
}

// SetStatus changes a consent behind the bank's back, by any transition, and
// sends the event. Revoked is the TPP's doing, and kills the tokens.
func (h *Hub) SetStatus(id string, status Status) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	c := h.find(id)
	if c == nil {
		return fmt.Errorf("the Hub has no consent %q", id)
	}
	if status == Revoked {
		c.revoke("TPP")
	}
	h.update(c, status)
	return nil
}

// SetUpdated gives a consent's last change another time, as a wrong clock or a restored backup would.
func (h *Hub) SetUpdated(id string, at time.Time) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	c := h.find(id)
	if c == nil {
		return fmt.Errorf("the Hub has no consent %q", id)
	}
	c.updated = at
	return nil
}

func (h *Hub) now() time.Time { return h.config.Now() }

// The methods below need h.mu.

// find returns nil for an unknown id.
func (h *Hub) find(id string) *consent {
	c := h.consents[id]
	if c != nil {
		h.expire(c)
	}
	return c
}

// update notes a change to the consent, which has this status from now on.
func (h *Hub) update(c *consent, status Status) {
	c.updated = h.now()
	if status != c.status {
		c.status, c.statusChanged = status, c.updated
	}
	h.sendEvent("patch", c)
	h.sendWebhook(c, h.consentURL(c), h.granted(c).Consent.Data)
}

func (h *Hub) expire(c *consent) {
	passed := func(t time.Time) bool { return !t.IsZero() && !h.now().Before(t) }
	expiry := c.terms.ExpirationDateTime
	switch {
	case c.status.live() && passed(expiry):
		h.update(c, Expired)
	case c.status == Awaiting && h.has(RejectsAtDeadline) && passed(cmp.Or(c.terms.AuthorizationExpirationDateTime, expiry)):
		h.update(c, Rejected)
	}
}

func (h *Hub) expireAll() {
	for _, c := range h.inOrder {
		h.expire(c)
	}
}

// watchExpiry lets the bank hear of an expiry that nobody asks about.
func (h *Hub) watchExpiry() {
	for {
		select {
		case <-h.stop:
			return
		case <-time.After(time.Second):
			h.ExpireDue()
		}
	}
}
