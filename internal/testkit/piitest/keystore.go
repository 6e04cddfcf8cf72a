package piitest

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
)

// Keystore serves key sets on loopback, and counts the fetches.
type Keystore struct {
	URL string
	// Replies holds, by path, a body ([]byte), a status (int), or a body to
	// wait for (chan []byte). Any other path gets a 404.
	Replies sync.Map
	Fetches atomic.Int64
	Matches atomic.Int64 // fetches that were answered with 304
}

// StartKeystore publishes the TPP's key at the path, until the test ends.
func StartKeystore(t testing.TB, path string) *Keystore {
	k := &Keystore{}
	k.Replies.Store(path, KeySet(TPPKID, TPPKey()))
	server := httptest.NewServer(http.HandlerFunc(k.serve))
	t.Cleanup(server.Close)
	k.URL = server.URL
	return k
}

func (k *Keystore) serve(w http.ResponseWriter, r *http.Request) {
	k.Fetches.Add(1)
	reply, _ := k.Replies.Load(r.URL.Path)
	switch reply := reply.(type) {
	case []byte:
		etag := fmt.Sprintf(`"%x"`, sha256.Sum256(reply))
		if r.Header.Get("If-None-Match") == etag {
			k.Matches.Add(1)
			w.WriteHeader(http.StatusNotModified)
			return
		}
		w.Header().Set("ETag", etag)
		_, _ = w.Write(reply)
	case int:
		w.WriteHeader(reply)
	case chan []byte:
		_, _ = w.Write(<-reply)
	default:
		http.NotFound(w, r)
	}
}
