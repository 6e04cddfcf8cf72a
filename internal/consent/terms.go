package consent

import (
	"slices"
	"time"
)

// Permission is one of the standard's permission codes, such as ReadBalances.
type Permission string

// TPP is the third party that asks for a consent, as the directory knows it.
type TPP struct {
	Name        string `json:"name"`
	ClientID    string `json:"client_id"`
	OrgID       string `json:"org_id,omitempty"`
	StatementID string `json:"statement_id,omitempty"`
	LogoURL     string `json:"logo_url,omitempty"`
}

// Terms is everything a customer agrees to. Exactly one of Payment and Sharing is set.
type Terms struct {
	ID          ID           `json:"id"`
	BaseID      ID           `json:"base_id,omitempty"`
	Kind        Kind         `json:"kind"`
	Version     string       `json:"version"` // of the standard, such as "v2.1"
	TPP         TPP          `json:"tpp"`
	Expires     time.Time    `json:"expires"`
	AuthorizeBy time.Time    `json:"authorize_by,omitzero"`
	Permissions []Permission `json:"permissions,omitempty"`
	Payment     *Payment     `json:"payment,omitempty"`
	Sharing     *Sharing     `json:"sharing,omitempty"`
}

// Deadline is the instant from which nobody may sign any more. Nobody signs for a payment whose day has passed.
func (t Terms) Deadline() time.Time {
	limits := []time.Time{t.Expires}
	if !t.AuthorizeBy.IsZero() {
		limits = append(limits, t.AuthorizeBy)
	}
	if t.Payment != nil && t.Payment.HeldUntil() != "" {
		limits = append(limits, t.Payment.HeldUntil().Start().AddDate(0, 0, 1).UTC())
	}
	return slices.MinFunc(limits, time.Time.Compare)
}

// Sharing is the part of the terms that only data sharing has.
type Sharing struct {
	OnBehalfOf   string        `json:"on_behalf_of,omitempty"` // a trading name, shown in the TPP's place
	Segments     []Segment     `json:"segments,omitempty"`     // none means any
	AccountKinds []AccountKind `json:"account_kinds,omitempty"`
	From         Date          `json:"from,omitempty"` // the span of transactions shared
	To           Date          `json:"to,omitempty"`
}
