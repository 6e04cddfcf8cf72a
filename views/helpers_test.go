package views_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/PuerkitoBio/goquery"
	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/views"
)

func pageIn(t *testing.T, l views.Language, logoOrigins ...string) views.Page {
	t.Helper()
	theme, err := views.LoadTheme("", logoOrigins)
	if err != nil {
		t.Fatal(err)
	}
	return views.Page{Language: l, Theme: theme, Path: "/here", CSRF: "token"}
}

func render(t *testing.T, c templ.Component) *goquery.Document {
	t.Helper()
	var html bytes.Buffer
	if err := c.Render(t.Context(), &html); err != nil {
		t.Fatal(err)
	}
	doc, err := goquery.NewDocumentFromReader(&html)
	if err != nil {
		t.Fatal(err)
	}
	return doc
}

// review renders the English authorization page, with two accounts unless r offers its own.
func review(t *testing.T, r views.Review) *goquery.Document {
	t.Helper()
	if r.Offers == nil {
		r.Offers = []consent.Offer{{Account: account("a")}, {Account: account("b")}}
	}
	return render(t, views.ReviewPage(pageIn(t, views.English), r))
}

func text(s *goquery.Selection) string { return strings.Join(strings.Fields(s.Text()), " ") }

func texts(s *goquery.Selection) []string {
	return s.Map(func(_ int, one *goquery.Selection) string { return text(one) })
}

// rows lists each row under s as "label: value".
func rows(s *goquery.Selection) []string {
	return s.Find(".rows > div").Map(func(_ int, row *goquery.Selection) string {
		return strings.Join(texts(row.Children()), ": ")
	})
}

func wantList(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got\n\t%s\nwant\n\t%s", strings.Join(got, "\n\t"), strings.Join(want, "\n\t"))
	}
}

func wantText(t *testing.T, s *goquery.Selection, want string) {
	t.Helper()
	if got := text(s); !strings.Contains(got, want) {
		t.Errorf("%q is not in %q", want, got)
	}
}

func account(id consent.AccountID) consent.Account {
	return consent.Account{ID: id, Kind: consent.CurrentAccount, Currency: "AED", IBAN: "AE070331234567890123456", Balance: 421650}
}

func combinedTerms(kind consent.Kind) consent.Terms {
	t := fullTerms(kind)
	t.Payment.Single = &consent.Instalment{Date: "2027-02-15", Amount: 5000_00}
	return t
}

// everyTerms is fullTerms of each kind, and each multi-payment kind with a single payment.
func everyTerms() (all []consent.Terms) {
	for _, kind := range consent.Kinds {
		all = append(all, fullTerms(kind))
		if kind != consent.DataSharing && !kind.Single() {
			all = append(all, combinedTerms(kind))
		}
	}
	return all
}

// fullTerms has every term that the standard lets the kind have.
func fullTerms(kind consent.Kind) consent.Terms {
	t := consent.Terms{
		Kind: kind, TPP: consent.TPP{Name: "Dhow Pay"}, Permissions: []consent.Permission{"ReadBalances"},
		Expires: time.Date(2027, time.December, 30, 20, 0, 0, 0, time.UTC), // midnight in the Gulf
	}
	if kind == consent.DataSharing {
		t.Sharing = &consent.Sharing{OnBehalfOf: "Sahm", From: "2026-03-04", To: "2027-05-06"}
		return t
	}
	p := &consent.Payment{
		Purpose: "ACM", DebtorReference: "mine", CreditorReference: "theirs", Merchant: "Souk",
		Charges: consent.Charges{Fee: 2_00, VAT: 10},
		Payees: []consent.Payee{{
			Name: "Omar", IBAN: "AE460090000000123456789", AccountName: consent.Names{En: "Omar Haddad", Ar: "عمر حداد"}, Match: consent.MatchYes,
		}},
	}
	t.Payment = p
	switch kind {
	case consent.FilePayment:
		p.Payees, p.File = nil, &consent.File{Type: "pain", Hash: "hash", Reference: "January", Count: 1200}
		fallthrough
	case consent.FutureDated:
		p.Date = "2027-02-15"
		fallthrough
	case consent.SingleInstant, consent.FixedOnDemand, consent.FixedPeriodic:
		p.Amount = new(consent.Amount(350_00))
	case consent.VariableOnDemand, consent.VariablePeriodic:
		p.MaxEach = new(consent.Amount(1000_50))
	case consent.FixedDefined, consent.VariableDefined:
		p.Schedule = []consent.Instalment{{Date: "2027-03-01", Amount: 75_00}}
	}
	switch kind {
	case consent.FixedOnDemand, consent.VariableOnDemand:
		p.PerPeriod = consent.Cap{Count: new(int64(4)), Value: new(consent.Amount(2500_00))}
		fallthrough
	case consent.FixedPeriodic, consent.VariablePeriodic:
		p.Period, p.Start = consent.Week, "2027-02-01"
		fallthrough
	case consent.FixedDefined, consent.VariableDefined:
		p.Lifetime = consent.Cap{Count: new(int64(1200)), Value: new(consent.Amount(18000_00))}
	}
	return t
}
