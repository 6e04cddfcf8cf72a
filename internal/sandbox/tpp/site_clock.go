package tpp

import (
	"net/http"
	"net/url"

	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

// held is a payment that waits for its day.
type held struct {
	ConsentID, PaymentID string
	Date, Today          string
	CanMoveClock         bool
}

// heldUntil is nil once the date has come, and for an empty one.
func (t *TPP) heldUntil(date, consentID, paymentID string) *held {
	today := day(t.now(), 0)
	if date <= today {
		return nil
	}
	return &held{consentID, paymentID, date, today, t.nextDay != nil}
}

// moveClock goes one day on, and then back to the page of the payment that waited.
func (t *TPP) moveClock(w http.ResponseWriter, r *http.Request) {
	f := t.flow(r.PathValue("id"))
	if f == nil || t.nextDay == nil {
		showProblem(w, http.StatusBadRequest, "The clock was not moved", "The consent is unknown, or the portal runs apart from the sandbox.")
		return
	}
	if err := t.nextDay(r.Context()); err != nil {
		showProblem(w, http.StatusInternalServerError, "The portal did not follow the clock", err.Error())
		return
	}
	collection := "/payments/"
	if f.file().Type != "" {
		collection = "/file-payments/"
	}
	reply.Redirect(w, "/consents/"+url.PathEscape(f.consentID)+collection+url.PathEscape(r.PostFormValue("payment")), nil)
}
