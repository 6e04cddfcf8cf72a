//go:build pkcs11

package e2e

import (
	"crypto"
	"testing"

	"github.com/tafweed/tafweed/internal/sandbox/pki"
	"github.com/tafweed/tafweed/internal/testkit/hsmtest"
)

func TestProviderTakesAssertionsFromAnHSM(t *testing.T) {
	needNodePackage(t, "oidc-provider")
	uris := hsmtest.Token(t, map[string]crypto.PrivateKey{"signin": pki.Keys().Provider.Private})
	testNPMProvider(t, true, uris["signin"])
}
