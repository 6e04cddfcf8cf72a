package consent

import "slices"

// CustomerID is the bank's opaque, permanent id of a person. The Hub sees it.
type CustomerID string

// AccountID is the bank's opaque, permanent id of an account. The Hub sees it.
type AccountID string

// SameAccounts reports whether two lists name the same accounts, in any order.
func SameAccounts(a, b []AccountID) bool {
	return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}

// Segment is the standard's AccountType: Retail, SME or Corporate.
type Segment string

// AccountKind is the standard's AccountSubType.
type AccountKind string

// The kinds of account.
const (
	CurrentAccount AccountKind = "CurrentAccount"
	Savings        AccountKind = "Savings"
	CreditCard     AccountKind = "CreditCard"
	Mortgage       AccountKind = "Mortgage"
	Finance        AccountKind = "Finance"
)

// AccountStatus is one of the standard's account states, such as Dormant.
type AccountStatus string

// Active is the only state in which an account may be chosen.
const Active AccountStatus = "Active"

// Gone reports whether the account will never be used again.
func (s AccountStatus) Gone() bool { return s == "Closed" || s == "Deceased" || s == "Unclaimed" }

// Creditable reports whether the account can receive money.
func (s AccountStatus) Creditable() bool { return s == Active || s == "Inactive" || s == "Dormant" }

// Account is an account as the bank API describes it.
type Account struct {
	ID        AccountID     `json:"id"`
	Kind      AccountKind   `json:"kind"`
	Segment   Segment       `json:"segment"`
	Status    AccountStatus `json:"status"`
	Currency  string        `json:"currency"`
	Holder    Names         `json:"holder"`
	IBAN      IBAN          `json:"iban,omitempty"`
	Product   string        `json:"product,omitempty"`   // a card's name
	Reference string        `json:"reference,omitempty"` // a masked card number or a loan's reference
	Balance   Amount        `json:"balance"`             // for cards and loans, what is outstanding
	Overdraft *Amount       `json:"overdraft,omitempty"`
	Available *Amount       `json:"available,omitempty"` // a card's unused credit
}

// CanPay reports whether a domestic payment may leave the account.
func (a Account) CanPay() bool {
	return a.Status == Active && a.Currency == Currency && a.IBAN != "" &&
		(a.Kind == CurrentAccount || a.Kind == Savings)
}

// Suits reports whether the terms may apply to the account, mandates aside.
func (t Terms) Suits(a Account) bool {
	if t.Payment != nil {
		return a.CanPay() && (t.Payment.Debtor == "" || t.Payment.Debtor == a.IBAN)
	}
	return a.Status == Active && admits(t.Sharing.Segments, a.Segment) && admits(t.Sharing.AccountKinds, a.Kind)
}

func admits[T comparable](filter []T, value T) bool {
	return len(filter) == 0 || slices.Contains(filter, value)
}

// Offer is an account that the customer may choose.
type Offer struct {
	Account Account `json:"account"`
	Mandate Mandate `json:"mandate,omitzero"` // empty for data sharing
	Warning Warning `json:"warning,omitempty"`
	Charges Charges `json:"charges,omitzero"` // for each payment from it
}

// Warning is a caution about paying a single payment from one account.
type Warning string

// The warnings, most pressing first.
const (
	OverLimit   Warning = "over_limit"
	Overdrawn   Warning = "overdrawn"
	PaidAlready Warning = "paid_already"
)
