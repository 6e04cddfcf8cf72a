package bank

import (
	"context"
	"errors"
	"net/http"

	"github.com/tafweed/tafweed/internal/consent"
)

// maxCharge is the bank API's limit. It keeps the charges of the longest file within an Amount.
const maxCharge consent.Amount = 9_999_999_99

// Price asks what each payment under the terms costs. An account that the bank will not price is left out.
func (c *Client) Price(ctx context.Context, terms consent.Terms, customer consent.CustomerID, accounts []consent.AccountID) (map[consent.AccountID]consent.Charges, error) {
	query := struct {
		Consent  consent.ID          `json:"consent_id"`
		Customer consent.CustomerID  `json:"customer_id"`
		Client   string              `json:"tpp_client_id"`
		Kind     consent.Kind        `json:"type"`
		Amount   *consent.Amount     `json:"amount,omitempty"`
		Lines    int                 `json:"lines,omitempty"`
		Accounts []consent.AccountID `json:"account_ids"`
	}{Consent: terms.ID, Customer: customer, Client: terms.TPP.ClientID, Kind: terms.Kind, Amount: terms.Payment.LargestPayment(), Accounts: accounts}
	if file := terms.Payment.File; file != nil {
		query.Lines = file.Count
	}
	var reply struct {
		Prices []struct {
			Account  consent.AccountID `json:"account_id"`
			Fee, VAT *consent.Amount
		} `json:"prices"`
	}
	if err := c.call(ctx, "priceConsent", http.MethodPost, "/charges", query, &reply); err != nil {
		return nil, err
	}
	if reply.Prices == nil {
		return nil, errors.New("bank priceConsent: the reply has no prices")
	}
	prices := map[consent.AccountID]consent.Charges{}
	for _, price := range reply.Prices {
		if !validCharge(price.Fee) || !validCharge(price.VAT) {
			return nil, errors.New("bank priceConsent: a fee or its VAT is missing or out of range")
		}
		prices[price.Account] = consent.Charges{Fee: *price.Fee, VAT: *price.VAT}
	}
	return prices, nil
}

func validCharge(amount *consent.Amount) bool {
	return amount != nil && *amount >= 0 && *amount <= maxCharge
}
