package gallery

import (
	"math/big"
	"time"

	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/views"
)

func daysAgo(n int) time.Time { return now.AddDate(0, 0, -n) }

// connection is an active one of Layla's, with changes applied.
func connection(kind views.ConnectionType, t consent.Terms, changes ...func(*views.Connection)) views.Connection {
	account := current
	account.Holder = layla.Name
	c := views.Connection{
		ID: "f47ac10b-58cc-4372-a567-0e02b2c3d479", Link: "/connection-flexi", Type: kind, TPP: t.TPP, Terms: &t,
		Accounts: []consent.Account{account}, Payments: &views.Payments{Paid: new(big.Int)},
		Status: consent.Authorized, Created: daysAgo(75), Updated: daysAgo(2), Expires: t.Expires,
	}
	for _, change := range changes {
		change(&c)
	}
	return c
}

func inState(s consent.Status) func(*views.Connection) {
	return func(c *views.Connection) { c.Status = s }
}

func paid(days int, dirhams consent.Amount, outcome views.PaymentOutcome) views.PastPayment {
	p := views.PastPayment{
		At: daysAgo(days), Outcome: outcome, Amount: dirhams * 100, Currency: consent.Currency, Purpose: "UTL", Reference: "Home 2041",
		Payee: bill().Payees[0],
	}
	if outcome == views.PaymentFailed {
		p.Cause = "funds"
	}
	return p
}

func flexiConnection(changes ...func(*views.Connection)) views.Connection {
	used := func(c *views.Connection) {
		c.Terms.Payment.Start = "2026-11-04"
		c.Payments = &views.Payments{
			History: []views.PastPayment{
				paid(0, 640, views.PaymentPending), paid(6, 985, views.PaymentSuccessful),
				paid(7, 985, views.PaymentFailed), paid(40, 910, views.PaymentSuccessful),
			},
			Paging: views.Paging{Page: 1, Pages: 3}, Paid: big.NewInt(1_895_00), Renews: "2027-02-01",
			Limits: []views.Limit{
				{Period: consent.Month, Money: true, Used: big.NewInt(1_625_00), Max: big.NewInt(2_500_00)},
				{Period: consent.Month, Used: big.NewInt(2), Max: big.NewInt(4)},
				{Money: true, Used: big.NewInt(2_535_00), Max: big.NewInt(18_000_00)},
				{Used: big.NewInt(3), Max: big.NewInt(24)},
			},
		}
	}
	t := terms(consent.VariableOnDemand, bill(monthly, variable, periodCaps, totals), accountAndBalance...)
	return connection(views.FlexiConnection, t, append([]func(*views.Connection){used}, changes...)...)
}

func sharingConnection(changes ...func(*views.Connection)) views.Connection {
	t := terms(consent.DataSharing, consent.Payment{}, "ReadAccountsBasic", "ReadBalances", "ReadTransactionsBasic")
	t.Payment, t.Sharing = nil, &consent.Sharing{OnBehalfOf: "Sahm Budgeting"}
	c := connection(views.SharingConnection, t, changes...)
	c.TradingName, c.Accounts, c.LastData, c.Link = t.Sharing.OnBehalfOf, []consent.Account{current, savings}, daysAgo(1), "/connection-sharing"
	return c
}

func singleConnection(changes ...func(*views.Connection)) views.Connection {
	t := terms(consent.SingleInstant, bill(rent(consent.MatchYes)))
	t.TPP.Name = "Manzil Rentals"
	return connection(views.SingleConnection, t, changes...)
}

func consumedBy(outcome views.PaymentOutcome) func(*views.Connection) {
	return func(c *views.Connection) {
		c.Status, c.Last = consent.Consumed, new(paid(12, *c.Terms.Payment.Amount/100, outcome))
		c.Last.Payee = c.Terms.Payment.Payees[0]
		if outcome == views.PaymentFailed {
			c.Failure = c.Last
		}
	}
}

func scheduled(c *views.Connection) {
	for i := range c.Terms.Payment.Schedule {
		c.Terms.Payment.Schedule[i].Date = consent.DateOf(daysAgo(45 - 28*i))
	}
	c.Payments = &views.Payments{
		Paid: big.NewInt(1_250_00), History: []views.PastPayment{paid(17, 1_300, views.PaymentFailed), paid(45, 1_250, views.PaymentSuccessful)},
		Schedule: []views.PaymentOutcome{views.PaymentSuccessful, views.PaymentFailed, views.PaymentUpcoming, views.PaymentUpcoming},
	}
}

func cancelled(c *views.Connection) {
	c.Status, c.EndedByMe, c.Updated = consent.Revoked, true, now
	c.Stop.At, c.Payments.Limits = now, nil
}

func stoppedBy(s consent.Status, by views.Stopper) func(*views.Connection) {
	return func(c *views.Connection) { c.Status, c.Stop = s, views.Stop{By: by, Name: layla.Name, At: c.Updated} }
}

func failedYesterday(c *views.Connection) { c.Failure = new(paid(1, 985, views.PaymentFailed)) }

func dashboardStates() []State {
	member := views.Member{Name: layla.Name, SignOut: "/sign-out", Waiting: 2}
	list := func(name, title string, d views.Dashboard) State {
		return State{Name: name, Title: title, Page: func(p views.Page) templ.Component { return views.DashboardPage(p, member, d) }}
	}
	type page = func(views.Page, views.Member, views.ConnectionDetail) templ.Component
	one := func(name, title string, show page, d views.ConnectionDetail) State {
		d.FirstConnected, d.LastUpdated = d.Created, d.Updated
		return State{Name: name, Title: title, Page: func(p views.Page) templ.Component { return show(p, member, d) }}
	}
	detail := func(name, title string, c views.Connection) State {
		return one(name, title, views.ConnectionPage, views.ConnectionDetail{Connection: c})
	}

	stale := views.Freshness{Stale: true, AsOf: now.Add(-95 * time.Minute)}
	ending := func(c *views.Connection) { c.Ending = true }
	all := []views.Connection{
		flexiConnection(failedYesterday), sharingConnection(), singleConnection(inState(consent.Awaiting)), flexiConnection(inState(consent.Suspended)),
		singleConnection(consumedBy(views.PaymentSuccessful)), singleConnection(consumedBy(views.PaymentFailed)),
		flexiConnection(cancelled), sharingConnection(inState(consent.Expired)), singleConnection(inState(consent.Rejected)),
	}
	renewed := views.ConnectionDetail{Connection: sharingConnection(), Grouped: true, Updates: []views.Connection{
		sharingConnection(func(c *views.Connection) { c.Created = daysAgo(160) }),
		sharingConnection(func(c *views.Connection) { c.Created = daysAgo(340) }),
	}}
	return []State{
		list("connections", "Current connections", views.Dashboard{Connections: all}),
		list("connections-history", "History", views.Dashboard{Connections: all, Filter: views.Filter{History: true}}),
		list("connections-stale", "Filtered, while the Hub is down", views.Dashboard{
			Connections: []views.Connection{flexiConnection(ending), sharingConnection()},
			Filter:      views.Filter{Type: views.FlexiConnection}, Freshness: stale,
		}),
		list("connections-empty", "No connections", views.Dashboard{}),
		detail("connection-flexi", "Flexi Pay: limits and rules", flexiConnection()),
		one("connection-payments", "Flexi Pay: payment history, after cancelling", views.ConnectionPage, views.ConnectionDetail{
			Connection: flexiConnection(cancelled), HistoryTab: true,
		}),
		detail("connection-schedule", "A defined schedule, to several payees",
			connection(views.FlexiConnection, terms(consent.FixedDefined, bill(instalments(4), severalPayees)), scheduled)),
		one("connection-ending", "Delegated SCA on a joint account, with a cancellation on its way", views.ConnectionPage, views.ConnectionDetail{
			Connection: connection(views.FlexiConnection, terms(consent.DelegatedSCA, bill(anyPayee)), ending, func(c *views.Connection) {
				c.Accounts, c.Signatures = []consent.Account{company}, "/approval-authorized"
			}),
			Freshness: stale,
		}),
		detail("connection-authority-lost", "A company's consent, suspended because a signer has left", flexiConnection(func(c *views.Connection) {
			c.Status, c.AuthorityLost, c.Shared, c.BegunBy = consent.Suspended, true, true, &layla.Name
		})),
		detail("connection-suspended", "Suspended by the bank", flexiConnection(stoppedBy(consent.Suspended, views.StoppedByBank))),
		detail("connection-by-bank", "Cancelled by the bank", flexiConnection(stoppedBy(consent.Revoked, views.StoppedByBank))),
		detail("connection-declined", "Declined by another signer", singleConnection(stoppedBy(consent.Rejected, views.DeclinedByOther))),
		detail("connection-blocked", "The bank has blocked the TPP", flexiConnection(func(c *views.Connection) { c.Blocked = true })),
		detail("connection-no-funds", "A single payment, refused for funds", singleConnection(consumedBy(views.PaymentFailed), inState(consent.Authorized))),
		detail("connection-single", "A single payment", singleConnection()),
		one("connection-sharing", "Data sharing", views.ConnectionPage, renewed).unfolded(),
		one("connection-updates", "The list of updates", views.UpdatesPage, renewed),
		detail("connection-refused", "Terms that cannot be read, and a cancellation that the Hub refused",
			connection(views.PaymentConnection, terms("", consent.Payment{}), func(c *views.Connection) { c.Terms, c.Refused = nil, true })),
		one("connection-cancel", "Cancelling a payment permission", views.RevokePage, views.ConnectionDetail{Connection: flexiConnection()}),
		one("connection-stop", "Stopping data sharing", views.RevokePage, renewed),
	}
}
