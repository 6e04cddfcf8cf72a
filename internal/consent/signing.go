package consent

import (
	"slices"
	"time"
)

// Signature is one person's decision on a consent, with its evidence.
type Signature struct {
	Person   Person         `json:"person"`
	Role     string         `json:"role,omitempty"`
	Approved bool           `json:"approved"`
	At       time.Time      `json:"at"`
	Language string         `json:"language"` // of the page that they read
	Digest   string         `json:"digest"`   // of the terms and accounts
	SignIn   Authentication `json:"sign_in"`
	StepUp   Authentication `json:"step_up,omitzero"`
	// Void marks an approval whose signer was found blocked while others were signing. They may sign again.
	Void bool `json:"void,omitempty"`
}

// Authentication is what the bank's provider, or a passkey, said about one sign-in or step-up.
type Authentication struct {
	Subject string    `json:"subject"`
	At      time.Time `json:"at"`
	ACR     string    `json:"acr,omitempty"`
	AMR     []string  `json:"amr,omitempty"`
	Salt    string    `json:"salt,omitempty"`     // with the digest, it gives the token's nonce or the passkey's challenge
	IDToken string    `json:"id_token,omitempty"` // as the provider signed it

	// Customer is what the bank knows the person by, where that is not Subject.
	Customer string `json:"customer,omitempty"`

	Passkey *Assertion `json:"passkey,omitempty"`
	Channel Channel    `json:"channel,omitempty"`
}

// Channel is where a person signed in or decided. Empty means in a browser.
type Channel string

// InApp is the bank's app, under the Hub's name for it.
const InApp Channel = "App"

// Assertion is what a passkey signed, with all that is needed to check it.
type Assertion struct {
	RelyingParty      string `json:"rp_id"`
	Origin            string `json:"origin"`
	CredentialID      []byte `json:"credential_id"`
	PublicKey         []byte `json:"public_key"` // COSE
	ClientData        []byte `json:"client_data_json"`
	AuthenticatorData []byte `json:"authenticator_data"`
	Signature         []byte `json:"signature"`
}

// Signing is a mandate and the decisions made under it so far.
type Signing struct {
	Mandate    Mandate     `json:"mandate,omitzero"`
	Signatures []Signature `json:"signatures,omitempty"`
}

// Joint reports whether the account needs, or needed, more than one person.
func (s Signing) Joint() bool { return s.Mandate.Required() > 1 || len(s.Signatures) > 1 }

// SignatureOf is the person's decision, and reports whether they have made one.
func (s Signing) SignatureOf(id CustomerID) (Signature, bool) {
	i := slices.IndexFunc(s.Signatures, func(sig Signature) bool { return sig.Person.ID == id && !sig.Void })
	if i < 0 {
		return Signature{}, false
	}
	return s.Signatures[i], true
}

// Counts reports whether an approval counts under the mandate.
func (s Signing) Counts(sig Signature) bool { return !sig.Void && s.Mandate.Includes(sig.Person.ID) }

// Missing is the number of approvals still needed.
func (s Signing) Missing() int { return s.Mandate.Missing(s.approvers()...) }

// Awaited lists the people whose approval would bring the mandate nearer.
func (s Signing) Awaited() []Person {
	approvers, missing := s.approvers(), s.Missing()
	return slices.DeleteFunc(s.Mandate.People(), func(p Person) bool {
		_, decided := s.SignatureOf(p.ID)
		return decided || s.Mandate.Missing(append(slices.Clip(approvers), p.ID)...) == missing
	})
}

// Status is where the decisions leave a payment consent. One refusal rejects it.
func (s Signing) Status() Status {
	switch {
	case slices.ContainsFunc(s.Signatures, func(sig Signature) bool { return !sig.Approved }):
		return Rejected
	case s.Mandate.MetBy(s.approvers()...):
		return Authorized
	default:
		return Awaiting
	}
}

func (s Signing) approvers() []CustomerID {
	var ids []CustomerID
	for _, sig := range s.Signatures {
		if sig.Approved && !sig.Void {
			ids = append(ids, sig.Person.ID)
		}
	}
	return ids
}
