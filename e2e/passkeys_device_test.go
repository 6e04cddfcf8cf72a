package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"net/url"
	"slices"

	"github.com/go-webauthn/webauthn/protocol/webauthncbor"
)

// The flags of authenticator data.
const (
	passkeyPresent  = 0x01
	passkeyVerified = 0x04
	passkeyAttested = 0x40
)

// A passkeyDevice is an authenticator with one credential, which a test may make misbehave.
type passkeyDevice struct {
	w            *world
	key          *ecdsa.PrivateKey
	id           []byte
	count        uint32
	synced       bool // and so it counts nothing
	flags        byte
	origin, rpID string
}

func (w *world) passkeyDevice() *passkeyDevice {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(w.t, err)
	site, err := url.Parse(w.Info.PortalURL)
	must(w.t, err)
	return &passkeyDevice{w: w, key: key, id: []byte(rand.Text()), flags: passkeyPresent | passkeyVerified, origin: w.Info.PortalURL, rpID: site.Hostname()}
}

// answer is the form that the page's script would send.
func (d *passkeyDevice) answer(p *page) form {
	t := d.w.t
	t.Helper()
	encoded := func(b []byte, err error) []byte { must(t, err); return b }
	text := base64.RawURLEncoding.EncodeToString
	f, asked := p.form("#passkey"), p.Find("form[data-passkey]")
	var options struct{ Challenge string }
	must(t, json.Unmarshal([]byte(asked.AttrOr("data-options", "")), &options))
	ceremony := asked.AttrOr("data-passkey", "")

	client := encoded(json.Marshal(map[string]string{"type": "webauthn." + ceremony, "challenge": options.Challenge, "origin": d.origin}))
	if !d.synced {
		d.count++
	}
	rpHash, clientHash := sha256.Sum256([]byte(d.rpID)), sha256.Sum256(client)
	data := binary.BigEndian.AppendUint32(append(rpHash[:], d.flags), d.count)
	response := map[string]string{"clientDataJSON": text(client)}
	if ceremony == "create" {
		point := encoded(d.key.PublicKey.Bytes())
		cose := encoded(webauthncbor.Marshal(map[int]any{1: 2, 3: -7, -1: 1, -2: point[1:33], -3: point[33:]}))
		data[len(rpHash)] |= passkeyAttested
		data = slices.Concat(data, make([]byte, 16), []byte{0, byte(len(d.id))}, d.id, cose)
		response["attestationObject"] = text(encoded(webauthncbor.Marshal(map[string]any{"fmt": "none", "attStmt": struct{}{}, "authData": data})))
	} else {
		signed := sha256.Sum256(slices.Concat(data, clientHash[:]))
		response["authenticatorData"], response["signature"] = text(data), text(encoded(ecdsa.SignASN1(rand.Reader, d.key, signed[:])))
	}
	return f.with("credential", string(encoded(json.Marshal(map[string]any{"id": text(d.id), "rawId": text(d.id), "type": "public-key", "response": response}))))
}

// passkeyCreation is the page on which a signed-in user makes a passkey.
func (v *visitor) passkeyCreation(user string) *page {
	v.w.t.Helper()
	return v.open("/passkeys").form("#add").submit().signIn(user)
}

// passkeyOf adds one for the user.
func (w *world) passkeyOf(user string) *passkeyDevice {
	w.t.Helper()
	d := w.passkeyDevice()
	d.answer(w.signedIn(user).passkeyCreation(user)).submit().want("Your passkey is ready")
	return d
}
