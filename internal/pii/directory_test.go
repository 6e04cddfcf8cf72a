package pii

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/outbound"
	"github.com/tafweed/tafweed/internal/pii/piitest"
)

const (
	activePath  = "/org-1/statement-1/application.jwks"
	retiredPath = "/org-1/statement-1/inactive/application.jwks"
)

type keystore struct {
	*testing.T
	directory *Directory
	replies   sync.Map // by path: a body, a status, or a channel to wait for
	fetches   atomic.Int64
	elapsed   atomic.Int64
}

func newKeystore(t *testing.T) *keystore {
	k := &keystore{T: t}
	k.replies.Store(activePath, piitest.KeySet(piitest.TPPKID, piitest.TPPKey()))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		k.fetches.Add(1)
		reply, _ := k.replies.Load(r.URL.Path)
		switch reply := reply.(type) {
		case []byte:
			_, _ = w.Write(reply)
		case int:
			w.WriteHeader(reply)
		case chan []byte:
			_, _ = w.Write(<-reply)
		default:
			http.NotFound(w, r)
		}
	}))
	t.Cleanup(server.Close)
	k.directory = NewDirectory(outbound.NewClient(nil, time.Minute), server.URL+"/")
	start := time.Now()
	k.directory.now = func() time.Time { return start.Add(time.Duration(k.elapsed.Load())) }
	return k
}

func (k *keystore) wait(d time.Duration) { k.elapsed.Add(int64(d)) }

func (k *keystore) expect(kid string, want Kind, fetches int64) {
	k.Helper()
	_, err := k.directory.key(k.Context(), piitest.TPP, kid)
	if kindOf(err) != want || k.fetches.Load() != fetches {
		k.Errorf("%s: kind %d (%v) after %d fetches, want %d after %d", kid, kindOf(err), err, k.fetches.Load(), want, fetches)
	}
}

func TestAKeyIsTrustedForFiveMinutes(t *testing.T) {
	k := newKeystore(t)
	k.expect(piitest.TPPKID, 0, 1)
	k.replies.Delete(activePath)
	k.wait(299 * time.Second)
	k.expect(piitest.TPPKID, 0, 1)
	k.wait(time.Second)
	k.expect(piitest.TPPKID, BadSignature, 3)
}

func TestRotation(t *testing.T) {
	k := newKeystore(t)
	k.expect(piitest.TPPKID, 0, 1)
	k.replies.Store(activePath, piitest.KeySet("next", piitest.OtherKey()))
	k.replies.Store(retiredPath, piitest.KeySet(piitest.TPPKID, piitest.TPPKey()))
	k.wait(recheckAfter)
	k.expect("next", 0, 2)
	k.expect(piitest.TPPKID, 0, 3)
}

func TestUnknownKidsCauseNoFetchStorm(t *testing.T) {
	k := newKeystore(t)
	var callers sync.WaitGroup
	for i := range 50 {
		callers.Go(func() { k.expect(fmt.Sprint("kid-", i), BadSignature, 2) })
	}
	callers.Wait()
}

func TestADirectoryThatIsDownIsNoRefusal(t *testing.T) {
	for _, reply := range []any{500, 403, 302, []byte("<html>"), []byte("{}")} {
		k := newKeystore(t)
		k.expect(piitest.TPPKID, 0, 1)
		k.replies.Store(activePath, reply)
		k.wait(recheckAfter)
		k.expect("next", -1, 2)
		k.expect("next", -1, 2)
		k.expect(piitest.TPPKID, 0, 2) // still fresh
		k.wait(keepFor)
		k.expect(piitest.TPPKID, -1, 3)

		k.replies.Store(activePath, piitest.KeySet("next", piitest.OtherKey()))
		k.replies.Store(retiredPath, reply)
		k.wait(retryAfter)
		k.expect("next", 0, 4)
		k.expect(piitest.TPPKID, -1, 5)
	}
}

func TestACallerThatLeavesDoesNotSpoilTheFetch(t *testing.T) {
	k, slow := newKeystore(t), make(chan []byte, 1)
	k.replies.Store(activePath, slow)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := k.directory.key(ctx, piitest.TPP, piitest.TPPKID); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	slow <- piitest.KeySet(piitest.TPPKID, piitest.TPPKey())
	k.expect(piitest.TPPKID, 0, 1)
}

func TestMalformedIDsAreNotFetched(t *testing.T) {
	k := newKeystore(t)
	for _, id := range []string{"", "..", "a/b", "a?b", "a%2Fb", "a\n", strings.Repeat("a", 129)} {
		for _, tpp := range []consent.TPP{{OrgID: id, StatementID: "s"}, {OrgID: "o", StatementID: id}} {
			if _, err := k.directory.key(t.Context(), tpp, "kid"); kindOf(err) != BadSignature || k.fetches.Load() != 0 {
				t.Errorf("%q: %v after %d fetches", id, err, k.fetches.Load())
			}
		}
	}
}

func TestTheCacheDropsItsOldestSet(t *testing.T) {
	k := newKeystore(t)
	for i := range maxSets {
		k.directory.sets[fmt.Sprint(i)] = keySet{tried: k.directory.now()}
		k.wait(time.Second)
	}
	k.expect(piitest.TPPKID, 0, 1)
	if _, kept := k.directory.sets["0"]; kept || len(k.directory.sets) != maxSets {
		t.Errorf("%d sets, the oldest kept: %t", len(k.directory.sets), kept)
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
