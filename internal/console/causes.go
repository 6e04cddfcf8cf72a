package console

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/internal/platform/figures"
	"github.com/tafweed/tafweed/store"
)

// A failure that no table below has is the bank's fault, so that it is looked into.

var journeyCauses = map[consent.Failure]figures.Cause{
	consent.Declined:          figures.Choice,
	consent.DeclinedByOther:   figures.Choice,
	consent.SignInFailed:      figures.Choice,
	consent.SessionExpired:    figures.Choice,
	consent.TooLate:           figures.Choice,
	consent.StepUpFailed:      figures.Checks,
	consent.CustomerBlocked:   figures.Checks,
	consent.NoEligibleAccount: figures.Checks,
	consent.TPPBlocked:        figures.Checks,
	consent.NotTheirAccount:   figures.TPPFault,
	consent.NotSupported:      figures.TPPFault,
	consent.AlreadyDecided:    figures.TPPFault,
	consent.HubFailed:         figures.OutsideFault,
}

// rejectionCauses has codes without their namespace.
var rejectionCauses = map[string]figures.Cause{
	"CancelledByCustomer":        figures.Choice,
	"ScreeningRejected":          figures.Checks,
	"StoppedByBank":              figures.Checks,
	"AuthorityLost":              figures.Checks,
	"InsufficientFunds":          figures.Checks,
	"DebtorAccountBlocked":       figures.Checks,
	"LimitExceeded":              figures.Checks,
	"AM04":                       figures.Checks,
	"AM14":                       figures.Checks,
	"CreditorBankNotReachable":   figures.OutsideFault,
	"CreditorAccountUnavailable": figures.OutsideFault,
}

// refusals words the codes of the error responses to a request for a payment. Any other means that it was malformed.
var refusals = map[string]figures.Reason{
	store.ServerError:                       {Words: "A system that the portal needs did not answer", Cause: figures.BankFault},
	"GenericError":                          {Words: "The account lacks the funds", Cause: figures.Checks},
	"Consent.AccountTemporarilyBlocked":     {Words: "The account is blocked for now", Cause: figures.Checks},
	"Consent.PermanentAccountAccessFailure": {Words: "The account can no longer be used", Cause: figures.Checks},
	string(consent.TPPBlocked):              {Words: failureWords(consent.TPPBlocked), Cause: figures.Checks},
	string(consent.AuthorityLost):           {Words: "Those who approved the consent can no longer sign", Cause: figures.Checks},
	"Consent.Invalid":                       {Words: "The consent is not in force", Cause: figures.TPPFault},
	"Consent.FailsControlParameters":        {Words: "The amount, payee or reference is not the consent’s", Cause: figures.TPPFault},
	"Consent.BusinessRuleViolation":         {Words: "The consent’s dates or limits do not allow it", Cause: figures.TPPFault},
	"Payment.DuplicateInFlight":             {Words: "The same payment was already under way", Cause: figures.TPPFault},
	"GenericRecoverableError":               {Words: "The idempotency key was used for another payment", Cause: figures.TPPFault},
}

func reasonFor(measure store.Measure, code string) (r figures.Reason) {
	switch measure {
	case store.JourneysFailed:
		return figures.Reason{Key: measure.Reason(code), Words: failureWords(consent.Failure(code)), Cause: journeyCauses[consent.Failure(code)]}
	case store.PaymentsRefused:
		r = cmp.Or(refusals[code], figures.Reason{Words: "The request could not be read or verified", Cause: figures.TPPFault})
	default:
		r = rejection(code)
	}
	r.Key, r.Code, r.Refusal = measure.Reason(code), code, measure == store.PaymentsRefused
	return r
}

func rejection(code string) figures.Reason {
	r := figures.Reason{Words: "The reason is not known"}
	if message := payment.RejectMessage(code); message != "" {
		first, _, _ := strings.Cut(message, ". ")
		r.Words = strings.TrimSuffix(first, ".")
	}
	namespace, name, _ := strings.Cut(code, ".")
	if cause, known := rejectionCauses[name]; known {
		r.Cause = cause
	} else if namespace == "AANI" || namespace == "FTS" {
		r.Cause = figures.OutsideFault
	}
	return r
}

var reasonKey = regexp.MustCompile(`^(journey|rejected|refused):([\w.]{0,80})$`)

// ReasonOf finds a reason by its key, or returns store.ErrNotFound.
func ReasonOf(key string) (figures.Reason, error) {
	parts := reasonKey.FindStringSubmatch(key)
	if parts == nil {
		return figures.Reason{}, store.ErrNotFound
	}
	return reasonFor(store.Measure(parts[1]), parts[2]), nil
}
