package tpp

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"github.com/google/uuid"
	"golang.org/x/oauth2"

	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

const jwtLife = 5 * time.Minute

type endpoints struct {
	Authorize string `json:"authorization_endpoint"`
	Push      string `json:"pushed_authorization_request_endpoint"`
	Token     string `json:"token_endpoint"`
	Keys      string `json:"jwks_uri"`
}

// Tokens is the Hub's answer to a code or a refresh token.
type Tokens struct {
	Access    string `json:"access_token"`
	Refresh   string `json:"refresh_token"`
	Scope     string `json:"scope"`
	ExpiresIn int    `json:"expires_in"`
}

func (t *TPP) discover(ctx context.Context) (endpoints, error) {
	var found endpoints
	err := t.get(ctx, t.at.Issuer+"/.well-known/openid-configuration", &found)
	return found, err
}

// hubKeys has the Hub's key for signing and the bank's for encryption. Neither changes.
func (t *TPP) hubKeys(ctx context.Context) (jose.JSONWebKeySet, error) {
	if set := t.keys.Load(); set != nil {
		return *set, nil
	}
	var set jose.JSONWebKeySet
	at, err := t.discover(ctx)
	if err == nil {
		err = t.get(ctx, at.Keys, &set)
	}
	if err == nil {
		t.keys.Store(&set)
	}
	return set, err
}

// seal signs the PII and encrypts it to the bank.
func (t *TPP) seal(ctx context.Context, request Request) (string, error) {
	set, err := t.hubKeys(ctx)
	if err != nil {
		return "", err
	}
	recipient, err := pki.ForEncryption(set)
	if err != nil {
		return "", err
	}
	ring := pki.Keys()
	signer := ring.TPP
	if request.EncryptToRetired {
		recipient = ring.RetiredEncryption.Public()
	}
	switch request.SignWith {
	case RetiredKey:
		signer = ring.RetiredTPP
	case UnknownKey:
		signer = pki.Key{ID: "tpp-unknown", Private: ring.Provider.Private}
	}
	signed, err := signer.Sign(jose.PS256, request.PII)
	if err != nil {
		return "", err
	}
	return pki.Encrypt(signed, recipient)
}

// push returns the request_uri.
func (t *TPP) push(ctx context.Context, at endpoints, request Request, f *flow, state string) (string, error) {
	now, clientID, detail := t.now(), request.clientID(), hub.Detail{Type: request.Type, Consent: request.Consent}
	if f.subscribed {
		detail.Subscription = t.subscription(true)
	}
	object, err := pki.Keys().TPP.Sign(jose.PS256, struct {
		jwt.Claims
		ClientID        string       `json:"client_id"`
		ResponseType    string       `json:"response_type"`
		RedirectURI     string       `json:"redirect_uri"`
		Scope           string       `json:"scope"`
		State           string       `json:"state"`
		Nonce           string       `json:"nonce"`
		Challenge       string       `json:"code_challenge"`
		ChallengeMethod string       `json:"code_challenge_method"`
		Details         []hub.Detail `json:"authorization_details"`
	}{
		Claims: jwt.Claims{
			Issuer: clientID, Audience: jwt.Audience{t.at.Issuer},
			NotBefore: jwt.NewNumericDate(now), Expiry: jwt.NewNumericDate(now.Add(jwtLife)),
		},
		ClientID: clientID, ResponseType: "code", RedirectURI: f.redirectURI, Scope: request.scope(),
		State: state, Nonce: rand.Text(), Challenge: oauth2.S256ChallengeFromVerifier(f.verifier), ChallengeMethod: "S256",
		Details: []hub.Detail{detail},
	})
	if err != nil {
		return "", err
	}
	header := http.Header{}
	if request.Unchecked {
		header.Set(hub.UncheckedHeader, "true")
	}
	var pushed struct {
		URI string `json:"request_uri"`
	}
	err = t.post(ctx, f, at.Push, header, url.Values{"request": {object}}, &pushed)
	return pushed.URI, err
}

func (t *TPP) token(ctx context.Context, f *flow, grant url.Values) (Tokens, error) {
	var tokens Tokens
	at, err := t.discover(ctx)
	if err == nil {
		err = t.post(ctx, f, at.Token, http.Header{}, grant, &tokens)
	}
	return tokens, err
}

// post sends a form, authenticated by private_key_jwt.
func (t *TPP) post(ctx context.Context, f *flow, address string, header http.Header, form url.Values, result any) error {
	now, clientID := t.now(), f.request.clientID()
	assertion, err := pki.Keys().TPP.Sign(jose.PS256, jwt.Claims{
		Issuer: clientID, Subject: clientID, Audience: jwt.Audience{t.at.Issuer}, ID: uuid.NewString(),
		IssuedAt: jwt.NewNumericDate(now), Expiry: jwt.NewNumericDate(now.Add(jwtLife)),
	})
	if err != nil {
		return err
	}
	form.Set("client_assertion_type", hub.AssertionType)
	form.Set("client_assertion", assertion)
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, address, strings.NewReader(form.Encode()))
	if err != nil {
		return err
	}
	req.Header = header
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	return t.do(req, result)
}

func (t *TPP) get(ctx context.Context, address string, result any) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return err
	}
	return t.do(req, result)
}

func (t *TPP) do(req *http.Request, result any) error {
	resp, err := t.http.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode/100 == 2 {
		return json.NewDecoder(resp.Body).Decode(result)
	}
	var problem reply.Problem
	if json.NewDecoder(resp.Body).Decode(&problem) != nil {
		return fmt.Errorf("the Hub answered %s with status %d", req.URL.Path, resp.StatusCode)
	}
	return &problem
}
