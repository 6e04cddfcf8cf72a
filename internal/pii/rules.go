package pii

import (
	"sync"

	s "github.com/tafweed/tafweed/internal/schema"
)

// consentSchemas holds the consent stage's schema for each version served.
var consentSchemas = sync.OnceValue(func() map[string]*s.Schema {
	return map[string]*s.Schema{"v2.0": s.MustCompile(consentV20()), "v2.1": s.MustCompile(consentV21())}
})

var (
	identification = s.String.With("minLength", 1)
	names          = s.Object(s.Fields{"en": s.Text(0, 70), "ar": s.Text(0, 70)})
	country        = s.Pattern(`^[A-Z]{2}$`)
	signedResponse = s.Pattern(`^.+\..+\..+$`)
	addressLines   = s.List(s.Text(1, 70), 1).With("maxItems", 7)

	addressFields = s.Fields{
		"AddressType*":   s.Enum("Billing Business Correspondence DeliveryTo MailTo POBox Postal Permanent Residential Statement Other"),
		"BuildingNumber": s.Text(1, 16), "BuildingName": s.Text(1, 140), "Floor": s.Text(1, 70),
		"StreetName": s.Text(1, 140), "DistrictName": s.Text(1, 140), "PostBox": s.Text(1, 16),
		"TownName": s.Text(1, 140), "CountrySubDivision": s.String, "Country*": country,
	}
	legacyAddress = s.Object(s.Fields{
		"AddressType*": s.Enum("Business Correspondence Residential"),
		"ShortAddress": s.Text(1, 8), "UnitNumber": s.Text(1, 10), "FloorNumber": s.Text(1, 10),
		"BuildingNumber": s.Text(1, 10), "StreetName": s.Text(1, 70), "SecondaryNumber": s.Text(4, 4),
		"District": s.Text(1, 35), "PostalCode": s.Text(1, 10), "POBox": s.Text(1, 10), "ZipCode": s.Text(1, 10),
		"City": s.Text(1, 35), "Region": s.Text(1, 35), "Country*": country,
	})
	accountFields = s.Fields{"Identification*": identification, "Name*": names, "TradingName": names}
)

func consentV21() s.Rule {
	address := s.Either(s.List(s.Object(addressFields.With(s.Fields{"AddressLine*": addressLines})), 1), s.List(legacyAddress, 1))
	return consentRule(names.With("minProperties", 1), risk(s.Object, address, nil), s.Fields{
		"Creditor":      party(address),
		"CreditorAgent": s.Object(agent(address)),
		"CreditorAccount*": s.Object(accountFields.With(s.Fields{
			"SchemeName*": s.Enum("IBAN"),
			"Type":        s.Enum("Individual Merchant Business Charity GovernmentBody Other"),
		})),
		"ConfirmationOfPayeeResponse": signedResponse,
	})
}

// consentV20 also covers international payments, and leaves the agent and most of Risk open.
func consentV20() s.Rule {
	address := s.List(s.Object(addressFields.With(s.Fields{"AddressLine": addressLines})), 1)
	return consentRule(names, risk(s.Open, address, s.Fields{"ConfirmationOfPayeeResponse": signedResponse}), s.Fields{
		"Creditor":                    party(address),
		"CreditorAgent":               s.Open(agent(address)),
		"CreditorAccount":             s.Object(accountFields.With(s.Fields{"SchemeName*": s.Enum("IBAN AccountNumber")})),
		"ConfirmationOfPayeeResponse": signedResponse,
	})
}

func consentRule(debtorName, risk s.Rule, creditor s.Fields) s.Rule {
	return s.Object(s.Fields{
		"Initiation": s.Object(s.Fields{
			"DebtorAccount": s.Object(s.Fields{"SchemeName*": s.Enum("IBAN"), "Identification*": identification, "Name": debtorName}),
			"Creditor":      s.List(s.Object(creditor), 1),
		}),
		"Risk": risk,
	})
}

func party(address s.Rule) s.Rule {
	return s.Object(s.Fields{"Name": s.Text(1, 140), "PostalAddress": address})
}

func agent(address s.Rule) s.Fields {
	return s.Fields{"SchemeName*": s.Enum("BICFI Other"), "Identification*": s.String, "Name": s.Text(1, 140), "PostalAddress": address}
}
