package views

import (
	"math/big"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// ConnectionType is what the dashboard calls a kind of consent.
type ConnectionType string

// The standard's three types, a file, then those of consents whose terms cannot be read.
const (
	SharingConnection   ConnectionType = "sharing"
	SingleConnection    ConnectionType = "single"
	FlexiConnection     ConnectionType = "flexi"
	FileConnection      ConnectionType = "file"
	PaymentConnection   ConnectionType = "payment"
	InsuranceConnection ConnectionType = "insurance"
	OtherConnection     ConnectionType = "unknown"
)

// Connection is a consent on the dashboard. A zero time is one that is not known.
type Connection struct {
	ID          consent.ID
	Link        string // its own page; /updates and /revoke are below it
	Signatures  string // the page of its signatures, if it needs several
	Type        ConnectionType
	TPP         consent.TPP
	TradingName string
	Terms       *consent.Terms    // nil where they cannot be shown
	Accounts    []consent.Account // an account that the bank did not describe has only its ID
	Payments    *Payments         // nil where they are not known
	Part        *PastPayment      // a future-dated payment, a file, or the single payment of a combined consent
	Last        *PastPayment      // nil if there is none, or none is known
	Failure     *PastPayment      // one that the customer should see at once
	Progress    *FileProgress     // of a file that the TPP has asked to pay

	Status    consent.Status
	Ending    bool // the revocation is saved, but has not reached the Hub yet
	Refused   bool // the Hub refused the revocation
	EndedByMe bool
	Stop      Stop
	Blocked   bool // the bank has blocked its TPP

	Shared        bool           // others can see and cancel it too
	BegunBy       *consent.Names // the first signer, if it is someone else; empty if the name is not known
	AuthorityLost bool           // it was suspended because its signatures no longer stand

	Created, Updated, Expires, LastData time.Time
}

// Stop is how a connection came to be suspended or ended.
type Stop struct {
	By   Stopper       // empty if it is not known
	Name consent.Names // of another owner, if it is known
	At   time.Time
}

// Stopper is who or what cancelled or rejected a connection, other than the reader's own cancellation.
type Stopper string

// The stoppers that a page treats apart. The others only choose the wording.
const (
	StoppedByBank     Stopper = "bank"
	StoppedAtBank     Stopper = "user_at_bank"
	StoppedAtTPP      Stopper = "user_at_tpp"
	DeclinedByOther   Stopper = "other_decline"
	StoppedUnfinished Stopper = "unfinished"
)

// PaymentCause is why a payment failed: one of the keys under payment_cause, or empty if it is not known.
type PaymentCause string

// PaymentOutcome is where a payment stands. Any other value is shown as a code.
type PaymentOutcome string

// The outcomes. The last two are for a scheduled date with no payment.
const (
	PaymentSuccessful PaymentOutcome = "Successful"
	PaymentPending    PaymentOutcome = "Pending"
	PaymentFailed     PaymentOutcome = "Failed"
	PaymentScheduled  PaymentOutcome = "Scheduled"
	PaymentCancelled  PaymentOutcome = "Cancelled"
	PaymentPartlyPaid PaymentOutcome = "PartlyPaid"
	PaymentUpcoming   PaymentOutcome = "Upcoming"
	PaymentNotPaid    PaymentOutcome = "NotPaid"
)

// Payments is what has been done under a consent.
type Payments struct {
	History  []PastPayment // one page, newest first
	Paging   Paging
	Paid     *big.Int // hundredths
	Charged  consent.Charges
	Limits   []Limit
	Renews   consent.Date     // when the next period begins, if one does
	Schedule []PaymentOutcome // one for each instalment of the terms
}

// PastPayment is one line of a payment history.
type PastPayment struct {
	ID                 string
	At                 time.Time
	Outcome            PaymentOutcome
	Amount             consent.Amount
	Currency           string // empty if there is no single amount
	Purpose, Reference string
	Payee              consent.Payee // empty if it is not known
	Cause              PaymentCause
}

// Limit is how much of one cap is used.
type Limit struct {
	Period    consent.Period // empty for the consent's whole life
	Money     bool           // in hundredths; otherwise a number of payments
	Used, Max *big.Int
}

// Freshness says whether a page shows only our stored copy, and how old that copy is.
type Freshness struct {
	Stale bool
	AsOf  time.Time
}

// Dashboard is the list of connections. Its links and its form lead to
// /consents, with the query keys tab ("history"), tpp, type, state and page.
type Dashboard struct {
	Connections []Connection // all of them, newest first
	Filter      Filter
	Freshness
}

// Filter is the open tab and its filters. An unknown value is ignored.
type Filter struct {
	History bool
	TPP     string // the value of an option
	Type    ConnectionType
	State   consent.Status
	Page    int
}

// ConnectionDetail is one connection, for its own page and its updates and revoke pages.
// The form that revokes it posts csrf to Link + "/revoke". The one that cancels
// its scheduled payment posts csrf and payment to Link + "/cancel-payment".
type ConnectionDetail struct {
	Connection
	Grouped        bool         // it renews another consent
	Updates        []Connection // the others of its group, newest first
	FirstConnected time.Time
	LastUpdated    time.Time
	HistoryTab     bool // "Payment History" is open, by the query tab=history
	File           FilePreview
	Notice         Notice
	Freshness
}
