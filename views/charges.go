package views

import (
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
)

func charged(t consent.Terms) bool { return t.Payment != nil && t.Payment.Charges.Total() > 0 }

// charged reports whether any account that is offered has a fee.
func (r Review) charged() bool {
	return slices.ContainsFunc(r.Offers, func(o consent.Offer) bool { return o.Charges.Total() > 0 })
}

// chargeRows are the fee and VAT of priced terms. They are nil where payments are free.
func (l Language) chargeRows(t consent.Terms) []row {
	if !charged(t) {
		return nil
	}
	p := t.Payment
	if t.Kind.Single() && p.File == nil {
		return []row{l.row("charges.fee", amount(p.Charges.Fee)), l.row("charges.vat", amount(p.Charges.VAT))}
	}
	list := []row{l.row("charges.fee_each", amount(p.Charges.Fee)), l.row("charges.vat_each", amount(p.Charges.VAT))}
	if p.File != nil {
		list = append(list, l.row("charges.whole_file", amount(p.ChargesForRequest().Total())))
	}
	return list
}

// chargesNote says how charges relate to the amounts and limits of a kind.
func (l Language) chargesNote(kind consent.Kind) phrase {
	switch {
	case kind == consent.FilePayment:
		return l.say("charges.note_file")
	case kind.Single():
		return l.say("charges.note_single")
	}
	return l.say("charges.note_each")
}

// chargesTaken is what the payments that were made have cost.
func (l Language) chargesTaken(p *Payments) []row {
	if p == nil {
		return []row{l.row("charges.fees_taken", l.say("connection.unknown"))}
	}
	return []row{l.row("charges.fees_taken", amount(p.Charged.Fee)), l.row("charges.vat_taken", amount(p.Charged.VAT))}
}
