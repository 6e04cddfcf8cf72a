package tpp

import (
	"encoding/json"
	"slices"
	"strings"
)

// Request is a consent to push.
type Request struct {
	Type    string          `json:"type"`
	Consent json.RawMessage `json:"consent"`
	// PII, if given, is signed as it is, encrypted and put into the consent.
	PII json.RawMessage `json:"pii,omitempty"`
	// File, if given, is uploaded after the push.
	File string `json:"file,omitempty"`
	// Unchecked skips the Hub's checks and the bank's validation.
	Unchecked bool `json:"unchecked,omitempty"`
	// Unsubscribed asks for no webhooks.
	Unsubscribed bool `json:"unsubscribed,omitempty"`

	brand Brand // see For

	EncryptToRetired bool       `json:"-"` // the bank's retired key
	SignWith         SigningKey `json:"-"` // for the PII
	Detour           bool       `json:"-"` // the callback passes through a further origin
}

// SigningKey is one of the TPP's keys.
type SigningKey int

// The keys.
const (
	CurrentKey SigningKey = iota
	RetiredKey            // published only in the inactive set
	UnknownKey            // published nowhere
)

// With returns the request with one field of its consent set or, given nil,
// removed. A consent that is no object stays as it is, for the Hub to refuse.
func (r Request) With(field string, value any) Request {
	var fields map[string]json.RawMessage
	if json.Unmarshal(r.Consent, &fields) != nil || fields == nil {
		return r
	}
	if value == nil {
		delete(fields, field)
	} else {
		fields[field] = encode(value)
	}
	r.Consent = encode(fields)
	return r
}

// ConsentID is empty where the consent has none.
func (r Request) ConsentID() string {
	var consent struct{ ConsentID string }
	_ = json.Unmarshal(r.Consent, &consent) // the Hub names what is wrong
	return consent.ConsentID
}

// terms has what can be read of a payment consent.
func (r Request) terms() (terms paymentConsent) {
	_ = json.Unmarshal(r.Consent, &terms) // the Hub names what is wrong
	return terms
}

func given(value json.RawMessage) bool { return len(value) > 0 && string(value) != "null" }

func (r Request) scope() string {
	var consent struct{ Permissions []string }
	_ = json.Unmarshal(r.Consent, &consent) // the Hub names what is wrong
	switch {
	case strings.Contains(r.Type, ":account-access-"):
		return "accounts openid"
	case strings.Contains(r.Type, ":insurance-"):
		return "insurance openid"
	case slices.ContainsFunc(consent.Permissions, func(p string) bool { return p != "ReadRefundAccount" }):
		return "accounts payments openid"
	}
	return "payments openid"
}

// encode is for plain data, with which a failure is a bug.
func encode(value any) json.RawMessage {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return text
}
