// Package bank is the sandbox's core banking system, behind the API of docs/bank-api.yaml.
//
// Its Go methods are for tests. They take logins and account ids, and panic on
// one that the bank does not have.
package bank

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
)

// Standing says whether a customer may sign.
type Standing string

// The standings.
const (
	Active  Standing = "active"
	Blocked Standing = "blocked"
)

// AccountStatus is one of the bank API's, such as Active, Dormant or Closed.
type AccountStatus string

// Account is an account as the bank API gives it.
type Account struct {
	ID        string        `json:"id"`
	Kind      string        `json:"kind"`
	Segment   string        `json:"segment"`
	Status    AccountStatus `json:"status"`
	Currency  string        `json:"currency"`
	Holder    cast.Names    `json:"holder"`
	IBAN      string        `json:"iban,omitempty"`
	Product   string        `json:"product,omitempty"`
	Reference string        `json:"reference,omitempty"`
	Balance   Fils          `json:"balance"`
	Overdraft Fils          `json:"overdraft,omitempty"`
	Available Fils          `json:"available,omitempty"`

	// Sole says that one signature is enough, whatever the amount.
	Sole bool `json:"-"`
}

// Payee is an entry of a trusted list.
type Payee struct {
	IBAN string `json:"iban"`
	Name string `json:"name"`
}

// OptionalNotifications are the kinds that the portal sends only where its configuration names them.
var OptionalNotifications = []string{"consent_created", "consent_suspended", "consent_revoked", "payment_made", "payment_failed"}

// Notification is a message that the portal asked the bank to send.
type Notification struct {
	ID         string    `json:"id"`
	CustomerID string    `json:"customer_id"`
	User       string    `json:"user"` // the customer's login, added by the bank
	Kind       string    `json:"kind"`
	ConsentID  string    `json:"consent_id,omitempty"`
	TPPName    string    `json:"tpp_name,omitempty"`
	Deadline   time.Time `json:"deadline,omitzero"`
	Link       string    `json:"link"`

	PayeeName    string `json:"payee_name,omitempty"`
	PayeeCount   int    `json:"payee_count,omitempty"`
	Amount       string `json:"amount,omitempty"`
	AmountIs     string `json:"amount_is,omitempty"`
	RequestedBy  string `json:"requested_by,omitempty"`
	PaymentID    string `json:"payment_id,omitempty"`
	PaymentCount int64  `json:"payment_count,omitempty"`
}

type customer struct {
	ID       string     `json:"id"`
	Name     cast.Names `json:"name"`
	Standing Standing   `json:"standing"`
	Language string     `json:"language"`

	login   string
	trusted []Payee
}

type account struct {
	Account
	mandate []Group // the strictest tier; it names everyone who sees the account
	tier    *tier
	removed []string // who is taken off every tier for now
	history []Authority
	limit   Fils // on one payment; 0 is none
	fee     Fils // on each payment, before VAT
	held    Fils // as for card payments that are yet to clear
}

// Bank holds the customers and their accounts.
type Bank struct {
	now func() time.Time

	mu            sync.Mutex
	customers     []*customer
	accounts      []*account
	notifications []Notification

	mandateQueries []MandateQuery

	screenings  map[string]*screening // by payment
	orders      map[string]Order      // by payment
	submissions map[submissionID]*submission
	ledger      []Posting
	byConsent   map[string][]Posting // the ledger again
	paused      bool
	flaw        Flaw
}

// New opens a bank with the sandbox's customers.
func New(now func() time.Time) *Bank {
	b := &Bank{
		now: now, customers: seedCustomers(), accounts: seedAccounts(),
		screenings: map[string]*screening{}, orders: map[string]Order{}, submissions: map[submissionID]*submission{}, byConsent: map[string][]Posting{},
	}
	b.recordAuthority(b.accounts...)
	return b
}

// CustomerID is the id under which the portal and the Hub know a user.
func (b *Bank) CustomerID(user string) string { return b.mustCustomer(user).ID }

// Accounts lists what a user holds or signs for.
func (b *Bank) Accounts(user string) []Account {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.accountsOf(b.mustCustomer(user))
}

// IsCompanyAccount reports whether the id is of an SME or Corporate account. It takes any id.
func (b *Bank) IsCompanyAccount(id string) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	a := b.account(id)
	return a != nil && a.Segment != "Retail"
}

// OpenCompanyAccount adds a well-funded SME account, and returns its id.
func (b *Bank) OpenCompanyAccount(iban string, mandate ...Group) string {
	a := &account{mandate: mandate, Account: Account{
		IBAN: iban, Segment: "SME", Holder: cast.Names{En: "Nakhla Foods LLC", Ar: "نخلة للأغذية ذ.م.م"}, Balance: 500_000_00,
	}}
	a.fillDefaults()
	b.mu.Lock()
	defer b.mu.Unlock()
	b.accounts = append(b.accounts, a)
	b.recordAuthority(a)
	return a.ID
}

// SetAccountStatus changes an account's status.
func (b *Bank) SetAccountStatus(accountID string, status AccountStatus) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.mustAccount(accountID).Status = status
}

// SetSegment makes an account a Retail, SME or Corporate one.
func (b *Bank) SetSegment(accountID, segment string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.mustAccount(accountID).Segment = segment
}

// Notifications lists what the bank has sent, oldest first.
func (b *Bank) Notifications() []Notification {
	b.mu.Lock()
	defer b.mu.Unlock()
	return append([]Notification{}, b.notifications...)
}

// TrustedPayees is a user's trusted list.
func (b *Bank) TrustedPayees(user string) []Payee {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.mustCustomer(user).trusted)
}

func (b *Bank) accountsOf(c *customer) []Account {
	accounts := []Account{}
	signs := func(g Group) bool { return slices.Contains(g.Users, c.login) }
	for _, a := range b.accounts {
		if mandate := a.mandateFor(nil); slices.ContainsFunc(mandate, signs) {
			shown := a.Account
			shown.Sole = len(mandate) == 1 && mandate[0].Required == 1
			accounts = append(accounts, shown)
		}
	}
	return accounts
}

// customer is nil for an unknown id.
func (b *Bank) customer(id string) *customer {
	return find(b.customers, func(c *customer) bool { return c.ID == id })
}

// account is nil for an unknown id.
func (b *Bank) account(id string) *account {
	return find(b.accounts, func(a *account) bool { return a.ID == id })
}

func (b *Bank) mustCustomer(user string) *customer {
	c := find(b.customers, func(c *customer) bool { return c.login == user })
	if c == nil {
		panic(fmt.Sprintf("bank: no customer %q", user))
	}
	return c
}

func (b *Bank) mustAccount(id string) *account {
	a := b.account(id)
	if a == nil {
		panic(fmt.Sprintf("bank: no account %q", id))
	}
	return a
}

func find[T any](all []*T, match func(*T) bool) *T {
	if i := slices.IndexFunc(all, match); i >= 0 {
		return all[i]
	}
	return nil
}
