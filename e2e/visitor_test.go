package e2e

import (
	"context"
	"maps"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"time"

	"github.com/PuerkitoBio/goquery"

	"github.com/tafweed/tafweed/internal/sandbox/browse"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
)

// A visitor is a browser without JavaScript. It fails its test on a 500.
type visitor struct {
	w      *world
	client *http.Client
	header http.Header
}

func (w *world) visitor() *visitor {
	jar, err := cookiejar.New(nil)
	must(w.t, err)
	transport := &http.Transport{
		DisableKeepAlives: len(w.replicas) > 1, // so that each request may meet another replica
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			if "http://"+address == w.Info.PortalURL && len(w.replicas) > 0 {
				address = w.replicas[rand.N(len(w.replicas))]
			}
			return new(net.Dialer).DialContext(ctx, network, address)
		},
	}
	w.t.Cleanup(transport.CloseIdleConnections)
	return &visitor{w, &http.Client{Jar: jar, Transport: transport, Timeout: 2 * time.Minute}, http.Header{}}
}

// A page is where a request ended up, after redirects.
type page struct {
	*goquery.Document
	v      *visitor
	url    *url.URL
	status int
	header http.Header
}

func (v *visitor) do(method, address string, form url.Values) *page {
	t := v.w.t
	t.Helper()
	if strings.HasPrefix(address, "/") {
		address = v.w.Info.PortalURL + address
	}
	// The test's own context ends before its cleanups, and before a request that it left running.
	got, err := browse.Fetch(context.Background(), v.client, method, address, form, v.header)
	must(t, err)
	if got.Status == http.StatusInternalServerError {
		t.Errorf("%s %s gave a 500", method, got.URL.Path)
	}
	return &page{got.Document, v, got.URL, got.Status, got.Header}
}

// open goes on through the return screen, as a browser would.
func (v *visitor) open(address string) *page {
	v.w.t.Helper()
	return v.do(http.MethodGet, address, nil).refreshed()
}

func (p *page) refreshed() *page {
	_, to, refreshes := strings.Cut(p.header.Get("Refresh"), "url=")
	if !refreshes {
		return p
	}
	if p.waiting() {
		time.Sleep(200 * time.Millisecond)
	}
	return p.v.open(to)
}

// waiting reports whether this is the page that waits for the Hub.
func (p *page) waiting() bool { return strings.HasSuffix(p.header.Get("Refresh"), "/continue") }

// pausingAt is the same browser, but it does not follow a redirect to the path.
func (v *visitor) pausingAt(path string) *visitor {
	client := *v.client
	client.CheckRedirect = func(req *http.Request, _ []*http.Request) error {
		if req.URL.Path == path {
			return http.ErrUseLastResponse
		}
		return nil
	}
	return &visitor{v.w, &client, v.header}
}

// A form is what pressing one button would send.
type form struct {
	v      *visitor
	action string
	values url.Values
}

func (p *page) resolve(reference string) string {
	u, err := p.url.Parse(reference)
	must(p.v.w.t, err)
	return u.String()
}

func (p *page) form(button string) form {
	t := p.v.w.t
	t.Helper()
	pressed := p.Find(button).First()
	if pressed.Closest("form").Length() == 0 {
		t.Fatalf("no %s at %s, which says: %s", button, p.url.Path, p.text())
	}
	action, values := browse.Press(pressed)
	return form{p.v, p.resolve(action), values}
}

func (f form) with(name string, values ...string) form {
	f.values = maps.Clone(f.values)
	f.values[name] = values
	return f
}

func (f form) submit() *page {
	f.v.w.t.Helper()
	return f.v.do(http.MethodPost, f.action, f.values).refreshed()
}

// follow opens a link.
func (p *page) follow(link string) *page {
	p.v.w.t.Helper()
	href, ok := p.Find(link).Attr("href")
	if !ok {
		p.v.w.t.Fatalf("no %s at %s, which says: %s", link, p.url.Path, p.text())
	}
	return p.v.open(p.resolve(href))
}

func (p *page) reload() *page { return p.v.open(p.url.String()) }

// close presses the button of an outcome, which leads to the TPP.
func (p *page) close() *page {
	p.v.w.t.Helper()
	return p.follow("a#next").wantAtTPP()
}

func (p *page) credentials(user string) form {
	p.v.w.t.Helper()
	return p.form("form:has([name=password]) button").with("username", user).with("password", cast.Password)
}

// signIn fills in the provider's form, for a sign-in or a step-up.
func (p *page) signIn(user string) *page {
	p.v.w.t.Helper()
	return p.credentials(user).submit()
}

// callback signs in, and returns the provider's answer without taking it to the portal.
func (p *page) callback(user string) string {
	p.v.w.t.Helper()
	f := p.credentials(user)
	f.v = f.v.pausingAt("/signin/callback")
	return f.submit().header.Get("Location")
}

// approval is the approve button's form, with the first account chosen if none is.
func (p *page) approval() form {
	p.v.w.t.Helper()
	f := p.form("button[value=approve]")
	if accounts := p.accounts(); !f.values.Has("account") && len(accounts) > 0 {
		f = f.with("account", accounts[0])
	}
	return f
}

// approve presses the button and steps up.
func (p *page) approve(user string) *page {
	p.v.w.t.Helper()
	return p.approval().submit().signIn(user)
}

func (p *page) cancel() *page {
	p.v.w.t.Helper()
	return p.form("button[value=cancel]").submit()
}

func (p *page) accounts() []string {
	return p.Find("input[name=account]").Map(func(_ int, s *goquery.Selection) string { return s.AttrOr("value", "") })
}
