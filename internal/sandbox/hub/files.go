package hub

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"
)

// maxUpload is above the portal's limit, so that the portal's own refusal can be seen.
const maxUpload = 32 << 20

// FileTerms is what a consent says of its file.
type FileTerms struct {
	Type      string      `json:"FileType"`
	Hash      string      `json:"FileHash"`
	Reference string      `json:"FileReference,omitempty"`
	Count     json.Number `json:"NumberOfTransactions"`
	Sum       string      `json:"ControlSum"`
	Date      string      `json:"RequestedExecutionDate,omitempty"`
}

// FileInstruction is the Data of a TPP's request to pay a file.
type FileInstruction struct {
	ConsentID       string    `json:"ConsentId"`
	Instruction     FileTerms `json:",omitzero"`
	Purpose         string    `json:"PaymentPurposeCode"`
	DebtorReference string    `json:",omitempty"`
}

// FilePaymentView is a file payment as a TPP sees it.
type FilePaymentView struct {
	ID          string `json:"PaymentId"`
	ConsentID   string `json:"ConsentId"`
	Status      PaymentStatus
	Updated     time.Time `json:"StatusUpdateDateTime"`
	Reasons     []Fault   `json:"RejectReasonCode,omitempty"`
	Created     time.Time `json:"CreationDateTime"`
	Charges     []Charge  `json:",omitempty"`
	Instruction FileTerms
	Purpose     string `json:"PaymentPurposeCode"`
}

func (p Payment) fileView(terms FileTerms) FilePaymentView {
	return FilePaymentView{
		ID: p.ID, ConsentID: p.ConsentID, Status: p.Status, Updated: p.Updated, Reasons: p.faults(), Created: p.Created,
		Charges: p.Charges, Instruction: terms, Purpose: p.Purpose,
	}
}

// file is nil unless the consent is for a file payment.
func (c *consent) file() *FileTerms { return c.terms.ControlParameters.ConsentSchedule.FilePayment }

// announceFile tells the bank which file to expect. For any other consent it does nothing.
func (h *Hub) announceFile(c *consent) error {
	if c.file() == nil {
		return nil
	}
	call := Call{
		To: ToPortal, Method: http.MethodPost, Path: "/payment-consents", RequestHeader: ozoneHeaders(c.record()),
		ConsentID: c.terms.ConsentID, Version: c.version,
	}
	nameNobody(call.RequestHeader)
	call.RequestBody, _ = json.Marshal(struct { // plain data
		ID      string     `json:"consentId"`
		Request *FileTerms `json:"request"`
	}{c.terms.ConsentID, c.file()})
	if call, refusal := h.pass(call, http.StatusCreated); refusal != nil {
		return fmt.Errorf("the bank did not take the file's consent: status %d: %.500s", call.Status, call.ResponseBody)
	}
	return nil
}

// nameNobody fills a header that the official files require before there is any customer.
func nameNobody(header http.Header) {
	const name = "o3-psu-identifier"
	header.Set(name, cmp.Or(header.Get(name), base64.StdEncoding.EncodeToString([]byte("{}"))))
}

// upload passes the TPP's bytes to the bank unread.
func (h *Hub) upload(r *http.Request, granted access) *answer {
	h.mu.Lock()
	c := h.reach(granted, r.PathValue("consent"))
	if c == nil || c.file() == nil {
		h.mu.Unlock()
		return fail(http.StatusBadRequest, "Consent.Invalid", "the consent is unknown, or is not for a file")
	}
	record := c.record()
	h.mu.Unlock()
	switch {
	case granted.consent != nil:
		return fail(http.StatusForbidden, "AccessToken.InvalidScope", "an upload needs a client-credentials token")
	case !keyForm.MatchString(r.Header.Get(KeyHeader)):
		return badKey()
	}
	content, err := io.ReadAll(r.Body)
	if err != nil {
		return fail(http.StatusBadRequest, "Body.InvalidFormat", "%v", err)
	}
	call := onBehalf(r, record, "/payment-consents/"+url.PathEscape(record.ID)+"/file")
	call.RequestBody = content
	call.RequestHeader.Set("Content-Type", cmp.Or(r.Header.Get("Content-Type"), anyBytes))
	nameNobody(call.RequestHeader)
	_, refusal := h.pass(call, http.StatusNoContent)
	return cmp.Or(refusal, &answer{status: http.StatusOK})
}

const anyBytes = "application/octet-stream"

// payFile leaves it to the bank to compare the Instruction with the consent.
func (h *Hub) payFile(r *http.Request, granted access) *answer {
	c := granted.consent
	if c == nil || c.family != payments {
		return wrongToken()
	}
	var request struct{ Data FileInstruction }
	if refusal := h.readSigned(r, granted.client, "file-payment-"+h.judgedAs(r, c), &request); refusal != nil {
		return refusal
	}
	data := request.Data
	p := &Payment{file: &data, Instruction: Instruction{ConsentID: data.ConsentID, Purpose: data.Purpose, DebtorReference: data.DebtorReference}}
	if c.file() != nil {
		p.Instruction.Instruction.Amount = money{c.file().Sum, "AED"}
	}
	return h.makePayment(r, c, p)
}

func (h *Hub) getReport(r *http.Request, granted access) *answer {
	c, _, call := h.reachPayment(r, granted)
	if c == nil {
		return &answer{status: http.StatusNotFound}
	}
	call.Path += "/report-file"
	call, refusal := h.pass(call, http.StatusOK)
	if refusal != nil {
		return refusal
	}
	return &answer{status: http.StatusOK, file: call.ResponseBody, fileType: cmp.Or(call.ResponseHeader.Get("Content-Type"), anyBytes)}
}
