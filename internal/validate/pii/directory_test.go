package pii

import (
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/client/jwks"
	"github.com/tafweed/tafweed/internal/client/outbound"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/clock"
	"github.com/tafweed/tafweed/internal/testkit/piitest"
)

const (
	activePath  = "/org-1/statement-1/application.jwks"
	retiredPath = "/org-1/statement-1/inactive/application.jwks"
)

type keystore struct {
	*testing.T
	*piitest.Keystore
	directory *Directory
	clock     clock.Clock
}

func newKeystore(t *testing.T) *keystore {
	k := &keystore{T: t, Keystore: piitest.StartKeystore(t, activePath)}
	k.directory = NewDirectory(jwks.New(outbound.NewClient(nil, time.Minute), &k.clock), k.URL+"/")
	return k
}

func (k *keystore) expect(kid string, want Kind, fetches int64) {
	k.Helper()
	_, err := k.directory.key(k.Context(), piitest.TPP, kid)
	if kindOf(err) != want || k.Fetches.Load() != fetches {
		k.Errorf("%s: kind %d (%v) after %d fetches, want %d after %d", kid, kindOf(err), err, k.Fetches.Load(), want, fetches)
	}
}

func TestRetiredKeysAreLookedForSecond(t *testing.T) {
	k := newKeystore(t)
	k.Replies.Store(retiredPath, piitest.KeySet("old", piitest.OtherKey()))
	k.expect(piitest.TPPKID, 0, 1)
	k.expect("old", 0, 2)
	k.expect("unknown", BadSignature, 2)
}

func TestADirectoryThatIsDownIsNoRefusal(t *testing.T) {
	for _, path := range []string{activePath, retiredPath} {
		k := newKeystore(t)
		k.Replies.Store(path, 500)
		k.expect("old", -1, 2)
	}
}

func TestARetiredKeyServesThroughAnOutage(t *testing.T) {
	k := newKeystore(t)
	k.Replies.Store(retiredPath, piitest.KeySet("old", piitest.OtherKey()))
	k.expect("old", 0, 2)
	k.Replies.Store(activePath, 500)
	k.Replies.Store(retiredPath, 500)
	k.clock.Advance(50 * time.Minute)
	k.expect("old", 0, 4)
}

func TestMalformedIDsAreNotFetched(t *testing.T) {
	k := newKeystore(t)
	for _, id := range []string{"", "..", "a/b", "a?b", "a%2Fb", "a\n", strings.Repeat("a", 129)} {
		for _, tpp := range []consent.TPP{{OrgID: id, StatementID: "s"}, {OrgID: "o", StatementID: id}} {
			if _, err := k.directory.key(t.Context(), tpp, "kid"); kindOf(err) != BadSignature || k.Fetches.Load() != 0 {
				t.Errorf("%q: %v after %d fetches", id, err, k.Fetches.Load())
			}
		}
	}
}
