package dashboard

import (
	"cmp"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/store"
)

// Type is what the dashboard calls a kind of consent.
type Type string

// The standard's three types, a file, then those of consents whose terms we cannot read.
const (
	DataSharing   Type = "sharing"
	SinglePayment Type = "single"
	FlexiPay      Type = "flexi"
	FilePayment   Type = "file"
	OtherPayment  Type = "payment"
	Insurance     Type = "insurance"
	Other         Type = "unknown"
)

func (t Type) pays() bool {
	return t == SinglePayment || t == FlexiPay || t == FilePayment || t == OtherPayment
}

// Connection is a consent as one of its customers may see it.
type Connection struct {
	ID, BaseID  consent.ID
	Type        Type
	TPP         consent.TPP
	TradingName string
	Terms       *consent.Terms    // nil where they cannot be shown
	Accounts    []consent.Account // one that the bank has not named has only its ID
	Joint       bool              // the person is on its list of signatures
	Shared      bool              // others can see and cancel it too
	BegunBy     *consent.Names    // the first signer, if it is someone else
	Payments    *Payments         // nil where they are not known
	Part        *Payment          // the latest future-dated payment, file, or single payment of a combined consent
	Last        *Payment          // nil if there is none, or none is known
	Failure     *Payment          // one that the customer should see at once
	Progress    *payment.Progress // of a file that the TPP has asked to pay

	Status        consent.Status // the Hub's, since that is what a TPP meets
	Ending        bool           // it has ended here, and the Hub does not know yet
	Refused       bool           // the Hub would not end it
	Stop          Stop
	Blocked       bool // the bank has blocked its TPP; known only to Get
	AuthorityLost bool // so the bank suspended it

	Created, Updated, Expires, LastData time.Time

	listed store.ListedConsent
	days   []store.PaymentDay // our own payments
	log    store.PaymentLog   // any others
	file   *store.Payment
}

// connect merges our row with the Hub's listing. Either may know nothing of the consent.
func connect(row consent.Record, listing store.Listing, person consent.CustomerID) Connection {
	l := listing.Consents[row.ID]
	c := Connection{
		ID: row.ID, BaseID: l.BaseID, Type: typeOf(row.Terms, hub.Family(l.Family)),
		TPP: cmp.Or(l.TPP, row.TPP), TradingName: l.TradingName, Terms: row.Terms, Accounts: accountsOf(row, l, listing.Accounts),
		Joint: row.Signing.Joint() && row.Signing.Mandate.Includes(person), Shared: row.Signing.Joint(),
		Status:  hubStatus(row, l.Status, cmp.Or(l.ReadAt, listing.ReadAt)),
		Created: cmp.Or(l.Created, row.CreatedAt), Updated: cmp.Or(l.Updated, row.UpdatedAt), Expires: l.Expires, LastData: l.LastData,
		listed: l,
	}
	if c.Status != l.Status {
		c.Updated = row.UpdatedAt
	}
	if row.Loss != "" && row.Status == consent.Suspended && c.Status.Live() { // we refuse its payments, whatever the Hub says yet
		c.Status, c.AuthorityLost = consent.Suspended, true
	}
	if row.Unconfirmed() && c.Status.Live() {
		c.Status = consent.Awaiting
	}
	if row.Customer != "" && row.Customer != person {
		c.BegunBy = &consent.Names{}
		if len(row.Signing.Signatures) > 0 {
			c.BegunBy = &row.Signing.Signatures[0].Person.Name
		}
	}
	if row.Undelivered() && row.Status.Ended() && !c.Status.Ended() {
		c.Ending, c.Refused = row.Refusal == "", row.Refusal != ""
	}

	if t := row.Terms; t != nil {
		c.BaseID, c.Expires = t.BaseID, t.Expires
		if t.Sharing != nil {
			c.TradingName = t.Sharing.OnBehalfOf
		} else if debtor := t.Payment.Debtor; debtor != "" && len(c.Accounts) == 0 &&
			!slices.ContainsFunc(listing.Accounts, func(a consent.Account) bool { return a.IBAN == debtor }) {
			c.Terms = nil // they opened a link that was meant for someone else, and were never shown its terms
		}
	}
	c.Stop = stopOf(c, row, consent.Revoker(l.RevokedBy), person)
	return c
}

// hubStatus is the later of our copy's and the listing's. An ended consent stays ended, and none goes back to waiting.
func hubStatus(row consent.Record, listed consent.Status, listedAt time.Time) consent.Status {
	seen := cmp.Or(row.HubStatus, consent.Awaiting)
	switch {
	case listed == "" || seen.Ended() || listed == consent.Awaiting:
		return seen
	case listed.Ended() || seen == consent.Awaiting || listedAt.After(row.SyncedAt):
		return listed
	default:
		return seen
	}
}

func typeOf(terms *consent.Terms, family hub.Family) Type {
	switch {
	case terms != nil && terms.Kind == consent.FilePayment:
		return FilePayment
	case terms != nil && terms.Kind.Single():
		return SinglePayment
	case terms != nil && terms.Payment != nil:
		return FlexiPay
	case terms != nil || family == hub.SharingFamily:
		return DataSharing
	case family == hub.PaymentFamily:
		return OtherPayment
	case family == hub.InsuranceFamily:
		return Insurance
	default:
		return Other
	}
}

func accountsOf(row consent.Record, l store.ListedConsent, atBank []consent.Account) []consent.Account {
	ids, known := accountIDs(row, l), slices.Concat(row.Accounts, atBank)
	accounts := make([]consent.Account, len(ids))
	for i, id := range ids {
		accounts[i].ID = id
		if j := slices.IndexFunc(known, func(a consent.Account) bool { return a.ID == id }); j >= 0 {
			accounts[i] = known[j]
		}
	}
	return accounts
}

// Dates are when the connection was first made and last updated. A consent that
// renews another takes both from its group.
func (d Detail) Dates() (first, last time.Time) {
	if d.BaseID == "" {
		return d.Created, d.Updated
	}
	first, last = d.Created, d.Created
	for _, other := range d.Updates {
		first = earlier(first, other.Created)
		if other.Created.After(last) {
			last = other.Created
		}
	}
	return first, last
}
