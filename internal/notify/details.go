package notify

import (
	"cmp"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/display"
)

// consentDetails says what a consent allows. It is empty for terms that could not be read.
func consentDetails(terms *consent.Terms) bank.Details {
	if terms == nil {
		return bank.Details{}
	}
	d := bank.Details{ConsentType: terms.Kind}
	p := terms.Payment
	if p == nil {
		return d
	}
	d.PayeeCount, d.Amount = len(p.Payees), p.LargestPayment()
	if len(p.Payees) == 1 {
		d.PayeeName = display.Line(p.Payees[0].DisplayName())
	}
	switch {
	case d.Amount == nil:
	case p.File != nil:
		d.AmountIs = bank.FileTotal
	case p.Amount != nil && *p.Amount == *d.Amount && !terms.Combined():
		d.AmountIs = bank.Exact
	default:
		d.AmountIs = bank.Maximum
	}
	return d
}

// approvalDetails also names the first signer, who is the one asking.
func approvalDetails(c consent.Record) bank.Details {
	d, name := consentDetails(c.Terms), c.Signing.Signatures[0].Person.Name
	d.RequestedBy = display.Line(cmp.Or(name.En, name.Ar))
	return d
}
