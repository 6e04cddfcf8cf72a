package hub

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/sandbox/pki"
)

// PaymentsPrefix is the base path, at the issuer, of a version of the API through which a TPP pays.
func PaymentsPrefix(version string) string { return "/open-finance/payment/" + version }

// PaymentsVersion is the version of that API for a consent of this type.
func PaymentsVersion(consentType string) string {
	if strings.HasSuffix(consentType, ":v2.0") {
		return "v2.0"
	}
	return "v2.1"
}

// JWTType is the content type of that API's requests and replies.
const JWTType = "application/jwt"

const messageLife = 5 * time.Minute

// Fault is an error or a reason, in the form that a TPP gets.
type Fault struct{ Code, Message string }

// answer is a reply to a TPP, before it is signed. It has no body without a message.
type answer struct {
	status   int
	message  any
	location string
	bare     bool // the message is itself the JWT's claims

	file     []byte // sent as it is, in place of a message
	fileType string
}

func fail(status int, code, format string, args ...any) *answer {
	faults := []Fault{{code, fmt.Sprintf("%.500s", fmt.Sprintf(format, args...))}}
	return &answer{status: status, message: struct{ Errors []Fault }{faults}}
}

// resource is the standard's form of a success.
type resource[T any] struct {
	Data  T
	Links struct {
		Self    string
		Related any `json:",omitempty"` // one address or a list, as the call's schema has it
	}
}

func linked[T any](data T, self string, related any) resource[T] {
	r := resource[T]{Data: data}
	r.Links.Self, r.Links.Related = self, related
	return r
}

func (h *Hub) routePayments(mux *http.ServeMux) {
	for pattern, handle := range map[string]func(*http.Request, access) *answer{
		"POST /payments":                         h.pay,
		"GET /payments":                          h.findPayment,
		"GET /payments/{payment}":                h.getPayment,
		"POST /file-payments":                    h.payFile,
		"GET /file-payments":                     h.findPayment,
		"GET /file-payments/{payment}":           h.getPayment,
		"GET /file-payments/{payment}/report":    h.getReport,
		"POST /payment-consents/{consent}/file":  h.upload,
		"GET /payment-consents/{consent}":        h.getOwnConsent,
		"PATCH /payment-consents/{consent}":      h.changeOwnConsent,
		"GET /payment-consents/{consent}/refund": h.getRefundAccount,
	} {
		for _, version := range []string{"v2.0", "v2.1"} {
			mux.Handle(strings.Replace(pattern, " ", " "+PaymentsPrefix(version), 1), h.forTPP(handle))
		}
	}
}

// forTPP admits a live access token, and signs the answer.
func (h *Hub) forTPP(handle func(*http.Request, access) *answer) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("x-fapi-interaction-id", cmp.Or(r.Header.Get("x-fapi-interaction-id"), uuid.NewString()))
		token, bearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
		h.mu.Lock()
		granted, known := h.accesses[token]
		live := bearer && known && h.now().Before(granted.expires) && (granted.consent == nil || !granted.consent.tokensDead)
		h.mu.Unlock()

		var a *answer
		switch {
		case !live:
			a = &answer{status: http.StatusUnauthorized}
		case strings.HasSuffix(r.Pattern, "/file"): // of any media type
			r.Body = http.MaxBytesReader(w, r.Body, maxUpload)
			a = handle(r, granted)
		case r.Method != http.MethodGet && r.Header.Get("Content-Type") != JWTType:
			a = &answer{status: http.StatusUnsupportedMediaType}
		default:
			r.Body = http.MaxBytesReader(w, r.Body, 1<<20)
			a = handle(r, granted)
		}
		if a.message == nil {
			if a.fileType != "" {
				w.Header().Set("Content-Type", a.fileType)
			}
			w.WriteHeader(a.status)
			_, _ = w.Write(a.file)
			return
		}
		claims := a.message
		if !a.bare {
			claims = Enclose(h.config.Issuer, granted.client.ID, a.message, h.now())
		}
		signed, err := pki.Keys().Hub.Sign(jose.PS256, claims)
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		if a.location != "" {
			w.Header().Set("Location", a.location)
			w.Header().Set(KeyHeader, r.Header.Get(KeyHeader))
		}
		w.Header().Set("Content-Type", JWTType)
		w.WriteHeader(a.status)
		_, _ = io.WriteString(w, signed)
	}
}

// Envelope is the claims of every signed message between the Hub and a TPP.
type Envelope[T any] struct {
	Issuer    string   `json:"iss"`
	Audience  []string `json:"aud"`
	IssuedAt  int64    `json:"iat"`
	NotBefore int64    `json:"nbf"`
	Expiry    int64    `json:"exp"`
	Message   T        `json:"message"`
}

// Enclose addresses a message, which is then good for five minutes.
func Enclose(from, to string, message any, now time.Time) Envelope[any] {
	return Envelope[any]{from, []string{to}, now.Unix(), now.Unix(), now.Add(messageLife).Unix(), message}
}

// readSigned decodes the message of a request that the client signed, or refuses it.
func (h *Hub) readSigned(r *http.Request, client *Client, schema string, message any) *answer {
	token, err := io.ReadAll(r.Body)
	if err != nil {
		return fail(http.StatusBadRequest, "JWS.Malformed", "%v", err)
	}
	payload, err := h.verify(client, string(token))
	if err != nil {
		return fail(http.StatusBadRequest, "JWS.InvalidSignature", "%v", err)
	}
	err = conform(schemas()[schema], payload)
	if err == nil {
		err = json.Unmarshal(payload, &struct{ Message any }{message})
	}
	if err != nil {
		return fail(http.StatusBadRequest, "Body.InvalidFormat", "%v", err)
	}
	return nil
}

// reach is the payment consent with this id, if the token may see it. It needs h.mu.
func (h *Hub) reach(granted access, id string) *consent {
	c := h.find(id)
	if c == nil || c.family != payments || c.client != granted.client || cmp.Or(granted.consent, c) != c {
		return nil
	}
	return c
}

func (h *Hub) paymentsAPI(c *consent) string {
	return h.config.Issuer + PaymentsPrefix(PaymentsVersion(c.detail.Type))
}

func (h *Hub) consentURL(c *consent) string {
	if c.family != payments {
		return h.config.Issuer + "/consents/" + url.PathEscape(c.terms.ConsentID)
	}
	return h.paymentsAPI(c) + "/payment-consents/" + url.PathEscape(c.terms.ConsentID)
}

func (h *Hub) paymentURL(c *consent, id string) string {
	return h.paymentsAPI(c) + c.collection() + url.PathEscape(id)
}

// collection is the path under which the consent's payments are.
func (c *consent) collection() string {
	if c.file() != nil {
		return "/file-payments/"
	}
	return "/payments/"
}

func (h *Hub) paymentURLs(c *consent) []string {
	urls := []string{}
	for _, p := range c.payments {
		urls = append(urls, h.paymentURL(c, p.ID))
	}
	return urls
}

func (h *Hub) getOwnConsent(r *http.Request, granted access) *answer {
	h.mu.Lock()
	defer h.mu.Unlock()
	c := h.reach(granted, r.PathValue("consent"))
	if c == nil {
		return &answer{status: http.StatusNotFound}
	}
	return &answer{status: http.StatusOK, message: struct {
		consentView
		Subscription subscription `json:",omitzero"`
	}{h.granted(c).Consent, c.webhook.subscription}}
}

// changeOwnConsent lets a TPP revoke a consent, or change its subscription.
func (h *Hub) changeOwnConsent(r *http.Request, granted access) *answer {
	var change struct {
		Data         *struct{ RevokedBy string }
		Subscription json.RawMessage
	}
	if refusal := h.readSigned(r, granted.client, "change", &change); refusal != nil {
		return refusal
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	c := h.reach(granted, r.PathValue("consent"))
	switch {
	case c == nil:
		return fail(http.StatusBadRequest, "Consent.Invalid", "the consent is unknown")
	case change.Data != nil && !c.status.live():
		return fail(http.StatusBadRequest, "Consent.Invalid", "a consent that is %s cannot be revoked", c.status)
	}
	if err := c.subscribe(change.Subscription); err != nil {
		return fail(http.StatusBadRequest, "Body.InvalidFormat", "%v", err)
	}
	if change.Data != nil {
		c.revoke(cmp.Or(change.Data.RevokedBy, "TPP"))
		h.update(c, Revoked)
	}
	return &answer{status: http.StatusNoContent}
}
