package tpp

import (
	"cmp"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
)

// The consent types of the current version.
const (
	PaymentType = "urn:openfinanceuae:service-initiation-consent:v2.1"
	SharingType = "urn:openfinanceuae:account-access-consent:v2.1"
)

// olderPaymentType is the last version with future-dated and combined payments.
const olderPaymentType = "urn:openfinanceuae:service-initiation-consent:v2.0"

// The types below are in the standard's wire form.

type money struct{ Amount, Currency string }

// aed gives the zero money, which is left out, for an empty amount.
func aed(amount string) money {
	if amount == "" {
		return money{}
	}
	return money{amount, "AED"}
}

type paymentConsent struct {
	ID          string    `json:"ConsentId"`
	Expires     time.Time `json:"ExpirationDateTime"`
	AuthorizeBy time.Time `json:"AuthorizationExpirationDateTime,omitzero"`
	Single      *bool     `json:"IsSingleAuthorization,omitempty"`
	Permissions []string  `json:",omitempty"`
	Purpose     string    `json:"PaymentPurposeCode"`
	Reference   string    `json:"DebtorReference,omitempty"`
	Control     struct {
		Delegated bool `json:"IsDelegatedAuthentication,omitempty"`
		Schedule  struct {
			Single schedule      `json:"SinglePayment,omitzero"`
			Multi  multiPayment  `json:"MultiPayment,omitzero"`
			File   hub.FileTerms `json:"FilePayment,omitzero"`
		} `json:"ConsentSchedule"`
	} `json:"ControlParameters"`
}

type multiPayment struct {
	Count    int      `json:"MaximumCumulativeNumberOfPayments,omitempty"`
	Value    money    `json:"MaximumCumulativeValueOfPayments,omitzero"`
	Schedule schedule `json:"PeriodicSchedule"`
}

// schedule has the fields of every type of schedule, and of a defined schedule's entries.
type schedule struct {
	Type      string     `json:",omitempty"`
	Period    string     `json:"PeriodType,omitempty"`
	Start     string     `json:"PeriodStartDate,omitempty"`
	Date      string     `json:"PaymentExecutionDate,omitempty"`
	Requested string     `json:"RequestedExecutionDate,omitempty"`
	Amount    money      `json:",omitzero"`
	Max       money      `json:"MaximumIndividualAmount,omitzero"`
	Controls  *controls  `json:",omitempty"`
	Entries   []schedule `json:"Schedule,omitempty"`
}

type controls struct {
	Max   money `json:"MaximumIndividualAmount,omitzero"`
	Count int   `json:"MaximumCumulativeNumberOfPaymentsPerPeriod,omitempty"`
	Value money `json:"MaximumCumulativeValueOfPaymentsPerPeriod,omitzero"`
}

type account struct {
	SchemeName     string
	Identification string
	Name           cast.Names `json:",omitzero"`
	Type           string     `json:",omitempty"`
}

type creditor struct {
	Creditor     struct{ Name string } `json:",omitzero"`
	Account      account               `json:"CreditorAccount"`
	Confirmation string                `json:"ConfirmationOfPayeeResponse,omitempty"`
}

func payee(name, iban string) creditor {
	return creditor{Account: account{SchemeName: "IBAN", Identification: iban, Name: cast.Names{En: name}}}
}

// confirmed adds the signed result of a name check: Yes, Partial or No.
func (c creditor) confirmed(result string) creditor {
	var claims struct {
		Message struct {
			Data struct{ NameMatchIndicator string }
		} `json:"message"`
	}
	claims.Message.Data.NameMatchIndicator = "ConfirmationOfPayee." + result
	signed, err := pki.Keys().Hub.Sign(jose.PS256, claims)
	if err != nil {
		panic(err) // plain data and a sound key
	}
	c.Confirmation = signed
	return c
}

// draft is a payment consent in the making.
type draft struct {
	paymentConsent
	now      time.Time
	debtor   string // an IBAN
	payees   []creditor
	merchant string
	kind     string // the consent's type, unless it is PaymentType
	file     string
}

func (d draft) request() Request {
	var pii struct {
		Issuer     string `json:"iss"`
		Subject    string `json:"sub"`
		ID         string `json:"jti"`
		IssuedAt   int64  `json:"iat"`
		Expiry     int64  `json:"exp"`
		Initiation struct {
			DebtorAccount account    `json:",omitzero"`
			Creditor      []creditor `json:",omitempty"`
		}
		Risk struct {
			CreditorIndicators struct {
				MerchantDetails struct{ MerchantName string }
			} `json:",omitzero"`
		}
	}
	pii.Issuer, pii.Subject, pii.ID, pii.IssuedAt, pii.Expiry = ClientID, ClientID, uuid.NewString(), d.now.Unix(), d.now.Add(jwtLife).Unix()
	pii.Initiation.Creditor = d.payees
	pii.Risk.CreditorIndicators.MerchantDetails.MerchantName = d.merchant
	if d.debtor != "" {
		pii.Initiation.DebtorAccount = account{SchemeName: "IBAN", Identification: d.debtor}
	}
	d.ID = uuid.NewString()
	return Request{Type: cmp.Or(d.kind, PaymentType), Consent: encode(d.paymentConsent), PII: encode(pii), File: d.file}
}

type sharingConsent struct {
	now time.Time

	ID          string    `json:"ConsentId"`
	Expires     time.Time `json:"ExpirationDateTime"`
	Permissions []string
	Segments    []string                                `json:"AccountType,omitempty"`
	Kinds       []string                                `json:"AccountSubType,omitempty"`
	From        string                                  `json:"FromDate,omitempty"`
	To          string                                  `json:"ToDate,omitempty"`
	OnBehalfOf  struct{ TradingName, LegalName string } `json:",omitzero"`
	Billing     struct{ UserType, Purpose string }      `json:"OpenFinanceBilling"`
}

func (s sharingConsent) request() Request {
	s.ID, s.Expires = uuid.NewString(), endOfDay(s.now, 180)
	s.Billing.UserType, s.Billing.Purpose = "Retail", "AccountAggregation"
	return Request{Type: SharingType, Consent: encode(s)}
}

// endOfDay is the last second of the day in the UAE, so many days from now.
func endOfDay(now time.Time, days int) time.Time {
	year, month, today := now.In(cast.Gulf).Date()
	return time.Date(year, month, today+days, 23, 59, 59, 0, cast.Gulf).UTC()
}

// day is the date in the UAE, so many days from now.
func day(now time.Time, days int) string {
	return endOfDay(now, days).In(cast.Gulf).Format(time.DateOnly)
}
