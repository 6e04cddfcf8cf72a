package gallery

import (
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/errorcode"
	"github.com/tafweed/tafweed/views/staff"
)

func paymentsCase() staff.Case {
	rows := []staff.Payment{
		{Amount: 120_00, State: "Submitted", Why: "The bank has no answer from the rail yet.", Rail: "UAEFTS"},
		{Amount: 310_50, State: "Rejected", Why: "The payee’s account is closed.", Rail: "AANI", Transaction: "AANI20270117000412"},
		{Amount: 480_00, State: "Refused", Why: "There are insufficient funds.", Code: "GenericError", Interaction: "e5c90b17-48d2-4a6f-b3c1-7f20d94a6e85"},
		{Amount: 250_00, State: "Paid", Why: "The payee’s bank accepted it.", Rail: "AANI", Transaction: "AANI20270116000079"},
		{State: "Refused", Why: "The account is temporarily blocked.", Code: "Consent.AccountTemporarilyBlocked", Interaction: "59d2e8f0-a7b3-4c14-86e9-1b4f70c3d2a8"},
	}
	for i := range rows {
		p := &rows[i]
		p.At = now.Add(-time.Duration(i) * 17 * time.Hour)
		if p.Amount > 0 {
			p.Payee, p.IBAN = "O•••", "AE•••6789"
		}
		if p.State != "Refused" {
			p.ID = "0d6f4b52-91c3-4e7a-b2d8-6a5c1e03f947"
		}
	}
	c, used := authorizedCase(), consent.Usage{Count: 2, Value: 370_00}
	c.Waiting, c.PasskeyHolders = nil, []consent.CustomerID{c.Customer}
	c.Payments = &staff.Payments{Rows: rows, Today: consent.DateOf(now), Paging: staff.Paging{Next: "/next"}, Totals: &staff.Totals{
		Paid: consent.Usage{Count: 14, Value: 3_920_00}, Pending: consent.Usage{Count: 1, Value: 120_00}, Failed: 3, Used: consent.Used{Period: used},
	}}
	return c
}

func rejectedPayment() staff.PaymentCase {
	c := paymentsCase()
	p := staff.PaymentCase{
		Payment: c.Payments.Rows[1], Consent: c.ID, TPP: c.TPP, Purpose: "UTL", DebtorReference: "H•••",
		Told: "AANI.AC07: The creditor account is closed.",
	}
	p.Steps = []staff.Step{
		{At: p.At, Who: "The Hub", Title: "The TPP asked for it, and it passed our checks"},
		{At: p.At, Who: "The portal", Title: "It passed the bank’s screening"},
		{At: p.At, Who: "The portal", Title: "It was submitted", Detail: "Rail: AANI"},
		{At: p.At.Add(2 * time.Second), Who: "The portal", Title: "Rejected", Detail: p.Why, Trouble: true},
		{At: p.At.Add(3 * time.Second), Who: "The portal", Title: "The Hub took the outcome, so the TPP can read it"},
	}
	return p
}

func waitingPayment() staff.PaymentCase {
	p := rejectedPayment()
	p.State, p.Why, p.Rail, p.Transaction, p.Told = "Waiting", "The bank’s checks have not finished. No money has moved.", "", "", ""
	p.Payee, p.IBAN, p.DebtorReference, p.Revealed, p.Stoppable, p.Steps = "ليلى حداد", current.IBAN, "Home", true, true, p.Steps[:1]
	return p
}

func transactionSearch() staff.Search {
	c := paymentsCase()
	found := c.Payments.Rows[1:2]
	return staff.Search{Text: found[0].Transaction, Filtered: true, Payments: found, Today: c.Payments.Today, Rows: []staff.Summary{c.Summary}}
}

func referenceSearch() staff.Search {
	code := errorcode.Code{At: now, Kind: "no_cookies"}
	return staff.Search{Text: code.String(), Filtered: true, ErrorPage: &code}
}

func customerPasskeys() staff.Passkeys {
	return staff.Passkeys{Customer: suspendedCase().Customer, Keys: []staff.Passkey{
		{ID: consent.Hash([]byte("phone")), Added: now.AddDate(0, -2, 0), LastUsed: now, Synced: true},
		{ID: consent.Hash([]byte("key")), Added: now, Open: true},
	}}
}
