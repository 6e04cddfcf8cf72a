package payment

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/validate/pii"
	"github.com/tafweed/tafweed/store"
)

// APIError is an error response to the Hub.
type APIError = store.PaymentRefusal

func apiError(status int, code, message string) *APIError {
	return &APIError{Status: status, Code: code, Message: message}
}

const (
	temporarilyBlocked = "Consent.AccountTemporarilyBlocked"
	permanentFailure   = "Consent.PermanentAccountAccessFailure"
	cannotReceive      = "The debtor account is blocked from receiving payments."
)

// The standard prescribes these exact messages.
var (
	errKeyMismatch = apiError(http.StatusConflict, "GenericRecoverableError", "Idempotency key mismatch: Request parameters differ from original.")
	errTwin        = apiError(http.StatusConflict, "Payment.DuplicateInFlight", "A payment with the same creditor and amount is already in flight under this consent.")
	errFunds       = apiError(http.StatusBadRequest, "GenericError", "Payment rejected due to insufficient funds")
	errBlocked     = apiError(http.StatusForbidden, temporarilyBlocked, "The account is temporarily blocked.")
	errGone        = apiError(http.StatusForbidden, permanentFailure, "The account is permanently inaccessible.")

	errRefundBlocked = apiError(http.StatusForbidden, temporarilyBlocked, cannotReceive)
	errRefundGone    = apiError(http.StatusForbidden, permanentFailure, cannotReceive)
)

var (
	errConsent      = apiError(http.StatusBadRequest, "Consent.Invalid", "The consent is unknown, or is not an authorized payment consent of this TPP.")
	errSuspended    = apiError(http.StatusBadRequest, "Consent.Invalid", consent.AuthorityLostMessage)
	errTPPBlocked   = apiError(http.StatusBadRequest, "Consent.BusinessRuleViolation", consent.BlockedMessage)
	errTooEarly     = apiError(http.StatusBadRequest, "Consent.BusinessRuleViolation", "The consent allows no payment before its first date.")
	errDayPassed    = apiError(http.StatusBadRequest, "Consent.BusinessRuleViolation", "The consent's RequestedExecutionDate has passed in the UAE.")
	errNotScheduled = apiError(http.StatusBadRequest, "Consent.BusinessRuleViolation", "The consent's schedule has no payment on today's date in the UAE.")
	errWrongAmount  = apiError(http.StatusBadRequest, "Consent.FailsControlParameters", "The amount is not the one that the consent fixes.")
	errAboveMaximum = apiError(http.StatusBadRequest, "Consent.FailsControlParameters", "The amount is above the consent's maximum for one payment.")
	errUsedUp       = apiError(http.StatusBadRequest, "Consent.BusinessRuleViolation", "Earlier payments leave no room under the consent's limits. One may have been made although its reply was lost.")
	errNoFileWanted = apiError(http.StatusBadRequest, "Consent.Invalid", "The consent is unknown, or is not a file consent of this TPP that awaits authorization.")
	errWrongHash    = apiError(http.StatusBadRequest, "Consent.FailsControlParameters", "The file's SHA-256 is not the consent's FileHash.")
	errNoFile       = apiError(http.StatusBadRequest, "Consent.Invalid", "The consent's file was never uploaded.")
	errNoPayment    = apiError(http.StatusNotFound, "Resource.NotFound", "There is no such payment under this consent.")
)

func badRequest(code, format string, args ...any) error {
	return apiError(http.StatusBadRequest, code, fmt.Sprintf("%.500s", fmt.Sprintf(format, args...)))
}

func malformed(format string, args ...any) error {
	return badRequest("Body.InvalidFormat", format, args...)
}

func outsideConsent(format string, args ...any) error {
	return badRequest("Consent.FailsControlParameters", format, args...)
}

var piiCodes = map[pii.Kind]string{
	pii.BadHeader:     "JWE.InvalidHeader",
	pii.Undecryptable: "JWE.DecryptionError",
	pii.BadSignature:  "JWS.InvalidSignature",
	pii.BadClaim:      "JWS.InvalidClaim",
	pii.BadBody:       "Body.InvalidFormat",
}

// refusePII turns bad PII into an *APIError. Any other error stays as it is.
func refusePII(err error) error {
	if bad, ok := errors.AsType[*pii.Error](err); ok {
		return badRequest(piiCodes[bad.Kind], "%v", bad)
	}
	return err
}

// refuseConsent turns a *consent.Refusal into an *APIError. Any other error stays as it is.
func refuseConsent(err error) error {
	if refusal, ok := errors.AsType[*consent.Refusal](err); ok {
		return badRequest(errConsent.Code, "The bank cannot pay under this consent: %s", refusal.Description)
	}
	return err
}

func isAPIError(err error) bool {
	_, ok := errors.AsType[*APIError](err)
	return ok
}
