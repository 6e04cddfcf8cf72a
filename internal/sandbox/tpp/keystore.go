package tpp

import (
	"net/http"

	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

const keystorePath = "/" + OrgID + "/" + StatementID

// Keystore serves the TPP's keys as the Trust Framework's directory does.
func Keystore(faults *fault.Injector) http.Handler {
	mux := http.NewServeMux()
	for path, key := range map[string]pki.Key{"/application.jwks": pki.Keys().TPP, "/inactive/application.jwks": pki.Keys().RetiredTPP} {
		mux.Handle("GET "+keystorePath+path, faults.Guard(fault.DirectoryKeys, func(w http.ResponseWriter, _ *http.Request) {
			reply.JSON(w, http.StatusOK, pki.Set(key))
		}))
	}
	return mux
}
