package gallery

import (
	"time"

	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/views"
)

const idleTimeout = 15 * time.Minute

// All data here is invented, and the time is fixed.
var (
	now = time.Date(2027, time.January, 18, 10, 20, 0, 0, consent.Gulf)
	tpp = consent.TPP{Name: "Dhow Pay"}

	utility  = consent.Payee{IBAN: "AE460090000000123456789", AccountName: consent.Names{En: "Oasis Utilities LLC"}, Type: "Business"}
	landlord = consent.Payee{IBAN: "AE370260001015434875001", AccountName: consent.Names{En: "Omar Haddad"}, Type: "Individual"}
	school   = consent.Payee{
		Name: "Al Noor School", IBAN: "AE270350000000987654321",
		AccountName: consent.Names{En: "Al Noor Education LLC", Ar: "شركة النور للتعليم"},
	}

	current = consent.Account{
		ID: "current", Kind: consent.CurrentAccount, Currency: consent.Currency, IBAN: "AE070331234567890123456",
		Balance: 15_240_75, Overdraft: dirhams(1_500),
	}
	savings = consent.Account{
		ID: "savings", Kind: consent.Savings, Currency: consent.Currency, IBAN: "AE710330752917034236671", Balance: 30_000_00,
	}
)

func dirhams(n consent.Amount) *consent.Amount { return new(n * 100) }

func offers(accounts ...consent.Account) []consent.Offer {
	var list []consent.Offer
	for _, a := range accounts {
		list = append(list, consent.Offer{Account: a})
	}
	return list
}

func matched(p consent.Payee, match consent.NameMatch) consent.Payee {
	p.Match = match
	return p
}

func terms(kind consent.Kind, p consent.Payment, permissions ...consent.Permission) consent.Terms {
	return consent.Terms{
		Kind: kind, TPP: tpp, Payment: &p, Permissions: permissions,
		Expires: time.Date(2027, time.December, 31, 23, 59, 59, 0, consent.Gulf),
	}
}

// review offers the current and savings accounts unless r has offers of its own.
func review(name, title string, r views.Review) State {
	if r.Offers == nil {
		r.Offers = offers(current, savings)
	}
	r.Action, r.Digest = "/decision", r.Terms.Digest()
	return State{Name: name, Title: title, Page: show(views.ReviewPage, r)}.endingIn(idleTimeout, false)
}

func (s State) choosing(account consent.Account) State {
	s.Choose = account.ID
	return s
}

func (s State) unfolded() State {
	s.Unfold = true
	return s
}

func show[T any](page func(views.Page, T) templ.Component, input T) func(views.Page) templ.Component {
	return func(p views.Page) templ.Component { return page(p, input) }
}
