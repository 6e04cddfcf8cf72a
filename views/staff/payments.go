package staff

import (
	"net/url"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// PaymentPath is a payment's page.
func PaymentPath(id string) string { return "/payments/" + url.PathEscape(id) }

// Payment is a TPP's request for one, and what came of it.
type Payment struct {
	ID        string // empty if it was refused
	At        time.Time
	Amount    consent.Amount // zero if a refused request's is not known
	Charges   consent.Charges
	Payee     string
	IBAN      consent.IBAN
	WholeFile bool
	Date      consent.Date

	State, Why, Code               string
	Rail, Transaction, Interaction string
}

// when names the two days that a caller names too.
func (p Payment) when(today consent.Date) string {
	clock := p.At.In(consent.Gulf).Format("15:04")
	switch today {
	case consent.DateOf(p.At):
		return "Today, " + clock
	case consent.DateOf(p.At.AddDate(0, 0, 1)):
		return "Yesterday, " + clock
	}
	return minute(p.At)
}

func (p Payment) charges() string {
	switch total := p.Charges.Total(); {
	case total == 0:
		return ""
	case p.WholeFile:
		return "plus charges of " + amount(&total) + " a line"
	default:
		return "plus charges of " + amount(&total)
	}
}

// Payments is one page of a consent's payments.
type Payments struct {
	Rows         []Payment
	Totals       *Totals
	Today, Until consent.Date
	Elsewhere    bool   // the portal is set to make none
	Token        string // stands for this page in a reveal
	Paging
}

// Totals adds up all of a consent's payments.
type Totals struct {
	Paid, Pending consent.Usage
	Failed        int64
	Used          consent.Used
}

// A limit is one of a consent's, and how much of it is used.
type limit struct {
	label, used, of string
	value, most     int64
}

// limits leaves out the present period of a consent that has ended.
func (t Totals) limits(c Summary) (all []limit) {
	add := func(when string, most consent.Cap, used consent.Usage) {
		if most.Value != nil {
			all = append(all, limit{"Limit used " + when, amount(&used.Value), amount(most.Value), int64(used.Value), int64(*most.Value)})
		}
		if most.Count != nil {
			all = append(all, limit{"Payments used " + when, number(used.Count), number(*most.Count), used.Count, *most.Count})
		}
	}
	p := c.Terms.Payment
	if p.Period == consent.Day && !c.Status.Ended() {
		add("today", c.Terms.PeriodCap(), t.Used.Period)
	} else if p.Period != "" && !c.Status.Ended() {
		add("this "+strings.ToLower(string(p.Period)), c.Terms.PeriodCap(), t.Used.Period)
	}
	add("in all", p.Lifetime, t.Used.Lifetime)
	return all
}

// PaymentCase is a payment's own page.
type PaymentCase struct {
	Payment
	Consent                            consent.ID
	TPP                                string
	Line                               int // in its file, or 0
	Purpose                            string
	DebtorReference, CreditorReference string
	Told                               string
	Steps                              []Step

	Revealed, Unreported, Stoppable bool
	Reason                          string // for stopping it, as typed
}

func (p PaymentCase) facts() (f facts) {
	f.add("Amount", amount(&p.Amount), p.charges())
	f.add("Payee", p.Payee, iban(p.IBAN))
	f.add("Payment date", date(p.Date))
	if p.Line > 0 {
		f.add("Line of the file", number(int64(p.Line)))
	}
	f.add("Rail", p.Rail)
	f.add("Transaction id", p.Transaction)
	f.add("Reason for the TPP", p.Told)
	f.add("Purpose code", p.Purpose)
	f.add("Payer’s reference", p.DebtorReference)
	f.add("Payee’s reference", p.CreditorReference)
	f.add("Payment id", p.ID)
	f.add("Interaction id", p.Interaction)
	return f
}
