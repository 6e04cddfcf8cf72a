//go:build long

package upgrade

import (
	"maps"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"testing"
	"time"

	"github.com/PuerkitoBio/goquery"

	"github.com/tafweed/tafweed/internal/sandbox/browse"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
)

// A browser takes one step at a time. Unlike a robot.Robot it never signs in
// again by itself, so a session or a cookie that the upgrade lost fails the test.
type browser struct {
	t      *testing.T
	client *http.Client
}

func newBrowser(t *testing.T) browser {
	jar, err := cookiejar.New(nil)
	must(t, err)
	// An open connection would not survive the restart.
	transport := &http.Transport{DisableKeepAlives: true}
	return browser{t, &http.Client{Jar: jar, Transport: transport, Timeout: time.Minute}}
}

type page struct {
	browser
	*browse.Page
}

func (b browser) open(address string) page {
	b.t.Helper()
	return b.fetch(http.MethodGet, address, nil)
}

// fetch fails the test on any status but 200.
func (b browser) fetch(method, address string, form url.Values) page {
	b.t.Helper()
	got, err := browse.Fetch(b.t.Context(), b.client, method, address, form, nil)
	must(b.t, err)
	p := page{b, got}
	if p.Status != http.StatusOK {
		b.t.Fatalf("%s answered %d: %.500s", p.URL.Path, p.Status, p.Words("body"))
	}
	return p
}

func (p page) reload() page {
	p.t.Helper()
	return p.open(p.URL.String())
}

// find returns the first element that matches. There must be one.
func (p page) find(selector string) *goquery.Selection {
	p.t.Helper()
	found := p.Find(selector).First()
	if found.Length() == 0 {
		p.t.Fatalf("%s has no %s. It says: %.500s", p.URL.Path, selector, p.Words("body"))
	}
	return found
}

// press posts a button's form, with the typed values.
func (p page) press(selector string, typed url.Values) page {
	p.t.Helper()
	action, values := browse.Press(p.find(selector))
	maps.Copy(values, typed)
	target, err := p.URL.Parse(action)
	must(p.t, err)
	return p.fetch(http.MethodPost, target.String(), values)
}

func (p page) follow(selector string) page {
	p.t.Helper()
	target, err := p.URL.Parse(p.find(selector).AttrOr("href", ""))
	must(p.t, err)
	return p.open(target.String())
}

func (p page) signIn(user string) page {
	p.t.Helper()
	return p.press("form:has([name=password]) button", url.Values{"username": {user}, "password": {cast.Password}})
}
