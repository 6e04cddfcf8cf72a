package consent

// Charges is what the bank takes from the debtor for one payment. The zero value is free.
type Charges struct {
	Fee Amount `json:"fee"`
	VAT Amount `json:"vat"`
}

// Total is the fee with its VAT.
func (c Charges) Total() Amount { return c.Fee + c.VAT }

// Times is the charges of n payments.
func (c Charges) Times(n int) Charges { return Charges{c.Fee * Amount(n), c.VAT * Amount(n)} }

// Priced is the terms with the charges of the account that was chosen.
func (t Terms) Priced(charges Charges) Terms {
	if t.Payment != nil {
		t.Payment = new(*t.Payment)
		t.Payment.Charges = charges
	}
	return t
}

// ChargesForRequest is the most that one request of the TPP costs: one payment, or all the lines of a file.
func (p Payment) ChargesForRequest() Charges {
	if p.File == nil {
		return p.Charges
	}
	return p.Charges.Times(p.File.Count)
}
