package bank

import (
	"net/http"

	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

// NoPrice is a fee that makes the bank leave the account out of its prices.
const NoPrice Fils = -1

const vatPercent = 5

// Charges is the price of one payment.
type Charges struct {
	Fee Fils `json:"fee"`
	VAT Fils `json:"vat"`
}

func (c Charges) total() Fils { return c.Fee + c.VAT }

func (c Charges) negated() Charges { return Charges{-c.Fee, -c.VAT} }

// SetFee changes what the bank quotes for each payment from an account, before VAT.
// A payment is still debited the charges that its order carries.
func (b *Bank) SetFee(accountID string, fee Fils) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.mustAccount(accountID).fee = fee
}

func (b *Bank) priceConsent(w http.ResponseWriter, r *http.Request) {
	var query struct {
		ConsentID  string   `json:"consent_id"`
		CustomerID string   `json:"customer_id"`
		Type       string   `json:"type"`
		AccountIDs []string `json:"account_ids"`
	}
	complete := func() bool {
		return query.ConsentID != "" && query.CustomerID != "" && query.Type != "" && len(query.AccountIDs) > 0
	}
	if !read(w, r, &query, complete) {
		return
	}
	type price struct {
		AccountID string `json:"account_id"`
		Charges
	}
	prices := []price{}
	for _, id := range query.AccountIDs {
		if a := b.account(id); a != nil && a.fee != NoPrice {
			vat := (a.fee*vatPercent + 50) / 100 // half a fils rounds up
			prices = append(prices, price{id, Charges{a.fee, vat}})
		}
	}
	reply.JSON(w, http.StatusOK, map[string][]price{"prices": prices})
}
