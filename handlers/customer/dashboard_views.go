package customer

import (
	"github.com/tafweed/tafweed/internal/dashboard"
	"github.com/tafweed/tafweed/views"
)

func connectionViews(list []dashboard.Connection) []views.Connection {
	all := make([]views.Connection, len(list))
	for i, c := range list {
		all[i] = connectionView(c)
	}
	return all
}

func connectionView(c dashboard.Connection) views.Connection {
	view := views.Connection{
		ID: c.ID, Link: connectionPath(c.ID), Type: views.ConnectionType(c.Type), TPP: c.TPP, TradingName: c.TradingName,
		Terms: c.Terms, Accounts: c.Accounts, Status: c.Status, Ending: c.Ending, Refused: c.Refused, EndedByMe: c.Stop.By == dashboard.Me,
		Stop: views.Stop{By: views.Stopper(c.Stop.By), Name: c.Stop.Name, At: c.Stop.At}, Blocked: c.Blocked,
		Part: paymentView(c.Part), Last: paymentView(c.Last), Failure: paymentView(c.Failure),
		Created: c.Created, Updated: c.Updated, Expires: c.Expires, LastData: c.LastData,
		Shared: c.Shared, BegunBy: c.BegunBy, AuthorityLost: c.AuthorityLost, Progress: (*views.FileProgress)(c.Progress),
	}
	if c.Joint {
		view.Signatures = approvalPath(c.ID)
	}
	if c.Payments != nil {
		view.Payments = paymentsView(*c.Payments)
	}
	return view
}

func paymentView(p *dashboard.Payment) *views.PastPayment {
	if p == nil {
		return nil
	}
	return &views.PastPayment{
		ID: p.ID, At: p.At, Outcome: views.PaymentOutcome(p.Outcome), Amount: p.Amount, Currency: p.Currency,
		Purpose: p.Purpose, Reference: p.Reference, Payee: p.Payee, Cause: views.PaymentCause(p.Cause),
	}
}

func paymentsView(p dashboard.Payments) *views.Payments {
	view := &views.Payments{Paid: p.Paid, Charged: p.Charged, Renews: p.Renews}
	for _, limit := range p.Limits {
		view.Limits = append(view.Limits, views.Limit(limit))
	}
	for _, outcome := range p.Schedule {
		view.Schedule = append(view.Schedule, views.PaymentOutcome(outcome))
	}
	return view
}
