package connect

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/store"
)

// AnnounceFile hears that a file will be uploaded.
func (h *Handlers) AnnounceFile(w http.ResponseWriter, r *http.Request) {
	var body struct {
		Request json.RawMessage `json:"request"`
	}
	if !readBody(w, r, &body) {
		return
	}
	if err := h.Payments.Announce(body.Request); err != nil {
		h.refuse(w, r, err)
		return
	}
	w.WriteHeader(http.StatusCreated)
}

// UploadFile takes a consent's file, of any media type.
func (h *Handlers) UploadFile(w http.ResponseWriter, r *http.Request) {
	id, ok := consentInPath(w, r)
	if !ok {
		return
	}
	content, err := io.ReadAll(r.Body)
	if err != nil {
		message := "The file did not arrive whole."
		if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
			message = fmt.Sprintf("The file is larger than %d bytes.", tooLarge.Limit)
		}
		reply(w, http.StatusBadRequest, failure{"Body.InvalidFormat", message})
		return
	}
	upload := payment.Upload{Consent: id, ClientID: r.Header.Get("o3-caller-client-id"), Interaction: interaction(r), Content: content}
	if err := h.Payments.Upload(r.Context(), upload); err != nil {
		h.refuse(w, r, err)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

// FileReport gives the outcome of each line of a file payment.
func (h *Handlers) FileReport(w http.ResponseWriter, r *http.Request) {
	report, err := h.Payments.FileReport(r.Context(), consent.ID(r.Header.Get("o3-consent-id")), store.PaymentID(r.PathValue("payment")))
	if err != nil {
		h.refuse(w, r, err)
		return
	}
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	_, _ = w.Write(report) // the Hub has gone
}
