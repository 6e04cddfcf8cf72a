package tpp

import (
	"bytes"
	"cmp"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
)

const clientPrefix = "https://rp.tpp.example/openid_relying_party/"

// A Brand is a name under which the TPP trades. To the Hub and the bank each is
// a TPP of its own. They share the keys and the site.
type Brand struct{ name, orgID, statementID, logo string }

// The brands. A request is DhowPay's unless For says otherwise.
var (
	DhowPay       = Brand{Name, OrgID, StatementID, "/logo.svg"}
	MarsaCheckout = newBrand("Marsa Checkout", "/marsa.svg")
	QafilaPayroll = newBrand("Qafila Payroll", "/qafila.svg")
	SanduqBudget  = newBrand("Sanduq Budget", "/sanduq.svg")

	brands = []Brand{DhowPay, MarsaCheckout, QafilaPayroll, SanduqBudget}
)

func newBrand(name, logo string) Brand {
	return Brand{name, cast.ID("organisation " + name), cast.ID("statement " + name), logo}
}

func (b Brand) clientID() string     { return clientPrefix + b.statementID }
func (b Brand) keystorePath() string { return "/" + b.orgID + "/" + b.statementID }

func clientIDs() (ids []string) {
	for _, b := range brands {
		ids = append(ids, b.clientID())
	}
	return ids
}

// Registrations is what the Hub knows of each brand.
func Registrations(at Addresses) (clients []hub.Client) {
	for _, b := range brands {
		clients = append(clients, hub.Client{
			ID: b.clientID(), TPPID: b.orgID, Name: b.name, OrgID: b.orgID, StatementID: b.statementID,
			Statement: hub.Statement{
				ClientName: b.name, ClientURI: at.Site, LogoURI: at.Site + b.logo,
				JWKSURI:      at.Keystore + b.keystorePath() + "/application.jwks",
				RedirectURIs: []string{at.Site + "/callback", at.Detour + "/callback"},
				Roles:        []string{"BDSP", "BSIP"},
			},
			Keys: pki.Set(pki.Keys().TPP, pki.Keys().TPPEncryption),
		})
	}
	return clients
}

// For returns the request as a brand's, with that brand as the issuer of its PII.
func (r Request) For(b Brand) Request {
	r.PII = bytes.ReplaceAll(r.PII, []byte(r.clientID()), []byte(b.clientID()))
	r.brand = b
	return r
}

func (r Request) clientID() string { return cmp.Or(r.brand, DhowPay).clientID() }
