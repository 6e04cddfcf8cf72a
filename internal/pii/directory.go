package pii

import (
	"context"
	"crypto/rsa"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
	"golang.org/x/sync/singleflight"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/outbound"
)

const (
	keepFor      = 300 * time.Second // a key is trusted this long after it was fetched
	recheckAfter = 30 * time.Second  // an unknown kid may refresh a set this old
	retryAfter   = time.Second       // a failure is repeated to callers this long
	maxSets      = 1024
	minKeyBits   = 2048
)

var directoryID = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,127}$`)

// Directory fetches and caches TPPs' signing keys from the Trust Framework's keystore.
type Directory struct {
	http     *http.Client
	keystore string
	now      func() time.Time
	flights  singleflight.Group

	mu   sync.Mutex
	sets map[string]keySet // by URL
}

// keySet is the last good fetch of one URL, and any failure since.
type keySet struct {
	keys    map[string]*rsa.PublicKey
	fetched time.Time
	err     error
	tried   time.Time
}

// NewDirectory makes a Directory. The client must have a timeout and follow no redirect.
func NewDirectory(client *http.Client, keystoreURL string) *Directory {
	return &Directory{http: client, keystore: strings.TrimSuffix(keystoreURL, "/"), now: time.Now, sets: map[string]keySet{}}
}

// key looks among the TPP's active keys and then among its retired ones.
func (d *Directory) key(ctx context.Context, tpp consent.TPP, kid string) (*rsa.PublicKey, error) {
	switch {
	case kid == "":
		return nil, refuse(BadSignature, "has no kid in its JWS header")
	case !directoryID.MatchString(tpp.OrgID) || !directoryID.MatchString(tpp.StatementID):
		return nil, refuse(BadSignature, "cannot be verified: the TPP's orgId or softwareStatementId is malformed")
	}
	base := d.keystore + "/" + url.PathEscape(tpp.OrgID) + "/" + url.PathEscape(tpp.StatementID)
	for _, file := range []string{"/application.jwks", "/inactive/application.jwks"} {
		key, err := d.find(ctx, base+file, kid)
		if err != nil {
			return nil, fmt.Errorf("directory getKeys: %w", err)
		}
		if key != nil {
			return key, nil
		}
	}
	return nil, refuse(BadSignature, "is signed with a kid that is not in the TPP's key set")
}

// find returns nil if the set has no such key.
func (d *Directory) find(ctx context.Context, address, kid string) (*rsa.PublicKey, error) {
	set := d.cached(address)
	if set.keys[kid] != nil && d.now().Sub(set.fetched) < keepFor {
		return set.keys[kid], nil
	}
	// Others may be waiting for the same fetch, so it outlives this caller.
	flight := d.flights.DoChan(address, func() (any, error) { return d.refresh(context.WithoutCancel(ctx), address), nil })
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case result := <-flight:
		if set = result.Val.(keySet); set.err != nil {
			return nil, set.err
		}
		return set.keys[kid], nil
	}
}

func (d *Directory) cached(address string) keySet {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.sets[address]
}

// refresh fetches a set, unless that was tried a moment ago.
func (d *Directory) refresh(ctx context.Context, address string) keySet {
	set, pause := d.cached(address), recheckAfter
	if set.err != nil {
		pause = retryAfter
	}
	if d.now().Sub(set.tried) < pause {
		return set
	}
	keys, err := d.fetch(ctx, address)
	if set.err, set.tried = err, d.now(); err == nil {
		set.keys, set.fetched = keys, set.tried
	}

	d.mu.Lock()
	defer d.mu.Unlock()
	d.sets[address] = set
	if len(d.sets) > maxSets {
		oldest := address
		for other, s := range d.sets {
			if s.tried.Before(d.sets[oldest].tried) {
				oldest = other
			}
		}
		delete(d.sets, oldest)
	}
	return set
}

func (d *Directory) fetch(ctx context.Context, address string) (map[string]*rsa.PublicKey, error) {
	req, err := outbound.NewRequest(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	reply, err := outbound.Do(d.http, req)
	switch {
	case err != nil:
		return nil, err
	case reply.Status == http.StatusNotFound: // as for a TPP that has retired no key
		return nil, nil
	case reply.Status != http.StatusOK:
		return nil, fmt.Errorf("status %d", reply.Status)
	}
	return parseKeys(reply.Body)
}

// parseKeys keeps the RSA signing keys. It reads each alone and without its
// certificates, so that one odd entry does not cost a TPP all its keys.
func parseKeys(text []byte) (map[string]*rsa.PublicKey, error) {
	var set struct {
		Keys []struct {
			Type     string `json:"kty"`
			ID       string `json:"kid"`
			Use      string `json:"use"`
			Modulus  string `json:"n"`
			Exponent string `json:"e"`
		} `json:"keys"`
	}
	if err := json.Unmarshal(text, &set); err != nil || set.Keys == nil {
		return nil, errors.New("the reply is not a key set")
	}
	keys := map[string]*rsa.PublicKey{}
	for _, entry := range set.Keys {
		var jwk jose.JSONWebKey
		bare, _ := json.Marshal(entry) // only strings
		if jwk.UnmarshalJSON(bare) != nil || entry.Use != "" && entry.Use != "sig" {
			continue
		}
		if key, ok := jwk.Key.(*rsa.PublicKey); ok && key.N.BitLen() >= minKeyBits {
			keys[entry.ID] = key
		}
	}
	return keys, nil
}
