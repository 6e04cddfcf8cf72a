package console

import (
	"time"

	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/store"
)

// State is how far a payment or a file has got, in words for staff.
type State string

// The states. UnderWay, Stopping and Finished are a whole file's.
const (
	NotRequested State = "Not requested"
	Scheduled    State = "Scheduled"
	Waiting      State = "Waiting"
	Submitted    State = "Submitted"
	Paid         State = "Paid"
	Rejected     State = "Rejected"
	UnderWay     State = "Under way"
	Stopping     State = "Stopping"
	Finished     State = "Finished"
)

func paymentState(p store.Payment, now time.Time) State {
	switch {
	case p.Status == store.PaymentRejected:
		return Rejected
	case p.Status != store.PaymentPending:
		return Paid
	case p.Scheduled(now):
		return Scheduled
	case p.Submission > 0:
		return Submitted
	}
	return Waiting
}

func fileState(file store.Payment, now time.Time) State {
	switch {
	case file.Status == store.PaymentRejected:
		return Rejected
	case file.Status != store.PaymentPending:
		return Finished
	case file.Scheduled(now):
		return Scheduled
	case file.RestCode != "":
		return Stopping
	}
	return UnderWay
}

// fileCause does not say of the whole file that no money has moved, unless that is so.
func fileCause(file store.Payment) string {
	if file.RejectCode == "" && file.RestCode != "" {
		return file.RestCode + ": The lines that had not been submitted were stopped."
	}
	return explainCode(file.RejectCode)
}

// explainCode is a reject code with the words that the TPP got. It is empty for no code.
func explainCode(code string) string {
	reasons := payment.Reasons(store.Payment{PaymentDetails: store.PaymentDetails{RejectCode: code}})
	if len(reasons) == 0 {
		return ""
	}
	return code + ": " + reasons[0].Message
}
