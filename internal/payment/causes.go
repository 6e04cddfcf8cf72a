package payment

import (
	"strings"

	"github.com/tafweed/tafweed/store"
)

// Cause is why a payment was not made, as far as a customer may be told.
type Cause string

// The causes. Screening, a stop by staff, a fault of the bank's and every code that
// is not known are all Untold, so that none of them can be told from another.
const (
	Untold         Cause = "untold"
	ShortOfFunds   Cause = "funds"
	AccountUnfit   Cause = "account"
	OverBankLimit  Cause = "bank_limit"
	PayeeUnfit     Cause = "payee"
	PayeeBankDown  Cause = "payee_bank"
	SignersChanged Cause = "signers"
	OutsideConsent Cause = "outside_consent"
	NotActive      Cause = "not_active"
	Duplicate      Cause = "duplicate"
	BadRequest     Cause = "bad_request"
)

// rejections is by code, less its namespace.
var rejections = map[string]Cause{
	"InsufficientFunds": ShortOfFunds, "AM04": ShortOfFunds,
	"DebtorAccountBlocked": AccountUnfit,
	"LimitExceeded":        OverBankLimit, "AM14": OverBankLimit,
	"CreditorAccountUnavailable": PayeeUnfit, "AC07": PayeeUnfit, "UCRD": PayeeUnfit,
	"CreditorBankNotReachable": PayeeBankDown,
	"AuthorityLost":            SignersChanged,
}

// CauseOf is the cause of a rejected payment.
func CauseOf(p store.Payment) Cause {
	_, code, _ := strings.Cut(p.RejectCode, ".")
	if cause, ok := rejections[code]; ok {
		return cause
	}
	return Untold
}

var refusals = map[string]Cause{
	errFunds.Error(): ShortOfFunds, errBlocked.Error(): AccountUnfit, errGone.Error(): AccountUnfit,
	errSuspended.Error(): SignersChanged, errConsent.Error(): NotActive,
	errTwin.Error(): Duplicate, errKeyMismatch.Error(): BadRequest,
	errTooEarly.Error(): OutsideConsent, errDayPassed.Error(): OutsideConsent, errNotScheduled.Error(): OutsideConsent,
	errUsedUp.Error(): OutsideConsent,
}

// CauseOfRefusal is the cause that a PaymentRefused entry records.
func CauseOfRefusal(e store.Entry) Cause {
	if cause, ok := refusals[e.Detail]; ok {
		return cause
	}
	code, _, _ := strings.Cut(e.Detail, ":")
	switch family, _, _ := strings.Cut(code, "."); {
	case code == errWrongAmount.Code:
		return OutsideConsent
	case family == "Body" || family == "JWE" || family == "JWS" || family == "Resource":
		return BadRequest
	}
	return Untold
}
