package pii

import (
	"encoding/base64"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"unicode"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/validate/schema"
)

// The fields for which the standard defines an error code.
const (
	CreditorField = "Initiation.Creditor"
	DebtorField   = "Initiation.DebtorAccount"
)

const maxCreditors = 10

// Parties is what a consent's PII adds to its terms.
type Parties struct {
	Debtor   consent.IBAN // empty where the customer picks the account
	Payees   []consent.Payee
	Merchant string
}

type consentBody struct {
	Initiation struct {
		DebtorAccount *struct{ Identification string }
		Creditor      []creditor
	}
	Risk struct {
		CreditorIndicators struct {
			MerchantDetails             struct{ MerchantName string }
			ConfirmationOfPayeeResponse string
		}
	}
}

type creditor struct {
	Creditor        struct{ Name string }
	CreditorAgent   struct{ SchemeName, Identification string }
	CreditorAccount *struct {
		SchemeName, Identification string
		Name                       consent.Names
		Type                       consent.PayeeType
	}
	ConfirmationOfPayeeResponse string
}

// Creditors returns the number of creditors in a consent's PII, valid or not.
func (p Payload) Creditors() int {
	value, _ := p.doc.Get("Initiation", "Creditor")
	list, _ := value.([]any)
	return len(list)
}

// Consent reads the PII of a domestic payment consent of version "v2.0" or
// "v2.1", or gives every fault that it finds.
func (p Payload) Consent(version string) (Parties, schema.FieldErrors) {
	rules := consentSchemas()[version]
	if rules == nil {
		return Parties{}, schema.FieldErrors{{Field: Field, Cause: "is of a version that has no schema"}}
	}
	var body consentBody
	faults := rules.Decode(p.doc, &body)
	indicators, creditors := body.Risk.CreditorIndicators, body.Initiation.Creditor

	parties := Parties{Merchant: readableName(indicators.MerchantDetails.MerchantName)}
	if debtor := body.Initiation.DebtorAccount; debtor != nil {
		parties.Debtor = readIBAN(debtor.Identification, DebtorField, &faults)
	}
	if len(creditors) > maxCreditors {
		faults.Add(CreditorField, fmt.Sprintf("must list at most %d", maxCreditors))
		creditors = nil
	}
	for i, c := range creditors {
		parties.Payees = append(parties.Payees, c.payee(fmt.Sprintf("%s[%d]", CreditorField, i), &faults))
	}
	// v2.0 has a second place for the name check. It names no creditor, so it is used only if
	// there is one.
	if len(creditors) == 1 && parties.Payees[0].Match == "" {
		parties.Payees[0].Match = readMatch(indicators.ConfirmationOfPayeeResponse, "Risk.CreditorIndicators", &faults)
	}
	if len(faults) > 0 {
		return Parties{}, faults
	}
	return parties, nil
}

// DropCreditors leaves out a consent's creditors, so that they are neither read nor judged.
func (p Payload) DropCreditors() { p.doc.Drop("Initiation", "Creditor") }

var bicForm = regexp.MustCompile(`^[A-Z0-9]{8}([A-Z0-9]{3})?$`)

func (c creditor) payee(field string, faults *schema.FieldErrors) consent.Payee {
	payee := consent.Payee{
		Name:  readableName(c.Creditor.Name),
		Agent: consent.Agent{Scheme: c.CreditorAgent.SchemeName, ID: c.CreditorAgent.Identification},
		Match: readMatch(c.ConfirmationOfPayeeResponse, field, faults),
	}
	if payee.Agent.Scheme != "" && !bicForm.MatchString(payee.Agent.ID) {
		faults.Add(field+".CreditorAgent.Identification", "is not a BIC of 8 or 11 characters")
	}

	account, field := c.CreditorAccount, field+".CreditorAccount"
	if account == nil {
		faults.Add(field, "is required")
		return payee
	}
	if account.SchemeName == "IBAN" {
		payee.IBAN = readIBAN(account.Identification, field, faults)
	} else {
		faults.Add(field+".SchemeName", "must be IBAN")
	}
	if readableName(account.Name.En+account.Name.Ar) == "" {
		faults.Add(field+".Name", "needs en or ar")
	}
	payee.AccountName, payee.Type = account.Name, account.Type
	return payee
}

func readIBAN(text, account string, faults *schema.FieldErrors) consent.IBAN {
	iban, err := consent.ParseIBAN(text)
	if err != nil {
		faults.Add(account+".Identification", "is not valid: "+err.Error())
	}
	return iban
}

// readableName returns name, or an empty string if name has no visible letter or digit.
func readableName(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool {
		return unicode.In(r, unicode.Letter, unicode.Number) && !unicode.Is(unicode.Other_Default_Ignorable_Code_Point, r)
	}) {
		return name
	}
	return ""
}

const matchPrefix = "ConfirmationOfPayee."

var matchSchema = sync.OnceValue(func() *schema.Schema {
	indicator := schema.Enum(matchPrefix + "Yes " + matchPrefix + "Partial " + matchPrefix + "No")
	data := schema.Open(schema.Fields{"NameMatchIndicator*": indicator})
	return schema.MustCompile(schema.Open(schema.Fields{"message*": schema.Open(schema.Fields{"Data*": data})}))
})

// readMatch takes the result from a Confirmation of Payee response, whose
// signature the standard does not ask the paying bank to verify.
func readMatch(jws, parent string, faults *schema.FieldErrors) consent.NameMatch {
	if jws == "" {
		return ""
	}
	var body struct {
		Message struct {
			Data struct{ NameMatchIndicator string }
		}
	}
	if parts := strings.Split(jws, "."); len(parts) == 3 {
		text, decodeErr := base64.RawURLEncoding.DecodeString(parts[1])
		doc, parseErr := schema.Parse(text)
		if decodeErr == nil && parseErr == nil && matchSchema().Decode(doc, &body) == nil {
			return consent.NameMatch(strings.TrimPrefix(body.Message.Data.NameMatchIndicator, matchPrefix))
		}
	}
	faults.Add(parent+".ConfirmationOfPayeeResponse", "is not a JWS with a known message.Data.NameMatchIndicator")
	return ""
}
