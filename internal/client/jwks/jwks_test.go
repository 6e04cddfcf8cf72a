package jwks

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/client/outbound"
	"github.com/tafweed/tafweed/internal/testkit/piitest"
)

const activePath = "/application.jwks"

type outcome string

const (
	found   outcome = "found"
	unknown outcome = "unknown"
	down    outcome = "down"
)

type keystore struct {
	*testing.T
	*piitest.Keystore
	cache   *Cache
	url     string
	elapsed atomic.Int64
}

func newKeystore(t *testing.T) *keystore {
	k := &keystore{T: t, Keystore: piitest.StartKeystore(t, activePath)}
	k.cache, k.url = New(outbound.NewClient(nil, time.Minute), nil), k.URL+activePath
	start := time.Now()
	k.cache.now = func() time.Time { return start.Add(time.Duration(k.elapsed.Load())) }
	return k
}

func (k *keystore) wait(d time.Duration) { k.elapsed.Add(int64(d)) }

// settle waits for a fetch that runs in the background.
func (k *keystore) settle() {
	<-k.cache.flights.DoChan(k.url, func() (any, error) { return k.cache.cached(k.url), nil })
}

func (k *keystore) expect(kid string, want outcome, fetches int64) {
	k.Helper()
	key, err := k.cache.Find(k.Context(), k.url, kid)
	k.settle()
	got := found
	if err != nil {
		got = down
	} else if key == nil {
		got = unknown
	}
	if got != want || k.Fetches.Load() != fetches {
		k.Errorf("%s: %s (%v) after %d fetches, want %s after %d", kid, got, err, k.Fetches.Load(), want, fetches)
	}
}

func TestAnUnusedKeyIsTrustedForTenMinutes(t *testing.T) {
	k := newKeystore(t)
	k.expect(piitest.TPPKID, found, 1)
	k.Replies.Delete(activePath)
	k.wait(10 * time.Minute)
	k.expect(piitest.TPPKID, unknown, 2)
}

func TestASetIsRefreshedAheadOfExpiry(t *testing.T) {
	k, slow := newKeystore(t), make(chan []byte, 1)
	k.expect(piitest.TPPKID, found, 1)
	k.Replies.Store(activePath, slow)
	k.wait(5*time.Minute - time.Second)
	k.expect(piitest.TPPKID, found, 1)
	k.wait(time.Second)
	if key, err := k.cache.Find(t.Context(), k.url, piitest.TPPKID); key == nil {
		t.Errorf("while the fetch is under way: %v", err)
	}
	slow <- piitest.KeySet("next", piitest.OtherKey())
	k.settle()
	k.expect(piitest.TPPKID, unknown, 2)
	k.expect("next", found, 2)
}

func TestAnUnchangedSetIsRenewedByItsETag(t *testing.T) {
	k := newKeystore(t)
	for fetches := range int64(9) { // for longer than one fetch may serve
		k.expect(piitest.TPPKID, found, fetches+1)
		k.expect(piitest.TPPKID, found, fetches+1)
		k.wait(10 * time.Minute)
	}
	if k.Matches.Load() != 8 {
		t.Errorf("%d fetches matched the ETag", k.Matches.Load())
	}
}

func TestAnUnknownKidRefetchesOnceAMinute(t *testing.T) {
	k := newKeystore(t)
	k.expect("next", unknown, 1)
	k.wait(59 * time.Second)
	k.expect("next", unknown, 1)
	k.wait(time.Second)
	k.expect("next", unknown, 2)
}

func TestAnOldFailureDoesNotKeepAWithdrawnKey(t *testing.T) {
	k := newKeystore(t)
	k.expect(piitest.TPPKID, found, 1)
	k.Replies.Store(activePath, 500)
	k.wait(10 * time.Minute)
	k.expect(piitest.TPPKID, found, 2)
	k.Replies.Delete(activePath)
	k.wait(10 * time.Minute)
	k.expect(piitest.TPPKID, unknown, 3)
}

func TestRotation(t *testing.T) {
	k := newKeystore(t)
	k.expect(piitest.TPPKID, found, 1)
	k.Replies.Store(activePath, piitest.KeySet("next", piitest.OtherKey()))
	k.wait(recheckAfter)
	k.expect("next", found, 2)
	k.expect(piitest.TPPKID, unknown, 2)
}

func TestUnknownKidsCauseNoFetchStorm(t *testing.T) {
	k := newKeystore(t)
	var callers sync.WaitGroup
	for i := range 50 {
		callers.Go(func() { k.expect(fmt.Sprint("kid-", i), unknown, 1) })
	}
	callers.Wait()
}

func TestTheLastGoodKeysServeForAnHour(t *testing.T) {
	for _, reply := range []any{500, 403, 302, []byte("<html>"), []byte("{}")} {
		k := newKeystore(t)
		var log strings.Builder
		k.cache.Log = slog.New(slog.NewTextHandler(&log, nil))
		k.expect(piitest.TPPKID, found, 1)
		k.Replies.Store(activePath, reply)
		k.wait(recheckAfter)
		k.expect("next", down, 2)
		k.wait(59 * time.Second)
		k.expect("next", down, 2)
		k.expect(piitest.TPPKID, found, 2)
		k.wait(58 * time.Minute) // one second short of the hour
		k.expect(piitest.TPPKID, found, 3)
		k.wait(time.Second)
		k.expect(piitest.TPPKID, down, 4)
		if strings.Count(log.String(), "older_keys_serve=true") != 2 || strings.Count(log.String(), "older_keys_serve=false") != 1 {
			t.Errorf("the log has:\n%s", &log)
		}

		k.Replies.Store(activePath, piitest.KeySet("next", piitest.OtherKey()))
		k.wait(retryAfter)
		k.expect("next", found, 5)
		k.expect(piitest.TPPKID, unknown, 5)
	}
}

func TestACallerThatLeavesDoesNotSpoilTheFetch(t *testing.T) {
	k, slow := newKeystore(t), make(chan []byte, 1)
	k.Replies.Store(activePath, slow)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := k.cache.Find(ctx, k.url, piitest.TPPKID); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	slow <- piitest.KeySet(piitest.TPPKID, piitest.TPPKey())
	k.expect(piitest.TPPKID, found, 1)
}

func TestTheCacheDropsItsOldestSet(t *testing.T) {
	k := newKeystore(t)
	for i := range maxSets {
		k.cache.sets[fmt.Sprint(i)] = keySet{tried: k.cache.now()}
		k.wait(time.Second)
	}
	k.expect(piitest.TPPKID, found, 1)
	if _, kept := k.cache.sets["0"]; kept || len(k.cache.sets) != maxSets {
		t.Errorf("%d sets, the oldest kept: %t", len(k.cache.sets), kept)
	}
}

func TestOnlySoundSigningKeysAreKept(t *testing.T) {
	entry := func(kid, use string) string {
		text := string(piitest.KeySet(kid, piitest.TPPKey()))
		return strings.Replace(text[len(`{"keys":[`):len(text)-len(`]}`)], `"use":"sig"`, use, 1)
	}
	keys, err := parseKeys([]byte(`{"keys":[{"kty":"EC","kid":"curve"},{"kty":"RSA","kid":"short","n":"wAE","e":"AQAB"},` +
		entry("enc", `"use":"enc"`) + "," + entry("good", `"x5c":["not a certificate"]`) + `]}`))
	if err != nil || len(keys) != 1 || !keys["good"].Equal(piitest.TPPKey().Public()) {
		t.Errorf("got %d keys, %v", len(keys), err)
	}
}
