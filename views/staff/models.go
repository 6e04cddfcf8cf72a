package staff

import (
	"cmp"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/errorcode"
	"github.com/tafweed/tafweed/views"
)

// Search is the search box, its filters and one page of results.
type Search struct {
	Text, Status, Kind, TPP, From, To string
	TPPs                              []Option
	Filtered                          bool
	Rows                              []Summary
	Token                             string // stands for the query in an export
	Paging

	Payments   []Payment // that have the text as their id or transaction id
	Today      consent.Date
	PasskeysOf consent.CustomerID // the text, if it is a customer who has any
	ErrorPage  *errorcode.Code    // if the text is the reference on one
}

// Summary is a consent in a list.
type Summary struct {
	ID          consent.ID
	Created     time.Time
	Status      consent.Status
	Undelivered bool
	TPP         string
	Customer    consent.CustomerID
	Terms       *consent.Terms
	Accounts    []consent.Account
	Signing     consent.Signing
}

func (s Summary) customerName() string {
	for _, signature := range s.Signing.Signatures {
		if signature.Person.ID == s.Customer {
			return name(signature.Person.Name)
		}
	}
	return ""
}

// customerWord is the status as the dashboard names it. It is empty for a consent that is on
// nobody's, and for a used single payment, where the dashboard gives the payment's outcome.
func (s Summary) customerWord() string {
	if s.Customer == "" || s.Status == "" || s.Status == NotYetFinal {
		return ""
	}
	if s.Status == consent.Consumed && s.Terms != nil && s.Terms.Kind.Single() {
		return ""
	}
	return views.StatusWord(s.Status)
}

func (s Summary) payees() []consent.Payee {
	if s.Terms == nil || s.Terms.Payment == nil {
		return nil
	}
	return s.Terms.Payment.Payees
}

func (s Summary) firstAccount() string {
	if len(s.Accounts) == 0 {
		return ""
	}
	return cmp.Or(iban(s.Accounts[0].IBAN), s.Accounts[0].Reference)
}

func (s Summary) accountFacts() (f facts) {
	for _, a := range s.Accounts {
		f.add(labelOf(accountKinds, string(a.Kind)), name(a.Holder), cmp.Or(iban(a.IBAN), a.Reference))
	}
	return f
}

// A signer is someone who signed, or is on the mandate.
type signer struct {
	consent.Person
	role, state, tone, how string
}

func (s Summary) signers() []signer {
	var all []signer
	for _, signature := range s.Signing.Signatures {
		one := signer{signature.Person, signature.Role, "Declined", "bad", minute(signature.At)}
		if signature.Approved {
			one.state, one.tone = "Approved", "good"
		}
		if signature.Void {
			one.state, one.tone = "Void: was blocked", "bad"
		}
		one.how += ", in " + labelOf([]Option{{"en", "English"}, {"ar", "Arabic"}}, signature.Language)
		if signature.StepUp.Passkey != nil {
			one.how += ", with a passkey"
		} else if !signature.StepUp.At.IsZero() {
			one.how += ", after a second authentication"
		}
		all = append(all, one)
	}
	awaited := s.Signing.Awaited()
	for _, person := range s.Signing.Mandate.People() {
		if _, decided := s.Signing.SignatureOf(person.ID); !decided {
			one := signer{Person: person, state: "Did not sign", tone: "calm"}
			one.role, _ = s.Signing.Mandate.Role(person.ID)
			if s.Status == consent.Awaiting && slices.Contains(awaited, person) {
				one.state, one.tone = "Awaited", "warn"
			}
			all = append(all, one)
		}
	}
	return all
}

// Case is a consent's own page.
type Case struct {
	Summary
	Revealed bool
	Outcome  *Step // the step that explains the current status
	Steps    []Step
	Hub      Hub
	Actions  []Action
	Waiting  []WaitingPayment
	File     *File // nil unless one was uploaded

	Client         string    // the TPP's id
	StepsCut       bool      // there are earlier ones
	Payments       *Payments // nil if it can have none
	PasskeyHolders []consent.CustomerID
}

// customerWord follows the Hub, as the dashboard does, unless our change has yet to reach it.
func (c Case) customerWord() string {
	if c.Status != NotYetFinal && !c.Undelivered {
		c.Status = cmp.Or(c.Hub.Status, c.Status)
	}
	return c.Summary.customerWord()
}

// query leads back to the same page of payments.
func (c Case) query() string {
	if c.Payments == nil {
		return ""
	}
	return "?s=" + c.Payments.Token
}

// NotYetFinal is shown in place of Authorized until the customer has gone back to the TPP.
const NotYetFinal consent.Status = "Approved, not yet final"

// WaitingPayment is one that has not been submitted.
type WaitingPayment struct {
	ID     string
	Since  time.Time
	Amount consent.Amount
	Payee  string
	IBAN   consent.IBAN
	Open   bool // stopping it was tried, and Reason is what was typed
	Reason string

	ScheduledFor consent.Date // empty once it is due
}

// Hub is the Hub's side of a Case.
type Hub struct {
	Down, Unknown bool
	Status        consent.Status // if it is down, as last seen
	SeenAt        time.Time
	Differences   []string
	Refusal       string
	LastError     string
}

// Action is a change that an operator may make, with a reason.
type Action struct {
	Name   string // the last part of its path
	Open   bool   // it was tried, and Reason is what was typed
	Reason string
}

type actionWords struct{ label, effect string }

var actions = map[string]actionWords{
	"suspend": {"Suspend", "The TPP cannot use the consent until it is resumed. Payments not yet submitted are rejected."},
	"resume":  {"Resume", "The TPP can use the consent again, if its signers may still sign."},
	"revoke":  {"Revoke", "The consent and the TPP’s tokens end for good, and payments not yet submitted are rejected. This cannot be undone."},
}

// Step is an audit entry.
type Step struct {
	At          time.Time
	Seq         int64
	Consent     consent.ID
	Who         string
	Title       string
	Detail      string
	Reason      string
	Interaction string
	Trouble     bool
	Staff       bool
	Customer    consent.CustomerID // whose chain it is on, if staff took it
}

// Trail is one page of the audit trail, with its filters.
type Trail struct {
	Consent, Member, From, To string
	StaffOnly                 bool
	Members                   []Option
	Steps                     []Step
	Token                     string
	Paging
}

// Deliveries lists the changes that the Hub has not accepted yet.
type Deliveries struct {
	Consents, Payments []Delivery
	MorePayments       bool
	Paging
}

// Delivery is one change that the Hub has not accepted yet.
type Delivery struct {
	Consent   consent.ID
	Payment   string // its id, if the change is a payment's
	Since     time.Time
	Status    string
	Refusal   string
	LastError string
	Retry     string // the path
}
