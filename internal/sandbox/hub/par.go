package hub

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

// UncheckedHeader set to "true" on a pushed request skips the Hub's checks of
// the consent and the bank's validation. The real Hub has no such thing.
const UncheckedHeader = "X-Sandbox-Unchecked"

const requestLife = 5 * time.Minute

// authorization is a pushed request on its way to a token.
type authorization struct {
	ClientID    string   `json:"client_id"`
	RedirectURI string   `json:"redirect_uri"`
	Scope       string   `json:"scope"`
	State       string   `json:"state"`
	Nonce       string   `json:"nonce"`
	Challenge   string   `json:"code_challenge"`
	Details     []Detail `json:"authorization_details"`

	consent     *consent
	expires     time.Time
	used, ended bool
	code        string
	codeExpires time.Time
	confirmed   time.Time
}

func (h *Hub) push(w http.ResponseWriter, r *http.Request, client *Client) error {
	if r.PostFormValue("request") == "" {
		return errors.New("request is missing: the parameters must be in a signed request object")
	}
	a, err := h.readRequest(client, r.PostFormValue("request"))
	if err != nil {
		return fmt.Errorf("request: %w", err)
	}
	h.mu.Lock()
	now := h.now()
	h.mu.Unlock()
	c, err := newConsent(a.Details[0], client, now)
	if err != nil {
		return err
	}
	c.unchecked = r.Header.Get(UncheckedHeader) == "true"
	c.headers = map[string]string{}
	for name := range r.Header {
		c.headers[strings.ToLower(name)] = r.Header.Get(name)
	}

	// The id is taken first, so that the bank never validates two consents under one id at once.
	release, err := h.reserve(c.terms.ConsentID)
	if err != nil {
		return err
	}
	defer release()
	if !c.unchecked {
		if err := c.check(a.Scope, now); err != nil {
			return err
		}
		if err := h.validate(r.Context(), c); err != nil {
			return err
		}
		if err := h.announceFile(c); err != nil {
			return err
		}
	}

	a.consent = c
	status := http.StatusCreated // RFC 9126, and v2.0's OpenAPI file
	if h.has(Push200) {
		status = http.StatusOK
	}
	reply.JSON(w, status, struct {
		URI       string `json:"request_uri"`
		ExpiresIn int    `json:"expires_in"`
	}{h.create(a), int(requestLife.Seconds())})
	return nil
}

func (h *Hub) readRequest(client *Client, token string) (*authorization, error) {
	payload, err := h.verify(client, token)
	if err != nil {
		return nil, err
	}
	if err := conform(schemas()["request"], payload); err != nil {
		return nil, err
	}
	var a authorization
	switch err := json.Unmarshal(payload, &a); {
	case err != nil:
		return nil, err
	case a.ClientID != client.ID:
		return nil, errors.New("client_id is not the client that authenticated")
	case !slices.Contains(client.Statement.RedirectURIs, a.RedirectURI):
		return nil, errors.New("redirect_uri is not registered")
	}
	return &a, nil
}

// check applies the Hub's own rules to a new consent.
func (c *consent) check(scope string, now time.Time) error {
	if schema := c.schema(); schema != nil {
		if err := conform(schema, c.detail.Consent); err != nil {
			return fmt.Errorf("the consent breaks its schema: %w", err)
		}
	}
	if want := c.scopes(); !slices.Equal(slices.Sorted(strings.FieldsSeq(scope)), want) {
		return problem("invalid_scope", "for this consent and its Permissions, scope must be: %s", strings.Join(want, " "))
	}
	if !c.modelled() {
		return nil
	}
	return c.checkRules(now)
}

func (h *Hub) reserve(id string) (release func(), err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.creating[id] || h.consents[id] != nil {
		return nil, errors.New("a consent with this ConsentId exists already")
	}
	h.creating[id] = true
	return func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		delete(h.creating, id)
	}, nil
}

// create stores the consent and returns its request_uri.
func (h *Hub) create(a *authorization) string {
	h.mu.Lock()
	defer h.mu.Unlock()
	c, uri := a.consent, "urn:ietf:params:oauth:request_uri:"+uuid.NewString()
	a.expires = h.now().Add(requestLife)
	h.requests[uri], c.clock = a, h.now
	h.consents[c.terms.ConsentID] = c
	h.inOrder = append(h.inOrder, c)
	h.unchecked = h.unchecked || c.unchecked
	h.sendEvent("post", c)
	return uri
}
