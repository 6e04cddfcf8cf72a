package e2e

import (
	"crypto"
	"crypto/tls"
	"encoding/base64"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/internal/testkit/hsmtest"
)

func TestLongKeysInAnHSMCarryAJourney(t *testing.T) {
	transport, enc := pki.NewSigningKey("transport").Private, pki.Keys().Encryption
	uris := hsmtest.Token(t, map[string]crypto.PrivateKey{"transport": transport, "sig4": pki.BankSigning().Private, "enc1": enc.Private})
	binary := filepath.Join(t.TempDir(), "tafweed")
	if output, err := exec.Command("go", "build", "-ldflags=-s", "-tags", "pkcs11", "-o", binary, "../cmd/tafweed").CombinedOutput(); err != nil {
		t.Fatalf("go build: %v\n%s", err, output)
	}
	w := jwtAuthWorld(t, dbtest.SQLite(t))
	certify := func(like tls.Certificate, key crypto.Signer) string {
		c, err := w.Certificates.Reissue(like, key, like.Leaf.NotAfter)
		must(t, err)
		return w.certFile(c)
	}
	w.editConfig(map[string]any{
		"hub.key": uris["transport"], "hub.cert": certify(w.Certificates.Bank, transport),
		"connect.key": uris["transport"], "connect.cert": certify(w.Certificates.Server, transport),
		"jwt_auth.key": uris["sig4"], "jwt_auth.cert": certify(w.Certificates.Bank, pki.BankSigning().Private),
		"pii.keys": map[string]string{enc.ID: uris["enc1"]}, "pii.certs": map[string]string{enc.ID: certify(w.Certificates.Bank, enc.Private)},
	})
	must(t, os.Remove(string(w.cfg.JWTAuth.Key)))
	must(t, os.Remove(string(w.cfg.PII.Keys[enc.ID])))
	command := func(name string) *exec.Cmd { return exec.Command(binary, name, "--config", w.ConfigFile) }
	if output := w.wantExit(command("check"), 0); strings.Count(output, "the key in the HSM matches its certificate") != 4 {
		t.Errorf("not all four keys are in the HSM:\n%s", output)
	}
	w.wantExit(w.portalCommand("check"), 1, "build with -tags pkcs11")

	running := w.launch(command("serve"))
	w.awaitReady()
	w.wantJourneyWorks()
	w.reloadProgram(running, nil, keysReloaded)
	w.reloadProgram(running, map[string]any{"hub.key": uris["sig4"]}, "the key is not the one")
	w.wantJourneyWorks()
}

func TestLongKeysJWTAuthGoesBothWays(t *testing.T) {
	t.Parallel()
	w := jwtAuthWorld(t, dbtest.SQLite(t))
	w.serveAsProgram()
	w.fault(fault.DirectoryKeys, fault.Error, 1)
	if _, err := w.TPP.Push(t.Context(), w.scenario("vod-minimum")); err == nil || !strings.Contains(err.Error(), "503") {
		t.Errorf("with the keystore down: %v", err)
	}
	w.eventually("the keystore is asked again", func() bool {
		_, err := w.TPP.Push(t.Context(), w.scenario("vod-minimum"))
		return err == nil
	})
	w.wantJourneyWorks()
	for _, call := range w.Calls() {
		if !strings.HasPrefix(call.RequestHeader.Get("Authorization"), "Bearer ey") {
			t.Errorf("%s %s has no token", call.Method, call.Path)
		}
	}
	if status, reply := w.connect("POST", "/consent/event/patch", "{}", w.Certificates.Hub); status != http.StatusUnauthorized || !strings.Contains(reply, "JWT Auth") {
		t.Errorf("without a token: %d %s", status, reply)
	}
	if status, _ := w.connect("GET", "/hello-mtls", "", w.Certificates.Hub); status != http.StatusUnauthorized {
		t.Errorf("a health check without a token: %d", status)
	}
}

func TestLongKeysRotateWithoutARestart(t *testing.T) {
	t.Parallel()
	w := jwtAuthWorld(t, dbtest.SQLite(t))
	current, retired := pki.Keys().Encryption.ID, pki.Keys().RetiredEncryption.ID
	w.editConfig(map[string]any{
		"pii.keys":   map[string]config.PrivateKey{retired: w.cfg.PII.Keys[retired]},
		"bank.token": "stale", "signin.client_secret": "stale", "connect.exempt_health_checks": true,
	})
	running := w.serveAsProgram()
	if _, err := w.TPP.Push(t.Context(), w.scenario("vod-minimum")); err == nil {
		t.Fatalf("the PII opened without the key %s", current)
	}
	w.reloadProgram(running, map[string]any{
		"pii.keys": w.cfg.PII.Keys, "bank.token": w.cfg.Bank.Token, "signin.client_secret": w.cfg.SignIn.ClientSecret, "hub.timeout": "9s",
	}, `need a restart","settings":["hub.timeout"]`)
	w.wantJourneyWorks()

	// The Hub admits the new signing key only with the new certificate, so an old connection would fail.
	next, expires := pki.NewSigningKey("next"), time.Now().AddDate(2, 0, 0)
	w.Certificates.Bank.Leaf.RawSubject, w.Certificates.Bank.Leaf.Subject.CommonName = nil, "Renewed"
	client, err := w.Certificates.Reissue(w.Certificates.Bank, next.Private, expires)
	must(t, err)
	w.Keystore.Publish(client.Leaf, next)
	key := w.keyFile(next.Private)
	w.reloadProgram(running, map[string]any{"hub.cert": w.certFile(client), "hub.key": key, "jwt_auth.key": key, "jwt_auth.kid": next.ID}, keysReloaded)
	w.wantJourneyWorks()
	if want := fmt.Sprintf(`{key="hub.cert"} %g`, float64(expires.Unix())); !strings.Contains(w.metrics(), want) {
		t.Errorf("the metrics lack %s", want)
	}

	// Files that change are noticed without a signal, and half a pair is not used.
	served := func() tls.Certificate {
		conn, err := tls.Dial("tcp", w.cfg.Connect.Listen, w.Certificates.ClientTLS(w.Certificates.Hub))
		must(t, err)
		defer conn.Close()
		return tls.Certificate{Leaf: conn.ConnectionState().PeerCertificates[0]}
	}
	server, err := w.Certificates.Reissue(w.Certificates.Server, next.Private, expires)
	must(t, err)
	must(t, os.Rename(w.certFile(server), string(w.cfg.Connect.Cert)))
	w.eventually("the mismatch is logged", func() bool { return strings.Contains(w.log.String(), "connect.key: the key is not the one") })
	if !served().Leaf.Equal(w.Certificates.Server.Leaf) {
		t.Error("the old certificate is gone")
	}
	must(t, os.Rename(w.keyFile(next.Private), string(w.cfg.Connect.Key)))
	w.eventually("the new certificate is served", func() bool { return served().Leaf.Equal(server.Leaf) })

	other, err := pki.NewCertificates(w.cfg.Connect.HubOU, "bank", "tpp")
	must(t, err)
	w.reloadProgram(running, map[string]any{"connect.client_ca": w.tempFile(slices.Concat(pki.CertificatePEM(w.Certificates.CA), pki.CertificatePEM(other.CA)))}, keysReloaded)
	if status, reply := w.connect("GET", "/hello-mtls", "", other.Hub); status != http.StatusOK {
		t.Errorf("under the added authority: %d %s", status, reply)
	}
	expired, err := w.Certificates.Reissue(client, next.Private, time.Now().Add(-time.Minute))
	must(t, err)
	w.reloadProgram(running, map[string]any{"hub.cert": w.certFile(expired)}, "hub.cert: expired on")
	w.wantJourneyWorks()
}

func TestLongKeysTheDataKeyRotates(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, database config.Database) {
		w := jwtAuthWorld(t, database)
		running := w.serveAsProgram()
		payer := w.payerWith(w.payOpen(), "retail")
		payment := payer.pay(payTo("AE860605100200300400601", "10.00"))
		payer.paidElsewhere(payTo(payPower, "11.00")) // so that a copy of the Hub's log is kept
		suspended := w.wantJourneyWorks()
		w.staffDesk("operator").post("/consents/"+suspended+"/suspend", "reason", "A customer's call").want("A customer's call")
		w.visitor().open(w.Info.PortalURL).signIn("retail").v.open(w.Info.PortalURL + "/consents/" + payer.id).wantStatus(http.StatusOK)
		w.passkeyOf("wealth")
		underWay, review := w.start("vod-minimum", "retail")

		db := dbtest.Open(t, database)
		for _, table := range []string{"consents", "journeys", "sessions", "reasons", "staff", "listings", "payment_logs", "payments", "passkeys"} {
			var rows int
			must(t, db.QueryRow(`SELECT count(sealed) FROM `+table).Scan(&rows))
			if rows == 0 {
				t.Errorf("there is nothing to reseal in %s", table)
			}
		}

		k1, k2 := string(w.cfg.Secrets.DataKeys), "k2:"+base64.StdEncoding.EncodeToString(make([]byte, 32))
		use := func(keys, logs string) { w.reloadProgram(running, map[string]any{"secrets.data_keys": keys}, logs) }
		use(k1+","+k2, keysReloaded)
		use("k1"+k2[2:], "the key k1 is sealing, and is missing or changed")
		use(k2+","+k1, `"data_key":"k2"`)
		use(k2, "stored rows need the key k1")
		w.wantExit(w.portalCommand("check"), 1, `FAULT secrets.data_keys sealed under the key "k1"`)
		w.wantExit(w.portalCommand("reseal"), 1, "Rows resealed: 0.", "Rows under k1:")

		use(k2+","+k1, keysReloaded)
		w.wantExit(w.portalCommand("reseal"), 0, "No row needs any key but the first.")
		use(k2, keysReloaded)
		w.wantExit(w.portalCommand("check"), 0, "k2 opens")
		w.wantExit(w.portalCommand("audit", "verify"), 0, "is intact")
		review.approve("retail").wantAtTPP()
		w.wantToken(underWay)
		w.staffDesk("operator").get("/consents/" + suspended).want("A customer's call")
		if reply := payer.checked(w.TPP.Payment(t.Context(), payer.id, payment)); reply.Status != http.StatusOK {
			t.Errorf("reading the payment: %d", reply.Status)
		}
	})
}
