package payment

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// The codes of the portal's own rejections.
const (
	screeningRejected  = "LFI.ScreeningRejected"
	unreachable        = "LFI.CreditorBankNotReachable"
	payeeCannotReceive = "LFI.CreditorAccountUnavailable"
	notSubmitted       = "LFI.SubmissionFailed"
	noLinePaid         = "LFI.AllLinesRejected"
)

var stopCodes = map[consent.StopCause]string{
	consent.StoppedByBank:       "LFI.StoppedByBank",
	consent.AuthorityLost:       "LFI.AuthorityLost",
	consent.CancelledByCustomer: "LFI.CancelledByCustomer",
}

// messages words a code, less its namespace. No text of the bank's reaches a
// TPP, so none can give away a sanctions hit or a case.
var messages = map[string]string{
	"ScreeningRejected":          "The payment did not pass the bank's checks.",
	"CreditorBankNotReachable":   "The creditor's bank cannot be reached.",
	"CreditorAccountUnavailable": "The creditor account cannot receive payments.",
	"SubmissionFailed":           "The bank could not make the payment. No money has moved.",
	"StoppedByBank":              "The bank stopped the payment. No money has moved.",
	"AuthorityLost":              "Those who approved the consent can no longer sign for the account. No money has moved.",
	"CancelledByCustomer":        "The customer cancelled the payment before its date. No money has moved.",
	"AllLinesRejected":           "Every payment of the file was rejected. The report gives the reasons.",
	"InsufficientFunds":          "Payment rejected due to insufficient funds",
	"DebtorAccountBlocked":       "The debtor account cannot make payments.",
	"LimitExceeded":              "The amount is over the account's limit.",
	"AC06":                       "The account is blocked.",
	"AC07":                       "The creditor account is closed.",
	"AM04":                       "There are insufficient funds.",
	"AM14":                       "The amount is over the limit.",
	"UCRD":                       "The creditor is unknown.",
}

var codeForm = regexp.MustCompile(`^[A-Za-z0-9]{1,35}$`)

// rejectCode puts the bank's code in the namespace of whoever said no.
func rejectCode(rail bank.Rail, outcome bank.Outcome) string {
	namespace, code := "LFI.", outcome.Code
	if outcome.State == bank.Rejected {
		namespace = cmp.Or(map[bank.Rail]string{bank.AANI: "AANI.", bank.UAEFTS: "FTS."}[rail], namespace)
	}
	if !codeForm.MatchString(code) {
		code = "Unspecified"
	}
	return namespace + code
}

// Reasons says why a payment was rejected. It is nil for any other.
func Reasons(p store.Payment) []hub.RejectReason {
	message := RejectMessage(p.RejectCode)
	if message == "" {
		return nil
	}
	return []hub.RejectReason{{Code: p.RejectCode, Message: message}}
}

// RejectMessage is what the TPP is told with a reject code. It is empty for no code.
func RejectMessage(code string) string {
	_, name, rejected := strings.Cut(code, ".")
	if !rejected {
		return ""
	}
	return cmp.Or(messages[name], "The payment was rejected.")
}
