package tpp

import (
	"net/http"

	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

// Keystore serves the TPP's keys as the Trust Framework's directory does.
func Keystore(faults *fault.Injector) http.Handler {
	mux := http.NewServeMux()
	for path, key := range map[string]pki.Key{"/application.jwks": pki.Keys().TPP, "/inactive/application.jwks": pki.Keys().RetiredTPP} {
		for _, brand := range brands {
			mux.Handle("GET "+brand.keystorePath()+path, faults.Guard(fault.DirectoryKeys, func(w http.ResponseWriter, _ *http.Request) {
				reply.JSON(w, http.StatusOK, pki.Set(key))
			}))
		}
	}
	return mux
}
