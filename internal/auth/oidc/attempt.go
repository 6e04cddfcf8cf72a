package oidc

import (
	"context"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
)

var (
	// ErrOtherBrowser means that the attempt began in another browser.
	ErrOtherBrowser = errors.New("the sign-in was not begun in this browser")

	errWrongState = fmt.Errorf("%w: its state is missing or damaged", ErrOtherBrowser)
)

// Purpose is what an authentication is for.
type Purpose string

// The purposes.
const (
	ForJourney  Purpose = "journey"  // Ref is the journey
	ForSession  Purpose = "session"  // Ref is the page to go on to
	ForApproval Purpose = "approval" // Ref is the consent that a co-authorizer signs
)

// Attempt is one authentication at the provider. It is a step-up if it has a Digest.
type Attempt struct {
	Purpose    Purpose           `json:"p"`
	Ref        string            `json:"r"`
	Digest     string            `json:"d,omitempty"` // of the consent's terms and the account
	Account    consent.AccountID `json:"a,omitempty"`
	Signers    int               `json:"n,omitempty"` // the number of signatures that the page showed
	TrustPayee bool              `json:"t,omitempty"`
	Charges    consent.Charges   `json:"c,omitzero"` // that the page showed for the account

	// Begin sets these.
	Began    int64  `json:"b"`
	Salt     string `json:"s"`
	Verifier string `json:"v"`
	Browser  string `json:"w,omitempty"` // see browserMark
}

// StepUp reports whether the attempt is to approve something.
func (a Attempt) StepUp() bool { return a.Digest != "" }

// needsNonce is false only for the app's own sign-in, which we did not ask for.
func (a Attempt) needsNonce() bool { return a.Purpose != ForSession || a.Salt != "" }

// Nonce binds an ID token to a digest, so that the token proves what was approved.
func Nonce(digest, salt string) string {
	return consent.Hash([]byte(digest + "." + salt))
}

// Attempt decrypts the state parameter, given the browser's ids. In a browser that did not
// begin the attempt it returns ErrOtherBrowser, with only the Purpose and Ref, if those can be read.
func (p *Provider) Attempt(ctx context.Context, state string, browser ...string) (Attempt, error) {
	a, err := p.openState(state, browser)
	if err != nil {
		p.record(ctx, a, err)
	}
	return a, err
}

func (p *Provider) openState(state string, browser []string) (a Attempt, err error) {
	sealed, err := base64.RawURLEncoding.DecodeString(state)
	if err != nil {
		return Attempt{}, errWrongState
	}
	for _, id := range browser {
		if p.keys.Open(p.stateLabel()+"/"+id, sealed, &a) == nil { // begun on a replica of the previous release
			return a, nil
		}
	}
	if p.keys.Open(p.stateLabel(), sealed, &a) != nil {
		return Attempt{}, errWrongState
	}
	if !slices.ContainsFunc(browser, func(id string) bool {
		return subtle.ConstantTimeCompare([]byte(a.Browser), []byte(browserMark(id))) == 1
	}) {
		return Attempt{Purpose: a.Purpose, Ref: a.Ref}, ErrOtherBrowser
	}
	return a, nil
}

func (p *Provider) stateLabel() string { return "state/" + p.redirect }

// browserMark identifies a browser in 132 bits, which keeps the state parameter short.
func browserMark(browser string) string { return consent.Hash([]byte(browser))[:22] }

// required returns the acr and amr values that the token must have. A step-up uses the
// sign-in settings unless it has its own.
func (p *Provider) required(a Attempt) (acr, amr []string) {
	if a.StepUp() && len(p.cfg.StepUpACR)+len(p.cfg.StepUpAMR) > 0 {
		return p.cfg.StepUpACR, p.cfg.StepUpAMR
	}
	return p.cfg.ACR, p.cfg.AMR
}
