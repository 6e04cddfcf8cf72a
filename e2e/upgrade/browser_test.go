//go:build long

package upgrade

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/PuerkitoBio/goquery"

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
	url  *url.URL
	body []byte
	doc  *goquery.Document
}

func (b browser) open(address string) page {
	b.t.Helper()
	return b.read(b.client.Get(address))
}

func (b browser) read(resp *http.Response, err error) page {
	b.t.Helper()
	must(b.t, err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	must(b.t, err)
	doc, err := goquery.NewDocumentFromReader(bytes.NewReader(body))
	must(b.t, err)
	p := page{b, resp.Request.URL, body, doc}
	if resp.StatusCode != http.StatusOK {
		b.t.Fatalf("%s answered %d: %.500s", p.url.Path, resp.StatusCode, p.text("body"))
	}
	return p
}

func (p page) reload() page {
	p.t.Helper()
	return p.open(p.url.String())
}

// find returns the first element that matches. There must be one.
func (p page) find(selector string) *goquery.Selection {
	p.t.Helper()
	found := p.doc.Find(selector).First()
	if found.Length() == 0 {
		p.t.Fatalf("%s has no %s. It says: %.500s", p.url.Path, selector, p.text("body"))
	}
	return found
}

func (p page) text(selector string) string {
	return strings.Join(strings.Fields(p.doc.Find(selector).Text()), " ")
}

// press posts a button's form, with its hidden fields and the typed values.
func (p page) press(selector string, typed url.Values) page {
	p.t.Helper()
	button := p.find(selector)
	form := button.Closest("form")
	values := url.Values{}
	for _, field := range form.Find("input[type=hidden]").AddSelection(button.Filter("[name]")).EachIter() {
		values.Add(field.AttrOr("name", ""), field.AttrOr("value", ""))
	}
	maps.Copy(values, typed)
	action, err := p.url.Parse(form.AttrOr("action", ""))
	must(p.t, err)
	return p.read(p.client.PostForm(action.String(), values))
}

func (p page) follow(selector string) page {
	p.t.Helper()
	target, err := p.url.Parse(p.find(selector).AttrOr("href", ""))
	must(p.t, err)
	return p.open(target.String())
}

func (p page) signIn(user string) page {
	p.t.Helper()
	return p.press("form:has([name=password]) button", url.Values{"username": {user}, "password": {cast.Password}})
}
