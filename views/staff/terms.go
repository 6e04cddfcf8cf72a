package staff

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/tafweed/tafweed/internal/consent"
)

var statuses = []Option{
	{string(consent.Awaiting), "Awaiting approval"},
	{string(consent.Authorized), "Authorized"},
	{string(consent.Suspended), "Suspended"},
	{string(consent.Revoked), "Revoked"},
	{string(consent.Rejected), "Rejected"},
	{string(consent.Expired), "Expired"},
	{string(consent.Consumed), "Consumed"},
	{"Unconfirmed", "Requested only"},
}

var kinds = kindOptions()

func kindOptions() (options []Option) {
	for _, kind := range consent.Kinds {
		options = append(options, Option{string(kind), kind.Rules().Label})
	}
	return options
}

var accountKinds = []Option{{string(consent.CurrentAccount), "Current account"}, {string(consent.CreditCard), "Credit card"}}

func labelOf(options []Option, value string) string {
	for _, o := range options {
		if o.Value == value {
			return o.Label
		}
	}
	return value
}

func statusName(s consent.Status) string { return labelOf(statuses, cmp.Or(string(s), "Unconfirmed")) }

func statusTone(s consent.Status) string {
	switch s {
	case consent.Authorized:
		return "good"
	case consent.Awaiting, consent.Suspended:
		return "warn"
	case consent.Revoked, consent.Rejected:
		return "bad"
	}
	return "calm"
}

func kindName(t *consent.Terms) string {
	if t == nil {
		return "Unknown type"
	}
	if t.Combined() {
		return "Combined: " + strings.ToLower(t.SingleTerms().Kind.Rules().Label+" and "+t.Kind.Rules().Label)
	}
	return labelOf(kinds, string(t.Kind))
}

// kindNotes is what a list shows below the kind's name.
func kindNotes(t *consent.Terms) (notes []string) {
	if t == nil || t.Payment == nil {
		return nil
	}
	switch p := t.Payment; {
	case p.Single != nil:
		notes = append(notes, amount(&p.Single.Amount)+onDate(p.Single.Date))
	case p.File != nil:
		notes = append(notes, lines(int64(p.File.Count))+", "+amount(p.Amount)+onDate(p.Date))
	case p.Date != "":
		notes = append(notes, amount(p.Amount)+onDate(p.Date))
	}
	if total := t.Payment.Charges.Total(); total > 0 {
		notes = append(notes, "Charges: "+amount(&total)+" a payment")
	}
	return notes
}

func onDate(d consent.Date) string {
	if d == "" {
		return ""
	}
	return " on " + date(d)
}

// A fact is a label and its lines.
type fact struct {
	label string
	lines []string
}

type facts []fact

// add leaves out empty lines, and a fact with none.
func (f *facts) add(label string, lines ...string) {
	var kept []string
	for _, line := range lines {
		if line != "" {
			kept = append(kept, line)
		}
	}
	if kept != nil {
		*f = append(*f, fact{label, kept})
	}
}

func termFacts(t consent.Terms) (f facts) {
	if p := t.Payment; p != nil {
		f.payment(*p)
	}
	if s := t.Sharing; s != nil {
		f.add("On behalf of", s.OnBehalfOf)
		f.add("Segments", listed(s.Segments))
		f.add("Kinds of account", listed(s.AccountKinds))
		f.add("Transactions from", date(s.From))
		f.add("Transactions to", date(s.To))
	}
	f.add("Permissions", listed(t.Permissions))
	if !t.AuthorizeBy.IsZero() {
		f.add("Approve by", minute(t.AuthorizeBy))
	}
	f.add("Expires", minute(t.Expires))
	f.add("Standard", t.Version)
	return f
}

func (f *facts) payment(p consent.Payment) {
	if p.Single != nil {
		f.add("Single payment", amount(&p.Single.Amount)+onDate(p.Single.Date), "Outside the limits below")
	}
	if p.File != nil {
		f.add("File total", amount(p.Amount))
		f.add("Lines", number(int64(p.File.Count)))
		f.add("File type", p.File.Type)
		f.add("File hash", p.File.Hash)
		f.add("File reference", p.File.Reference)
	} else {
		f.add("Each payment", amount(p.Amount))
	}
	f.add("Payment date", date(p.Date))
	f.add("Most for each payment", amount(p.MaxEach))
	period := strings.ToLower(string(p.Period))
	f.add("Period", string(p.Period))
	f.add("Starts", date(p.Start))
	f.add("Most payments per "+period, count(p.PerPeriod.Count))
	f.add("Most value per "+period, amount(p.PerPeriod.Value))
	f.add("Most payments in all", count(p.Lifetime.Count))
	f.add("Most value in all", amount(p.Lifetime.Value))
	var schedule []string
	for _, i := range p.Schedule {
		schedule = append(schedule, date(i.Date)+": "+amount(&i.Amount))
	}
	f.add("Schedule", schedule...)
	f.charges(p)
	if p.File != nil {
		f.add("Payees", "Those in the file")
	} else if len(p.Payees) == 0 {
		f.add("Payees", "Any that the TPP names")
	}
	for _, payee := range p.Payees {
		var check string
		if payee.Match != "" {
			check = "Name matches: " + string(payee.Match)
		}
		f.add("Payee", payee.Name, payee.AccountName.En, payee.AccountName.Ar, iban(payee.IBAN), check)
	}
	f.add("Account named by the TPP", iban(p.Debtor))
	f.add("Merchant", p.Merchant)
	f.add("Purpose code", p.Purpose)
	f.add("Payer’s reference", p.DebtorReference)
	f.add("Payee’s reference", p.CreditorReference)
	if p.SingleAuthorization {
		f.add("Signatures", "The TPP allows only one")
	}
}

func (f *facts) charges(p consent.Payment) {
	if p.Charges.Total() == 0 {
		return
	}
	f.add("Fee for each payment", amount(&p.Charges.Fee))
	f.add("VAT on the fee", amount(&p.Charges.VAT))
	if p.File != nil {
		f.add("Charges if all are paid", amount(new(p.ChargesForRequest().Total())))
	}
}

func amount(a *consent.Amount) string {
	if a == nil {
		return ""
	}
	return consent.Currency + " " + sum(a)
}

func count(n *int64) string {
	if n == nil {
		return ""
	}
	return number(*n)
}

// iban groups a whole IBAN, and leaves a masked one as it is.
func iban(i consent.IBAN) string {
	if _, err := consent.ParseIBAN(string(i)); err != nil {
		return string(i)
	}
	return i.Grouped()
}

func listed[T ~string](values []T) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(values), "[]"), " ", ", ")
}

func name(n consent.Names) string { return cmp.Or(n.En, n.Ar) }
