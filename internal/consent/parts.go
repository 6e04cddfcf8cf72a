package consent

// Part marks a payment that does not count toward a consent's limits. It is stored.
type Part string

// The parts.
const (
	Ordinary   Part = ""
	SinglePart Part = "single" // a future-dated payment, or the single payment of a combined consent
	WholeFile  Part = "file"   // it moves no money itself
	FileLine   Part = "line"
)

// Combined reports whether a single payment stands beside a multi-payment.
func (t Terms) Combined() bool { return t.Payment != nil && t.Payment.Single != nil }

// SingleTerms is the single payment of a combined consent, as if it were a consent of its own.
func (t Terms) SingleTerms() Terms {
	p := t.Payment
	t.Kind = SingleInstant
	if p.Single.Date != "" {
		t.Kind = FutureDated
	}
	t.Payment = &Payment{
		SingleAuthorization: p.SingleAuthorization, Purpose: p.Purpose, Merchant: p.Merchant,
		DebtorReference: p.DebtorReference, CreditorReference: p.CreditorReference, Debtor: p.Debtor, Payees: p.Payees,
		Amount: new(p.Single.Amount), Date: p.Single.Date, Charges: p.Charges,
	}
	return t
}

// PartFor says which terms a payment is made under. A request does not name its part, so
// the first that fits a combined consent's single payment is that one. An instant one needs
// the customer there, so without them a payment that also fits the multi-payment is ordinary.
func (t Terms) PartFor(next Spend, singlePaid, attended bool) (Terms, Part) {
	switch {
	case t.Payment.File != nil:
		return t, WholeFile
	case t.Payment.Date != "":
		return t, SinglePart
	case !t.Combined() || singlePaid:
	case t.Payment.Single.Date == "" && !attended && t.Permits(next) == nil:
	case t.SingleTerms().Permits(next) == nil:
		return t.SingleTerms(), SinglePart
	}
	return t, Ordinary
}

// HeldUntil is the date of the payment that the bank holds. It is empty if there is none.
func (p Payment) HeldUntil() Date {
	if p.Single != nil {
		return p.Single.Date
	}
	return p.Date
}

// Deferred reports whether funds are checked only as the money moves: on its day, or line by line.
func (p Payment) Deferred() bool { return p.Date != "" || p.File != nil }
