package bank

import (
	"slices"
	"time"
)

// Rail is a way to move money.
type Rail string

// The rails.
const (
	Internal Rail = "internal"
	AANI     Rail = "aani"
	UAEFTS   Rail = "uaefts"
)

// Posting is one change to a balance. A debit is negative. The charges are on top of the amount.
type Posting struct {
	PaymentID     string  `json:"payment_id"`
	Rail          Rail    `json:"rail"`
	TransactionID string  `json:"transaction_id"`
	AccountID     string  `json:"account_id"`
	PayeeIBAN     string  `json:"payee_iban"`
	Amount        Fils    `json:"amount"`
	Charges       Charges `json:"charges,omitzero"`

	At       time.Time   `json:"-"`
	Screened []time.Time `json:"-"` // each time before At that screening passed the payment
}

// Ledger lists every posting, oldest first.
func (b *Bank) Ledger() []Posting {
	b.mu.Lock()
	defer b.mu.Unlock()
	return append([]Posting{}, b.ledger...)
}

// LedgerOf lists the postings of one consent's payments, oldest first.
func (b *Bank) LedgerOf(consentID string) []Posting {
	b.mu.Lock()
	defer b.mu.Unlock()
	return append([]Posting{}, b.byConsent[consentID]...)
}

// Balance is an account's.
func (b *Bank) Balance(accountID string) Fils {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.mustAccount(accountID).Balance
}

// Deposit adds to an account's balance, with no posting.
func (b *Bank) Deposit(accountID string, amount Fils) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.mustAccount(accountID).Balance += amount
}

// SetHold sets aside part of an account's funds, in place of any earlier hold.
func (b *Bank) SetHold(accountID string, amount Fils) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.mustAccount(accountID).held = amount
}

// Pause keeps reviews and UAEFTS payments open, or lets them end again.
func (b *Bank) Pause(paused bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.paused = paused
}

func (b *Bank) post(s *submission, to *account, amount Fils, charges Charges) {
	to.Balance += amount + charges.total()
	posting := Posting{
		PaymentID: s.id.payment, Rail: s.order.Rail, TransactionID: s.TransactionID, AccountID: to.ID, PayeeIBAN: s.order.PayeeIBAN,
		Amount: amount, Charges: charges, At: b.now(), Screened: b.screenings[s.id.payment].passed,
	}
	b.ledger, b.byConsent[s.order.ConsentID] = append(b.ledger, posting), append(b.byConsent[s.order.ConsentID], posting)
}

func (a *account) funds() Fils { return a.Balance + a.Overdraft - a.held }

func (a *account) canReceive() bool {
	return !slices.Contains([]AccountStatus{"Suspended", "Closed", "Deceased", "Unclaimed"}, a.Status)
}
