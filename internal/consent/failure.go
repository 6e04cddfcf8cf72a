package consent

// Failure is why a journey ended without an approval.
type Failure string

// The standard's eleven failures, each under its error_description.
const (
	SignInFailed      Failure = "user_failed_to_authenticate"
	StepUpFailed      Failure = "user_failed_step_up_authentication"
	CustomerBlocked   Failure = "user_account_blocked"
	Declined          Failure = "user_rejected_consent"
	NoEligibleAccount Failure = "user_lacks_eligible_accounts"
	NotTheirAccount   Failure = "user_does_not_own_debtor_account"
	NotSupported      Failure = "consent_not_supported"
	SessionExpired    Failure = "session_expired"
	InternalError     Failure = "lfi_internal_error"
	HubFailed         Failure = "api_hub_communication_error"
	Overloaded        Failure = "lfi_temporarily_unavailable"
)

// Failures that the standard has no code for. The customer is told the real
// cause, and the TPP the nearest of the eleven.
const (
	TooLate         Failure = "consent_deadline_passed"
	AlreadyDecided  Failure = "consent_already_decided"
	DeclinedByOther Failure = "declined_by_co_authorizer"
	TPPBlocked      Failure = "tpp_blocked"
)

// BlockedMessage is what a TPP reads when a consent, a file or a payment is refused because of a block.
const BlockedMessage = "The bank has blocked this TPP."

// Pair is the error and error_description that the TPP receives.
func (f Failure) Pair() (code, description string) {
	switch f {
	case TooLate:
		return SessionExpired.Pair()
	case AlreadyDecided, TPPBlocked:
		return NotSupported.Pair()
	case DeclinedByOther:
		return Declined.Pair()
	case NoEligibleAccount, NotTheirAccount:
		return "invalid_request", string(f)
	case InternalError, HubFailed:
		return "server_error", string(f)
	case Overloaded:
		return "temporarily_unavailable", string(f)
	default:
		return "access_denied", string(f)
	}
}

// Error lets a step return the failure that it calls for.
func (f Failure) Error() string { return string(f) }

// Refusal says why the bank does not take a consent. Its description names the
// field and the cause, goes to the TPP and the logs, and holds no personal data.
type Refusal struct {
	Code        RefusalCode
	Description string
}

func (r *Refusal) Error() string { return r.Description }

// RefusalCode is one of the standard's published codes, or empty where it has none.
type RefusalCode string

// The published codes.
const (
	InvalidDebtorAccount       RefusalCode = "InvalidDebtorAccount"
	InvalidCreditor            RefusalCode = "InvalidCreditor"
	UnreachableCreditorAccount RefusalCode = "UnreachableCreditorAccount"
	PaymentTypeNotSupported    RefusalCode = "PaymentTypeNotSupported"
)
