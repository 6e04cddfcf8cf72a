package consent

import (
	"errors"
	"time"
)

// The reasons for which a payment within the terms is not admitted.
var (
	ErrNotAuthorized = errors.New("the consent is not authorized")
	ErrFundsReserved = errors.New("other payments leave too little of the funds")
	ErrTwinInFlight  = errors.New("a payment that the TPP reads as pending has the same payee and amount")
)

// IdempotencyKey is a TPP's key with all that it is scoped to.
type IdempotencyKey struct {
	Consent       ID
	ClientID, Key string
}

// Admission is what is known of a new payment before the consent is locked.
type Admission struct {
	Key         IdempotencyKey
	Began       time.Time // when the request arrived
	Terms       Terms     // of the payment's Part
	Part        Part
	Interaction string    // of the Hub's call, for the search box
	NoTwin      bool      // refuse it beside a pending payment of the same payee and amount
	Funds       Amount    // what the bank said that the account can spend
	FundsAt     time.Time // when the bank was asked
}

// Ledger is what is read under the locks of the consent and the account.
type Ledger struct {
	Status   Status // the consent's
	Reserved Amount // by payments that the bank may not have counted in the funds
	Twin     bool   // a payment that the TPP reads as pending has the same payee and amount
	Used     Used
	PartPaid bool // an earlier payment has taken the same part
}

// RefusesTwins reports whether a payment is refused beside a pending one of the same payee and amount.
func (k Kind) RefusesTwins() bool { return k.Rules().Timing == OnDemand }

// Check returns the reason for which the payment may not be made, or nil. It
// applies every limit that the customer was shown, whatever the Hub has checked.
func (a Admission) Check(next Spend, l Ledger) error {
	if l.Status != Authorized {
		return ErrNotAuthorized
	}
	if err := a.Terms.Permits(next); err != nil {
		return err
	}
	switch {
	case a.NoTwin && l.Twin:
		return ErrTwinInFlight
	case l.PartPaid || !a.Terms.Covers(next.Amount, l.Used):
		return ErrUsedUp
	case a.Terms.Payment.Deferred():
		return nil
	case next.Amount+a.Terms.Payment.Charges.Total() > a.Funds-l.Reserved:
		return ErrFundsReserved
	}
	return nil
}
