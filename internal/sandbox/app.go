package sandbox

import (
	"context"
	"fmt"

	"github.com/tafweed/tafweed/internal/sandbox/app"
)

// PortalClientID is the portal's at both providers.
const PortalClientID = "tafweed"

// TokenRequest asks for an ID token.
type TokenRequest struct {
	User     string
	ClientID string // app.ClientID if empty, or PortalClientID
	Nonce    string
	StepUp   bool
}

// IDToken signs a user in at the customers' provider, through its pages.
func (s *Sandbox) IDToken(ctx context.Context, r TokenRequest) (string, error) {
	signIn := app.SignIn{Issuer: s.URLs.Provider}
	switch r.ClientID {
	case "", app.ClientID:
		signIn.Client = s.credentials.app
	case PortalClientID:
		signIn.Client = s.credentials.portal
	default:
		return "", fmt.Errorf("the provider has no client %q", r.ClientID)
	}
	return signIn.Token(ctx, r.User, r.Nonce, r.StepUp)
}
