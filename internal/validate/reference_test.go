package validate

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/testkit/piitest"
	"github.com/tafweed/tafweed/internal/testkit/reference"
	"github.com/tafweed/tafweed/internal/validate/pii"
	"github.com/tafweed/tafweed/internal/validate/schema"
)

// expectation is a sample's "expect", as far as it can be seen without a customer.
type expectation struct {
	code     consent.RefusalCode
	mentions []string // of the refusal; none if the sample is taken as it stands
	mend     []string // pairs of old and new text
	terms    []string // parts of the terms' JSON once mended; none if it cannot be
}

func expectations() map[string]expectation {
	unknownBase := func(terms ...string) expectation {
		return expectation{"", []string{"BaseConsentId"}, []string{`"BaseConsentId":"b9f42378-10ac-46a1-8d20-4e020484216d",`, ""}, terms}
	}
	accountNumber := func(terms ...string) expectation {
		return expectation{
			consent.InvalidCreditor,
			[]string{"CreditorAccount.SchemeName must be IBAN", "Risk.CreditorIndicators.TradingName must be of type object, not string"},
			[]string{
				`"CreditorAgent":{"SchemeName":"BICFI","Identification":"20000407030905","Name":"Tarfa Dunes International",` +
					`"PostalAddress":[{"AddressType":"Business","Country":"AE"}]},`, "",
				`"AccountNumber"`, `"IBAN"`, "20000407030905", ibanA, `"xxx"`, `{"en":"xxx"}`,
			},
			append(terms, `"version":"v2.0"`, `"TPP=123e4567-e89b-12d3-a456-426614174000,Merchant=ABC-ABCD-TL001-2024,BIC=DEUTDEFFXXX"`),
		}
	}
	const (
		debtor = `"debtor":"` + ibanB + `"`
		totals = `"lifetime":{"count":2,"value":"500.00"}`
		caps   = `"per_period":{"count":2,"value":"200.00"},` + totals
	)
	return map[string]expectation{
		"data-sharing-postman":    {terms: []string{`"DataSharing"`, `"ReadProductFinanceRates"`, `"sharing":{}`}},
		"data-sharing":            unknownBase(`"on_behalf_of":"Nebras","segments":["Retail"],"account_kinds":["CurrentAccount","Savings"],"from"`),
		"delegated-sca":           unknownBase(`"DelegatedAuthentication"`, debtor, `"Owen Peter Marlowe"}}]}`),
		"fixed-on-demand":         unknownBase(`"FixedOnDemand"`, debtor, `"amount":"200.00",`+caps),
		"fixed-periodic":          unknownBase(`"FixedPeriodicSchedule"`, debtor, `"period":"Week"`, `"amount":"200.00",`+totals),
		"single-instant":          unknownBase(`"SingleInstantPayment"`, debtor, `"merchant":"Al Noor General"`, `"amount":"100.00"}`),
		"vod-all-limits":          unknownBase(`"VariableOnDemand"`, debtor, `"max_each":"200.00",`+caps),
		"fixed-on-demand-v2.0":    accountNumber(`"FixedOnDemand"`),
		"vod-v2.0-account-number": accountNumber(`"VariableOnDemand"`),
		"file-payment":            {code: consent.PaymentTypeNotSupported, mentions: []string{"FilePayment"}},
		"international":           {mentions: []string{"CurrencyRequest"}},
		"vod-v1.2-starter-kit":    {mentions: []string{"v1.2"}},
		"vod-guide":               {terms: []string{`"debtor":"` + ibanA + `"`, `"period":"Month"`, `"max_each":"500.00"}`}},
		"vod-open-beneficiaries":  {terms: []string{`"debtor_reference":"string","period"`, caps}},
		"vod-bad-iban": {
			consent.InvalidCreditor, []string{"CreditorAccount.Identification", "check digits"},
			[]string{"AE930098159083016613186", ibanA}, []string{`"iban":"` + ibanA + `"`},
		},
	}
}

func TestEverySampleBehavesAsItSays(t *testing.T) {
	for _, name := range reference.CaseNames(t) {
		t.Run(name, func(t *testing.T) {
			sample := reference.Case(t, name)
			want, ok := expectations()[name]
			if !ok {
				t.Fatalf("nothing checks that it is %q", sample.Expect)
			}
			var both bytes.Buffer // on two lines, so that one edit can reach either
			if err := json.Compact(&both, sample.Consent); err != nil {
				t.Fatal(err)
			}
			both.WriteByte('\n')
			_ = json.Compact(&both, sample.PII) //nolint:errcheck // data sharing has none
			take := func(text string) (consent.Terms, error) {
				request, clearPII, _ := strings.Cut(text, "\n")
				return newWorld(t).take(record(t, sample.Type, request, clearPII))
			}
			if want.mentions != nil {
				_, err := take(both.String())
				wantRefusal(t, err, want.code, want.mentions...)
			}
			if want.terms == nil {
				return
			}
			terms, err := take(swap(t, both.String(), want.mend...))
			for _, part := range want.terms {
				if err != nil || !strings.Contains(asJSON(terms), part) {
					t.Fatalf("got %s, %v; want %s", asJSON(terms), err, part)
				}
			}
		})
	}
}

// stricter matches the faults that docs/validation.md lists as going beyond the official schemas.
var stricter = regexp.MustCompile(`Currency must be AED$|NumberOfPayments\w* must be at least 0$|^OnBehalfOf.\w+Name must have a length of at most 350$`)

func TestSchemasAgreeWithTheOfficialOnes(t *testing.T) {
	v21 := func(name string) *openapi3.Schema {
		return reference.Authorization.Schema(t, name).Properties["consent"].Value
	}
	everything := Checker{supported: config.Consents{Types: consent.Kinds, Combined: servedVersions}}
	for _, family := range []struct {
		ours     map[string]*schema.Schema
		official map[string]*openapi3.Schema
	}{
		{paymentSchemas(), map[string]*openapi3.Schema{
			"v2.0": reference.AuthorizationV20.Schema(t, "AEServiceInitiationAuthorizationDetailProperties"),
			"v2.1": v21("AEBankServiceInitiationRichAuthorizationRequestsV21.AEBankServiceInitiationAuthorizationDetailsProperties"),
		}},
		{sharingSchemas(), map[string]*openapi3.Schema{
			"v2.0": reference.AuthorizationV20.Schema(t, "AEAccountAccessAuthorizationDetailConsentProperties"),
			"v2.1": v21("AEBankDataSharingRichAuthorizationRequestsV21.AEBankDataSharingAuthorizationDetailsProperties"),
		}},
	} {
		fixed := map[string]any{pii.Field: "a.b.c.d.e", "CurrencyRequest": nil, "FilePayment": nil}
		documents := append(reference.Mutants(family.official["v2.0"], 1, fixed), reference.Mutants(family.official["v2.1"], 2, fixed)...)
		for version, theirs := range family.official {
			accepted := 0
			for _, text := range documents {
				doc, err := schema.Parse(text)
				if err != nil || everything.refuseByName(doc, version) != nil {
					continue
				}
				faults, want := family.ours[version].Decode(doc, new(struct{})), reference.Fits(theirs, text)
				if want == nil {
					accepted++
					faults = slices.DeleteFunc(faults, func(f schema.FieldError) bool { return stricter.MatchString(f.String()) })
				}
				if (len(faults) == 0) != (want == nil) {
					t.Fatalf("%s: %s\nours: %v\nofficial: %v", version, text, faults, want)
				}
			}
			t.Logf("%s: %d of %d accepted", version, accepted, len(documents))
			if min(accepted, len(documents)-accepted) < 200 {
				t.Errorf("%s: too one-sided to show much", version)
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(onDemand, true)
	f.Add(with(payment(single), `"AuthorizationExpirationDateTime":"2020-01-01T00:00:00.000Z","DebtorReference":"Marlowe"`), true)
	f.Add(payment(delegated), false)
	f.Add(payment(multi(`"Type":"FixedOnDemand",`+weekly+`,"Amount":`+aed("1.00")+`,"Controls":{"MaximumCumulativeNumberOfPaymentsPerPeriod":2}`)), false)
	f.Add(payment(multi(`"Type":"FixedDefinedSchedule","Schedule":[{"PaymentExecutionDate":"2020-03-01","Amount":`+aed("1.00")+`}]`)), true)
	f.Add(with(sharing, `"FromDate":"2019-01-01","OnBehalfOf":{"TradingName":"Marlowe"}`), true)
	f.Add(with(sharing, `"TransactionToDateTime":"2019-01-01T00:00:00Z"`), false)

	checker := New(pii.New(piitest.BankKeys(), nil, "", false), nil, nil, config.Consents{})
	current := []byte(`{"` + pii.Field + `":"` + piitest.Seal(f, onePayee) + `"}`)
	f.Fuzz(func(t *testing.T, request string, latest bool) {
		for _, urn := range []string{paymentV21, sharingV21} {
			if !latest {
				urn = swap(t, urn, "v2.1", "v2.0")
			}
			r := hub.Record{ID: "c1", Type: urn, Request: []byte(request), Current: current}
			terms, err := checker.Read(t.Context(), r)
			if err != nil {
				if _, ok := errors.AsType[*consent.Refusal](err); !ok || len(err.Error()) > 3000 || strings.Contains(err.Error(), "Marlowe") {
					t.Errorf("not a discreet refusal: %v", err)
				}
				continue
			}
			var stored consent.Terms
			if err := json.Unmarshal([]byte(asJSON(terms)), &stored); err != nil || !reflect.DeepEqual(stored, terms) {
				t.Errorf("the terms do not survive storage: %+v, %v", terms, err)
			}
			if !slices.Contains(consent.Kinds, terms.Kind) || (terms.Payment == nil) != (terms.Kind == consent.DataSharing) {
				t.Fatalf("terms of no kind: %s", asJSON(terms))
			}
			if terms.Payment != nil {
				if most := terms.MostThatCanLeave(); most != nil && most.Sign() < 0 {
					t.Errorf("%s can leave under %s", most, asJSON(terms))
				}
			}
		}
	})
}
