package console

import (
	"context"
	"regexp"
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/display"
	"github.com/tafweed/tafweed/store"
)

const hidden = "•••"

// A masker hides what is personal, and remembers the words that it hid.
type masker map[string]bool

func masked(page Page[consent.Record], err error) (Page[consent.Record], error) {
	for i := range page.Rows {
		masker{}.consent(&page.Rows[i])
	}
	return page, err
}

// maxPayees is how many payments are opened to learn the names that a reason may hold.
const maxPayees = 200

// maskCase masks a page. A reason may name the payee of a payment that is not on it.
// Where there are too many of those to read, it hides the whole reason.
func (s *Service) maskCase(ctx context.Context, m masker, c *Case) (err error) {
	var others []store.Payment
	if c.File == nil && slices.ContainsFunc(c.Trail, func(e store.Entry) bool { return e.Reason != "" }) {
		others, err = s.store.SomePayments(ctx, c.ID, maxPayees+1)
	}
	for _, p := range others {
		m.payment(new(paymentOf(p)))
	}
	m.wholeCase(c)
	if len(others) > maxPayees {
		for i := range c.Trail {
			withholdReason(&c.Trail[i])
		}
	}
	return err
}

// wholeCase takes the reasons last, when it has met every name.
func (m masker) wholeCase(c *Case) {
	m.consent(&c.Record)
	if c.File != nil {
		m.file(c.File)
	}
	for i := range c.Requests.Rows {
		m.payment(&c.Requests.Rows[i].Payment)
	}
	for i := range c.Waiting {
		m.payment(&c.Waiting[i].Payment)
	}
	for i, e := range c.Trail {
		c.Trail[i].Reason = m.reason(e.Reason)
	}
}

func (m masker) payment(p *Payment) {
	m.text(&p.Payee)
	maskIBAN(&p.IBAN)
}

func (m masker) file(f *File) {
	m.text(&f.Reference)
	maskIBAN(&f.Debtor)
}

// lines hides the TPP's own id too, which may be an employee's number.
func (m masker) lines(lines []Line) {
	for i := range lines {
		line := &lines[i]
		m.text(&line.ID, &line.PayeeName, &line.Reference)
		maskIBAN(&line.PayeeIBAN)
	}
}

func (m masker) consent(c *consent.Record) {
	if c.Terms != nil && c.Terms.Payment != nil {
		p := c.Terms.Payment
		maskIBAN(&p.Debtor)
		m.text(&p.Merchant, &p.DebtorReference, &p.CreditorReference)
		if p.File != nil {
			m.text(&p.File.Reference)
		}
		for i := range p.Payees {
			payee := &p.Payees[i]
			maskIBAN(&payee.IBAN)
			m.text(&payee.Name, &payee.AccountName.En, &payee.AccountName.Ar)
		}
	}
	for i := range c.Accounts {
		account := &c.Accounts[i]
		maskIBAN(&account.IBAN)
		m.text(&account.Holder.En, &account.Holder.Ar, &account.Reference)
	}
	for _, group := range c.Signing.Mandate.Groups {
		for i := range group.Members {
			m.text(&group.Members[i].Name.En, &group.Members[i].Name.Ar)
		}
	}
	for i := range c.Signing.Signatures {
		signature := &c.Signing.Signatures[i]
		m.text(&signature.Person.Name.En, &signature.Person.Name.Ar)
		for _, auth := range []*consent.Authentication{&signature.SignIn, &signature.StepUp} {
			if auth.Subject != "" {
				auth.Subject, auth.IDToken = hidden, "" // either may hold a name or an e-mail address
			}
		}
	}
}

// text leaves the first character, by which two people can be told apart.
func (m masker) text(texts ...*string) {
	for _, text := range texts {
		for _, w := range word.FindAllString(*text, -1) {
			m[store.Fold(w)] = true
		}
		if letters := []rune(display.Visible(*text)); len(letters) > 0 {
			*text = string(letters[0]) + hidden
		}
	}
}

// maskIBAN leaves the last four digits, which a caller can confirm.
func maskIBAN(iban *consent.IBAN) {
	if n := len(*iban); n > 0 {
		*iban = "AE" + hidden + (*iban)[max(0, n-4):]
	}
}

var (
	word       = regexp.MustCompile(`[\pL\pM]{3,}`)
	identifier = regexp.MustCompile(`\p{Nd}(?:[ .-]?\p{Nd}){8,}|\S+@\S+`)
)

// reason hides long numbers, e-mail addresses and the names that m has met.
func (m masker) reason(text string) string {
	return word.ReplaceAllStringFunc(identifier.ReplaceAllString(text, hidden), func(w string) string {
		if m[store.Fold(w)] {
			return hidden
		}
		return w
	})
}

// withholdReason hides the whole reason. It is for lists, where the names to look for are not known.
func withholdReason(e *store.Entry) {
	if e.Reason != "" {
		e.Reason = hidden
	}
}
