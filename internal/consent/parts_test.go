package consent

import (
	"strings"
	"testing"
)

func combined(date Date) Terms {
	return Terms{Kind: VariableOnDemand, Expires: Date("2027-06-01").Start(), Payment: &Payment{
		Period: Month, Start: "2027-01-10", MaxEach: new(Amount(100_00)), Lifetime: Cap{Value: new(Amount(150_00))},
		Single: &Instalment{Date: date, Amount: 200_00},
	}}
}

func TestACombinedConsentCountsBothParts(t *testing.T) {
	want := Tier{Account: "a", Largest: Bound{200_00, true}, Total: Bound{350_00, true}}
	if got := combined("").Tier("a"); got != want {
		t.Errorf("the tier is %+v, want %+v", got, want)
	}
	open := combined("")
	open.Payment.MaxEach, open.Payment.Lifetime = nil, Cap{}
	if got := open.Tier("a"); got.Largest.Set || got.Total.Set {
		t.Errorf("a single payment has put a limit on an unlimited consent: %+v", got)
	}
}

func TestWhichPartAPaymentIsFor(t *testing.T) {
	for name, c := range map[string]struct {
		date, today Date
		amount      Amount
		singlePaid  bool
		want        Kind
	}{
		"the single amount":          {"", "2027-01-01", 200_00, false, SingleInstant},
		"another amount":             {"", "2027-01-10", 100_00, false, VariableOnDemand},
		"the single amount again":    {"", "2027-01-10", 200_00, true, VariableOnDemand},
		"before its date":            {"2027-01-05", "2027-01-01", 200_00, false, FutureDated},
		"on its date":                {"2027-01-05", "2027-01-05", 200_00, false, FutureDated},
		"after its date, never paid": {"2027-01-05", "2027-01-06", 200_00, false, VariableOnDemand},
	} {
		terms, part := combined(c.date).PartFor(Spend{At: c.today.Start(), Amount: c.amount}, c.singlePaid, true)
		if terms.Kind != c.want || (part == Ordinary) != (c.want == VariableOnDemand) {
			t.Errorf("%s is part %q, under %s terms", name, part, terms.Kind)
		}
	}
}

func TestAnUnattendedPaymentIsOrdinaryIfItCanBe(t *testing.T) {
	for name, c := range map[string]struct {
		date, today Date
		attended    bool
		want        Part
	}{
		"attended":                    {"", "2027-01-10", true, SinglePart},
		"unattended":                  {"", "2027-01-10", false, Ordinary},
		"before the multi-payment":    {"", "2027-01-09", false, SinglePart},
		"a dated one needs no person": {"2027-01-11", "2027-01-10", false, SinglePart},
	} {
		terms := combined(c.date)
		terms.Payment.Single.Amount = *terms.Payment.MaxEach
		if _, got := terms.PartFor(Spend{At: c.today.Start(), Amount: 100_00}, false, c.attended); got != c.want {
			t.Errorf("%s is part %q, want %q", name, got, c.want)
		}
	}
}

func TestNobodySignsAfterThePaymentsDay(t *testing.T) {
	if got := combined("2027-01-05").Deadline(); !got.Equal(Date("2027-01-06").Start()) {
		t.Errorf("the deadline is %v", got)
	}
}

func TestTheDigestCoversChargesAndTheFile(t *testing.T) {
	plain := Terms{Payment: &Payment{File: &File{Hash: FileHash([]byte("a"))}}}
	other := Terms{Payment: &Payment{File: &File{Hash: FileHash([]byte("b"))}}}
	digests := map[string]bool{}
	for _, terms := range []Terms{plain.Priced(Charges{Fee: 1}), plain.Priced(Charges{VAT: 1}), plain, other} {
		digests[terms.Digest("a")] = true
	}
	if len(digests) != 4 || plain.Priced(Charges{}).Digest("a") != plain.Digest("a") {
		t.Errorf("four terms have %d digests, or a free price changes one", len(digests))
	}
}

func TestAFileMustFitItsConsent(t *testing.T) {
	const today, mine, other = "2027-01-01", "AE070331234567890123456", "AE330445100200300400801"
	for want, spoil := range map[string]func(*Payment, []ReadLine){
		"":                               func(*Payment, []ReadLine) {},
		"has 2 payments":                 func(p *Payment, _ []ReadLine) { p.File.Count = 3 },
		"add up to 2.99":                 func(_ *Payment, l []ReadLine) { l[1].Amount-- },
		"more than the ControlSum":       func(_ *Payment, l []ReadLine) { l[0].Amount, l[1].Amount = maxAmount, maxAmount },
		"2 of the file: the amount":      func(_ *Payment, l []ReadLine) { l[0].Amount, l[1].Amount = 3_00, 0 },
		"1 of the file: the amount":      func(_ *Payment, l []ReadLine) { l[0].Amount, l[1].Amount = -1_00, 4_00 },
		"the creditor: the IBAN's check": func(_ *Payment, l []ReadLine) { l[1].PayeeIBAN = "AE340445100200300400801" },
		"the currency":                   func(_ *Payment, l []ReadLine) { l[1].Currency = "USD" },
		"2 of the file: the debtor":      func(_ *Payment, l []ReadLine) { l[1].Debtor = other },
		"1 of the file: the debtor":      func(p *Payment, _ []ReadLine) { p.Debtor = other },
		"in the future":                  func(_ *Payment, l []ReadLine) { l[1].Date = "2027-01-02" },
		"not the consent's Requested":    func(p *Payment, _ []ReadLine) { p.Date = "2027-01-02" },
	} {
		p := Payment{Amount: new(Amount(3_00)), File: &File{Count: 2}}
		lines := []ReadLine{
			{Line: Line{PayeeIBAN: other, Amount: 1_00}, Currency: Currency, Debtor: mine, Date: today},
			{Line: Line{PayeeIBAN: other, Amount: 2_00}, Currency: Currency},
		}
		spoil(&p, lines)
		debtor, err := p.CheckLines(lines, today)
		if want == "" && (err != nil || debtor != mine) || want != "" && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("want %q, got %q and %v", want, debtor, err)
		}
	}
}
