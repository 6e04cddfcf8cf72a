package oidc

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/tafweed/tafweed/internal/client/outbound"
	"github.com/tafweed/tafweed/internal/consent"
)

// SignInCustomer exchanges the provider's answer to a sign-in. subject is what the bank
// knows the person by. Any error other than ErrRefused means that the provider failed.
func (p *Provider) SignInCustomer(ctx context.Context, a Attempt, answer url.Values) (auth consent.Authentication, subject string, err error) {
	defer func() { p.record(ctx, a, err) }()
	g, err := p.redeemWith(ctx, a, answer, p.cfg.CustomerClaim)
	if err != nil {
		return auth, "", err
	}
	return p.customerOf(g)
}

func (p *Provider) customerOf(g grant) (auth consent.Authentication, subject string, err error) {
	ids := g.claims.values(p.cfg.CustomerClaim)
	if len(ids) != 1 {
		return auth, "", refused(fmt.Sprintf("the claim %s has %d values, and must have one", p.cfg.CustomerClaim, len(ids)))
	}
	if ids[0] != g.auth.Subject {
		g.auth.Customer = ids[0]
	}
	return g.auth, ids[0], nil
}

// Member is what the provider says of a member of staff.
type Member struct {
	consent.Authentication
	Name   string
	Groups []string // the values of the roles claim
}

// SignInStaff is SignInCustomer for a member of staff.
func (p *Provider) SignInStaff(ctx context.Context, a Attempt, answer url.Values, rolesClaim string) (Member, error) {
	g, err := p.redeemWith(ctx, a, answer, rolesClaim)
	p.record(ctx, a, err)
	if err != nil {
		return Member{}, err
	}
	return Member{g.auth, strings.Join(g.claims.values("name"), " "), g.claims.values(rolesClaim)}, nil
}

// redeemWith adds the claims of UserInfo, if the ID token lacks the claim that is needed.
func (p *Provider) redeemWith(ctx context.Context, a Attempt, answer url.Values, needed string) (grant, error) {
	g, err := p.redeem(ctx, a, answer)
	if err != nil || len(g.claims.values(needed)) > 0 {
		return g, err
	}
	info, err := p.userInfo(ctx, g)
	for name, value := range info {
		if len(g.claims.values(name)) == 0 {
			g.claims[name] = value
		}
	}
	return g, err
}

// userInfo is nil if the provider has no such endpoint, or does not let us use it.
func (p *Provider) userInfo(ctx context.Context, g grant) (object, error) {
	d, err := p.discover(ctx)
	if err != nil || d.userInfoURL == "" {
		return nil, err
	}
	req, err := outbound.NewRequest(ctx, http.MethodGet, d.userInfoURL, nil)
	if err != nil {
		return nil, err
	}
	req.Header.Set("Accept", "application/json, application/jwt")
	req.Header.Set("Authorization", "Bearer "+g.accessToken)
	reply, err := outbound.Do(p.client, req)
	switch {
	case err != nil:
		return nil, fmt.Errorf("provider UserInfo: %w", err)
	case reply.Status == http.StatusUnauthorized || reply.Status == http.StatusForbidden:
		p.log.WarnContext(ctx, "the provider's UserInfo refuses our access token", "status", reply.Status)
		return nil, nil
	case reply.Status != http.StatusOK:
		return nil, fmt.Errorf("provider UserInfo: %w", endpointError{status: reply.Status})
	}
	info := parseObject(reply.Body)
	if info == nil {
		info, err = p.verify(ctx, d, strings.TrimSpace(string(reply.Body)))
		if err != nil {
			return nil, fmt.Errorf("provider UserInfo: %w", err)
		}
	}
	if info.text("sub") != g.auth.Subject {
		return nil, refused("UserInfo is about another person")
	}
	return info, nil
}
