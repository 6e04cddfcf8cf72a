package tpp

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
)

// Order is a payment to make. Its purpose code is the consent's.
type Order struct {
	Amount string `json:"amount"`
	// PII is signed as it is and encrypted. Without it, one of the consent's payees is paid.
	PII json.RawMessage `json:"pii,omitempty"`
	// Payee is which one, counted from 0.
	Payee int `json:"-"`
	// Key is the idempotency key. Without it, a new one is made.
	Key string `json:"idempotency_key,omitempty"`
	// Without a reference, the consent's is sent.
	DebtorReference   string `json:"debtor_reference,omitempty"`
	CreditorReference string `json:"creditor_reference,omitempty"`
}

// Answer is the Hub's reply to a call of its payment API.
type Answer struct {
	Status  int
	Message json.RawMessage // from the JWT, whose signature has been verified; nil without a body

	Version                       string // of the API
	Method, Path                  string
	RequestHeader, ResponseHeader http.Header
	RequestBody, ResponseBody     string
}

// Payment is the one that a success describes.
func (a Answer) Payment() hub.PaymentView {
	var message struct{ Data hub.PaymentView }
	_ = json.Unmarshal(a.Message, &message) // any other answer gives none
	return message.Data
}

// Fault is why the Hub refused.
func (a Answer) Fault() hub.Fault {
	var message struct{ Errors []hub.Fault }
	_ = json.Unmarshal(a.Message, &message) // some refusals have no body
	return cmp.Or(append(message.Errors, hub.Fault{Code: http.StatusText(a.Status)})...)
}

// Pay asks the Hub for a payment under a consent.
func (t *TPP) Pay(ctx context.Context, consentID string, order Order) (Answer, error) {
	f := t.flow(consentID)
	if f == nil {
		return Answer{}, ErrNoConsent
	}
	order.Key = cmp.Or(order.Key, uuid.NewString())
	if !given(order.PII) {
		order.PII = f.paymentPII(f.payees()[order.Payee], order.Key, t.now())
	}
	var data hub.Instruction
	_ = json.Unmarshal(f.request.Consent, &data) // its id, purpose code and references
	data.DebtorReference = cmp.Or(order.DebtorReference, hub.PaymentReference(f.request.Type, data.DebtorReference))
	data.CreditorReference = cmp.Or(order.CreditorReference, data.CreditorReference)
	data.Instruction.Amount.Amount, data.Instruction.Amount.Currency, data.Billing.Type = order.Amount, "AED", "Collection"
	var err error
	data.PII, err = t.seal(ctx, Request{PII: order.PII})
	if err != nil {
		return Answer{}, err
	}
	header := http.Header{}
	header.Set(hub.KeyHeader, order.Key)
	header.Set("x-fapi-customer-ip-address", "127.0.0.1")
	header.Set("x-fapi-auth-date", t.now().UTC().Format(http.TimeFormat))
	return t.initiate(ctx, f, "/payments", header, struct{ Data hub.Instruction }{data})
}

// initiate posts with the consent's token, which it refreshes if need be.
func (t *TPP) initiate(ctx context.Context, f *flow, path string, header http.Header, message any) (Answer, error) {
	pay := func() (Answer, error) {
		token := f.accessToken()
		if token == "" {
			return Answer{}, errNoToken
		}
		return t.call(ctx, f, token, http.MethodPost, path, header, message)
	}
	answer, err := pay()
	if answer.Status == http.StatusUnauthorized {
		if _, err := t.Refresh(ctx, f.consentID); err == nil {
			return pay()
		}
	}
	return answer, err
}

// paymentPII names one payee in the form of the official schema. It says that the
// customer passed two factors when the key was first used, so that a repeat is equal.
func (f *flow) paymentPII(payee json.RawMessage, key string, now time.Time) json.RawMessage {
	challenged, _ := f.challenges.LoadOrStore(key, now.UTC().Format(time.RFC3339))
	return fmt.Appendf(nil, `{"iss":%[1]q,"sub":%[1]q,"jti":%q,"iat":%d,"exp":%d,"Initiation":%s,
		"Risk":{"DebtorIndicators":{"Authentication":{"ChallengeOutcome":"Pass","AuthenticationFlow":"MFA","ChallengeDateTime":%q,
		"PossessionFactor":{"IsUsed":true,"Type":"Passkey"},"InherenceFactor":{"IsUsed":true,"Type":"Fingerprint"}}}}}`,
		f.request.clientID(), uuid.NewString(), now.Unix(), now.Add(jwtLife).Unix(), payee, challenged)
}

// Payment asks the Hub, which asks the bank, how a payment stands.
func (t *TPP) Payment(ctx context.Context, consentID, paymentID string) (Answer, error) {
	return t.manage(ctx, consentID, http.MethodGet, "/payments/"+url.PathEscape(paymentID), nil, nil)
}

// FindPayment asks for a link to the payment that an idempotency key made.
func (t *TPP) FindPayment(ctx context.Context, consentID, key string) (Answer, error) {
	return t.manage(ctx, consentID, http.MethodGet, "/payments", http.Header{http.CanonicalHeaderKey(hub.KeyHeader): {key}}, nil)
}

// Consent asks for a payment consent, with what it has consumed.
func (t *TPP) Consent(ctx context.Context, consentID string) (Answer, error) {
	return t.manage(ctx, consentID, http.MethodGet, consentPath(consentID), nil, nil)
}

// RefundAccount asks for the account that a consent pays from.
func (t *TPP) RefundAccount(ctx context.Context, consentID string) (Answer, error) {
	return t.manage(ctx, consentID, http.MethodGet, consentPath(consentID)+"/refund", nil, nil)
}

func consentPath(id string) string { return "/payment-consents/" + url.PathEscape(id) }

// manage calls with the TPP's own credentials, which outlive a consent's tokens.
func (t *TPP) manage(ctx context.Context, consentID, method, path string, header http.Header, message any) (Answer, error) {
	f := t.flow(consentID)
	if f == nil {
		return Answer{}, ErrNoConsent
	}
	tokens, err := t.token(ctx, f, url.Values{"grant_type": {"client_credentials"}, "scope": {"payments"}})
	if err != nil {
		return Answer{}, err
	}
	return t.call(ctx, f, tokens.Access, method, path, header, message)
}

// call signs the message, if there is one, and verifies the reply.
func (t *TPP) call(ctx context.Context, f *flow, token, method, path string, header http.Header, message any) (a Answer, err error) {
	a = Answer{Version: hub.PaymentsVersion(f.request.Type), Method: method, Path: path, RequestHeader: http.Header{}}
	maps.Copy(a.RequestHeader, header)
	a.RequestHeader.Set("Authorization", "Bearer "+token)
	a.RequestHeader.Set("x-fapi-interaction-id", uuid.NewString())
	if content, ok := message.(upload); ok {
		a.RequestBody = string(content)
	} else if message != nil {
		a.RequestHeader.Set("Content-Type", hub.JWTType)
		a.RequestBody, err = pki.Keys().TPP.Sign(jose.PS256, hub.Enclose(f.request.clientID(), t.at.Issuer, message, t.now()))
		if err != nil {
			return a, err
		}
	}
	req, err := http.NewRequestWithContext(ctx, method, t.at.Issuer+hub.PaymentsPrefix(a.Version)+path, strings.NewReader(a.RequestBody))
	if err != nil {
		return a, err
	}
	req.Header = a.RequestHeader
	resp, err := t.http.Do(req)
	if err != nil {
		return a, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	a.Status, a.ResponseHeader, a.ResponseBody = resp.StatusCode, resp.Header, string(body)
	isReport := strings.HasSuffix(path, "/report") && a.Status == http.StatusOK // which is not signed
	if err != nil || len(body) == 0 || isReport {
		return a, err
	}
	if byKey := path == "/payments" && a.Status == http.StatusOK; byKey { // which has no envelope
		err = t.readClaims(ctx, a.ResponseBody, &a.Message)
	} else {
		err = t.verify(ctx, a.ResponseBody, &a.Message, f.request.clientID())
	}
	return a, err
}

// verify decodes the message of a current JWT from the Hub to one of these clients.
func (t *TPP) verify(ctx context.Context, token string, message any, clientIDs ...string) error {
	var claims jwt.Claims
	if err := t.readClaims(ctx, token, &claims, &hub.Envelope[any]{Message: message}); err != nil {
		return err
	}
	return claims.Validate(jwt.Expected{Issuer: t.at.Issuer, AnyAudience: clientIDs, Time: t.now()})
}

// readClaims decodes a JWT that the Hub signed.
func (t *TPP) readClaims(ctx context.Context, token string, into ...any) error {
	keys, err := t.hubKeys(ctx)
	if err != nil {
		return err
	}
	signed, err := jwt.ParseSigned(token, []jose.SignatureAlgorithm{jose.PS256})
	if err != nil {
		return errors.New("the Hub's message is not a signed JWT")
	}
	return signed.Claims(keys, into...)
}

func (f *flow) accessToken() string {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.tokens == nil {
		return ""
	}
	return f.tokens.Access
}

func (f *flow) pays() bool { return strings.Contains(f.request.Type, ":service-initiation-") }

// payees is the consent's, as it wrote them. Where it names none, the TPP has some of its own.
func (f *flow) payees() []json.RawMessage {
	var pii struct {
		Initiation struct{ Creditor []json.RawMessage }
	}
	_ = json.Unmarshal(f.request.PII, &pii) // what cannot be read names none
	payees := pii.Initiation.Creditor
	if len(payees) == 0 {
		for _, payee := range outcomePayees() {
			payees = append(payees, encode(payee))
		}
	}
	return payees
}
