package oidc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

const (
	attemptTimeout  = time.Hour
	notBeforeLeeway = 5 * time.Minute // auth_time has the strict limit
)

var (
	// ErrRefused means that authentication failed or was not strong enough.
	ErrRefused = errors.New("authentication refused")
	// ErrCodeUsed is an ErrRefused for a code that is used or expired, for example after a reload.
	ErrCodeUsed = refused("the provider does not know the code")
	// ErrBusy means that the provider asked to be tried later.
	ErrBusy = errors.New("the provider is temporarily unavailable")

	errCancelled = refused("the provider answered access_denied")
)

// The kinds of ErrRefused that have an error code of their own in the app API.
var (
	ErrOtherClient = refused("the ID token is for another client")
	ErrOtherNonce  = refused("the ID token is for another request")
	ErrOtherPerson = refused("another person answered the step-up")
)

func refused(why string) error { return fmt.Errorf("%w: %s", ErrRefused, why) }

// grant is what a code was exchanged for, verified.
type grant struct {
	auth        consent.Authentication
	claims      object // of the ID token
	accessToken string
}

// Complete exchanges the provider's answer to a step-up for an authentication. earlier is
// the sign-in before it. Any error other than ErrRefused means that the provider failed.
func (p *Provider) Complete(ctx context.Context, a Attempt, answer url.Values, earlier consent.Authentication) (consent.Authentication, error) {
	g, err := p.redeemWith(ctx, a, answer, p.cfg.CustomerClaim)
	return p.steppedUp(ctx, a, g, err, earlier)
}

// steppedUp judges and records a step-up, given the result of reading its token.
func (p *Provider) steppedUp(ctx context.Context, a Attempt, g grant, err error, earlier consent.Authentication) (consent.Authentication, error) {
	if err == nil {
		err = p.checkStepUp(a, g, earlier)
	}
	p.record(ctx, a, err)
	if err != nil {
		return consent.Authentication{}, err
	}
	return g.auth, nil
}

func (p *Provider) redeem(ctx context.Context, a Attempt, answer url.Values) (grant, error) {
	if err := p.checkAnswer(a, answer); err != nil {
		return grant{}, err
	}
	d, err := p.discover(ctx)
	if err != nil {
		return grant{}, err
	}
	tokens, err := p.exchange(ctx, d, answer.Get("code"), a.Verifier)
	if err != nil {
		return grant{}, err
	}
	g, err := p.accept(ctx, d, a, tokens.text("id_token"), []string{p.cfg.ClientID})
	g.accessToken = tokens.text("access_token")
	return g, err
}

// accept verifies an ID token, which must be for one of the clients.
func (p *Provider) accept(ctx context.Context, d discovery, a Attempt, idToken string, clients []string) (grant, error) {
	claims, err := p.verify(ctx, d, idToken)
	if err != nil {
		return grant{}, err
	}
	auth := consent.Authentication{Subject: claims.text("sub"), At: claims.instant("auth_time"), Salt: a.Salt, IDToken: idToken}
	if err := p.checkToken(a, claims, clients); err != nil {
		return grant{}, err
	}
	auth.ACR, auth.AMR, err = p.strength(a, claims)
	if err != nil {
		return grant{}, err
	}
	return grant{auth: auth, claims: claims}, p.checkFresh(a, auth.At)
}

func (p *Provider) checkAnswer(a Attempt, answer url.Values) error {
	switch code := answer.Get("error"); {
	case code == "temporarily_unavailable":
		return ErrBusy
	case code == "server_error":
		return errors.New("the provider answered server_error")
	case code == "access_denied":
		return errCancelled
	case code != "":
		return refused("the provider answered " + errorCode(code))
	case answer.Get("code") == "":
		return refused("the provider gave no code")
	case answer.Has("iss") && answer.Get("iss") != p.cfg.Issuer:
		return refused("the answer names another issuer")
	case p.clock.Since(time.Unix(a.Began, 0)) > attemptTimeout:
		return refused("the answer came too late")
	}
	return nil
}

func (p *Provider) exchange(ctx context.Context, d discovery, code, verifier string) (object, error) {
	tokens, err := p.post(ctx, d, d.tokenURL, url.Values{
		"grant_type": {"authorization_code"}, "code": {code}, "code_verifier": {verifier}, "redirect_uri": {p.redirect},
	})
	if reply, ok := errors.AsType[endpointError](err); ok && reply.code == "invalid_grant" {
		return nil, ErrCodeUsed
	}
	if err != nil {
		return nil, fmt.Errorf("provider token: %w", err)
	}
	return tokens, nil
}

func (p *Provider) checkToken(a Attempt, claims object, clients []string) error {
	now := p.clock.Now()
	switch {
	case claims.text("iss") != p.cfg.Issuer:
		return refused("the ID token names another issuer")
	case !slices.ContainsFunc(claims.values("aud"), func(id string) bool { return slices.Contains(clients, id) }):
		return ErrOtherClient
	case claims.text("sub") == "":
		return refused("the ID token has no sub")
	case a.needsNonce() && claims.text("nonce") != Nonce(a.Digest, a.Salt):
		return ErrOtherNonce
	case claims.instant("exp").Before(now.Add(-p.cfg.ClockSkew)):
		return refused("the ID token has expired, or has no exp")
	case claims.instant("nbf").After(now.Add(notBeforeLeeway)):
		return refused("the ID token is not valid yet")
	}
	return nil
}

func (p *Provider) checkFresh(a Attempt, at time.Time) error {
	early, late := time.Unix(a.Began, 0).Sub(at), at.Sub(p.clock.Now())
	switch {
	case at.IsZero():
		return refused("the ID token has no auth_time")
	case early > p.cfg.ClockSkew:
		return refused(fmt.Sprintf("auth_time is %v before the request: the provider reused a session, or its clock is slow", early))
	case late > p.cfg.ClockSkew:
		return refused(fmt.Sprintf("auth_time is %v in the future: the provider's clock is fast", late.Round(time.Second)))
	}
	return nil
}

func (p *Provider) checkStepUp(a Attempt, g grant, earlier consent.Authentication) error {
	customer := cmp.Or(earlier.Customer, earlier.Subject) // one login may act for several
	switch {
	case g.auth.Subject != earlier.Subject:
		return ErrOtherPerson
	case !slices.Equal(g.claims.values(p.cfg.CustomerClaim), []string{customer}):
		return fmt.Errorf("%w: it is for another customer", ErrOtherPerson)
	case !g.auth.At.After(earlier.At) && !g.auth.At.Equal(time.Unix(a.Began, 0)):
		// Because clock skew is allowed, the sign-in itself could pass as the step-up. The two may
		// have the same auth_time only if the attempt began in that second.
		return refused("the provider reused the sign-in")
	}
	return nil
}
