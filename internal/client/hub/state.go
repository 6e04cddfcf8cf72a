package hub

import "github.com/tafweed/tafweed/internal/consent"

// State is the part of the record that our copy follows.
func (r Record) State() consent.HubState {
	return consent.HubState{Status: r.Status, TPP: r.TPP, Customer: r.Customer, Accounts: r.Accounts, Created: r.Created, RevokedBy: r.RevokedBy}
}
