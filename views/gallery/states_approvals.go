package gallery

import (
	"time"

	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/views"
)

var (
	layla  = consent.Person{ID: "layla", Name: consent.Names{En: "Layla Mansour", Ar: "ليلى منصور"}}
	khalid = consent.Person{ID: "khalid", Name: consent.Names{En: "Khalid Saeed", Ar: "خالد سعيد"}}
	priya  = consent.Person{ID: "priya", Name: consent.Names{En: "Priya Nair"}}

	anyTwo = consent.Mandate{Groups: []consent.Group{{Role: "Signatory", Required: 2, Members: []consent.Person{layla, khalid, priya}}}}
	tiered = consent.Mandate{Groups: []consent.Group{
		{Role: "Finance", Required: 2, Members: []consent.Person{layla, priya}},
		{Role: "Director", Required: 1, Members: []consent.Person{khalid}},
	}}

	company = consent.Account{
		ID: "company", Kind: consent.CurrentAccount, Currency: consent.Currency, IBAN: "AE050330000000000310077",
		Holder: consent.Names{En: "Sidra Trading LLC", Ar: "شركة سدرة للتجارة"}, Balance: 482_310_00,
	}
)

// approval is one that Layla began and Khalid is looking at, with changes applied.
func approval(changes ...func(*views.Approval)) views.Approval {
	a := views.Approval{
		Terms:   terms(consent.VariableOnDemand, bill(monthly, variable, periodCaps), accountAndBalance...),
		Account: company, Me: khalid.ID, Status: consent.Awaiting, Open: true, Link: "/approval-open",
		Signing: consent.Signing{Mandate: anyTwo, Signatures: []consent.Signature{
			{Person: layla, Role: "Finance", Approved: true, At: now.Add(-3 * time.Hour)},
		}},
	}
	a.Terms.AuthorizeBy = now.Add(75 * time.Hour)
	for _, change := range changes {
		change(&a)
	}
	return a
}

func decided(approved bool) func(*views.Approval) {
	return func(a *views.Approval) {
		a.Signing.Signatures = append(a.Signing.Signatures, consent.Signature{Person: khalid, Role: "Director", Approved: approved, At: now})
		a.Status, a.Open = a.Signing.Status(), false
	}
}

func needingThree(a *views.Approval) { a.Signing.Mandate = tiered }
func onItsWay(a *views.Approval)     { a.OnItsWay = true }

func lapsed(a *views.Approval) {
	a.Status, a.Open, a.Lapsed, a.Terms.AuthorizeBy = consent.Rejected, false, true, now.Add(-time.Hour)
}

func urgentRent(a *views.Approval) {
	a.Terms = terms(consent.SingleInstant, bill(rent(consent.MatchYes)))
	a.Terms.TPP.Name, a.Terms.AuthorizeBy = "Manzil Rentals", now.Add(5*time.Hour)
}

func noTotal(a *views.Approval) { a.Terms.Payment = new(bill(monthly, variable)) }

func approvalStates() []State {
	member := views.Member{Name: khalid.Name, SignOut: "/sign-out"}
	page := func(name, title string, changes ...func(*views.Approval)) State {
		return State{Name: name, Title: title, Page: func(p views.Page) templ.Component {
			return views.ApprovalPage(p, member, approval(changes...))
		}}
	}
	inbox := func(name, title string, in views.Inbox) State {
		return State{Name: name, Title: title, Page: func(p views.Page) templ.Component { return views.InboxPage(p, member, in) }}
	}
	first := approval(needingThree)
	return []State{
		review("joint-accounts", "Accounts that need several signatures", views.Review{
			Terms: first.Terms, Me: layla.ID,
			Offers: []consent.Offer{{Account: current}, {Account: savings, Mandate: anyTwo}, {Account: company, Mandate: tiered}},
		}).choosing(company),
		review("renewal", "A renewal of a consent that has not ended", views.Review{
			Terms: first.Terms, Offers: []consent.Offer{{Account: current}}, Earlier: []string{"/dashboard"},
		}),
		{Name: "waiting", Title: "Waiting for a slow Hub", Page: show(views.WaitingPage, views.Waiting{
			Terms: first.Terms, Signing: first.Signing, Action: "/return",
		})},
		inbox("inbox", "Approvals", views.Inbox{
			Now:      now,
			Awaiting: []views.Approval{approval(urgentRent), approval(noTotal)},
			Decided:  []views.Approval{approval(decided(true), onItsWay), approval(decided(false)), approval(lapsed)},
		}),
		inbox("inbox-empty", "Approvals: none", views.Inbox{Now: now}),
		page("approval-open", "A decision is needed"),
		{Name: "approval-decline", Title: "Declining asks first", Page: func(p views.Page) templ.Component { return views.DeclinePage(p, member, approval()) }},
		page("approval-blocked", "The bank has blocked the TPP", func(a *views.Approval) { a.Blocked = true }),
		page("approval-no-total", "No total is set, after a failed step-up", noTotal, func(a *views.Approval) { a.Notice = views.StepUpFailed }),
		page("approval-delegated", "Another signer alone will approve each payment", func(a *views.Approval) {
			a.Terms = terms(consent.DelegatedSCA, bill())
		}),
		page("approval-void", "A signature no longer counts", decided(true), func(a *views.Approval) {
			a.Signing.Signatures[0].Void, a.Status = true, consent.Awaiting
		}),
		page("approval-authority-lost", "Suspended, because a signer has left", decided(true), func(a *views.Approval) {
			a.Status, a.AuthorityLost = consent.Suspended, true
		}),
		page("approval-others", "Approved, with others still to sign", needingThree, decided(true)),
		page("approval-on-its-way", "The last decision is on its way", decided(true), onItsWay),
		page("approval-authorized", "Authorized", urgentRent, decided(true)),
		page("approval-declined", "Declined", decided(false)),
		page("approval-lapsed", "The deadline passed", lapsed),
		page("approval-ended", "Ended at the Hub", func(a *views.Approval) { a.Status, a.Open, a.EndedAtHub = consent.Revoked, false, true }),
		page("approval-refused", "The Hub would not take the decision", decided(true), func(a *views.Approval) { a.Refused = true }),
	}
}
