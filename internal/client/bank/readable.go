package bank

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/tafweed/tafweed/internal/consent"
)

// AccountList is a customer's accounts, less those that the bank described wrongly.
type AccountList struct {
	Accounts []consent.Account
	Skipped  error // why one was left out; nil if the list is whole
}

// ReadableAccounts is Accounts for a choice among them, where one bad account must not cost the
// customer the others. Never use it to conclude that an account is no longer the customer's.
func (c *Client) ReadableAccounts(ctx context.Context, id consent.CustomerID) (list AccountList, err error) {
	var reply struct {
		Accounts []json.RawMessage `json:"accounts"`
	}
	if err := c.call(ctx, "listAccounts", http.MethodGet, customerPath(id)+"/accounts", nil, &reply); err != nil {
		return list, err
	}
	for i, text := range reply.Accounts {
		var account consent.Account
		if json.Unmarshal(text, &account) != nil { // its error may quote a balance
			list.Skipped = fmt.Errorf("bank listAccounts: account %d cannot be read", i+1)
			continue
		}
		list.Accounts = append(list.Accounts, account)
	}
	return list, nil
}
