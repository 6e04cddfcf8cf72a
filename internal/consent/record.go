package consent

import "time"

// JourneyID names a journey in URLs. It opens nothing without the browser's cookie.
type JourneyID string

// Record is our copy of a consent, and what we have decided about it. Read its
// fields freely, but change them only through its methods.
type Record struct {
	ID        ID
	Customer  CustomerID // who came from the TPP
	Status    Status     // ours; empty until the Hub is known to hold the consent
	HubStatus Status     // as last seen
	Revision  int64      // counts the changes that the Hub must be sent
	Delivered int64      // the last revision that the Hub has
	Refusal   string     // why the Hub will not take the latest revision
	CreatedAt time.Time
	UpdatedAt time.Time
	SyncedAt  time.Time
	ConsentDetails

	effects Effects
}

// ConsentDetails is the part of a Record that is stored sealed.
type ConsentDetails struct { //nolint:revive // the field's name is released
	TPP         TPP    `json:"tpp"`
	Terms       *Terms `json:"terms,omitempty"`       // nil until read, and where they cannot be
	Fingerprint string `json:"fingerprint,omitempty"` // of the Hub's record that gave the terms

	RequestedAt time.Time `json:"requested_at,omitzero"` // kept only if that was long before CreatedAt

	Opened     bool         `json:"opened,omitempty"`  // a journey has begun
	Journey    JourneyID    `json:"journey,omitempty"` // the one that decided it
	Channel    Channel      `json:"channel,omitempty"` // of that journey
	AccountIDs []AccountID  `json:"account_ids,omitempty"`
	Accounts   []Account    `json:"accounts,omitempty"` // as shown, if it was decided here
	Signing    Signing      `json:"signing,omitzero"`
	Confirmed  bool         `json:"confirmed,omitempty"`   // that journey has gone back to the TPP with a code
	TrustPayee bool         `json:"trust_payee,omitempty"` // asked for, and not yet passed on
	Asked      []CustomerID `json:"asked,omitempty"`       // the co-authorizers who were notified
	Told       bool         `json:"told,omitempty"`        // they were also told the outcome

	TellCompany bool `json:"tell_company,omitempty"` // the rest of a company's mandate is yet to be told
	Earlier     []ID `json:"earlier,omitempty"`      // the consents that it renews, if they were live when it was approved

	StoppedAt time.Time `json:"stopped_at,omitzero"` // when the bank last stopped its payments
	Loss      Loss      `json:"loss,omitempty"`      // why, if its signatures no longer stood

	Errand     Errand     `json:"errand,omitempty"`
	RevokedFor CustomerID `json:"revoked_for,omitempty"` // the customer who asked, if one did
	DoubtUntil time.Time  `json:"doubt_until,omitzero"`  // a call that got no answer may take effect until then
	LastError  string     `json:"last_error,omitempty"`  // of the delivery under way
	Lapsed     bool       `json:"lapsed,omitempty"`      // the deadline rejected it
	EndedAtHub bool       `json:"ended_at_hub,omitempty"`

	Corrections  int       `json:"corrections,omitempty"`  // how often the Hub was found without the latest revision after it had accepted it
	CorrectAfter time.Time `json:"correct_after,omitzero"` // no further call is made before then
}

// Errand is the kind of change that the latest revision brings to the Hub.
type Errand string

// The errands.
const (
	Decision   Errand = "decision"   // signatures, and the status that follows from them
	Withdrawal Errand = "withdrawal" // our approval must not stand, whatever was sent before
	Revocation Errand = "revocation" // it must end, whoever approved it
	Pause      Errand = "pause"      // suspended, or resumed
)

// Undelivered reports whether the Hub has yet to take our latest change.
func (r Record) Undelivered() bool { return r.Delivered < r.Revision }

// Sending reports whether a change is undelivered and is still being tried.
func (r Record) Sending() bool { return r.Undelivered() && r.Refusal == "" }

// Collecting reports whether co-authorizers are still to sign.
func (r Record) Collecting() bool { return r.Status == Awaiting && r.Signing.Joint() }

// Lapsable reports whether the deadline would reject the consent. That holds
// while it waits, and while the Hub's copy waits because it refused the approval.
func (r Record) Lapsable() bool {
	refused := r.Status == Authorized && r.Refusal != "" && r.HubStatus == Awaiting
	return r.Terms != nil && (r.Status == Awaiting || refused)
}

// LapsesAt is when a Lapsable consent is rejected. One that nobody opened is first left to the Hub, which ends those itself.
func (r Record) LapsesAt() time.Time {
	if !r.Opened && r.Journey == "" {
		return r.Terms.Deadline().Add(time.Hour)
	}
	return r.Terms.Deadline()
}

// Undecided reports whether a journey may still decide the consent.
func (r Record) Undecided() bool {
	return r.Journey == "" && (r.Status == "" || r.Status == Awaiting)
}

// OpenTo reports whether the person may still sign or decline as a co-authorizer.
func (r Record) OpenTo(person CustomerID, now time.Time) bool {
	_, decided := r.Signing.SignatureOf(person)
	return r.Collecting() && r.Confirmed && !decided && now.Before(r.Terms.Deadline())
}

// Digest commits to the terms and the accounts that every signer is shown.
func (r Record) Digest() string { return r.Terms.Digest(r.AccountIDs...) }

// Tier is that of a decided payment consent.
func (r Record) Tier() Tier { return r.Terms.Tier(r.AccountIDs[0]) }

// Cursor is the last row of a page, after which the next begins. The zero value is before the first.
type Cursor struct {
	At  time.Time `json:"at"`
	ID  string    `json:"id"`
	Seq int64     `json:"seq,omitempty"`
}

// Cursor is the consent's place in a list by time of creation.
func (r Record) Cursor() Cursor { return Cursor{At: r.CreatedAt, ID: string(r.ID)} }

// UndeliveredCursor is the consent's place in a list by time of change.
func (r Record) UndeliveredCursor() Cursor { return Cursor{At: r.UpdatedAt, ID: string(r.ID)} }
