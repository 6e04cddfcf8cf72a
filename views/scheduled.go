package views

import "github.com/tafweed/tafweed/internal/consent"

// Scheduled reports whether the bank holds one of its payments for a later day.
func (c Connection) Scheduled() bool { return c.Part != nil && c.Part.Outcome == PaymentScheduled }

func (c Connection) cancelPaymentLink() string { return c.Link + "/cancel-payment" }

// scheduledRows identify the payment that is about to be cancelled.
func (l Language) scheduledRows(c Connection) []row {
	list := []row{l.row("rule.amount", amount(c.Part.Amount)), l.row("connection.payment_date", day(c.Part.At))}
	if c.Terms == nil {
		return list
	}
	if c.Type == FileConnection {
		return l.ruleRows(*c.Terms, layouts[consent.FilePayment].lead)
	}
	if p := c.Terms.Payment; p.PayeeModel() == consent.SinglePayee {
		list = append(list, l.row("payee.name", outside(p.Payees[0].DisplayName())))
	}
	return list
}

func (l Language) cancelImpact(c Connection) []phrase {
	with := blanks{"TPP": party(c.party().Name)}
	list := []phrase{l.say("held.not_made")}
	if c.Type == FileConnection {
		list[0] = l.say("held.file_not_made")
	}
	if c.Type == FlexiConnection && c.Status.Live() {
		list = append(list, l.fill("held.others_go_on", with))
	}
	list = append(list, l.say("stop_paying.agreement"))
	if c.Signatures != "" || c.Shared {
		list = append(list, l.say("held.joint"))
	}
	return append(list, l.noUndo(l.fill("held.again", with), c.Blocked))
}

// heldNote explains a payment that is not made at once. It is nil if the terms have none.
func (l Language) heldNote(t consent.Terms) phrase {
	until, key := t.Payment.HeldUntil(), "held.note"
	if until == "" {
		return nil
	}
	if t.Payment.File != nil {
		key = "held.note_file"
	}
	return l.fill(key, blanks{"TPP": party(t.TPP.Name), "Date": date(until)})
}

// singleRows are the single payment of a combined consent.
func (l Language) singleRows(t consent.Terms) []row {
	single := t.SingleTerms()
	return l.ruleRows(single, layouts[single.Kind].lead)
}

// summaryRows say when and how many, on a page that does not show the whole terms.
func (l Language) summaryRows(t consent.Terms) []row {
	if t.Payment == nil {
		return nil
	}
	if !t.Combined() {
		return l.ruleRows(t, []*rule{fileCount, paymentDate})
	}
	list := []row{l.row("combined.single", amount(t.Payment.Single.Amount))}
	if until := t.Payment.HeldUntil(); until != "" {
		list = append(list, l.row("combined.single_date", date(until)))
	}
	return list
}
