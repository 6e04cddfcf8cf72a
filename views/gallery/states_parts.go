package gallery

import (
	"fmt"
	"math/big"

	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/views"
)

const payday consent.Date = "2027-01-28"

var fee = consent.Charges{Fee: 2_00, VAT: 10}

func dated(p *consent.Payment)   { p.Date = payday }
func deposit(p *consent.Payment) { p.Single = &consent.Instalment{Date: payday, Amount: 2_000_00} }

// payroll is a file of 104 lines, so that its third and last page is short.
func payroll(p *consent.Payment) {
	p.Payees, p.Purpose, p.DebtorReference, p.Amount = nil, "SAL", "", dirhams(884_000)
	p.File = &consent.File{Reference: "January payroll", Count: 104}
}

// salaries has one line for each outcome.
func salaries(outcomes ...views.PaymentOutcome) (lines []views.FileLine) {
	names := []string{"Omar Haddad", "مريم عبدالله الكعبي", "Priya Nair", "Jose Antonio Villanueva de la Cruz", ""}
	for i, outcome := range outcomes {
		lines = append(lines, views.FileLine{Outcome: outcome, Line: consent.Line{
			PayeeName: names[i], PayeeIBAN: []consent.IBAN{landlord.IBAN, school.IBAN, utility.IBAN}[i%3],
			Amount: *dirhams(consent.Amount(7_000 + 750*i)), Reference: fmt.Sprintf("Salary %d", 1041+i),
		}})
	}
	return lines
}

func partApprovalStates() []State {
	member := views.Member{Name: khalid.Name, SignOut: "/sign-out"}
	future, combined := terms(consent.FutureDated, bill(rent(consent.MatchYes), dated)), terms(consent.FixedPeriodic, bill(monthly, fixed, totals, deposit))
	file, preview := terms(consent.FilePayment, bill(payroll, dated)), views.FilePreview{Lines: salaries("", "", "", "", ""), Link: "/parts-file-lines"}
	priced := []consent.Offer{{Account: current, Charges: fee}, {Account: savings}}
	toSign := func(t consent.Terms) views.Approval {
		return approval(func(a *views.Approval) {
			t.AuthorizeBy = a.Terms.AuthorizeBy
			a.Terms, a.File = t.Priced(fee), preview
		})
	}
	page := func(name, title string, a views.Approval) State {
		return State{Name: name, Title: title, Page: func(p views.Page) templ.Component { return views.ApprovalPage(p, member, a) }}
	}
	lines := views.FileList{Terms: file, Lines: preview.Lines[:4], Page: 3, Link: preview.Link, Back: "/parts-file"}
	used := toSign(future)
	decided(true)(&used)
	used.Status = consent.Consumed
	return []State{
		review("parts-future", "Future-dated, with a fee on one account", views.Review{Terms: future, Offers: priced}),
		review("parts-combined", "Combined: a deposit and instalments", views.Review{Terms: combined, Offers: priced}),
		review("parts-file", "A file of payments", views.Review{
			Terms: file, File: preview, Me: layla.ID, Offers: []consent.Offer{{Account: company, Mandate: anyTwo, Charges: fee}},
		}),
		{Name: "parts-file-lines", Title: "The last page of a file's lines", Page: show(views.JourneyFilePage, lines)},
		{Name: "parts-passkey", Title: "Step-up for a file", Page: show(views.JourneyPasskeyPage, views.PasskeyPrompt{
			Terms: file.Priced(fee), Account: company, Options: noPasskey, Action: "/passkey", Review: "/parts-file",
		})},
		{Name: "parts-waiting", Title: "Waiting for a slow Hub: combined", Page: show(views.WaitingPage, views.Waiting{Terms: combined, Action: "/return"})},
		{Name: "parts-inbox", Title: "Approvals of each type", Page: func(p views.Page) templ.Component {
			return views.InboxPage(p, member, views.Inbox{Now: now, Awaiting: []views.Approval{toSign(future), toSign(combined), toSign(file)}})
		}},
		page("parts-approval-file", "A co-signer's view of a file", toSign(file)),
		page("parts-approval-used", "A used consent whose payment may still wait", used),
	}
}

// holding is a connection whose single payment or file has the outcome.
func holding(kind views.ConnectionType, t consent.Terms, amount consent.Amount, outcome views.PaymentOutcome) views.Connection {
	part := views.PastPayment{At: now, Outcome: outcome, Amount: amount, Currency: consent.Currency}
	if outcome == views.PaymentScheduled {
		part.At = payday.Start()
	}
	return connection(kind, t, inState(consent.Consumed), func(c *views.Connection) { c.Part, c.Last = &part, &part })
}

func partDashboardStates() []State {
	member := views.Member{Name: layla.Name, SignOut: "/sign-out"}
	type page = func(views.Page, views.Member, views.ConnectionDetail) templ.Component
	one := func(name, title string, show page, d views.ConnectionDetail) State {
		d.FirstConnected = d.Created
		return State{Name: name, Title: title, Page: func(p views.Page) templ.Component { return show(p, member, d) }}
	}
	future := func(outcome views.PaymentOutcome) views.ConnectionDetail {
		t := terms(consent.FutureDated, bill(rent(consent.MatchYes), dated))
		return views.ConnectionDetail{Connection: holding(views.SingleConnection, t, *t.Payment.Amount, outcome)}
	}
	combined := views.ConnectionDetail{
		Connection: holding(views.FlexiConnection, terms(consent.FixedPeriodic, bill(monthly, fixed, totals, deposit)), 2_000_00, views.PaymentScheduled),
	}
	combined.Status, combined.Payments.Limits = consent.Authorized, []views.Limit{{Money: true, Used: new(big.Int), Max: big.NewInt(18_000_00)}}

	paid, failed, waiting := views.PaymentSuccessful, views.PaymentFailed, views.PaymentPending
	file := views.ConnectionDetail{
		Connection: holding(views.FileConnection, terms(consent.FilePayment, bill(payroll)).Priced(fee), 884_000_00, waiting),
		File:       views.FilePreview{Lines: salaries(paid, paid, failed, waiting, paid), Link: "/parts-dashboard-lines"},
	}
	file.File.Lines[2].Cause = "payee"
	file.Accounts, file.Payments.Charged = []consent.Account{company}, fee.Times(100)
	file.Progress = &views.FileProgress{
		Paid: consent.Usage{Count: 100, Value: 850_000_00}, Failed: consent.Usage{Count: 1, Value: 8_500_00}, Waiting: consent.Usage{Count: 3, Value: 25_500_00},
	}
	scheduled := future(views.PaymentScheduled)
	return []State{
		{Name: "parts-dashboard", Title: "Scheduled payments among current connections", Page: func(p views.Page) templ.Component {
			return views.DashboardPage(p, member, views.Dashboard{Connections: []views.Connection{scheduled.Connection, combined.Connection, file.Connection}})
		}},
		one("parts-dashboard-scheduled", "A scheduled payment", views.ConnectionPage, scheduled),
		one("parts-dashboard-cancel", "Cancelling a scheduled payment", views.CancelPaymentPage, scheduled),
		one("parts-dashboard-cancelled", "A cancelled payment", views.ConnectionPage, future(views.PaymentCancelled)),
		one("parts-dashboard-combined", "A combined consent", views.ConnectionPage, combined),
		one("parts-dashboard-revoke", "Cancelling a consent that has a scheduled payment", views.RevokePage, combined),
		one("parts-dashboard-file", "A file that is being paid", views.ConnectionPage, file),
		{Name: "parts-dashboard-lines", Title: "The outcome of each line", Page: func(p views.Page) templ.Component {
			return views.ConnectionFilePage(p, member, views.FileList{
				Terms: *file.Terms, Lines: file.File.Lines[:4], Page: 3, Link: file.File.Link, Back: "/parts-dashboard-file",
			})
		}},
	}
}
