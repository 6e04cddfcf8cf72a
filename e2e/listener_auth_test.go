package e2e

import (
	"crypto/rand"
	"encoding/base64"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
)

func TestLongListenerRequiresJWTAuthEverywhere(t *testing.T) {
	w := listenerWorld(t)
	w.serveWith(nil)
	caller, key := w.hubCaller(), pki.Keys().Hub
	caller.wantAdmitted("a sound token")

	token := func(header, claims jwtFields) string {
		return w.jwtAuthHeader(w.Certificates.Hub, key, header, claims)
	}
	sound, other := strings.Split(token(nil, nil), "."), strings.Split(token(nil, nil), ".")
	unsigned := jwtSegment(t, jwtFields{"alg": "none", "typ": "JOSE", "cty": "json", "kid": key.ID})
	now := w.clock.Now().Unix()
	// The times ahead leave room for a slow run. TestClocksMayDifferByTenSeconds has the exact limit.
	for name, test := range map[string]struct{ authorization, cause string }{
		"no token":        {"", "bearer token"},
		"none":            {"Bearer " + unsigned + "." + sound[1] + ".", "PS256"},
		"RS256":           {token(jwtFields{"alg": jose.RS256}, nil), "PS256"},
		"HS256":           {token(jwtFields{"alg": jose.HS256}, nil), "PS256"},
		"a changed claim": {sound[0] + "." + other[1] + "." + sound[2], "signature"},
		"jku":             {token(jwtFields{"jku": w.URLs.Directory}, nil), "jku"},
		"jwk":             {token(jwtFields{"jwk": key.Public()}, nil), "jwk"},
		"x5u":             {token(jwtFields{"x5u": w.URLs.Directory}, nil), "x5u"},
		"x5c":             {token(jwtFields{"x5c": w.Certificates.Hub.Certificate}, nil), "x5c"},
		"exp":             {token(nil, jwtFields{"iat": now - 41, "exp": now - 11}), "expired"},
		"iat":             {token(nil, jwtFields{"iat": now + 300}), "not yet valid"},
		"nbf":             {token(nil, jwtFields{"nbf": now + 300}), "not yet valid"},
		"aud":             {token(nil, jwtFields{"aud": "another"}), "aud"},
		"iss":             {token(nil, jwtFields{"iss": "another"}), "iss and sub"},
		"sub":             {token(nil, jwtFields{"sub": "another"}), "iss and sub"},
		"the bank's key":  {w.jwtAuthHeader(w.Certificates.Hub, pki.BankSigning(), nil, nil), "kid is not"},
	} {
		caller.with("Authorization", test.authorization).wantEverywhere(name, 401, test.cause)
	}
}

func TestLongListenerCanExemptTheHealthChecks(t *testing.T) {
	w := listenerWorld(t)
	w.serveWith(map[string]any{"connect.exempt_health_checks": true})
	caller := w.hubCaller().with("Authorization")
	for route, status := range listenerRoutes {
		if status != 200 { // only a health check succeeds with an empty call
			status = 401
		}
		caller.wantAt(route, "no token", status, "")
	}
	caller.as(w.Certificates.TPP).wantEverywhere("a TPP", 401, notTheHub)
}

func TestLongListenerFollowsTheHubsKeySet(t *testing.T) {
	w := listenerWorld(t)
	w.serveWith(nil)
	w.hubCaller().wantAdmitted("the first key")

	next := pki.Keys().Provider // any other key
	w.Keystore.Publish(w.Certificates.Hub.Leaf, pki.Keys().Hub, next)
	rotated := w.hubCaller().with("Authorization", w.jwtAuthHeader(w.Certificates.Hub, next, nil, nil))
	rotated.wantEverywhere("a new kid, within a minute of the last fetch", 401, "kid is not")
	w.clock.Advance(time.Minute)
	rotated.wantAdmitted("a new kid, a minute later")

	w.fault(fault.DirectoryKeys, fault.Error, 1000)
	w.clock.Advance(55 * time.Minute)
	w.hubCaller().wantAdmitted("during an outage")
	if !strings.Contains(w.log.String(), "a key set cannot be fetched") {
		t.Error("the outage is not logged")
	}
	w.clock.Advance(5 * time.Minute)
	w.hubCaller().wantEverywhere("an hour after the last fetch", 503, "Try again")
}

func TestLongListenerRequiresAnAPIKeyThatRotates(t *testing.T) {
	w := listenerWorld(t)
	old, next, wrong := rand.Text(), rand.Text(), rand.Text()
	keys := func(text string) map[string]any {
		return map[string]any{"connect.api_keys_file": w.tempFile([]byte(text))}
	}
	w.editConfig(keys(old))
	w.serveWith(map[string]any{"jwt_auth.require": false, "connect.require_api_key": true})
	sending := func(values ...string) listenerCaller { return w.hubCaller().with("Authorization", values...) }

	sending(old).wantAdmitted("the key")
	sending("Bearer " + old).wantAdmitted("the key as a bearer token")
	sending(old).as(w.Certificates.TPP).wantEverywhere("a TPP with the key", 401, notTheHub)
	for name, values := range map[string][]string{
		"missing": nil, "empty": {"Bearer "}, "wrong": {wrong}, "too short": {old[1:]}, "too long": {old + "A"}, "not yet added": {next},
	} {
		sending(values...).wantEverywhere(name, 401, "API key")
	}

	w.reloadWith(keys(old+"\n"+next+"\n"), keysReloaded)
	sending(old).wantAdmitted("the first of two")
	sending(next).wantAdmitted("the second of two")
	w.reloadWith(keys(next), keysReloaded)
	sending(old).wantEverywhere("rotated out", 401, "API key")
	w.reloadWith(keys(""), "want one key")
	sending().wantEverywhere("missing, after the file was emptied", 401, "API key")
	sending(next).wantAdmitted("the last good key")

	for _, key := range []string{old[1:], next, wrong} {
		if strings.Contains(w.log.String(), key) {
			t.Error("the log holds a key")
		}
	}
}

func TestLongListenerRefusesMalformedCalls(t *testing.T) {
	w := listenerWorld(t)
	w.serveWith(nil)
	caller := w.hubCaller().with("o3-provider-id", hub.ProviderID)
	for _, encoding := range []*base64.Encoding{base64.StdEncoding, base64.RawURLEncoding} {
		caller.with("o3-psu-identifier", encoding.EncodeToString([]byte(`{"userId":"?????>>>>>1"}`))).wantAdmitted("sound headers")
	}
	for _, test := range []struct {
		header string
		values []string
		cause  string
	}{
		{"o3-provider-id", []string{"another"}, "is not this bank"},
		{"o3-provider-id", []string{hub.ProviderID, "another"}, "is repeated"},
		{"o3-consent-id", []string{"1", "2"}, "is repeated"},
		{"o3-consent-id", []string{"a\xffb"}, "is not printable"},
		{"o3-ozone-interaction-id", []string{"a\tb"}, "is not printable"},
		{"o3-api-uri", []string{strings.Repeat("a", 4097)}, "is longer"},
		{"o3-psu-identifier", []string{"%%%"}, "is not JSON"},
		{"o3-psu-identifier", []string{"AAAA"}, "is not JSON"},
	} {
		caller.with(test.header, test.values...).wantEverywhere(test.header, 400, test.header+" "+test.cause)
	}
	for route := range listenerRoutes {
		if status, reply := caller.with("o3-api-uri", strings.Repeat("a", 40<<10)).call(route); status != 431 {
			t.Errorf("%s with more headers than the server reads: %d %s", route, status, reply)
		}
		if !strings.HasPrefix(route, "POST") || strings.HasSuffix(route, "/file") { // a file is not JSON, and has tests of its own
			continue
		}
		for body, status := range map[string]int{"{": 400, "[]": 400, `{"id":"1"} more`: 400, "{}" + strings.Repeat(" ", 1<<20): 413} {
			caller.body = body
			caller.wantAt(route, "a bad body", status, "The body is")
		}
	}
}

func TestLongListenerMayHaveAProviderIDOfItsOwn(t *testing.T) {
	w := listenerWorld(t)
	w.serveWith(map[string]any{"connect.provider_id": "lfi-code"})
	w.hubCaller().with("o3-provider-id", "lfi-code").wantAdmitted("connect.provider_id")
	w.hubCaller().with("o3-provider-id", hub.ProviderID).wantEverywhere("jwt_auth.provider_id", 400, "o3-provider-id")
}
