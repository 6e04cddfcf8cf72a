package e2e

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tafweed/tafweed/internal/sandbox/pki"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

const nginxProgram = "/usr/sbin/nginx"

// nginxMain stands in for Debian's nginx.conf. It runs one process, which writes only to its folder.
const nginxMain = `daemon off; master_process off; pid nginx.pid; error_log stderr;
events {}
http {
	access_log off;
	client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
	include site.conf;
}`

// runGateway runs deploy/nginx.conf, with only the changes that a bank makes.
func (w *world) runGateway(address, accounts string, gateway tls.Certificate) {
	t, dir := w.t, w.t.TempDir()
	site := strings.NewReplacer(
		"listen 443", "listen "+address, "127.0.0.1:8443", w.cfg.Connect.Listen, "127.0.0.1:9000", accounts,
		"connect.bank.example", "localhost", "HUB_OU", w.cfg.Connect.HubOU, "/etc/nginx/tafweed", dir,
	).Replace(readProjectFile(t, "deploy/nginx.conf"))
	for name, file := range map[string]string{
		"trust-framework.crt": w.tempFile(pki.CertificatePEM(w.Certificates.CA)),
		"s4.crt":              w.certFile(w.Certificates.Server), "s4.key": w.keyFile(w.Certificates.Server.PrivateKey),
		"gateway.crt": w.certFile(gateway), "gateway.key": w.keyFile(gateway.PrivateKey),
	} {
		must(t, os.Rename(file, filepath.Join(dir, name)))
	}
	w.runNginx(address, site)
}

func TestLongListenerSharesItsBaseURLBehindNginx(t *testing.T) {
	if _, err := os.Stat(nginxProgram); err != nil {
		t.Skip("there is no " + nginxProgram + ": install Debian's nginx")
	}
	w := listenerWorld(t)
	accounts := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, `"account data"`) }))
	defer accounts.Close()
	front, gateway := w.cfg.Connect.Listen, issueCertificate(t, w.Certificates.Server, nil) // nginx takes the address that the Hub calls
	w.serveWith(map[string]any{"connect.listen": fmt.Sprint("127.0.0.1:", dbtest.FreePorts(1)), "connect.gateway_cert": w.certFile(gateway)})
	w.runGateway(front, accounts.Listener.Addr().String(), gateway)

	genuine := w.hubCaller()
	genuine.address = front
	genuine.wantAdmitted("the Hub")
	genuine.wantAt("GET /accounts", "the Hub", 200, "account data")
	genuine.wantAt("GET /metrics", "the Hub", 404, "no such endpoint")
	genuine.with("Authorization").wantEverywhere("no token", 401, "JWT Auth")
	genuine.with("Client-Cert", forwardedCertificate(w.Certificates.TPP)).wantAdmitted("the Hub, with a header that is replaced")

	claiming := genuine.with("Client-Cert", forwardedCertificate(w.Certificates.Hub))
	claiming.as(tls.Certificate{}).wantNoHandshake("no certificate")
	for name, certificate := range w.untrustedCertificates() {
		claiming.as(certificate).wantEverywhere(name, 0, "")
		claiming.as(certificate).wantAt("GET /accounts", name, 0, "")
	}
	for name, certificate := range map[string]tls.Certificate{"a TPP": w.Certificates.TPP, "the bank": w.Certificates.Bank} {
		claiming.as(certificate).wantEverywhere(name, 401, notTheHub)
		claiming.as(certificate).wantAt("GET /accounts", name, 401, notTheHub)
	}

	w.openStore()
	payer := w.payer("vod-minimum")
	payer.ended(payer.pay(tpp.Order{Amount: "5.00"}), payByAANI)
}
