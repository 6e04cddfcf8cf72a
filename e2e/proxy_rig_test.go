package e2e

import (
	"crypto/tls"
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/sandbox/idp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

// A proxied world has its two sites behind deploy/nginx-sites.conf, with TLS and under a path each.
type proxied struct {
	*world
	publicOrigin, staffOrigin string
}

func newProxied(t *testing.T) proxied {
	if _, err := os.Stat(nginxProgram); err != nil {
		t.Skip("there is no " + nginxProgram + ": install Debian's nginx")
	}
	theme, err := filepath.Abs("../themes/falaj")
	must(t, err)
	port := dbtest.FreePorts(2)
	w := proxied{publicOrigin: fmt.Sprint("https://localhost:", port), staffOrigin: fmt.Sprint("https://localhost:", port+1)}
	w.world = sandboxOnly(t, dbtest.SQLite(t), 0, "PUBLIC_URL="+w.publicOrigin+"/openfinance", "STAFF_URL="+w.staffOrigin+"/console",
		"PUBLIC_TRUSTED_PROXIES=127.0.0.1", "PUBLIC_THEME="+theme)
	w.Info.PortalURL, w.Info.StaffURL = w.cfg.Public.URL, w.cfg.Staff.URL
	w.cfg.Public.AssetLinks = config.Path(w.tempFile([]byte(`["the bank's app"]`)))
	w.cfg.SignIn.Issuer = w.providerFor(w.Info.PortalURL, false)
	w.cfg.StaffSignIn.Issuer = w.providerFor(w.Info.StaffURL, true)
	w.copyMigratedFile()
	w.serve(w.listeners())
	w.openStore()
	t.Cleanup(w.Hub.Close)

	public, staff := fmt.Sprint("127.0.0.1:", port), fmt.Sprint("127.0.0.1:", port+1)
	cert, key := w.certFile(w.Certificates.Server), w.keyFile(w.Certificates.Server.PrivateKey)
	w.runNginx(staff, strings.NewReplacer(
		"192.0.2.10:443", public, "10.0.0.10:443", staff, "127.0.0.1:8080", w.cfg.Public.Listen, "127.0.0.1:8082", w.cfg.Staff.Listen,
		"/etc/nginx/tafweed/www.crt", cert, "/etc/nginx/tafweed/www.key", key, "/etc/nginx/tafweed/staff.crt", cert, "/etc/nginx/tafweed/staff.key", key,
	).Replace(readProjectFile(t, "deploy/nginx-sites.conf")))
	return w
}

// providerFor starts a provider that accepts only the site's redirect URI, and returns its issuer.
func (w proxied) providerFor(siteURL string, staff bool) string {
	server := httptest.NewUnstartedServer(nil)
	issuer := "http://" + server.Listener.Addr().String()
	client := idp.Client{ID: w.cfg.SignIn.ClientID, Secret: string(w.cfg.SignIn.ClientSecret), RedirectURI: siteURL + "/signin/callback"}
	server.Config.Handler = idp.New(idp.Config{Issuer: issuer, Clients: []idp.Client{client}, Staff: staff, Faults: w.Faults, Now: w.clock.Now}).Handler()
	server.Start()
	w.t.Cleanup(server.Close)
	return issuer
}

// runNginx runs nginx until the test ends, and waits until it listens at the address.
func (w *world) runNginx(address, site string) {
	t, dir := w.t, w.t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "nginx.conf"), []byte(nginxMain), 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "site.conf"), []byte(site), 0o600))
	args := []string{"-p", dir, "-c", "nginx.conf", "-e", "stderr"}
	if output, err := exec.Command(nginxProgram, append(args, "-t")...).CombinedOutput(); err != nil {
		t.Fatalf("nginx -t: %v\n%s", err, output)
	}
	nginx := exec.CommandContext(t.Context(), nginxProgram, args...)
	nginx.Stderr = w.log
	must(t, nginx.Start())
	t.Cleanup(func() { t.Log("nginx ended:", nginx.Wait()) }) // the end of the test kills it
	w.eventually("nginx listens", func() bool {
		conn, err := net.Dial("tcp", address)
		if err == nil {
			conn.Close()
		}
		return err == nil
	})
}

// olderBrowser sends Origin to the site, and no Sec-Fetch-Site.
func (w proxied) olderBrowser(origin string) *visitor {
	v := w.visitor()
	transport := v.client.Transport.(*http.Transport)
	transport.TLSClientConfig = w.Certificates.ClientTLS(tls.Certificate{})
	v.client.Transport = originSender{transport, origin}
	return v
}

type originSender struct {
	next   http.RoundTripper
	origin string
}

func (s originSender) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.Method == http.MethodPost && r.URL.Scheme == "https" {
		r = r.Clone(r.Context())
		r.Header.Set("Origin", s.origin)
	}
	return s.next.RoundTrip(r)
}

// link pushes a scenario, and returns the consent's id and its authorization URL through nginx.
func (w proxied) link(scenario string) (id, link string) {
	pushed := w.push(w.scenario(scenario))
	_, query, _ := strings.Cut(pushed.AuthorizeURL, "?")
	return pushed.ConsentID, w.Info.PortalURL + "/authorize?" + query
}

var cssURL = regexp.MustCompile(`url\(([^)]+)\)`)

// supportLinks are the sample theme's, and are meant to lead out of the site.
var supportLinks = []string{"tel:+97140000000", "mailto:help@falaj.example", "https://falaj.example/help", "https://online.falaj.example"}

// crawl opens all that the page links to or loads, and so on from there. Each link and form
// must stay in the site, and each link must open. It returns the paths that it opened.
func (p *page) crawl(siteURL string) (paths string) {
	t := p.v.w.t
	t.Helper()
	opened := map[string]bool{}
	for queue := []*page{p}; len(queue) > 0; queue = queue[1:] {
		at := queue[0]
		for link, opens := range at.references() {
			address := at.resolve(link)
			if slices.Contains(supportLinks, address) {
				continue
			}
			if !strings.HasPrefix(address, siteURL+"/") {
				t.Errorf("%s leads out of the site, to %s", at.url.Path, address)
				continue
			}
			u, err := url.Parse(address)
			must(t, err)
			if !opens || opened[u.RequestURI()] {
				continue
			}
			opened[u.RequestURI()] = true
			queue = append(queue, p.v.open(address).wantStatus(http.StatusOK))
		}
	}
	p.v.open(p.resolve("?lang=en")) // the crawl has used the language switch
	return strings.Join(slices.Sorted(maps.Keys(opened)), "\n")
}

// references lists the page's URLs, and whether a browser opens each with GET.
func (p *page) references() map[string]bool {
	links := map[string]bool{}
	switch contentType, _, _ := strings.Cut(p.header.Get("Content-Type"), ";"); contentType {
	case "text/css":
		for _, match := range cssURL.FindAllStringSubmatch(p.Text(), -1) {
			links[match[1]] = true
		}
	case "text/html":
		for _, name := range []string{"action", "href", "src"} {
			for _, element := range p.Find("[" + name + "]").Not("[href^='data:'], .tpp-logo").EachIter() {
				link := element.AttrOr(name, "")
				links[link] = links[link] || !element.Is("[method=post]")
			}
		}
	}
	return links
}

func wantIn(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}
