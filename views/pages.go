package views

import (
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// Page is what every page needs.
type Page struct {
	Language Language
	Theme    *Theme
	Path     string   // where the language switch leads, with ?lang= added
	CSRF     string   // sent back by every form, in the field "csrf"
	Timeout  *Timeout // set while a journey waits for the customer's decision
}

// Notice is a message above a form that is shown again.
type Notice string

// The notices.
const (
	ChooseAccount Notice = "choose_account" // none was chosen
	Changed       Notice = "changed"        // the form was stale, or the account is no longer offered
	StepUpFailed  Notice = "step_up_failed" // a co-authorizer, or anyone whose passkey failed, may try again
	TryAgain      Notice = "try_again"      // the bank or its provider did not answer; nothing was decided
	CannotSign    Notice = "cannot_sign"    // the signer is blocked or the account cannot pay now

	TooLateToCancel Notice = "too_late_to_cancel" // the payment is no longer scheduled

	PasskeyAdded      Notice = "passkey_added"
	PasskeyRemoved    Notice = "passkey_removed"
	PasskeysUnchanged Notice = "passkeys_unchanged" // the step-up or the new passkey was refused
)

// Review is the authorization page. Its form posts csrf, digest, account (once
// or several times), trust_payee and decision ("approve" or "cancel") to Action.
type Review struct {
	Terms          consent.Terms
	Offers         []consent.Offer
	OfferTrust     bool // show the trusted-payee box
	EncryptedRates bool // finance rates reach the TPP under a one-time code
	Digest         string
	Action         string
	Notice         Notice
	Me             consent.CustomerID
	Earlier        []string // links to the live consents that it renews
	File           FilePreview

	AccountsMissing bool // the bank could not answer for some, so they are not offered
}

// Waiting is for a customer whose approval the Hub has yet to take. The handler
// sends a Refresh header for Action; the page also links to it.
type Waiting struct {
	Terms   consent.Terms
	Signing consent.Signing
	Action  string
}

// Return is the screen on the way back to the TPP. The handler sends a Refresh
// header; the page also links to URL, which may have an app's scheme.
type Return struct {
	TPP consent.TPP
	URL string
}

// Outcome is a finished journey: approved if Failure is empty. Its button is a
// link to Next.
type Outcome struct {
	TPP     consent.TPP
	Consent consent.ID // its short form is the reference on an error page
	Failure consent.Failure
	Sharing bool   // the consent is known to be for data sharing
	Pending bool   // approved, but others had still to sign
	Next    string // leads to the TPP
	Stuck   bool   // the Hub has given no return URL yet: Next retries, and the page says how to leave manually
}

// Trouble is why a request has no journey or consent to show.
type Trouble string

// The troubles.
const (
	InvalidRequest Trouble = "invalid_request" // the Hub refused the TPP's link, or it was used
	Unavailable    Trouble = "unavailable"     // try again shortly
	NotFound       Trouble = "not_found"       // no such page or request, or not this person's
	NoCookies      Trouble = "no_cookies"
	StaleForm      Trouble = "stale_form"    // a form or sign-in that is too old or from another browser
	NotSignedIn    Trouble = "not_signed_in" // sign-in failed, or the customer is blocked
	SignedOut      Trouble = "signed_out"
	OtherBrowser   Trouble = "other_browser" // the provider's answer came to a browser that did not ask
)

// Problem is a page that explains a Trouble and offers the possible next steps.
type Problem struct {
	Trouble Trouble
	Retry   string      // a link to try again, or empty
	Leave   string      // a form's action that returns to the TPP, or empty
	TPP     consent.TPP // set with Leave, and with OtherBrowser

	Reference string // for the customer to read out to staff
}

// Approval is a consent that needs several signatures, as one signer sees it.
type Approval struct {
	Terms      consent.Terms
	Account    consent.Account // as it was when the first person signed, so no balance is shown
	Signing    consent.Signing
	Me         consent.CustomerID
	Status     consent.Status // Rejected with no refusal among the signatures: see Lapsed and EndedAtHub
	Open       bool           // Me may still decide
	Lapsed     bool           // the deadline passed first
	EndedAtHub bool           // the TPP, the Hub or the bank ended it meanwhile
	OnItsWay   bool           // the last decision is saved but has not reached the Hub yet
	Refused    bool           // the Hub refused the decision, and staff can see that
	Link       string         // its own page; the form there posts csrf, digest and decision ("approve" or "decline") to it
	Digest     string
	Notice     Notice

	Blocked       bool     // the bank has blocked its TPP, so it can only be declined
	AuthorityLost bool     // it was suspended because its signatures no longer stand
	Earlier       []string // links to the live consents that it renews
	File          FilePreview
}

// Member is the signed-in person, for the header of the pages behind a session.
type Member struct {
	Name     consent.Names
	SignOut  string // a form's action
	Passkeys bool   // the bank offers them
	Waiting  int    // how many approvals wait for them
}

// Inbox is a signer's list of approvals.
type Inbox struct {
	Awaiting []Approval // soonest deadline first
	Decided  []Approval // decided by them or ended without them, newest first
	Now      time.Time
	Page     int // of the two lists as one
}
