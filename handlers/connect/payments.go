package connect

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/store"
)

// paymentData has the standard's own mix of cases.
type paymentData struct {
	ID            store.PaymentID        `json:"id"`
	Consent       consent.ID             `json:"consentId"`
	Status        store.PaymentStatus    `json:"status"`
	TransactionID string                 `json:"paymentTransactionId,omitempty"`
	Reasons       []hub.RejectReason     `json:"rejectReasonCode,omitempty"`
	Created       time.Time              `json:"creationDateTime"`
	Updated       time.Time              `json:"statusUpdateDateTime"`
	Instruction   struct{ Amount money } `json:"instruction,omitzero"`
	Charges       []charge               `json:"charges,omitempty"`
	Purpose       string                 `json:"paymentPurposeCode"`
	Reference     string                 `json:"debtorReference,omitempty"`
	Billing       struct {
		Type       string
		MerchantID string `json:"MerchantId,omitempty"`
	} `json:"openFinanceBilling,omitzero"`
}

type money struct {
	Amount   consent.Amount `json:"amount"`
	Currency string         `json:"currency"`
}

type charge struct {
	Bearer string `json:"chargeBearer"`
	Type   string `json:"type"`
	Amount money  `json:"amount"`
}

func paymentBody(p store.Payment) envelope[paymentData] {
	d := paymentData{
		ID: p.ID, Consent: p.Consent, Status: p.Status, TransactionID: p.TransactionID, Reasons: payment.Reasons(p),
		Created: p.CreatedAt.Truncate(time.Millisecond), Updated: p.UpdatedAt.Truncate(time.Millisecond),
		Purpose: p.Purpose, Reference: p.DebtorReference,
	}
	d.Billing.Type, d.Billing.MerchantID = p.Billing, p.MerchantID
	for _, c := range hub.ListCharges(p.Charges.Times(max(p.Lines, 1))) {
		d.Charges = append(d.Charges, charge{c.Bearer, c.Type, money(c.Amount)})
	}
	if p.Part != consent.WholeFile {
		d.Instruction.Amount = money{p.Amount, consent.Currency}
	} else if p.Status == store.PaymentPending { // a TPP sees a file only as Received or Rejected
		d.Status = store.PaymentReceived
	}
	return envelope[paymentData]{Data: d}
}

// Pay creates a payment. The money moves after the answer.
func (h *Handlers) Pay(w http.ResponseWriter, r *http.Request) {
	request := payment.Request{
		Consent:     consent.ID(r.Header.Get("o3-consent-id")),
		Interaction: interaction(r),
	}
	if readBody(w, r, &request.PaymentCall) {
		p, err := h.Payments.Create(r.Context(), request)
		h.answer(w, r, http.StatusCreated, paymentBody(p), err)
	}
}

func interaction(r *http.Request) string {
	return fmt.Sprintf("%.128s", strings.ToValidUTF8(r.Header.Get("o3-ozone-interaction-id"), ""))
}

// Payment gives a payment as the Hub was last told of it.
func (h *Handlers) Payment(w http.ResponseWriter, r *http.Request) {
	p, err := h.Payments.AsReported(r.Context(), consent.ID(r.Header.Get("o3-consent-id")), store.PaymentID(r.PathValue("payment")))
	h.answer(w, r, http.StatusOK, paymentBody(p), err)
}

type refundData struct {
	Consent consent.ID `json:"consentId"`
	Account struct {
		Scheme string        `json:"schemeName"`
		IBAN   consent.IBAN  `json:"identification"`
		Name   consent.Names `json:"name"`
	} `json:"refundAccount"`
}

// RefundAccount gives the account that a consent pays from.
func (h *Handlers) RefundAccount(w http.ResponseWriter, r *http.Request) {
	id, ok := consentInPath(w, r)
	if !ok {
		return
	}
	d := refundData{Consent: id}
	account, err := h.Payments.RefundAccount(r.Context(), d.Consent)
	d.Account.Scheme, d.Account.IBAN = "IBAN", account.IBAN
	// The schema takes no longer a name.
	d.Account.Name = consent.Names{En: fmt.Sprintf("%.70s", account.Holder.En), Ar: fmt.Sprintf("%.70s", account.Holder.Ar)}
	h.answer(w, r, http.StatusOK, envelope[refundData]{Data: d}, err)
}

// consentInPath answers the request itself if the header names another.
func consentInPath(w http.ResponseWriter, r *http.Request) (id consent.ID, ok bool) {
	if r.Header.Get("o3-consent-id") != r.PathValue("consent") {
		reply(w, http.StatusBadRequest, failure{"Consent.Invalid", "The path's consent must equal o3-consent-id."})
		return "", false
	}
	return consent.ID(r.PathValue("consent")), true
}

// answer gives the body unless there is an error.
func (h *Handlers) answer(w http.ResponseWriter, r *http.Request, status int, body any, err error) {
	if err != nil {
		h.refuse(w, r, err)
		return
	}
	reply(w, status, body)
}

// refuse answers an error of the payment service. For an outage, its calls know only 500.
func (h *Handlers) refuse(w http.ResponseWriter, r *http.Request, err error) {
	if refusal, ok := errors.AsType[*payment.APIError](err); ok {
		reply(w, refusal.Status, failure{refusal.Code, refusal.Message})
		return
	}
	h.unavailable(w, r, http.StatusInternalServerError, err)
}
