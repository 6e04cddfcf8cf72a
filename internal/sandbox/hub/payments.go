package hub

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
)

// KeyHeader carries a payment's idempotency key.
const KeyHeader = "x-idempotency-key"

const (
	keyLife = 24 * time.Hour
	cutOff  = 30 * time.Second
)

var keyForm = regexp.MustCompile(`^\S{1,40}$`)

func (h *Hub) pay(r *http.Request, granted access) *answer {
	c := granted.consent
	if c == nil || c.family != payments {
		return wrongToken()
	}
	var request struct{ Data Instruction }
	if refusal := h.readSigned(r, granted.client, "payment-"+h.judgedAs(r, c), &request); refusal != nil {
		return refusal
	}
	return h.makePayment(r, c, &Payment{Instruction: request.Data})
}

func wrongToken() *answer {
	return fail(http.StatusForbidden, "AccessToken.InvalidScope", "a payment needs the token of a payment consent")
}

func badKey() *answer {
	return fail(http.StatusBadRequest, "Resource.InvalidFormat", "%s must be 1 to 40 characters, with no space", KeyHeader)
}

// makePayment checks a payment or a file payment, passes it to the bank and logs it.
func (h *Hub) makePayment(r *http.Request, c *consent, p *Payment) *answer {
	p.Key, p.headers = r.Header.Get(KeyHeader), map[string]string{}
	switch {
	case !keyForm.MatchString(p.Key):
		return badKey()
	case p.ConsentID != c.terms.ConsentID:
		return fail(http.StatusBadRequest, "Consent.Invalid", "ConsentId is not the token's consent")
	case !slices.Contains(purposeCodes, p.Purpose):
		return fail(http.StatusBadRequest, "Body.InvalidFormat", "PaymentPurposeCode is not an AANI purpose code")
	}
	for name := range r.Header {
		if name := strings.ToLower(name); strings.HasPrefix(name, "x-") {
			p.headers[name] = r.Header.Get(name)
		}
	}

	record, early := h.beginPayment(c, p)
	if early != nil {
		return early
	}
	refusal := h.forward(r, record, p)

	h.mu.Lock()
	defer h.mu.Unlock()
	c.paying = false
	if refusal != nil {
		return refusal
	}
	if h.payments[p.ID] == nil { // the bank may remember a key for longer than the Hub does
		h.payments[p.ID], c.payments = p, append(c.payments, p)
		h.consume(c, p)
	}
	return h.paymentAnswer(http.StatusCreated, c, *p)
}

// judgedAs is the version whose rules a payment must keep.
func (h *Hub) judgedAs(r *http.Request, c *consent) string {
	switch {
	case !h.has(VersionByRoute):
		return PaymentsVersion(c.detail.Type)
	case strings.HasPrefix(r.URL.Path, PaymentsPrefix("v2.0")):
		return "v2.0"
	}
	return "v2.1"
}

// consume ends a consent that this payment has used up. It needs h.mu.
func (h *Hub) consume(c *consent, p *Payment) {
	if h.has(ConsumedWhenFinal) && !p.Status.Final() && p.Status != Received {
		return
	}
	if c.status == Authorized && c.exhausted(gulfDate(p.at)) {
		h.update(c, Consumed)
	}
}

// beginPayment answers a repeat or a refusal itself. Otherwise the consent is
// taken until the bank has answered.
func (h *Hub) beginPayment(c *consent, p *Payment) (Record, *answer) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.expire(c)
	p.at = h.now()
	earlier := c.byKey(p.Key, p.at)
	switch {
	case earlier != nil && !earlier.sameAs(p.Instruction) && !h.has(ReplaysAnyData):
		return Record{}, fail(http.StatusConflict, "GenericRecoverableError", "Idempotency key mismatch: Request parameters differ from original.")
	case earlier != nil:
		return Record{}, h.paymentAnswer(http.StatusCreated, c, *earlier)
	case c.status != Authorized:
		return Record{}, fail(http.StatusBadRequest, "Consent.Invalid", "the consent is %s", c.status)
	case c.paying:
		return Record{}, fail(http.StatusForbidden, "Consent.BusinessRuleViolation", "another payment under this consent is being made")
	}
	p.outsideCaps = c.isSinglePart(p.Amount())
	if err := c.admits(p, gulfDate(p.at), h.Behaviours()); err != nil {
		return Record{}, fail(http.StatusBadRequest, "Consent.FailsControlParameters", "%v", err)
	}
	c.paying = true
	c.patched.Usage = merged(c.patched.Usage, fmt.Appendf(nil, `{"lastServiceInitiationAttempt":%s}`, instant(p.at)))
	return c.record(), nil
}

// sameAs leaves out the PII, which the Hub cannot read and which differs each time it is encrypted.
func (i Instruction) sameAs(other Instruction) bool {
	other.PII = i.PII
	return i == other
}

// byKey is the payment that got a 201 under the key in the last 24 hours, or nil.
func (c *consent) byKey(key string, now time.Time) *Payment {
	for _, p := range c.payments {
		if p.Key == key && now.Sub(p.at) < keyLife {
			return p
		}
	}
	return nil
}

// forward has the bank create the payment, and fills in its outcome.
func (h *Hub) forward(r *http.Request, record Record, p *Payment) *answer {
	var body struct {
		URL     string             `json:"requestUrl"`
		Type    string             `json:"paymentType"`
		Request struct{ Data any } `json:"request"`
		Headers map[string]string  `json:"requestHeaders"`
		TPP     *Client            `json:"tpp"`
	}
	body.URL, body.Type, body.Request.Data, body.Headers, body.TPP = h.config.Issuer+r.URL.Path, p.kind(), p.request(), p.headers, record.TPP
	call := onBehalf(r, record, "/payments")
	call.RequestBody, _ = json.Marshal(body) // plain data
	p.interaction = call.RequestHeader.Get("o3-ozone-interaction-id")

	refusal := noAnswer()
	h.config.Faults.Do(fault.HubPayment, func(mode fault.Mode) {
		call.Fault = mode
		switch mode {
		case "":
			refusal = h.ask(call, http.StatusCreated, &p.Outcome)
		case fault.LoseReply:
			h.ask(call, http.StatusCreated, new(Outcome))
		}
	})
	if refusal == nil && p.ID == "" {
		return noAnswer()
	}
	return refusal
}

// onBehalf is the call to the bank that a TPP's request leads to.
func onBehalf(r *http.Request, record Record, path string) Call {
	header := ozoneHeaders(record)
	header.Set("o3-api-uri", r.URL.EscapedPath())
	header.Set("o3-api-operation", r.Method)
	if id := r.Header.Get("x-fapi-interaction-id"); id != "" {
		header.Set("o3-caller-interaction-id", id)
	}
	return Call{To: ToPortal, Method: r.Method, Path: path, RequestHeader: header, ConsentID: record.ID}
}

func noAnswer() *answer {
	return fail(http.StatusInternalServerError, "GenericRecoverableError", "the bank gave no usable answer")
}

// ask is pass for an answer in JSON, whose data it decodes.
func (h *Hub) ask(call Call, want int, data any) *answer {
	call, refusal := h.pass(call, want)
	if refusal == nil && json.Unmarshal(call.ResponseBody, &struct{ Data any }{data}) != nil {
		return noAnswer()
	}
	return refusal
}

// pass makes a call to the bank, and gives any refusal as the TPP gets it. It does not stop if the TPP leaves.
func (h *Hub) pass(call Call, want int) (Call, *answer) {
	ctx, cancel := context.WithTimeout(context.Background(), cutOff)
	defer cancel()
	call, err := h.makeCall(ctx, call)
	if err == nil && call.Status == want {
		return call, nil
	}
	return call, refusalIn(call)
}

func refusalIn(call Call) *answer {
	var body struct{ ErrorCode, ErrorMessage string }
	switch {
	case json.Unmarshal(call.ResponseBody, &body) != nil:
		return noAnswer()
	case call.Status == http.StatusNotFound && call.Method == http.MethodGet:
		return &answer{status: call.Status}
	case slices.Contains([]int{http.StatusBadRequest, http.StatusForbidden, http.StatusConflict, http.StatusInternalServerError}, call.Status):
		return fail(call.Status, body.ErrorCode, "%s", body.ErrorMessage)
	}
	return noAnswer()
}

func (h *Hub) paymentAnswer(status int, c *consent, p Payment) *answer {
	a := &answer{status: status, message: linked(c.viewOf(p), h.paymentURL(c, p.ID), h.consentURL(c))}
	if status == http.StatusCreated {
		a.location = h.paymentURL(c, p.ID)
	}
	return a
}

// findPayment links to the payment that an idempotency key made. Alone among the
// replies, this one has no envelope in the official file.
func (h *Hub) findPayment(r *http.Request, granted access) *answer {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, c := range slices.Backward(h.inOrder) {
		if p := c.byKey(r.Header.Get(KeyHeader), h.now()); p != nil && h.reach(granted, p.ConsentID) != nil {
			return &answer{status: http.StatusOK, message: linked(struct{}{}, h.paymentURL(c, p.ID), nil), bare: true}
		}
	}
	return fail(http.StatusBadRequest, "Resource.NotFound", "no payment was made with this %s in the last 24 hours", KeyHeader)
}

// reachPayment finds the payment that the path names, and prepares the call that reads it at the
// bank. The payment has no outcome yet. The consent is nil if the token may not see it there.
func (h *Hub) reachPayment(r *http.Request, granted access) (*consent, Payment, Call) {
	h.mu.Lock()
	defer h.mu.Unlock()
	logged := h.payments[r.PathValue("payment")]
	if logged == nil || h.reach(granted, logged.ConsentID) == nil {
		return nil, Payment{}, Call{}
	}
	c := h.consents[logged.ConsentID]
	if !strings.Contains(r.Pattern, c.collection()) {
		return nil, Payment{}, Call{}
	}
	return c, Payment{Instruction: logged.Instruction, file: logged.file}, onBehalf(r, c.record(), "/payments/"+url.PathEscape(logged.ID))
}

// getPayment gives the bank's answer, not the log's.
func (h *Hub) getPayment(r *http.Request, granted access) *answer {
	c, p, call := h.reachPayment(r, granted)
	if c == nil {
		return &answer{status: http.StatusNotFound}
	}
	if refusal := h.ask(call, http.StatusOK, &p.Outcome); refusal != nil {
		return refusal
	}
	return h.paymentAnswer(http.StatusOK, c, p)
}

func (h *Hub) getRefundAccount(r *http.Request, granted access) *answer {
	h.mu.Lock()
	c := h.reach(granted, r.PathValue("consent"))
	if c == nil {
		h.mu.Unlock()
		return &answer{status: http.StatusNotFound}
	}
	record, related := c.record(), h.paymentURLs(c)
	h.mu.Unlock()
	switch {
	case !c.terms.permits("ReadRefundAccount"):
		return fail(http.StatusForbidden, "AccessToken.InvalidScope", "the consent lacks the permission ReadRefundAccount")
	case record.Status == Awaiting || record.Status == Rejected: // it never had an account to pay from
		return fail(http.StatusBadRequest, "Consent.Invalid", "the consent is %s", record.Status)
	}
	var data struct { // the bank's form differs from the TPP's in case alone
		ConsentID     string `json:"ConsentId"`
		RefundAccount struct {
			SchemeName, Identification string
			Name                       cast.Names
		}
	}
	if refusal := h.ask(onBehalf(r, record, "/payment-consents/"+url.PathEscape(record.ID)+"/refund"), http.StatusOK, &data); refusal != nil {
		return refusal
	}
	data.ConsentID = record.ID
	return &answer{status: http.StatusOK, message: linked(data, h.consentURL(c)+"/refund", related)}
}
