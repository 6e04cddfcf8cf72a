package idp

import (
	"crypto/rand"
	"net/http"
	"net/url"
	"time"

	"github.com/go-jose/go-jose/v4"
	"golang.org/x/oauth2"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

const (
	codeLife  = time.Minute
	tokenLife = 5 * time.Minute
)

// Claims is the content of an ID token. Its times are in seconds since 1970.
type Claims struct {
	ID       string   `json:"jti"` // so that two sign-ins in one second differ
	Issuer   string   `json:"iss"`
	Subject  string   `json:"sub"`
	Audience string   `json:"aud"`
	IssuedAt int64    `json:"iat"`
	Expiry   int64    `json:"exp"`
	AuthTime int64    `json:"auth_time,omitempty"`
	Nonce    string   `json:"nonce,omitempty"`
	ACR      string   `json:"acr,omitempty"`
	AMR      []string `json:"amr,omitempty"`
	Name     string   `json:"name,omitempty"`
	Roles    []string `json:"roles,omitempty"`
}

// grant is what a code stands for.
type grant struct {
	*attempt
	user string
	at   time.Time
}

func (p *Provider) token(w http.ResponseWriter, r *http.Request) {
	client, ok := p.authenticate(r)
	if !ok {
		reply.Error(w, http.StatusUnauthorized, "invalid_client", "The client or its secret is wrong.")
		return
	}
	if r.PostFormValue("grant_type") != "authorization_code" {
		reply.Error(w, http.StatusBadRequest, "unsupported_grant_type", "grant_type must be authorization_code.")
		return
	}
	claims, ok := p.redeem(client, r.PostForm)
	if !ok {
		reply.Error(w, http.StatusBadRequest, "invalid_grant", "The code is unknown, used or expired, or its verifier or redirect_uri is wrong.")
		return
	}
	idToken, err := pki.Keys().Provider.Sign(jose.RS256, claims)
	if err != nil {
		reply.Error(w, http.StatusInternalServerError, "server_error", err.Error())
		return
	}
	reply.JSON(w, http.StatusOK, struct {
		AccessToken string `json:"access_token"`
		Type        string `json:"token_type"`
		ExpiresIn   int    `json:"expires_in"`
		IDToken     string `json:"id_token"`
	}{rand.Text(), "Bearer", int(tokenLife.Seconds()), idToken})
}

func (p *Provider) authenticate(r *http.Request) (Client, bool) {
	id, secret, basic := r.BasicAuth()
	if basic { // OAuth form-encodes both before Base64
		id, _ = url.QueryUnescape(id)
		secret, _ = url.QueryUnescape(secret)
	} else {
		id, secret = r.PostFormValue("client_id"), r.PostFormValue("client_secret")
	}
	client, known := p.client(id)
	return client, known && secret == client.Secret
}

// redeem uses the code up, whether or not the rest is right.
func (p *Provider) redeem(client Client, form url.Values) (Claims, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	g, known := p.codes[form.Get("code")]
	delete(p.codes, form.Get("code"))
	now := p.config.Now()
	if !known || now.Sub(g.at) > codeLife || g.client != client || form.Get("redirect_uri") != client.RedirectURI ||
		oauth2.S256ChallengeFromVerifier(form.Get("code_verifier")) != g.challenge {
		return Claims{}, false
	}
	claims := Claims{
		ID: rand.Text(), Issuer: p.config.Issuer, Subject: cast.Subject(g.user), Audience: client.ID,
		IssuedAt: now.Unix(), Expiry: now.Add(tokenLife).Unix(), AuthTime: g.at.Unix(),
		Nonce: g.nonce, ACR: SignInACR, AMR: []string{"pwd", "hwk", "mfa"},
	}
	if g.stepUp {
		claims.ACR = StepUpACR
	}
	for _, user := range cast.Users {
		if p.config.Staff && user.Staff && user.Login == g.user {
			claims.Name, claims.Roles = user.Name.En, []string{"employees", RolePrefix + user.Login}
		}
	}
	if p.tamper != nil {
		p.tamper(&claims)
		p.tamper = nil
	}
	return claims, true
}
