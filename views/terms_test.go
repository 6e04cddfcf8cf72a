package views_test

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/views"
	"github.com/tafweed/tafweed/views/gallery"
)

// unshown gives the reason for each field that the text of the terms leaves out.
var unshown = map[string]string{
	"ID":                          "an identifier",
	"BaseID":                      "an identifier",
	"Kind":                        "it picks the layout",
	"Version":                     "of the protocol",
	"TPP.ClientID":                "an identifier",
	"TPP.OrgID":                   "an identifier",
	"TPP.StatementID":             "an identifier",
	"TPP.LogoURL":                 "a picture, on the return screen",
	"AuthorizeBy":                 "shown to co-authorizers, beside the signatures",
	"Payment.SingleAuthorization": "it narrows the accounts offered",
	"Payment.Debtor":              "shown as the one account offered",
	"Payment.Payees.Type":         "it words the trusted-payee box",
	"Payment.Payees.Agent.Scheme": "the standard's page names no bank, and the IBAN holds its code",
	"Payment.Payees.Agent.ID":     "the standard's page names no bank, and the IBAN holds its code",
	"Payment.File.Type":           "it tells the bank how to read the file, whose lines are shown",
	"Payment.File.Hash":           "it identifies the file, whose lines are shown",
	"Sharing.Segments":            "it narrows the accounts offered",
	"Sharing.AccountKinds":        "it narrows the accounts offered",
}

// The standard gives these kinds no expiry row: their dates say when they end.
var withoutExpiry = []consent.Kind{consent.SingleInstant, consent.FutureDated, consent.FilePayment, consent.FixedDefined, consent.VariableDefined}

// walk calls visit with each leaf field that holds a value.
func walk(path string, v reflect.Value, visit func(path string, leaf reflect.Value)) {
	switch {
	case v.Kind() == reflect.Pointer:
		if !v.IsNil() {
			walk(path, v.Elem(), visit)
		}
	case v.Kind() == reflect.Slice:
		for i := range v.Len() {
			walk(path, v.Index(i), visit)
		}
	case v.Kind() == reflect.Struct && v.Type() != reflect.TypeFor[time.Time]():
		for field, value := range v.Fields() {
			walk(strings.TrimPrefix(path+"."+field.Name, "."), value, visit)
		}
	case !v.IsZero():
		visit(path, v)
	}
}

func leafPaths(path string, typ reflect.Type) []string {
	switch {
	case typ.Kind() == reflect.Pointer || typ.Kind() == reflect.Slice:
		return leafPaths(path, typ.Elem())
	case typ.Kind() == reflect.Struct && typ != reflect.TypeFor[time.Time]():
		var paths []string
		for field := range typ.Fields() {
			paths = append(paths, leafPaths(strings.TrimPrefix(path+"."+field.Name, "."), field.Type)...)
		}
		return paths
	}
	return []string{path}
}

func alter(t *testing.T, leaf reflect.Value) {
	t.Helper()
	switch value := leaf.Addr().Interface().(type) {
	case *time.Time:
		*value = value.AddDate(0, 0, 1)
	case *consent.Date:
		*value = "2029-09-19"
	case *consent.NameMatch:
		*value = consent.MatchNo
	case *consent.Permission:
		*value = "ReadAccountsBasic"
	case *consent.Amount, *int64, *int:
		leaf.SetInt(leaf.Int() + 1)
	case *bool:
		*value = !*value
	default:
		leaf.SetString(leaf.String() + "9")
	}
}

// A term has reached the page if changing it changes what the page says.
func TestEveryTermReachesThePage(t *testing.T) {
	seen := map[string]bool{}
	for _, l := range gallery.Languages {
		page := pageIn(t, l)
		for _, terms := range everyTerms() {
			kind := terms.Kind
			read := func() string {
				r := views.Review{Terms: terms}
				if terms.Payment != nil { // until approval, the charges are the account's
					r.Terms, r.Offers = terms.Priced(consent.Charges{}), []consent.Offer{{Charges: terms.Payment.Charges}}
				}
				return text(render(t, views.ReviewPage(page, r)).Find("main"))
			}
			before := read()
			walk("", reflect.ValueOf(&terms).Elem(), func(path string, leaf reflect.Value) {
				if unshown[path] != "" || path == "Expires" && slices.Contains(withoutExpiry, kind) {
					return
				}
				seen[path] = true
				original := reflect.ValueOf(leaf.Interface())
				alter(t, leaf)
				if read() == before {
					t.Errorf("%s in %s: the page does not show %s", kind, l, path)
				}
				leaf.Set(original)
			})
		}
	}
	all := leafPaths("", reflect.TypeFor[consent.Terms]())
	for _, path := range all {
		if !seen[path] && unshown[path] == "" {
			t.Errorf("%s is new: show it and set it in fullTerms, or say in unshown why not", path)
		}
	}
	for path := range maps.Keys(unshown) {
		if !slices.Contains(all, path) {
			t.Errorf("unshown lists %s, which no longer exists", path)
		}
	}
}

func TestRowsFollowTheStandard(t *testing.T) {
	payee := []string{
		"Payee Name: Omar: Name matches", "Account Name: Omar Haddad", "Account Name (Arabic): عمر حداد",
		"IBAN: AE46 0090 0000 0012 3456 789", "Payment Reference: mine", "Reference for the Payee: theirs",
		"Payment Purpose: Agency Commission (ACM)",
	}
	fixed, variable := []string{"Amount: AED 350.00"}, []string{"Max per Payment: AED 1,000.50"}
	span := []string{"Payments from: 01/02/2027", "Expiry Date: 31/12/2027"}
	repeat := []string{"First Payment Date: 01/02/2027", "Payments Repeat every: Week", "Stop Payments on: 31/12/2027"}
	totals := []string{"Total Number of Payments allowed: 1,200", "Total Value allowed: AED 18,000.00"}
	perWeek := []string{"Max Payments per Week: 4", "Max Value per Week: AED 2,500.00"}
	want := map[consent.Kind][]string{
		consent.VariableOnDemand: slices.Concat(payee, span, variable, totals, perWeek),
		consent.FixedOnDemand:    slices.Concat(payee, span, fixed, totals, perWeek),
		consent.FixedPeriodic:    slices.Concat(payee, fixed, repeat, totals),
		consent.VariablePeriodic: slices.Concat(payee, variable, repeat, totals),
		consent.FixedDefined:     slices.Concat(payee, []string{"01/03/2027: AED 75.00"}, totals),
		consent.VariableDefined:  slices.Concat(payee, []string{"Date: 01/03/2027", "Max Payment Amount: AED 75.00"}, totals),
		consent.SingleInstant:    slices.Concat(fixed, payee),
		consent.FutureDated:      slices.Concat(fixed, []string{"Payment Date: 15/02/2027"}, payee),
		consent.FilePayment: slices.Concat([]string{
			"Total Amount: AED 350.00", "No. of Transactions: 1,200", "Payment Date: 15/02/2027", "File Reference: January",
		}, payee[4:]),
		consent.DelegatedSCA: payee,
		consent.DataSharing:  {"From: 04/03/2026", "To: 06/05/2027"},
	}
	for _, kind := range consent.Kinds {
		t.Run(string(kind), func(t *testing.T) {
			doc := review(t, views.Review{Terms: fullTerms(kind)})
			wantList(t, rows(doc.Find("#terms")), want[kind]...)
			title, button := "Flexi-Pay Setup", "Authorize using AlTareq"
			switch kind {
			case consent.SingleInstant, consent.FutureDated, consent.FilePayment:
				title, button = "Confirm Payment Details", "Pay using AlTareq"
			case consent.DataSharing:
				title = "Select account(s) to share information with Sahm"
			}
			wantList(t, texts(doc.Find("h1, main button")), title, button, "Cancel")
		})
	}
}

func TestAnAbsentLimitHasNoRowAndZeroHasOne(t *testing.T) {
	terms := fullTerms(consent.VariableOnDemand)
	terms.Payment = &consent.Payment{
		Purpose: "ZZZ", Period: consent.Day, Start: "2027-02-01",
		PerPeriod: consent.Cap{Count: new(int64(0))}, Lifetime: consent.Cap{Value: new(consent.Amount(0))},
	}
	wantList(t, rows(review(t, views.Review{Terms: terms}).Selection),
		"Payment Purpose: ZZZ", "Payments from: 01/02/2027", "Expiry Date: 31/12/2027",
		"Total Value allowed: AED 0.00", "Max Payments per Day: 0")
}

func TestNoKindHidesALimitThatItDoesNotExpect(t *testing.T) {
	for _, kind := range consent.Kinds {
		terms := fullTerms(kind)
		p := terms.Payment
		if p == nil {
			continue
		}
		p.Period, p.Amount, p.MaxEach = consent.Day, new(consent.Amount(1_11)), new(consent.Amount(2_22))
		p.PerPeriod = consent.Cap{Count: new(int64(333)), Value: new(consent.Amount(4_44))}
		p.Lifetime = consent.Cap{Count: new(int64(555)), Value: new(consent.Amount(6_66))}
		shown := text(review(t, views.Review{Terms: terms}).Find("#terms"))
		for _, value := range []string{"1.11", "2.22", "333", "4.44", "555", "6.66"} {
			if n := strings.Count(shown, value); n != 1 {
				t.Errorf("%s shows %s %d times", kind, value, n)
			}
		}
	}
}

func TestCoAuthorizersSeeTheFirstSignersTerms(t *testing.T) {
	for _, terms := range everyTerms() {
		if terms.Payment == nil {
			continue
		}
		const parts = "#terms, #permissions"
		later := render(t, views.ApprovalPage(pageIn(t, views.English), views.Member{}, views.Approval{Terms: terms, Status: consent.Awaiting}))
		wantList(t, texts(later.Find(parts)), texts(review(t, views.Review{Terms: terms}).Find(parts))...)
	}
}
