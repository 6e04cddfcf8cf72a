package console

import (
	"cmp"
	"strings"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// Step is an audit entry in plain words.
type Step struct {
	Title   string
	Detail  string
	Trouble bool
}

type wording struct {
	title   string
	label   string // of the entry's detail
	trouble bool
}

var wordings = map[store.Event]wording{
	store.FirstSeen:         {title: "The Hub told us of the consent"},
	store.Validated:         {title: "The TPP’s request passed our checks"},
	store.RefusedAtPush:     {title: "We refused the TPP’s request", trouble: true},
	store.JourneyStarted:    {title: "The customer arrived from the TPP"},
	store.SignedIn:          {title: "The customer signed in", label: "Strength"},
	store.TermsShown:        {title: "The customer was shown the terms", label: "Digest"},
	store.StepUpStarted:     {title: "Pressed approve, and was asked to authenticate again", label: "Digest"},
	store.HandedOver:        {title: "The bank’s app took the journey over from the browser"},
	store.HandOverRefused:   {title: "The app gave another number than the browser showed", trouble: true},
	store.StepUpRefused:     {title: "A signer failed to authenticate again, and may retry", trouble: true},
	store.JourneyApproved:   {title: "The customer approved", label: "Digest"},
	store.JourneyConfirmed:  {title: "The Hub confirmed the approval and gave the way back to the TPP"},
	store.FailureReported:   {title: "The Hub was told that the journey failed"},
	store.SignerApproved:    {title: "A co-authorizer approved", label: "Digest"},
	store.SignerDeclined:    {title: "A co-authorizer declined", label: "Digest", trouble: true},
	store.MandateChanged:    {title: "The account's mandate changed while signatures were awaited"},
	store.AuthorityLost:     {title: "Suspended, because its signatures no longer stand", trouble: true},
	store.BankRefused:       {title: "The bank API refused a notification or a trusted payee", trouble: true},
	store.DeadlinePassed:    {title: "The deadline passed before everyone had signed", trouble: true},
	store.Notified:          {title: "The bank was asked to send a notification"},
	store.HubAccepted:       {title: "The Hub accepted our change"},
	store.HubCallFailed:     {title: "The Hub could not be reached, so we kept trying", trouble: true},
	store.HubRefused:        {title: "The Hub refused our call", trouble: true},
	store.HubStatusChanged:  {title: "The status changed at the Hub", label: "Now"},
	store.RevokedByCustomer: {title: "Revoked by the customer"},

	store.PasskeyAdded:        {title: "The customer added a passkey", label: "Passkey"},
	store.PasskeyRemoved:      {title: "The customer removed a passkey", label: "Passkey"},
	store.StaffRemovedPasskey: {title: "Removed a customer’s passkey", label: "Passkey"},
	store.PasskeyRefused:      {title: "A passkey, or a change to one, was refused; the customer may retry", trouble: true},

	store.PaymentCreated:    {title: "The TPP asked for a payment", label: "Payment"},
	store.PaymentRefused:    {title: "We refused a payment", trouble: true},
	store.PaymentScreened:   {title: "A payment was screened", label: "Payment"},
	store.PaymentStopped:    {title: "A payment was stopped before it was submitted", label: "Payment", trouble: true},
	store.PaymentSubmitted:  {title: "A payment was sent for settlement", label: "Payment"},
	store.PaymentSettled:    {title: "A payment’s status changed", label: "Payment"},
	store.PaymentLogged:     {title: "The Hub took a payment’s status", label: "Payment"},
	store.PaymentLogRefused: {title: "The Hub refused a payment’s status", label: "Payment", trouble: true},

	store.FileAccepted: {title: "The TPP’s file fitted the consent, and was kept", label: "SHA-256"},
	store.FileRefused:  {title: "We refused the TPP’s file", trouble: true},
	store.LinesStarted: {title: "Lines of a file were started", label: "Payment, first and last line"},

	store.StaffSuspended:     {title: "Suspended by the bank"},
	store.StaffResumed:       {title: "Resumed by the bank"},
	store.StaffRevoked:       {title: "Revoked by the bank", label: "Part of the bulk revocation"},
	store.StaffRetried:       {title: "Asked for a delivery to be tried again", label: "Payment"},
	store.StaffRefreshed:     {title: "Asked for our copy to be brought in step with the Hub"},
	store.StaffRevealed:      {title: "Revealed the names and IBANs"},
	store.StaffTookEvidence:  {title: "Downloaded the evidence file", label: "Personal data"},
	store.StaffTookFile:      {title: "Downloaded the payment file", label: "SHA-256"},
	store.StaffSignedIn:      {title: "Signed in to the console", label: "Roles"},
	store.StaffSignedOut:     {title: "Signed out of the console"},
	store.StaffTurnedAway:    {title: "Was turned away from the console, having no role", trouble: true},
	store.StaffBlockedTPP:    {title: "Blocked a TPP", label: "Client id", trouble: true},
	store.StaffUnblockedTPP:  {title: "Lifted a TPP’s block", label: "Client id"},
	store.StaffProposedBulk:  {title: "Asked a second operator to confirm a bulk revocation"},
	store.StaffDroppedBulk:   {title: "Dropped a bulk revocation before it was confirmed"},
	store.StaffConfirmedBulk: {title: "Confirmed a bulk revocation"},
	store.StaffExported:      {title: "Exported a list"},
}

// fileTitles replace the titles above for a whole file.
var fileTitles = map[store.Event]string{
	store.PaymentCreated: "The TPP asked for the file to be paid",
	store.PaymentStopped: "The file’s lines that had not been submitted were stopped",
	store.PaymentSettled: "Every line of the file has ended",
}

// The calls that a HubAccepted names.
var accepted = map[string]string{
	"revoke":            "The Hub revoked the consent and its tokens",
	"patch authorizers": "The Hub took the list of who has signed",
	"patch Authorized":  "The Hub marked the consent as authorized",
	"patch Rejected":    "The Hub marked the consent as rejected",
	"patch Suspended":   "The Hub marked the consent as suspended",
}

var failures = map[consent.Failure]string{
	consent.SignInFailed:      "The customer did not sign in",
	consent.StepUpFailed:      "The customer failed the second authentication",
	consent.CustomerBlocked:   "The customer is blocked at the bank",
	consent.Declined:          "The customer declined",
	consent.NoEligibleAccount: "The customer has no account that can be used",
	consent.NotTheirAccount:   "The account that the TPP named is not the customer’s",
	consent.NotSupported:      "The bank does not support the request",
	consent.SessionExpired:    "The customer left the page until it expired",
	consent.InternalError:     "One of the bank’s systems failed",
	consent.HubFailed:         "A call to the Hub failed",
	consent.Overloaded:        "One of the bank’s systems was too busy",
	consent.TooLate:           "The deadline for approving had passed",
	consent.TPPBlocked:        "The bank had blocked the TPP",
	consent.AlreadyDecided:    "The consent had already been decided",
	consent.DeclinedByOther:   "A co-authorizer declined before the first signer had gone back to the TPP",
}

var losses = map[consent.Loss]string{
	consent.SignerBlocked:   "Someone who approved it is blocked at the bank.",
	consent.SignerLeft:      "Someone who approved it is no longer on the account’s mandate.",
	consent.MandateStricter: "The account’s mandate now needs other signatures than it has.",
}

// rejectedWith stands between a payment's id and its reject code in an entry's detail.
const rejectedWith = " " + string(store.PaymentRejected) + " "

// failureWords says why a journey failed.
func failureWords(f consent.Failure) string { return cmp.Or(failures[f], string(f)) }

// Describe words an entry. One that it does not know keeps its own name and detail.
func Describe(e store.Entry) Step {
	switch w := wordings[e.Event]; {
	case e.Event == store.JourneyFailed:
		failure, cause := e.Failure()
		code, description := failure.Pair()
		if cause != "" {
			cause = "Cause: " + cause + ". "
		}
		return Step{failureWords(failure), cause + "The TPP’s error is " + code + ", " + description + ".", true}
	case e.Event == store.HubAccepted && accepted[e.Detail] != "":
		return Step{Title: accepted[e.Detail]}
	case e.Event == store.AuthorityLost:
		return Step{w.title, losses[consent.Loss(e.Detail)], true}
	case e.Event == store.PaymentSettled && strings.Contains(e.Detail, rejectedWith):
		id, code, _ := strings.Cut(e.Detail, rejectedWith)
		return Step{w.title, w.label + ": " + id + rejectedWith + explainCode(code), true}
	case e.Event == store.Notified:
		return Step{Title: w.title, Detail: strings.Replace(strings.Replace(e.Detail, " ", ", to customer ", 1), "_", " ", 1)}
	case w.label != "" && e.Detail != "":
		return Step{w.title, w.label + ": " + e.Detail, w.trouble}
	default:
		return Step{cmp.Or(w.title, string(e.Event)), e.Detail, w.trouble}
	}
}
