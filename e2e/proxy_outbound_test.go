package e2e

import (
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

// Go reads HTTPS_PROXY once in a process, so this runs the program.
func TestLongCallsGoThroughHTTPSProxy(t *testing.T) {
	w := newWorld(t, dbtest.SQLite(t))
	var tunnels logBuffer
	proxy := httptest.NewServer(http.HandlerFunc(func(reply http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Proxy-Authorization") != "Basic "+base64.StdEncoding.EncodeToString([]byte("tafweed:p@ss")) {
			reply.WriteHeader(http.StatusProxyAuthRequired)
			return
		}
		fmt.Fprintln(&tunnels, r.Method, r.Host)
		tunnel(t, reply, "127.0.0.1:"+r.URL.Port())
	}))
	defer proxy.Close()

	// Loopback addresses and "localhost" never go through a proxy, but "localhost." does.
	named := func(address string) string { return strings.Replace(address, "127.0.0.1", "localhost.", 1) }
	hubURL, bankURL := named(w.cfg.Hub.ConsentManagerURL), named(w.cfg.Bank.URL)
	check := func(password string, code int, texts ...string) {
		t.Helper()
		cmd := w.portalCommand("check")
		cmd.Env = append(os.Environ(), "TAFWEED_HUB_CONSENT_MANAGER_URL="+hubURL, "TAFWEED_BANK_URL="+bankURL, "TAFWEED_DATABASE_FILE="+string(w.database.File),
			"HTTPS_PROXY=http://tafweed:"+password+"@"+proxy.Listener.Addr().String(), "NO_PROXY=", "no_proxy=")
		w.wantExit(cmd, code, texts...)
	}
	check("p%40ss", 0)
	for _, address := range []string{hubURL, bankURL} {
		u, err := url.Parse(address)
		must(t, err)
		wantIn(t, tunnels.String(), "CONNECT "+u.Host+"\n")
	}
	if strings.Contains(tunnels.String(), "127.0.0.1") {
		t.Errorf("a call to a loopback address used the proxy:\n%s", tunnels.String())
	}
	check("wrong", 1, "Proxy Authentication Required")
}

// tunnel answers a CONNECT, and copies bytes both ways until the caller has finished.
func tunnel(t *testing.T, reply http.ResponseWriter, address string) {
	server, err := net.Dial("tcp", address)
	if err != nil {
		t.Error(err)
		return
	}
	defer server.Close()
	client, _, err := http.NewResponseController(reply).Hijack()
	if err != nil {
		t.Error(err)
		return
	}
	defer client.Close()
	fmt.Fprint(client, "HTTP/1.1 200 OK\r\n\r\n")
	go io.Copy(client, server) //nolint:errcheck // either side may close first
	io.Copy(server, client)    //nolint:errcheck // either side may close first
}
