package staff

import (
	"net/url"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// PasskeysPath is the page of a customer's passkeys.
func PasskeysPath(id consent.CustomerID) string {
	return "/customers/" + url.PathEscape(string(id)) + "/passkeys"
}

// Passkeys is one customer's.
type Passkeys struct {
	Customer consent.CustomerID
	Keys     []Passkey
}

// Passkey has what a caller can tell it by.
type Passkey struct {
	ID              string
	Added, LastUsed time.Time
	Synced          bool
	Open            bool // removing it was tried, and Reason is what was typed
	Reason          string
}

func (p Passkey) facts() (f facts) {
	used, kept := "Never", "On one device"
	if !p.LastUsed.IsZero() {
		used = minute(p.LastUsed)
	}
	if p.Synced {
		kept = "May be on several devices"
	}
	f.add("Last used", used)
	f.add("Kept", kept)
	f.add("Id", p.ID)
	return f
}
