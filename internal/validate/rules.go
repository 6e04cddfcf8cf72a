package validate

import (
	"sync"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/validate/pii"
	s "github.com/tafweed/tafweed/internal/validate/schema"
)

// maxCount is the largest whole number that every JSON reader holds exactly.
const maxCount = 1<<53 - 1

var (
	// An id ends up in URLs and in the database.
	consentID = s.Text(1, 128).With("pattern", `^[^.\p{C}]\P{C}*$`)
	money     = s.Object(s.Fields{"Amount*": s.Pattern(consent.AmountPattern), "Currency*": s.Enum(consent.Currency)})
	howMany   = s.Integer.With("minimum", 0).With("maximum", maxCount)

	commonFields = s.Fields{"ConsentId*": consentID, "BaseConsentId": consentID, "ExpirationDateTime*": s.DateTime}
)

var paymentSchemas = sync.OnceValue(func() map[string]*s.Schema {
	const (
		tpp      = `^TPP=[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12},`
		merchant = `(Merchant=[A-Z0-9]{3}-[A-Z]{4}-TL.+-[0-9]{4})?,`
		bic      = `BIC=[A-Z0-9]{8}([A-Z0-9]{3})?(,.+)?$`
	)
	structured := s.Text(1, 120)
	return map[string]*s.Schema{
		"v2.0": paymentSchema(structured.With("pattern", tpp+merchant+bic), structured.With("pattern", tpp+bic), 120),
		"v2.1": paymentSchema(s.Text(1, 35), s.Text(1, 35), 35),
	}
})

func paymentSchema(debtorReference, creditorReference s.Rule, longestFileReference int) *s.Schema {
	return s.MustCompile(s.Object(commonFields.With(s.Fields{
		"IsSingleAuthorization":           s.Bool,
		"AuthorizationExpirationDateTime": s.DateTime,
		"Permissions":                     s.List(s.Enum("ReadAccountsBasic ReadAccountsDetail ReadBalances ReadRefundAccount"), 0),
		"PaymentPurposeCode*":             s.Pattern(`^[A-Z]{3}$`),
		"DebtorReference":                 debtorReference,
		"CreditorReference":               creditorReference,
		"SponsoredTPPInformation":         s.Object(s.Fields{"Name*": s.Text(1, 50), "Identification*": s.Text(1, 50)}),
		pii.Field:                         s.String, // required, but it may be in the current body
		"ControlParameters*": s.Object(s.Fields{
			"IsDelegatedAuthentication": s.Bool,
			"ConsentSchedule": s.Object(s.Fields{
				"SinglePayment": variants(true),
				"FilePayment":   FileRule.With("allOf", []s.Rule{s.Open(s.Fields{"FileReference": s.Text(1, longestFileReference)})}),
				"MultiPayment": s.Object(s.Fields{
					"MaximumCumulativeValueOfPayments":  money,
					"MaximumCumulativeNumberOfPayments": howMany,
					"PeriodicSchedule*":                 variants(false),
				}),
			}),
		}),
	})))
}

// variants has the kinds that a request names by Type: the single payments, or the others.
func variants(single bool) s.Rule {
	byType := map[string]s.Fields{}
	for _, kind := range consent.Kinds {
		if fields := planFields(kind.Rules()); fields != nil && kind.Single() == single && kind != consent.FilePayment {
			byType[string(kind)] = fields
		}
	}
	return s.Variants("Type", byType)
}

// planFields are the fields in which a request gives a kind's limits. They are nil for a kind that has none.
func planFields(rules consent.Rules) s.Fields {
	var amount s.Fields
	switch rules.Amount {
	case consent.ExactAmount:
		amount = s.Fields{"Amount*": money}
	case consent.UpToMaximum:
		amount = s.Fields{"MaximumIndividualAmount*": money}
	default:
		return nil
	}
	if rules.Kind == consent.FutureDated {
		return amount.With(s.Fields{"RequestedExecutionDate*": s.Date})
	}
	period := s.Fields{"PeriodType*": s.Enum("Day Week Month Year"), "PeriodStartDate*": s.Date}
	switch rules.Timing {
	case consent.OncePerPeriod:
		return period.With(amount)
	case consent.OnListedDates:
		entry := s.Object(amount.With(s.Fields{"PaymentExecutionDate*": s.Date}))
		return s.Fields{"Schedule*": s.List(entry, 1).With("maxItems", 53)}
	case consent.OnDemand:
		controls := s.Fields{"MaximumCumulativeValueOfPaymentsPerPeriod": money, "MaximumCumulativeNumberOfPaymentsPerPeriod": howMany}
		if rules.Amount == consent.UpToMaximum { // here the maximum is optional, and is one of the controls
			controls["MaximumIndividualAmount"] = money
		} else {
			period = period.With(amount)
		}
		return period.With(s.Fields{"Controls*": s.Object(controls).With("minProperties", 1)})
	default:
		return amount
	}
}

var sharingSchemas = sync.OnceValue(func() map[string]*s.Schema {
	return map[string]*s.Schema{
		"v2.0": sharingSchema("ReadConsents ReadProductLendingRates", "PersonalLoan",
			s.Fields{"TransactionFromDateTime": s.DateTime, "TransactionToDateTime": s.DateTime}),
		"v2.1": sharingSchema("ReadFXRemittanceCharges ReadStatements ReadProductFinanceRates", "Finance",
			s.Fields{"FromDate": s.Date, "ToDate": s.Date}),
	}
})

func sharingSchema(ownPermissions, loan string, span s.Fields) *s.Schema {
	const permissions = `ReadAccountsBasic ReadAccountsDetail ReadBalances ReadBeneficiariesBasic ReadBeneficiariesDetail
		ReadTransactionsBasic ReadTransactionsDetail ReadFXTransactionsBasic ReadFXTransactionsDetail ReadProduct
		ReadScheduledPaymentsBasic ReadScheduledPaymentsDetail ReadDirectDebits ReadStandingOrdersBasic
		ReadStandingOrdersDetail ReadParty ReadPartyUser ReadPartyUserIdentity `
	segment := s.Enum("Retail SME Corporate")
	name := s.Text(0, 350) // as long as a merchant's; the standard sets no limit, but a page has one
	return s.MustCompile(s.Object(commonFields.With(span).With(s.Fields{
		"Permissions*":   s.List(s.Enum(permissions+ownPermissions), 1),
		"AccountType":    s.List(segment, 0),
		"AccountSubType": s.List(s.Enum("CurrentAccount Savings CreditCard Mortgage "+loan), 0),
		"OnBehalfOf":     s.Object(s.Fields{"TradingName": name, "LegalName": name, "IdentifierType": s.Enum("Other"), "Identifier": s.String}),
		"OpenFinanceBilling*": s.Object(s.Fields{
			"UserType*": segment,
			"Purpose*": s.Enum(`AccountAggregation RiskAssessment TaxFiling Onboarding Verification QuoteComparison
				BudgetingAnalysis FinancialAdvice AuditReconciliation`),
		}),
	})))
}
