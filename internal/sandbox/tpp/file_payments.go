package tpp

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"net/url"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/sandbox/hub"
)

// upload is a request's body that goes as it is, unsigned.
type upload string

var mediaTypes = map[string]string{PainFile: "text/xml", JSONFile: "application/json"}

// UploadFile sends the content of a consent's file. A success is 200.
func (t *TPP) UploadFile(ctx context.Context, consentID, content string) (Answer, error) {
	f := t.flow(consentID)
	if f == nil {
		return Answer{}, ErrNoConsent
	}
	header := http.Header{}
	header.Set(hub.KeyHeader, uuid.NewString())
	header.Set("Content-Type", cmp.Or(mediaTypes[f.file().Type], "application/octet-stream"))
	return t.manage(ctx, consentID, http.MethodPost, consentPath(consentID)+"/file", header, upload(content))
}

// PayFile starts the payment of a consent's file. Without an idempotency key, a new one is made.
func (t *TPP) PayFile(ctx context.Context, consentID, key string) (Answer, error) {
	f := t.flow(consentID)
	if f == nil {
		return Answer{}, ErrNoConsent
	}
	terms := f.request.terms()
	data := hub.FileInstruction{
		ConsentID: consentID, Instruction: f.file(), Purpose: terms.Purpose, DebtorReference: hub.PaymentReference(f.request.Type, terms.Reference),
	}
	header := http.Header{}
	header.Set(hub.KeyHeader, cmp.Or(key, uuid.NewString()))
	return t.initiate(ctx, f, "/file-payments", header, struct{ Data hub.FileInstruction }{data})
}

// FilePayment asks the Hub, which asks the bank, how a file payment stands.
func (t *TPP) FilePayment(ctx context.Context, consentID, paymentID string) (Answer, error) {
	return t.manage(ctx, consentID, http.MethodGet, "/file-payments/"+url.PathEscape(paymentID), nil, nil)
}

// Report asks for the outcome of each line. A success has the report in ResponseBody.
func (t *TPP) Report(ctx context.Context, consentID, paymentID string) (Answer, error) {
	return t.manage(ctx, consentID, http.MethodGet, "/file-payments/"+url.PathEscape(paymentID)+"/report", nil, nil)
}

// FilePayment is the one that a success describes.
func (a Answer) FilePayment() hub.FilePaymentView {
	var message struct{ Data hub.FilePaymentView }
	_ = json.Unmarshal(a.Message, &message) // any other answer gives none
	return message.Data
}

// file is zero unless the consent is for a file payment.
func (f *flow) file() hub.FileTerms { return f.request.terms().Control.Schedule.File }
