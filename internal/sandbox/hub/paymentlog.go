package hub

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

// PaymentStatus is one of the standard's, such as AcceptedWithoutPosting.
type PaymentStatus string

// The statuses of a payment.
const (
	Pending         PaymentStatus = "Pending"
	Debited         PaymentStatus = "AcceptedSettlementCompleted"
	Credited        PaymentStatus = "AcceptedCreditSettlementCompleted"
	Accepted        PaymentStatus = "AcceptedWithoutPosting"
	PaymentRejected PaymentStatus = "Rejected"
	Received        PaymentStatus = "Received" // a file's
)

// Final reports whether the status may never change again.
func (s PaymentStatus) Final() bool { return s == Credited || s == Accepted || s == PaymentRejected }

// Reason is why a payment was rejected, as the bank writes it.
type Reason struct {
	Code    string `json:"code"`
	Message string `json:"message"`
}

// Outcome is the part of a payment that the bank decides.
type Outcome struct {
	ID            string        `json:"id"`
	Status        PaymentStatus `json:"status"`
	TransactionID string        `json:"paymentTransactionId,omitempty"`
	Reasons       []Reason      `json:"rejectReasonCode,omitempty"`
	Created       time.Time     `json:"creationDateTime"`
	Updated       time.Time     `json:"statusUpdateDateTime"`
	Charges       []Charge      `json:"charges,omitempty"`
}

// Charge is a fee or its VAT, as a TPP gets it. The bank's form differs in case alone.
type Charge struct {
	ChargeBearer, Type string
	Amount             money
}

// Instruction is the Data of a TPP's request to pay.
type Instruction struct {
	ConsentID         string `json:"ConsentId"`
	Instruction       struct{ Amount money }
	PII               string  `json:"PersonalIdentifiableInformation,omitempty"`
	Purpose           string  `json:"PaymentPurposeCode"`
	DebtorReference   string  `json:",omitempty"`
	CreditorReference string  `json:",omitempty"`
	Billing           billing `json:"OpenFinanceBilling,omitzero"`
}

type billing struct {
	Type       string
	MerchantID string `json:"MerchantId,omitempty"`
}

// Amount is in the form "75.00".
func (i Instruction) Amount() string { return i.Instruction.Amount.Amount }

// Payment is an entry of the payment log. The Hub makes one from the bank's 201.
type Payment struct {
	Instruction
	Outcome
	Key string // the TPP's x-idempotency-key

	file        *FileInstruction // nil unless it is a file payment; the Instruction then has the file's total
	outsideCaps bool             // it is the single payment of a combined consent
	at          time.Time        // by the Hub's clock
	headers     map[string]string
	interaction string
	struck      Behaviours // see firstTime
}

// Payments is a consent's log, oldest first.
func (h *Hub) Payments(consentID string) []Payment {
	h.mu.Lock()
	defer h.mu.Unlock()
	var log []Payment
	if c := h.consents[consentID]; c != nil {
		for _, p := range c.payments {
			log = append(log, *p)
		}
	}
	return log
}

type logEntry struct {
	ConsentID string `json:"consentId"`
	Type      string `json:"paymentType"`
	ID        string `json:"paymentId"`
	Key       string `json:"idempotencyKey"`
	Response  struct {
		Outcome
		Billing billing `json:"OpenFinanceBilling,omitzero"`
	} `json:"paymentResponse"`
	TPP         *Client `json:"tpp"`
	AccountID   string  `json:"accountId"`
	PSU         PSU     `json:"psuIdentifiers"`
	Interaction struct {
		ID string `json:"ozoneInteractionId"`
	} `json:"interactionId"`
	Code    struct{}           `json:"authorizationCode"`
	Request struct{ Data any } `json:"requestBody"`
	Headers map[string]string  `json:"requestHeaders"`
}

func (h *Hub) getPaymentLog(w http.ResponseWriter, r *http.Request) {
	c := h.find(r.URL.Query().Get("consentId"))
	if c == nil {
		refuse(w, "Consent.Invalid", "the consent is unknown")
		return
	}
	log := c.payments
	var meta any = struct{}{}
	if h.has(SmallPages) { // v2.1's log has no pages; the next version's takes the parameters of the other lists
		page, err := h.readPaging(r.URL.Query())
		if err != nil {
			refuse(w, "Resource.InvalidFormat", "%v", err)
			return
		}
		log = pageOf(log, &page)
		meta = page
	}
	entries := make([]logEntry, len(log))
	for i, p := range log {
		e := logEntry{
			ConsentID: p.ConsentID, Type: p.kind(), ID: p.ID, Key: p.Key,
			TPP: c.client, AccountID: cmp.Or(c.patched.AccountIDs...), PSU: c.patched.PSU, Headers: p.headers,
		}
		e.Response.Outcome, e.Response.Billing, e.Interaction.ID = p.Outcome, p.Billing, p.interaction
		e.Response.Charges = nil
		if p.Status == Received { // which the log's official list of statuses lacks
			e.Response.Status = Pending
		}
		asked := *p
		asked.Billing = billing{} // the log has it in the response alone
		e.Request.Data = asked.request()
		entries[i] = e
	}
	reply.JSON(w, http.StatusOK, struct {
		Data []logEntry `json:"data"`
		Meta any        `json:"meta"`
	}{entries, meta})
}

func (h *Hub) patchPayment(w http.ResponseWriter, r *http.Request) {
	var patch struct {
		Status        PaymentStatus `json:"paymentResponse.status"`
		TransactionID string        `json:"paymentResponse.paymentTransactionId"`
		Reasons       []Reason      `json:"paymentResponse.rejectReasonCode"`
	}
	p := h.payments[r.PathValue("payment")]
	switch err := readBody(r, "patch-payment", &patch); {
	case err != nil:
		refuse(w, "Body.InvalidFormat", "%v", err)
	case p == nil:
		refuse(w, notFound, "the payment is unknown")
	case p.Status.Final() && patch.Status != p.Status:
		refuse(w, "Consent.BusinessRuleViolation", "a payment that is %s cannot become %s", p.Status, patch.Status)
	case p.TransactionID != "" && cmp.Or(patch.TransactionID, p.TransactionID) != p.TransactionID:
		refuse(w, "Consent.BusinessRuleViolation", "paymentTransactionId cannot change")
	case patch.Status == PaymentRejected && patch.Reasons == nil:
		refuse(w, "Body.InvalidFormat", "a rejection needs a rejectReasonCode")
	case patch.Status == p.Status && cmp.Or(patch.TransactionID, p.TransactionID) == p.TransactionID && h.has(SamePaymentRefused):
		refuse(w, "Consent.BusinessRuleViolation", "the payment is %s already", p.Status)
	case h.firstTime(IgnoreFirstPaymentPatch, &p.struck):
		w.WriteHeader(http.StatusNoContent)
	default:
		h.changePayment(p, patch.Status, cmp.Or(patch.TransactionID, p.TransactionID), patch.Reasons)
		w.WriteHeader(http.StatusNoContent)
	}
}

// changePayment tells the TPP, unless the change is a repeat.
func (h *Hub) changePayment(p *Payment, status PaymentStatus, transactionID string, reasons []Reason) {
	if status == p.Status && transactionID == p.TransactionID && slices.Equal(reasons, p.Reasons) {
		return
	}
	p.Status, p.TransactionID, p.Reasons, p.Updated = status, transactionID, reasons, h.now().UTC().Truncate(time.Millisecond)
	c := h.consents[p.ConsentID]
	h.sendWebhook(c, h.paymentURL(c, p.ID), c.viewOf(*p))
	if h.has(ConsumedWhenFinal) {
		h.consume(c, p)
	}
}

// PaymentView is a payment as a TPP sees it.
type PaymentView struct {
	ID              string `json:"PaymentId"`
	ConsentID       string `json:"ConsentId"`
	TransactionID   string `json:"PaymentTransactionId,omitempty"`
	Status          PaymentStatus
	Updated         time.Time `json:"StatusUpdateDateTime"`
	Reasons         []Fault   `json:"RejectReasonCode,omitempty"`
	Created         time.Time `json:"CreationDateTime"`
	Charges         []Charge  `json:",omitempty"`
	Instruction     struct{ Amount money }
	Purpose         string  `json:"PaymentPurposeCode"`
	DebtorReference string  `json:",omitempty"`
	Billing         billing `json:"OpenFinanceBilling"`
}

// viewOf is a PaymentView or a FilePaymentView.
func (c *consent) viewOf(p Payment) any {
	if p.file != nil {
		return p.fileView(*c.file())
	}
	return p.view()
}

func (p Payment) view() PaymentView {
	return PaymentView{
		ID: p.ID, ConsentID: p.ConsentID, TransactionID: p.TransactionID, Status: p.Status, Updated: p.Updated, Created: p.Created,
		Instruction: p.Instruction.Instruction, Purpose: p.Purpose, DebtorReference: p.DebtorReference, Billing: p.Billing,
		Reasons: p.faults(), Charges: p.Charges,
	}
}

func (o Outcome) faults() (faults []Fault) {
	for _, reason := range o.Reasons {
		faults = append(faults, Fault(reason))
	}
	return faults
}

// kind is the paymentType.
func (p Payment) kind() string {
	if p.file != nil {
		return "cbuae-file-payment"
	}
	return "cbuae-payment"
}

// request is the Data that the TPP sent.
func (p Payment) request() any {
	if p.file != nil {
		return p.file
	}
	return p.Instruction
}
