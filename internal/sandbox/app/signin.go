package app

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"golang.org/x/oauth2"

	"github.com/tafweed/tafweed/internal/sandbox/browse"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/idp"
)

// ClientID is the app's at the customers' provider.
const ClientID = "bank-app"

// LinkNonce is the nonce of the sign-in that opens a link.
func LinkNonce(link string) string {
	sum := sha256.Sum256([]byte("." + link))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

// SignIn gets ID tokens from the provider, as one of its clients.
type SignIn struct {
	Issuer string
	Client idp.Client
}

// An authentication is one visit to the provider.
type authentication struct {
	nonce, verifier string
	stepUp          bool
}

func newAuthentication(nonce string, stepUp bool) authentication {
	return authentication{nonce, oauth2.GenerateVerifier(), stepUp}
}

func (s SignIn) oauth() *oauth2.Config {
	return &oauth2.Config{
		ClientID: s.Client.ID, ClientSecret: s.Client.Secret, RedirectURL: s.Client.RedirectURI, Scopes: []string{"openid"},
		Endpoint: oauth2.Endpoint{AuthURL: s.Issuer + "/authorize", TokenURL: s.Issuer + "/token", AuthStyle: oauth2.AuthStyleInHeader},
	}
}

func (s SignIn) address(a authentication, state, language string) string {
	acr := idp.SignInACR
	if a.stepUp {
		acr = idp.StepUpACR
	}
	return s.oauth().AuthCodeURL(state, oauth2.S256ChallengeOption(a.verifier),
		oauth2.SetAuthURLParam("nonce", a.nonce), oauth2.SetAuthURLParam("acr_values", acr), oauth2.SetAuthURLParam("ui_locales", language))
}

// providerClient follows redirects to the provider's form, but not the one that answers it.
var providerClient = &http.Client{Timeout: time.Minute, CheckRedirect: func(_ *http.Request, via []*http.Request) error {
	if via[0].Method == http.MethodPost {
		return http.ErrUseLastResponse
	}
	return nil
}}

func (s SignIn) redeem(ctx context.Context, a authentication, code string) (string, error) {
	token, err := s.oauth().Exchange(context.WithValue(ctx, oauth2.HTTPClient, providerClient), code, oauth2.VerifierOption(a.verifier))
	if err != nil {
		return "", fmt.Errorf("get the ID token: %w", err)
	}
	idToken, _ := token.Extra("id_token").(string) // the portal refuses an empty one
	return idToken, nil
}

// Token fills in the provider's form as the user would, and returns the ID token.
func (s SignIn) Token(ctx context.Context, user, nonce string, stepUp bool) (string, error) {
	a := newAuthentication(nonce, stepUp)
	form, err := browse.Fetch(ctx, providerClient, http.MethodGet, s.address(a, "", "en"), nil, nil)
	if err != nil {
		return "", err
	}
	action := s.Issuer + form.Find("form").AttrOr("action", "")
	answer, err := browse.Fetch(ctx, providerClient, http.MethodPost, action, url.Values{"username": {user}, "password": {cast.Password}}, nil)
	if err != nil {
		return "", err
	}
	back, err := url.Parse(answer.Header.Get("Location"))
	if err != nil || !back.Query().Has("code") {
		return "", fmt.Errorf("the provider did not sign %q in", user)
	}
	return s.redeem(ctx, a, back.Query().Get("code"))
}
