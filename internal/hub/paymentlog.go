package hub

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/tafweed/tafweed/internal/consent"
)

// PaymentCall is the body with which the Hub asks the bank to pay.
type PaymentCall struct {
	Type    string
	Request json.RawMessage   // as the TPP wrote it
	Headers map[string]string // the TPP's, by their names in lower case
	TPP     consent.TPP
}

// UnmarshalJSON reads the Hub's form.
func (p *PaymentCall) UnmarshalJSON(text []byte) error {
	var wire struct {
		Type    string          `json:"paymentType"`
		Request json.RawMessage `json:"request"`
		Headers map[string]any  `json:"requestHeaders"`
		TPP     tpp             `json:"tpp"`
	}
	if err := json.Unmarshal(text, &wire); err != nil {
		return err
	}
	*p = PaymentCall{wire.Type, wire.Request, map[string]string{}, wire.TPP.value()}
	for name, value := range wire.Headers {
		if text, ok := value.(string); ok {
			p.Headers[strings.ToLower(name)] = text
		}
	}
	return nil
}

// RejectReason says why a payment was rejected. The TPP gets it unchanged.
type RejectReason struct {
	Code    string `json:"code"`
	Message string `json:"message"`
}

// StatusReport is a change to the Hub's log of a payment. The dots in its keys are literal.
type StatusReport struct {
	Status        string         `json:"paymentResponse.status"`
	TransactionID string         `json:"paymentResponse.paymentTransactionId,omitempty"`
	Reasons       []RejectReason `json:"paymentResponse.rejectReasonCode,omitempty"`
}

// ReportPayment changes the log's entry, which the Hub makes when our 201 reaches it.
func (c *Client) ReportPayment(ctx context.Context, id string, report StatusReport) error {
	_, err := c.call(ctx, "patchPaymentLog", http.MethodPatch, c.manager+"/payment-log/"+url.PathEscape(id), report, http.StatusNoContent)
	return err
}

// Unknown reports whether a refusal says in so many words that the Hub has no
// such thing. The standard does not promise that it will.
func Unknown(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && (e.Status == http.StatusNotFound || e.Code == "Resource.NotFound")
}

// LoggedStatus is the status that the Hub has for a payment, if its log lists it.
func (c *Client) LoggedStatus(ctx context.Context, under consent.ID, id string) (status string, listed bool, err error) {
	var body struct {
		Data []struct {
			ID       string `json:"paymentId"`
			Response struct {
				Status string `json:"status"`
			} `json:"paymentResponse"`
		} `json:"data"`
	}
	if _, err := c.get(ctx, "getPaymentLog", c.manager+"/payment-log?consentId="+url.QueryEscape(string(under)), &body); err != nil {
		return "", false, err
	}
	for _, entry := range body.Data {
		if entry.ID == id {
			return entry.Response.Status, true, nil
		}
	}
	return "", false, nil
}
