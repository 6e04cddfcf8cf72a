package config

import (
	"errors"
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
)

// Notification is a kind of notification that is sent only to a bank that asks for it.
type Notification string

// The kinds, as the bank API names them.
const (
	NotifyCreated       Notification = "consent_created"
	NotifySuspended     Notification = "consent_suspended"
	NotifyRevoked       Notification = "consent_revoked"
	NotifyPaymentMade   Notification = "payment_made"
	NotifyPaymentFailed Notification = "payment_failed"
)

var notifications = []Notification{NotifyCreated, NotifySuspended, NotifyRevoked, NotifyPaymentMade, NotifyPaymentFailed}

// HasPayments reports whether the bank takes any kind of payment consent.
func (c Consents) HasPayments() bool {
	return slices.ContainsFunc(c.Types, func(kind consent.Kind) bool { return kind != consent.DataSharing })
}

// TakesFiles reports whether file payments are served. The Hub uploads the file to the payment routes.
func (c Config) TakesFiles() bool {
	return slices.Contains(c.Consents.Types, consent.FilePayment) && c.Connect.Listen != "" && c.Payments.Enabled
}

func (b Bank) validateCredentials(p *Errors) {
	if b.TokenURL == "" {
		if b.ClientID != "" || b.ClientSecret != "" || len(b.Scopes) > 0 {
			p.Add("bank.token_url", errors.New("is required with bank.client_id, bank.client_secret or bank.scopes"))
		} else if b.Token == "" && b.Cert == "" {
			p.Add("bank.token", errors.New("is required unless bank.cert or bank.token_url is set"))
		}
		return
	}
	p.Add("bank.token_url", webURL(b.TokenURL))
	p.Add("bank.client_id", required(b.ClientID))
	if b.ClientSecret == "" && b.Cert == "" {
		p.Add("bank.client_secret", errors.New("is required with bank.token_url, unless bank.cert is set"))
	}
	if b.Token != "" {
		p.Add("bank.token", errors.New("give it or bank.token_url, not both"))
	}
}
