// Package seal encrypts ("seals") what the portal stores, and makes keyed hashes for looking it up.
package seal

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync/atomic"
	"unicode"
)

var keyID = regexp.MustCompile(`^[A-Za-z0-9._-]{1,32}$`)

// Keys are the data keys. The first one encrypts and all of them decrypt, which allows rotation.
type Keys struct{ ring atomic.Pointer[ring] }

type ring struct {
	current string
	ciphers map[string]cipher.AEAD
	checks  map[string]string
}

// ParseKeys reads "id:base64" entries, separated by commas or white space.
func ParseKeys(text string) (*Keys, error) {
	keys := &ring{ciphers: map[string]cipher.AEAD{}, checks: map[string]string{}}
	for _, entry := range strings.FieldsFunc(text, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		id, encoded, found := strings.Cut(entry, ":")
		if !found || !keyID.MatchString(id) {
			return nil, errors.New(`want entries such as "k1:BASE64", whose id is up to 32 letters and digits`)
		}
		if keys.ciphers[id] != nil {
			return nil, fmt.Errorf("the id %s is given twice", id)
		}
		key, err := decodeKey(encoded)
		if err != nil {
			return nil, fmt.Errorf("key %s: %w", id, err)
		}
		block, err := aes.NewCipher(key)
		if err != nil {
			return nil, err
		}
		keys.ciphers[id], err = cipher.NewGCMWithRandomNonce(block)
		if err != nil {
			return nil, err
		}
		keys.checks[id] = Hasher{key}.Check()
		if keys.current == "" {
			keys.current = id
		}
	}
	if keys.current == "" {
		return nil, errors.New("is required")
	}
	k := &Keys{}
	k.ring.Store(keys)
	return k, nil
}

// Current is the id of the key that seals.
func (k *Keys) Current() string { return k.ring.Load().current }

// Checks returns a check value for each key id. It identifies the key without revealing it.
func (k *Keys) Checks() map[string]string { return k.ring.Load().checks }

// Replace makes k work with next's keys from now on.
func (k *Keys) Replace(next *Keys) { k.ring.Store(next.ring.Load()) }

// Lost lists the key ids that next lacks, or for which next has a different key.
func (k *Keys) Lost(next *Keys) (ids []string) {
	for id, old := range k.ring.Load().ciphers {
		if aead := next.ring.Load().ciphers[id]; aead != nil {
			if _, err := aead.Open(nil, nil, old.Seal(nil, nil, nil, nil), nil); err == nil {
				continue
			}
		}
		ids = append(ids, id)
	}
	return ids
}

func decodeKey(encoded string) ([]byte, error) {
	key, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil || len(key) != 32 {
		return nil, errors.New("want 32 bytes in base64, as from: openssl rand -base64 32")
	}
	return key, nil
}

// Seal encrypts value's JSON with AES-256-GCM. The result is the key's id, a colon, the
// nonce and the ciphertext. The label, such as the name of a row, is authenticated: Open
// needs the same one.
func (k *Keys) Seal(label string, value any) ([]byte, error) {
	plain, err := json.Marshal(value)
	if err != nil {
		return nil, err
	}
	return k.encrypt(label, plain), nil
}

// SealJSON is Seal for a value that is already encoded, and compresses a long one. It is only for
// the database, because the length would tell something to an outsider who chose part of the text.
func (k *Keys) SealJSON(label string, plain json.RawMessage) []byte {
	return k.encrypt(label, compress(plain))
}

func (k *Keys) encrypt(label string, text []byte) []byte {
	r := k.ring.Load()
	return r.ciphers[r.current].Seal([]byte(r.current+":"), nil, text, []byte(label))
}

// ErrCannotOpen means that the key is missing or wrong, or that the data was changed.
var ErrCannotOpen = errors.New("cannot open")

// openError is ErrCannotOpen in words that name the cause.
type openError string

func (e openError) Error() string { return string(e) }
func (openError) Unwrap() error   { return ErrCannotOpen }

// Open decrypts into value.
func (k *Keys) Open(label string, sealed []byte, value any) error {
	plain, err := k.OpenJSON(label, sealed)
	if err != nil {
		return err
	}
	return json.Unmarshal(plain, value)
}

// OpenJSON decrypts without decoding.
func (k *Keys) OpenJSON(label string, sealed []byte) (json.RawMessage, error) {
	id, ciphertext, _ := bytes.Cut(sealed, []byte(":"))
	aead := k.ring.Load().ciphers[string(id)]
	if aead == nil {
		return nil, openError(fmt.Sprintf("sealed under the key %.32q, which secrets.data_keys lacks", id))
	}
	plain, err := aead.Open(nil, nil, ciphertext, []byte(label))
	if err != nil {
		return nil, openError(fmt.Sprintf("the key %s cannot decrypt it: the key or the data was changed", id))
	}
	return expand(plain)
}

// Hasher makes keyed hashes.
type Hasher struct{ key []byte }

// ParseHasher reads a key in base64.
func ParseHasher(text string) (Hasher, error) {
	key, err := decodeKey(text)
	return Hasher{key}, err
}

// Check returns a value that identifies the key without revealing it.
func (h Hasher) Check() string { return h.Sum("key check") }

// Sum is the HMAC-SHA-256 of the purpose and the parts, each with its length,
// so that no two different lists collide.
func (h Hasher) Sum(purpose string, parts ...string) string {
	mac := hmac.New(sha256.New, h.key)
	for _, part := range append([]string{purpose}, parts...) {
		mac.Write(binary.BigEndian.AppendUint32(nil, uint32(len(part))))
		mac.Write([]byte(part))
	}
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}
