package consent

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
)

// ErrChanged means that someone answered a page whose digest is no longer the true one.
var ErrChanged = errors.New("the page is out of date")

// Hash is SHA-256 in base64url, the form of every digest, nonce and fingerprint.
func Hash(text []byte) string {
	sum := sha256.Sum256(text)
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

// Digest commits to the terms and to the accounts that they apply to.
func (t Terms) Digest(accounts ...AccountID) string { return Hash(t.DigestInput(accounts...)) }

// DigestInput is the exact text that Digest hashes.
func (t Terms) DigestInput(accounts ...AccountID) []byte {
	text, _ := json.Marshal(struct { // plain data, which cannot fail to encode
		Terms    Terms       `json:"terms"`
		Accounts []AccountID `json:"accounts,omitempty"`
	}{t, accounts})
	return text
}
