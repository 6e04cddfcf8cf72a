package consent

import "cmp"

// Payment is the part of the terms that every payment consent has. A nil
// limit is absent, which differs from zero.
type Payment struct {
	SingleAuthorization bool   `json:"single_authorization,omitempty"`
	Purpose             string `json:"purpose"`
	DebtorReference     string `json:"debtor_reference,omitempty"`
	CreditorReference   string `json:"creditor_reference,omitempty"`
	Merchant            string `json:"merchant,omitempty"`

	Debtor IBAN    `json:"debtor,omitempty"` // empty where the customer picks the account
	Payees []Payee `json:"payees,omitempty"` // empty where the TPP picks them

	Period    Period       `json:"period,omitempty"`
	Start     Date         `json:"start,omitempty"`
	Amount    *Amount      `json:"amount,omitempty"`   // of each payment, for the fixed kinds and a single payment
	MaxEach   *Amount      `json:"max_each,omitempty"` // for the variable kinds
	PerPeriod Cap          `json:"per_period,omitzero"`
	Lifetime  Cap          `json:"lifetime,omitzero"`
	Schedule  []Instalment `json:"schedule,omitempty"` // in date order

	Date    Date        `json:"date,omitempty"`   // until which the bank holds a single payment or a file
	Single  *Instalment `json:"single,omitempty"` // of a combined consent, outside the limits above; it has no date if it is instant
	File    *File       `json:"file,omitempty"`
	Charges Charges     `json:"charges,omitzero"` // for each payment, outside the limits
}

// Cap limits the payments of one span of time.
type Cap struct {
	Count *int64  `json:"count,omitempty"`
	Value *Amount `json:"value,omitempty"`
}

// Instalment is one entry of a defined schedule. Its amount is exact or a
// maximum, as the consent's kind says.
type Instalment struct {
	Date   Date   `json:"date"`
	Amount Amount `json:"amount"`
}

// Names is a name in the standard's two languages. Either may be empty.
type Names struct {
	En string `json:"en,omitempty"`
	Ar string `json:"ar,omitempty"`
}

// Payee is a creditor that the consent names.
type Payee struct {
	Name        string    `json:"name,omitempty"` // the TPP's display name
	IBAN        IBAN      `json:"iban"`
	AccountName Names     `json:"account_name"`
	Type        PayeeType `json:"type,omitempty"`
	Agent       Agent     `json:"agent,omitzero"`
	Match       NameMatch `json:"match,omitempty"`
}

// DisplayName is what the standard shows as the payee's name.
func (p Payee) DisplayName() string { return cmp.Or(p.Name, p.AccountName.En, p.AccountName.Ar) }

// Agent is the payee's bank as the TPP gave it.
type Agent struct {
	Scheme string `json:"scheme"`
	ID     string `json:"id"`
}

// PayeeType is the standard's CreditorAccount.Type, such as Merchant.
type PayeeType string

// NameMatch is the result of Confirmation of Payee. It is empty without a check.
type NameMatch string

// The results of Confirmation of Payee.
const (
	MatchYes     NameMatch = "Yes"
	MatchPartial NameMatch = "Partial"
	MatchNo      NameMatch = "No"
)

// PayeeModel is how a consent names its payees.
type PayeeModel string

// The standard's three beneficiary models.
const (
	SinglePayee    PayeeModel = "single"
	MultiplePayees PayeeModel = "multiple"
	OpenPayees     PayeeModel = "open"
)

// PayeeModel follows from the number of payees.
func (p Payment) PayeeModel() PayeeModel {
	switch len(p.Payees) {
	case 0:
		return OpenPayees
	case 1:
		return SinglePayee
	default:
		return MultiplePayees
	}
}
