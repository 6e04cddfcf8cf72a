// Package browse is what every browser of the sandbox and of the tests does alike:
// it fetches a page, reads its text and fills in a form. It runs no JavaScript.
package browse

import (
	"bytes"
	"context"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strings"

	"github.com/PuerkitoBio/goquery"
)

// Page is a reply, after the redirects that the client follows.
type Page struct {
	*goquery.Document
	URL    *url.URL
	Status int
	Header http.Header
	Body   []byte
}

// Fetch makes one request. The form and the header may be nil. Any status is a page, not an error.
func Fetch(ctx context.Context, client *http.Client, method, address string, form url.Values, header http.Header) (*Page, error) {
	req, err := http.NewRequestWithContext(ctx, method, address, strings.NewReader(form.Encode()))
	if err != nil {
		return nil, err
	}
	maps.Copy(req.Header, header.Clone())
	if form != nil {
		req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	resp, err := client.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		return nil, err
	}
	doc, err := goquery.NewDocumentFromReader(bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	return &Page{doc, resp.Request.URL, resp.StatusCode, resp.Header, body}, nil
}

// Words is the text of the elements that match, with single spaces.
func (p *Page) Words(selector string) string {
	return strings.Join(strings.Fields(p.Find(selector).Text()), " ")
}

// Press is what a button sends: its form's action, as written, and the values of the inputs and the button.
func Press(button *goquery.Selection) (action string, values url.Values) {
	form := button.Closest("form")
	values = url.Values{}
	for _, input := range form.Find("input[name]").AddSelection(button.Filter("[name]")).EachIter() {
		if !input.Is("[type=radio], [type=checkbox]") || input.Is("[checked]") {
			values.Add(input.AttrOr("name", ""), input.AttrOr("value", ""))
		}
	}
	return form.AttrOr("action", ""), values
}
