package gallery

import (
	"strconv"
	"strings"
	"time"

	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/internal/auth/role"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/views"
	"github.com/tafweed/tafweed/views/staff"
)

func staffState[T any](name, title string, f staff.Frame, page func(staff.Frame, T) templ.Component, model T) State {
	return State{Name: "console-" + name, Title: title, Console: true, Page: func(views.Page) templ.Component { return page(f, model) }}
}

func staffStates() []State {
	viewer := staff.Frame{Name: "Amal Rashed", Roles: role.Set{role.Viewer}}
	operator := staff.Frame{Name: "Sami Nassar", Roles: role.Set{role.Operator}}
	auditor := staff.Frame{Name: "Reem Aziz", Roles: role.Set{role.Auditor}}
	mistaken := operator
	mistaken.Problem = "Give a reason. It is kept in the audit trail."
	tpps := []staff.Option{{Value: "dhow", Label: tpp.Name}, {Value: "mahfaza", Label: "محفظتي"}}

	suspended, waiting, hostile := suspendedCase(), waitingCase(), hostileCase()
	combined, file := combinedCase(), fileCase()
	differing := suspendedCase()
	differing.Hub = staff.Hub{Status: consent.Authorized, Differences: []string{"status"}}
	differing.Actions[1].Open = true

	count := staff.Revocation{ID: "B", By: operator.Name, TPP: staff.Option{Value: "https://rp.tpp.example/5b0e6c1a", Label: tpp.Name}, Counted: now, Total: 12_480}
	running := count
	running.Confirmed, running.Watch, running.Done, running.Sending, running.Pending, running.Skipped, running.Refused = now, true, 7_900, 200, 4_371, 8, 1

	states := []State{
		staffState("search", "Search", auditor, staff.SearchPage, staff.Search{
			Text: "AE07 0331 2345 6789 0123 456", TPPs: tpps, Filtered: true, Paging: staff.Paging{Next: "/next"},
			Rows: []staff.Summary{suspended.Summary, {ID: "7c1d20aa-5e0b-4c57-8a41-0f3b6d92e7c4", Created: now, TPP: "محفظتي"}, hostile.Summary, combined.Summary, file.Summary},
		}),
		staffState("search-empty", "Search, with no match", viewer, staff.SearchPage, staff.Search{Text: "Omar", Filtered: true}),
		staffState("consent", "A consent, for an operator", operator, staff.CasePage, suspended),
		staffState("consent-differs", "The Hub differs, and a reason is missing", mistaken, staff.CasePage, differing),
		staffState("consent-waiting", "Revealed, with a signature awaited and the Hub down", auditor, staff.CasePage, waiting),
		staffState("consent-hostile", "The longest and most hostile text, and a refused delivery", operator, staff.CasePage, hostile),
		staffState("consent-scheduled", "A combined consent with charges and a scheduled payment", operator, staff.CasePage, combined),
		staffState("consent-file", "A file that is being paid", staff.Frame{Name: "Sami Nassar", Roles: role.Set{role.Operator, role.Auditor}}, staff.CasePage, file),
		staffState("consent-payments", "A consent with payments of every outcome", viewer, staff.CasePage, paymentsCase()),
		staffState("payment", "A rejected payment", viewer, staff.PaymentPage, rejectedPayment()),
		staffState("payment-waiting", "A payment that can be stopped, revealed", operator, staff.PaymentPage, waitingPayment()),
		staffState("search-payment", "Search, for a transaction id", viewer, staff.SearchPage, transactionSearch()),
		staffState("search-reference", "Search, for the reference on an error page", viewer, staff.SearchPage, referenceSearch()),
		staffState("passkeys", "A customer’s passkeys", operator, staff.PasskeysPage, customerPasskeys()),
		staffState("lines", "The lines of a file, revealed", viewer, staff.LinesPage, linesOf(file)),
		staffState("deliveries", "Stuck and refused deliveries", operator, staff.DeliveriesPage, staff.Deliveries{
			Consents: []staff.Delivery{
				{Consent: suspended.ID, Since: now, Status: "Revoked", Refusal: "hub revokeConsent: status 400 Consent.Invalid", Retry: "/retry"},
				{Consent: waiting.ID, Since: now, Status: "Authorized", LastError: "hub patchConsent: status 503", Retry: "/retry"},
			},
			Payments: []staff.Delivery{{Consent: suspended.ID, Payment: "0d6f4b52-91c3-4e7a-b2d8-6a5c1e03f947", Since: now, Status: "AcceptedSettlementCompleted", Retry: "/retry"}},
		}),
		staffState("bulk", "Bulk revocation", operator, staff.RevocationsPage, staff.Revocations{TPPs: tpps, Past: []staff.Revocation{running}}),
		staffState("bulk-confirm", "Bulk revocation: the count", operator, staff.RevocationPage, count),
		staffState("bulk-progress", "Bulk revocation: progress", operator, staff.RevocationPage, running),
		staffState("audit", "Audit trail", auditor, staff.TrailPage, staff.Trail{Steps: suspended.Steps, Paging: staff.Paging{First: "/first", Next: "/next"}}),
		staffState("no-role", "No role", staff.Frame{}, staff.TroublePage, staff.Trouble{
			Title: "You have no role in this console", Text: "Ask whoever manages staff access for the viewer, operator or auditor role.", Link: "/", LinkText: "Sign in",
		}),
	}
	return append(states, blockStates(operator, count)...)
}

func suspendedCase() staff.Case {
	const id, customer = "3f8a1c52-7d0e-4b96-a1e4-92c5d7b08e31", "b41e07d9-2c6a-4f38-9d15-e8a03c7f5b62"
	person := consent.Person{ID: customer, Name: consent.Names{En: "Y•••"}}
	c := staff.Case{
		Waiting: []staff.WaitingPayment{{ID: "7c1e0b52-3f0a-4d6e-9a41-52b8d0c6e9f3", Since: now, Amount: 250_00, Payee: "O•••", IBAN: "AE•••6789", Open: true}},
		Summary: staff.Summary{
			ID: id, Created: now, Status: consent.Suspended, TPP: tpp.Name, Customer: customer,
			Terms: new(terms(consent.VariableOnDemand, bill(monthly, variable, periodCaps, func(p *consent.Payment) {
				p.Payees, p.DebtorReference = []consent.Payee{{Name: "O•••", IBAN: "AE•••6789"}}, "H•••"
			}))),
			Accounts: []consent.Account{{Kind: consent.CurrentAccount, Holder: person.Name, IBAN: "AE•••3456"}},
			Signing: consent.Signing{Signatures: []consent.Signature{
				{Person: person, Approved: true, At: now.Add(time.Minute), Language: "ar", StepUp: consent.Authentication{At: now}},
			}},
		},
		Client:  "dhow",
		Hub:     staff.Hub{Status: consent.Suspended},
		Actions: []staff.Action{{Name: "resume"}, {Name: "revoke"}},
		Steps: []staff.Step{
			{Who: "The Hub", Title: "The TPP’s request passed our checks"},
			{Who: "The portal", Title: "The customer arrived from the TPP", Interaction: "e5c90b17-48d2-4a6f-b3c1-7f20d94a6e85"},
			{Who: "Customer " + customer, Title: "The customer signed in"},
			{Who: "Customer " + customer, Title: "The customer approved"},
			{Who: "The portal", Title: "The Hub marked the consent as authorized"},
			{Who: "Sami Nassar", Title: "Suspended by the bank", Reason: "Emirates ID has lapsed", Staff: true},
			{Who: "The portal", Title: "The Hub could not be reached, so we kept trying", Detail: "hub patchConsent: status 503", Trouble: true},
			{Who: "The portal", Title: "The Hub marked the consent as suspended"},
		},
	}
	for i := range c.Steps {
		c.Steps[i].At, c.Steps[i].Seq, c.Steps[i].Consent = now.Add(time.Duration(i*i*i)*3*time.Second), int64(i+1), id
	}
	c.Outcome, c.Payments = &c.Steps[5], &staff.Payments{Totals: &staff.Totals{}}
	return c
}

func waitingCase() staff.Case {
	c := suspendedCase()
	omar := consent.Person{ID: c.Customer, Name: consent.Names{En: "Omar Haddad"}}
	layla := consent.Person{ID: "59d2e8f0-a7b3-4c14-86e9-1b4f70c3d2a8", Name: consent.Names{Ar: "ليلى حداد"}}
	c.ID, c.Status, c.Revealed, c.Outcome, c.Steps = "a92e6b04-1f7c-4d83-b5a0-c3e8147d6f29", consent.Awaiting, true, nil, c.Steps[:4]
	c.Terms, c.Accounts = new(terms(consent.FixedDefined, bill(severalPayees, instalments(3)))), []consent.Account{current}
	c.Signing.Signatures[0].Person, c.Signing.Signatures[0].Role = omar, "Holders"
	c.Signing.Mandate.Groups = []consent.Group{{Role: "Holders", Required: 2, Members: []consent.Person{omar, layla}}}
	c.Hub = staff.Hub{Down: true, Status: consent.Awaiting, SeenAt: now}
	return c
}

func hostileCase() staff.Case {
	c := suspendedCase()
	c.ID, c.TPP = consent.ID(strings.Repeat("W", 128)), "\u202e<b>شركة</b> (Pay) 2"
	c.Terms, c.Status, c.Undelivered, c.Outcome, c.Actions = new(terms(consent.VariableOnDemand, bill(monthly, longest))), consent.Revoked, true, nil, nil
	c.Hub = staff.Hub{Status: consent.Authorized, Differences: []string{"status"}, Refusal: "hub revokeConsent: status 400 Consent.Invalid"}
	return c
}

func authorizedCase() staff.Case {
	c := suspendedCase()
	c.Status, c.Hub.Status, c.Outcome, c.Steps = consent.Authorized, consent.Authorized, nil, c.Steps[:5]
	c.Actions = []staff.Action{{Name: "suspend"}, {Name: "revoke"}}
	return c
}

func combinedCase() staff.Case {
	c, day := authorizedCase(), consent.DateOf(now.AddDate(0, 0, 12))
	c.Terms.Payment.Single = &consent.Instalment{Date: day, Amount: c.Waiting[0].Amount}
	c.Terms.Payment.Charges = consent.Charges{Fee: 2_00, VAT: 10}
	c.Waiting[0].ScheduledFor = day
	c.Payments = &staff.Payments{Today: consent.DateOf(now), Totals: &staff.Totals{Pending: consent.Usage{Count: 1, Value: 250_00}}, Rows: []staff.Payment{{
		ID: c.Waiting[0].ID, At: now, Amount: 250_00, Charges: c.Terms.Payment.Charges, Payee: "O•••", IBAN: "AE•••6789",
		Date: day, State: "Scheduled", Why: "It is held until " + day.Start().Format("2 Jan 2006") + ".",
	}}}
	return c
}

func fileCase() staff.Case {
	c := authorizedCase()
	file := consent.File{Type: "UAEOF.pain.001.001.08", Hash: consent.FileHash([]byte("payroll")), Reference: "P•••", Count: 12_480}
	c.Waiting, c.File = nil, &staff.File{
		File: file, Total: 74_880_000_00, Debtor: "AE•••3456", Size: 3_419_520, Uploaded: now,
		Payment: "0d6f4b52-91c3-4e7a-b2d8-6a5c1e03f947", State: "Under way", Stoppable: true, Open: true,
		Paid:     consent.Usage{Count: 7_900, Value: 47_400_000_00},
		Rejected: consent.Usage{Count: 1, Value: 6_000_00},
		Waiting:  consent.Usage{Count: 4_579, Value: 27_474_000_00},
	}
	c.Terms = new(terms(consent.FilePayment, consent.Payment{Purpose: "SAL", Amount: &c.File.Total, File: &file, Charges: consent.Charges{Fee: 1_00, VAT: 5}}))
	c.Payments = &staff.Payments{Rows: []staff.Payment{{
		ID: c.File.Payment, At: now, Amount: c.File.Total, Charges: c.Terms.Payment.Charges, WholeFile: true, State: "Under way", Why: "Each line has its own outcome.",
	}}}
	return c
}

func linesOf(c staff.Case) staff.Lines {
	l := staff.Lines{Consent: c.ID, File: *c.File, From: 7_900, Next: 7_904, Revealed: true, Rows: []staff.Line{
		{State: "Paid", Payment: "5b0e6c1a-91c3-4e7a-b2d8-6a5c1e03f947", Transaction: "AANI20270118000079"},
		{State: "Rejected", Payment: "7c1d20aa-5e0b-4c57-8a41-0f3b6d92e7c4", Cause: "AANI.AC07: The creditor account is closed."},
		{State: "Submitted", Payment: "a92e6b04-1f7c-4d83-b5a0-c3e8147d6f29"},
		{State: "Waiting"},
	}}
	for i, name := range []string{"Aisha Karim", "ليلى حداد", "\u202e<b>Deepak</b> Pillai", ""} {
		l.Rows[i].Number = l.From + i
		l.Rows[i].Line = consent.Line{ID: "EMP-" + strconv.Itoa(l.From+i), PayeeIBAN: current.IBAN, PayeeName: name, Amount: 6_000_00, Reference: "January wages"}
	}
	return l
}
