package oidc

import (
	"context"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// The bank's app asks the provider for ID tokens itself, and its backend passes them on. They get
// the checks of a browser's, but must be for one of the app's client ids.

// appTokenAge is how long ago the customer may have authenticated for a journey or a signature.
const appTokenAge = 5 * time.Minute

// AppSignIn takes the token of a fresh sign-in for one link. Its nonce must be Nonce("", link).
// subject is what the bank knows the person by.
func (p *Provider) AppSignIn(ctx context.Context, token, link string) (auth consent.Authentication, subject string, err error) {
	return p.appCustomer(ctx, Attempt{Purpose: ForJourney, Salt: link, Began: p.clock.Now().Add(-appTokenAge).Unix()}, token)
}

// AppSession takes the token of the app's own sign-in, which may be as old as maxAge and have any nonce.
func (p *Provider) AppSession(ctx context.Context, token string, maxAge time.Duration) (auth consent.Authentication, subject string, err error) {
	return p.appCustomer(ctx, Attempt{Purpose: ForSession, Began: p.clock.Now().Add(-maxAge).Unix()}, token)
}

func (p *Provider) appCustomer(ctx context.Context, a Attempt, token string) (auth consent.Authentication, subject string, err error) {
	defer func() { p.record(ctx, a, err) }()
	g, err := p.acceptFromApp(ctx, a, token)
	if err != nil {
		return auth, "", err
	}
	return p.customerOf(g)
}

// AppStepUp takes the token of a step-up. The attempt has the digest and the salt that the
// app was given, and Began is when it was given them.
func (p *Provider) AppStepUp(ctx context.Context, a Attempt, token string, earlier consent.Authentication) (consent.Authentication, error) {
	a.Began = max(a.Began, p.clock.Now().Add(-appTokenAge).Unix())
	g, err := p.acceptFromApp(ctx, a, token)
	return p.steppedUp(ctx, a, g, err, earlier)
}

func (p *Provider) acceptFromApp(ctx context.Context, a Attempt, token string) (grant, error) {
	d, err := p.discover(ctx)
	if err != nil {
		return grant{}, err
	}
	g, err := p.accept(ctx, d, a, token, p.AppClients)
	g.auth.Channel = consent.InApp
	return g, err
}
