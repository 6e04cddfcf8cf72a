package consent

import (
	"slices"
	"time"
)

// Mandate says who must sign for an account. Every group must be met.
type Mandate struct {
	Groups []Group `json:"groups"`
}

// Group is "Required of these people".
type Group struct {
	Role     string   `json:"role"` // such as Finance; the Hub sees it
	Required int      `json:"required"`
	Members  []Person `json:"members"`
}

// Person is someone on a mandate.
type Person struct {
	ID   CustomerID `json:"id"`
	Name Names      `json:"name"`
}

// Required is the number of different people who must sign.
func (m Mandate) Required() int {
	n := 0
	for _, g := range m.Groups {
		n += g.Required
	}
	return n
}

// People lists everyone on the mandate once, in the bank's order.
func (m Mandate) People() []Person {
	var people []Person
	for _, g := range m.Groups {
		for _, p := range g.Members {
			if !among(people, p.ID) {
				people = append(people, p)
			}
		}
	}
	return people
}

// Role is that of the person's first group, and reports whether they have one.
func (m Mandate) Role(id CustomerID) (string, bool) {
	for _, g := range m.Groups {
		if among(g.Members, id) {
			return g.Role, true
		}
	}
	return "", false
}

// Includes reports whether the person is in any group.
func (m Mandate) Includes(id CustomerID) bool {
	_, ok := m.Role(id)
	return ok
}

// MetBy reports whether the signers can be seated, each in one group, so that
// every group is full. Nobody meets an empty mandate.
func (m Mandate) MetBy(signers ...CustomerID) bool {
	return m.Required() > 0 && m.Missing(signers...) == 0
}

// Attainable reports whether the mandate is met once everyone on it has signed.
func (m Mandate) Attainable() bool {
	var all []CustomerID
	for _, p := range m.People() {
		all = append(all, p.ID)
	}
	return m.MetBy(all...)
}

// Missing is the number of seats still empty under the best seating of the signers.
func (m Mandate) Missing(signers ...CustomerID) int {
	seated := make([][]CustomerID, len(m.Groups))
	missing := m.Required()
	for _, id := range slices.Compact(slices.Sorted(slices.Values(signers))) {
		if m.seat(id, seated, make([]bool, len(m.Groups))) {
			missing--
		}
	}
	return missing
}

// seat finds the person a group, moving someone already seated to another of
// theirs if need be: an augmenting path in a bipartite matching.
func (m Mandate) seat(id CustomerID, seated [][]CustomerID, tried []bool) bool {
	for i, g := range m.Groups {
		if tried[i] || !among(g.Members, id) {
			continue
		}
		tried[i] = true
		if len(seated[i]) < g.Required {
			seated[i] = append(seated[i], id)
			return true
		}
		for place, other := range seated[i] {
			if m.seat(other, seated, tried) {
				seated[i][place] = id
				return true
			}
		}
	}
	return false
}

func among(people []Person, id CustomerID) bool {
	return slices.ContainsFunc(people, func(p Person) bool { return p.ID == id })
}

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
}

// Authentication is what the bank's provider, or a passkey, said about one sign-in or step-up.
type Authentication struct {
	Subject string    `json:"subject"`
	At      time.Time `json:"at"`
	ACR     string    `json:"acr,omitempty"`
	AMR     []string  `json:"amr,omitempty"`
	Salt    string    `json:"salt,omitempty"`     // with the digest, it gives the token's nonce or the passkey's challenge
	IDToken string    `json:"id_token,omitempty"` // the provider's signed word

	Passkey *Assertion `json:"passkey,omitempty"`
}

// Assertion is a passkey's signed word, with all that is needed to check it.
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
	i := slices.IndexFunc(s.Signatures, func(sig Signature) bool { return sig.Person.ID == id })
	if i < 0 {
		return Signature{}, false
	}
	return s.Signatures[i], true
}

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
	switch approvers := s.approvers(); {
	case len(approvers) < len(s.Signatures):
		return Rejected
	case s.Mandate.MetBy(approvers...):
		return Authorized
	default:
		return Awaiting
	}
}

func (s Signing) approvers() []CustomerID {
	var ids []CustomerID
	for _, sig := range s.Signatures {
		if sig.Approved {
			ids = append(ids, sig.Person.ID)
		}
	}
	return ids
}
