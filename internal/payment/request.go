package payment

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"net/netip"
	"sync"
	"time"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/validate"
	"github.com/tafweed/tafweed/internal/validate/pii"
	"github.com/tafweed/tafweed/internal/validate/schema"
	"github.com/tafweed/tafweed/store"
)

const (
	keyHeader      = "x-idempotency-key"
	addressHeader  = "x-fapi-customer-ip-address"
	authDateHeader = "x-fapi-auth-date"

	plainType = "cbuae-payment"
	fileType  = "cbuae-file-payment"

	challengeLife = 5 * time.Minute
	clockSkew     = time.Minute
)

// Request is the Hub's call to pay.
type Request struct {
	hub.PaymentCall
	Consent     consent.ID
	Interaction string
}

var requestSchema = sync.OnceValue(func() *schema.Schema {
	amount := schema.Open(schema.Fields{"Amount*": schema.Pattern(consent.AmountPattern), "Currency*": schema.Enum(consent.Currency)})
	return schema.MustCompile(schema.Object(schema.Fields{"Data*": schema.Object(schema.Fields{
		"ConsentId*":          schema.Text(1, 128),
		"Instruction*":        schema.Object(schema.Fields{"Amount*": amount}),
		pii.Field + "*":       schema.String,
		"PaymentPurposeCode*": schema.Pattern(`^[A-Z]{3}$`),
		"DebtorReference":     schema.Text(1, 120), // the consent's version may allow less
		"CreditorReference":   schema.Text(1, 120),
		"OpenFinanceBilling*": schema.Object(schema.Fields{
			"Type*": schema.Enum("Collection LargeValueCollection PushP2P PullP2P Me2Me"), "MerchantId": schema.Text(8, 20),
		}),
	})}))
})

var fileRequestSchema = sync.OnceValue(func() *schema.Schema {
	return schema.MustCompile(schema.Object(schema.Fields{"Data*": schema.Object(schema.Fields{
		"ConsentId*":          schema.Text(1, 128),
		"Instruction":         validate.FileRule,
		"PaymentPurposeCode*": schema.Pattern(`^[A-Z]{3}$`),
		"DebtorReference":     schema.Text(1, 120),
	})}))
})

// request is a Request that has been read as far as it can be.
type request struct {
	Request
	began  time.Time
	key    consent.IdempotencyKey
	data   data
	file   *validate.FileRequest // a file payment's Instruction, if it has one
	fault  error                 // in data. It waits, because idempotency comes first.
	rest   []byte                // all but the PII, in canonical form
	opened func() (pii.Payload, error)
	payee  consent.Payee // once the PII has been read
}

type data struct {
	ConsentID   consent.ID
	Instruction struct {
		Amount struct{ Amount consent.Amount }
	}
	PII                                string `json:"PersonalIdentifiableInformation"`
	PaymentPurposeCode                 string
	DebtorReference, CreditorReference string
	OpenFinanceBilling                 struct{ Type, MerchantID string }
}

// read fails only where there is no key to look up.
func (s *Service) read(ctx context.Context, from Request) (*request, error) {
	r := &request{Request: from, began: s.store.Now()}
	r.key = consent.IdempotencyKey{Consent: from.Consent, ClientID: from.TPP.ClientID, Key: from.Headers[keyHeader]}
	switch {
	case r.key.Key == "":
		return nil, malformed("requestHeaders.%s is required", keyHeader)
	case r.key.ClientID == "":
		return nil, malformed("tpp.clientId is required")
	}
	r.fault = r.decode()
	r.opened = sync.OnceValues(func() (pii.Payload, error) {
		payload, err := s.opener.Open(ctx, r.data.PII, r.TPP)
		return payload, refusePII(err)
	})
	return r, nil
}

func (r *request) decode() error {
	if r.Type != plainType && r.Type != fileType {
		return malformed("paymentType must be %s or %s", plainType, fileType)
	}
	doc, err := schema.Parse(r.PaymentCall.Request)
	if err != nil {
		return malformed("request %v", err)
	}
	if doc.Has("Data", "CurrencyRequest") || doc.Has("Data", "FxQuoteId") {
		return malformed("international payments are not supported")
	}
	faults := r.decodeData(doc)
	switch {
	case len(faults) > 0:
		return malformed("%s", faults)
	case r.data.ConsentID != r.Consent:
		return malformed("Data.ConsentId must equal o3-consent-id")
	case r.Type == plainType && r.data.Instruction.Amount.Amount == 0:
		return malformed("Data.Instruction.Amount.Amount must be above zero")
	}
	doc.Drop("Data", pii.Field)
	r.rest = doc.Canonical()
	return nil
}

func (r *request) decodeData(doc schema.Document) schema.FieldErrors {
	if r.Type == plainType {
		return requestSchema().Decode(doc, &struct{ Data *data }{&r.data})
	}
	var body struct {
		Data struct {
			data
			Instruction *validate.FileRequest
		}
	}
	faults := fileRequestSchema().Decode(doc, &body)
	r.data, r.file = body.Data.data, body.Data.Instruction
	return faults
}

// digest commits to the request, with this in place of its PII.
func (r *request) digest(personal []byte) string {
	rest, pii := sha256.Sum256(r.rest), sha256.Sum256(personal)
	return base64.RawURLEncoding.EncodeToString(append(rest[:], pii[:]...))
}

// repeats reports whether the request is the one that made the payment. A TPP
// may have encrypted the same PII anew.
func (r *request) repeats(p store.Payment) (bool, error) {
	if r.fault != nil {
		return false, nil
	}
	same := r.digest([]byte(r.data.PII)) == p.Verbatim
	if same || r.Type == fileType {
		return same, nil
	}
	payload, err := r.opened()
	if isAPIError(err) {
		return false, nil
	}
	return err == nil && r.digest(payload.Canonical()) == p.Meaning, err
}

// customerIP is empty unless the TPP sent a valid one.
func (r *request) customerIP() string {
	if address, err := netip.ParseAddr(r.Headers[addressHeader]); err == nil && address.Zone() == "" {
		return address.String()
	}
	return ""
}

// checkPresence applies to the kinds under which the customer is there for each payment.
func (r *request) checkPresence(presence consent.Presence, a *pii.Authentication, now time.Time) error {
	const block = "Risk.DebtorIndicators.Authentication"
	switch {
	case presence == consent.CustomerAbsent:
		return nil
	case r.customerIP() == "":
		return malformed("requestHeaders.%s must be an IPv4 or IPv6 address", addressHeader)
	case presence == consent.CustomerPresent:
		return nil
	case !isHTTPDate(r.Headers[authDateHeader]):
		return malformed("requestHeaders.%s must be an HTTP date", authDateHeader)
	case a == nil:
		return malformed("%s is required", block)
	case !a.Passed:
		return outsideConsent("%s.ChallengeOutcome must be Pass", block)
	case !a.MultiFactor:
		return outsideConsent("%s.AuthenticationFlow must be MFA", block)
	case a.At.Before(now.Add(-challengeLife)) || a.At.After(now.Add(clockSkew)):
		return outsideConsent("%s.ChallengeDateTime must be within the last 5 minutes", block)
	case a.Factors < 2:
		return outsideConsent("%s needs two factors, each with IsUsed and a Type", block)
	}
	return nil
}

// isHTTPDate takes UTC for GMT, as the standard's pattern does.
func isHTTPDate(text string) bool {
	t, err := time.Parse(time.RFC1123, text)
	zone, _ := t.Zone()
	return err == nil && (zone == "GMT" || zone == "UTC")
}
