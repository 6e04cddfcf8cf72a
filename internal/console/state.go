package console

import (
	"cmp"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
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
	NotTaken     State = "Refused" // so no payment was made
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
	if message := payment.RejectMessage(code); message != "" {
		return code + ": " + message
	}
	return ""
}

// explainPayment gives the state of a payment or a file, and says what an agent can tell a caller about it.
func explainPayment(p store.Payment, now time.Time) (State, string) {
	state := paymentState(p, now)
	if p.Part == consent.WholeFile {
		state = fileState(p, now)
	}
	if message := payment.RejectMessage(p.RejectCode); message != "" {
		return state, plainly(message)
	}
	switch {
	case state == Scheduled:
		return state, "It is held until " + p.DueAt.In(consent.Gulf).Format("2 Jan 2006") + "."
	case p.Part == consent.WholeFile:
		return state, "Each line has its own outcome."
	case state == Waiting:
		return state, "The bank’s checks have not finished. No money has moved."
	case state == Submitted:
		return state, "The bank has no answer from the rail yet."
	case p.Status == store.PaymentAccepted:
		return state, "The payee’s bank accepted it."
	}
	return state, "The payee’s account was credited."
}

// plainly rewords a message that was written for a TPP, in the standard's terms.
var plainly = strings.NewReplacer(
	"Payment rejected due to insufficient funds", "There are insufficient funds.",
	"creditor account", "payee’s account", "debtor account", "customer’s account", "creditor", "payee", "'", "’",
).Replace

var railNames = map[bank.Rail]string{bank.Internal: "Within the bank", bank.AANI: "AANI", bank.UAEFTS: "UAEFTS"}

func railName(rail string) string { return cmp.Or(railNames[bank.Rail(rail)], rail) }
