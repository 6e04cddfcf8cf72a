// Package robot plays customers and staff on the portal's pages, for the demo and the tests.
package robot

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox"
	"github.com/tafweed/tafweed/internal/sandbox/app"
	"github.com/tafweed/tafweed/internal/sandbox/browse"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
)

const (
	patience = 3 * time.Minute        // for one errand, after which a robot gives up
	pause    = 500 * time.Millisecond // before it tries again
)

var errBroken = errors.New("the portal answered 500")

// A Robot is a person with a browser of their own. It knows only what pages
// tell it, reloads one that does not come, and presses "Try again".
type Robot struct {
	Retries int         // how often it had to
	App     *app.Player // if it has the bank's app, it takes each hand-over

	user   string
	sites  sandbox.Info
	client *http.Client
}

// New makes one for a user of the sandbox. It reads only English.
func New(sites sandbox.Info, user string) *Robot {
	jar, _ := cookiejar.New(nil) // it cannot fail
	return &Robot{user: user, sites: sites, client: &http.Client{
		Jar:           jar,
		Transport:     &http.Transport{DisableKeepAlives: true}, // so that each request meets the next replica
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

type page struct{ *browse.Page }

func (p *page) has(selector string) bool { return p.Find(selector).Length() > 0 }

func (p *page) says(text string) bool { return strings.Contains(p.Words("body"), text) }

func (p *page) String() string {
	return fmt.Sprintf("%s (%d), which says %.300q", p.URL.Path, p.Status, p.Words("main"))
}

// A request is a GET, or with a form a POST.
type request struct {
	address string
	form    url.Values
}

func (p *page) to(reference string) request {
	u, err := p.URL.Parse(reference)
	if err != nil {
		u = p.URL
	}
	return request{address: u.String()}
}

func (p *page) link(selector string) request { return p.to(p.Find(selector).AttrOr("href", "")) }

// press is what a button sends, with the first account chosen if none is.
func (p *page) press(button string) request {
	pressed := p.Find(button).First()
	action, values := browse.Press(pressed)
	req := p.to(action)
	req.form = values
	if first, ok := pressed.Closest("form").Find("input[name=account]").Attr("value"); ok && !req.form.Has("account") {
		req.form.Set("account", first)
	}
	return req
}

func (p *page) asksForPassword() bool { return p.has("[name=password]") }

func (r *Robot) credentials(p *page) request {
	req := p.press("form:has([name=password]) button")
	req.form.Set("username", r.user)
	req.form.Set("password", cast.Password)
	return req
}

// browse goes from page to page, as next directs, until it is done.
func (r *Robot) browse(ctx context.Context, req request, next func(*page) (_ request, done bool)) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for last := "no page"; ctx.Err() == nil; {
		p, err := r.fetch(ctx, req)
		switch {
		case err != nil:
			r.wait(ctx)
		case p.Status == http.StatusInternalServerError:
			return fmt.Errorf("%w at %s", errBroken, p)
		case p.Header.Get("Location") != "":
			req = p.to(p.Header.Get("Location"))
		case p.has("#retry") && p.Status != http.StatusNotFound:
			req, last = p.link("#retry"), p.String()
			r.wait(ctx)
		default:
			var done bool
			req, done = next(p)
			if done {
				return nil
			}
			last = p.String()
			if req.address == "" {
				return fmt.Errorf("%s has no way on from %s", r.user, last)
			}
		}
		if ctx.Err() != nil {
			return fmt.Errorf("%s gave up after %s: %w", r.user, last, ctx.Err())
		}
	}
	return ctx.Err()
}

func (r *Robot) wait(ctx context.Context) {
	r.Retries++
	select {
	case <-ctx.Done():
	case <-time.After(pause):
	}
}

func (r *Robot) fetch(ctx context.Context, req request) (*page, error) {
	method := http.MethodGet
	if req.form != nil {
		method = http.MethodPost
	}
	p, err := browse.Fetch(ctx, r.client, method, req.address, req.form, nil)
	return &page{p}, err
}
