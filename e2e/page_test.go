package e2e

import (
	"slices"
	"strings"

	"github.com/PuerkitoBio/goquery"
)

func squeeze(text string) string { return strings.Join(strings.Fields(text), " ") }

func (p *page) text() string { return squeeze(p.Find("body").Text()) }

func (p *page) texts(selector string) []string {
	return p.Find(selector).Map(func(_ int, s *goquery.Selection) string { return squeeze(s.Text()) })
}

func (p *page) html() string {
	html, err := p.Html()
	must(p.v.w.t, err)
	return html
}

// row is the value beside a label, or empty without such a row.
func (p *page) row(label string) string {
	return squeeze(p.Find("dt").FilterFunction(func(_ int, s *goquery.Selection) bool { return squeeze(s.Text()) == label }).Next().Text())
}

func (p *page) want(texts ...string) *page {
	p.v.w.t.Helper()
	for _, text := range texts {
		if text == "" {
			p.v.w.t.Error("the test wants an empty text, which every page has")
		}
		if !strings.Contains(p.text(), text) {
			p.v.w.t.Errorf("%s does not say %q: %s", p.url.Path, text, p.text())
		}
	}
	return p
}

func (p *page) wantNo(texts ...string) *page {
	p.v.w.t.Helper()
	for _, text := range texts {
		if strings.Contains(p.text(), text) {
			p.v.w.t.Errorf("%s says %q: %s", p.url.Path, text, p.text())
		}
	}
	return p
}

// wantTexts compares the text of each element that the selector finds.
func (p *page) wantTexts(selector string, want ...string) *page {
	p.v.w.t.Helper()
	if got := p.texts(selector); !slices.Equal(got, want) {
		p.v.w.t.Errorf("%s has %q in %s, want %q", p.url.Path, got, selector, want)
	}
	return p
}

func (p *page) wantCount(selector string, want int) *page {
	p.v.w.t.Helper()
	if got := p.Find(selector).Length(); got != want {
		p.v.w.t.Errorf("%s has %d of %s, want %d", p.url.RequestURI(), got, selector, want)
	}
	return p
}

// wantTable has each row's cells joined by "|".
func (p *page) wantTable(id string, want ...string) *page {
	p.v.w.t.Helper()
	var got []string
	for _, row := range p.Find(id + " tbody tr").EachIter() {
		var cells []string
		for _, cell := range row.Children().EachIter() {
			cells = append(cells, squeeze(cell.Text()))
		}
		got = append(got, strings.Join(cells, "|"))
	}
	if !slices.Equal(got, want) {
		p.v.w.t.Errorf("%s at %s has\n%s\nwant\n%s", id, p.url, strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
	return p
}

func (p *page) wantStatus(status int) *page {
	p.v.w.t.Helper()
	if p.status != status {
		p.v.w.t.Errorf("%s gave %d, want %d: %s", p.url.Path, p.status, status, p.text())
	}
	return p
}

func (p *page) wantAtTPP() *page {
	p.v.w.t.Helper()
	if !strings.HasPrefix(p.url.String(), p.v.w.Info.TPPURL) {
		p.v.w.t.Errorf("the customer is at %s, not at the TPP: %s", p.url.Path, p.text())
	}
	return p
}

func (p *page) wantLanguage(lang, dir string) *page {
	p.v.w.t.Helper()
	if html := p.Find("html"); html.AttrOr("lang", "") != lang || html.AttrOr("dir", "") != dir {
		p.v.w.t.Errorf("%s has lang %q and dir %q, want %s and %s", p.url.Path, html.AttrOr("lang", ""), html.AttrOr("dir", ""), lang, dir)
	}
	return p
}
