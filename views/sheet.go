package views

import (
	"bytes"
	"context"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/a-h/templ"
	"golang.org/x/net/html"

	"github.com/tafweed/tafweed/internal/consent"
)

// A Sheet is a page as plain text, for the bank's app to lay out. It is read from the page
// itself, so that no term or warning can be on one and not on the other.
type Sheet struct {
	Language Language  `json:"language"`
	Title    string    `json:"title"`
	Sections []Section `json:"sections"`
}

// A Section is one card of a Sheet. Its parts are shown in this order.
type Section struct {
	Heading string     `json:"heading,omitempty"`
	Tone    tone       `json:"tone,omitempty"`
	Badges  []Badge    `json:"badges,omitempty"`
	Rows    []Row      `json:"rows,omitempty"`
	Text    []string   `json:"text,omitempty"`
	Consent consent.ID `json:"consent_id,omitempty"` // in a list, the one that the card leads to
}

// A Row is a label and its value.
type Row struct {
	Label string `json:"label"`
	Value string `json:"value"`
	Badge *Badge `json:"badge,omitempty"`
}

// A Badge is a status in a word or two.
type Badge struct {
	Text string `json:"text"`
	Tone tone   `json:"tone"`
}

// SheetOf reads a page. It leaves out the links and the buttons, and the parts with the given ids.
func SheetOf(ctx context.Context, page templ.Component, without ...string) (Sheet, error) {
	var markup bytes.Buffer
	if err := page.Render(ctx, &markup); err != nil {
		return Sheet{}, err
	}
	document, err := html.Parse(&markup)
	if err != nil {
		return Sheet{}, err
	}
	r := sheetReader{Sheet: Sheet{Sections: []Section{}}, without: without}
	for n := range document.Descendants() {
		switch {
		case isTag(n, "html"):
			r.Language = Language(attribute(n, "lang"))
		case isTag(n, "title"):
			r.Title = textOf(n)[:strings.LastIndex(textOf(n), " | ")] // the bank's name follows
		case isTag(n, "main"):
			r.readBlock(n)
		}
	}
	r.endSection()
	return r.Sheet, nil
}

type sheetReader struct {
	Sheet
	without []string
	section Section
	inCard  bool // of a list, which stays one section
}

func (r *sheetReader) read(n *html.Node) {
	switch {
	case forBrowser(n) || slices.Contains(r.without, attribute(n, "id")):
	case isTag(n, "article"):
		r.endSection()
		r.inCard = true
		r.readBlock(n)
		r.inCard = false
		r.endSection()
	case isTag(n, "h1", "h2", "h3", "summary"):
		r.endSection()
		r.readHeading(n)
	case (isTag(n, "strong") || hasClass(n, "title")) && r.section.empty():
		r.readHeading(n)
	case hasClass(n, "badge"):
		r.section.Badges = append(r.section.Badges, badgeOf(n))
	case hasClass(n, "mark"):
		if !r.inCard {
			r.section.Tone = toneOf(n)
		}
	case hasClass(n, "pair"):
		parts := slices.Collect(n.ChildNodes())
		r.section.Rows = append(r.section.Rows, Row{Label: textOf(parts[0]), Value: textOf(parts[1:]...)})
	case isTag(n, "dl"):
		if r.section.Rows != nil || r.section.Text != nil {
			r.endSection()
		}
		r.readRows(n)
	case hasClass(n, "card", "callout", "tile") || isTag(n, "li") && hasTag(n, "div"):
		r.endSection()
		r.readBlock(n)
		r.endSection()
	default:
		r.readBlock(n)
	}
}

// readBlock makes one line of text from each run of inline children.
func (r *sheetReader) readBlock(n *html.Node) {
	var run []*html.Node
	endRun := func() {
		if text := textOf(run...); text != "" {
			r.section.Text = append(r.section.Text, text)
		}
		run = nil
	}
	for child := range n.ChildNodes() {
		if child.Type == html.TextNode || isTag(child, "b", "bdi", "i") {
			run = append(run, child)
			continue
		}
		endRun()
		r.read(child)
	}
	endRun()
}

func (r *sheetReader) readHeading(n *html.Node) {
	if text := textOf(n); text != r.Title {
		r.section.Heading = text
	}
	for link := range n.Descendants() {
		if isTag(link, "a") {
			id, _ := url.PathUnescape(path.Base(attribute(link, "href"))) // we escaped it
			r.section.Consent = consent.ID(id)
		}
	}
}

func (r *sheetReader) readRows(list *html.Node) {
	for n := range list.Descendants() {
		last := len(r.section.Rows) - 1
		switch {
		case isTag(n, "dt"):
			r.section.Rows = append(r.section.Rows, Row{Label: textOf(n)})
		case hasClass(n, "badge"):
			r.section.Rows[last].Badge = new(badgeOf(n))
		case isTag(n, "dd") && !hasClass(n, "match"):
			r.section.Rows[last].Value = textOf(n)
		}
	}
}

func (r *sheetReader) endSection() {
	if r.inCard {
		return
	}
	if !r.section.empty() {
		r.Sections = append(r.Sections, r.section)
	}
	r.section = Section{}
}

func (s Section) empty() bool {
	return s.Heading == "" && s.Badges == nil && s.Rows == nil && s.Text == nil
}

// forBrowser reports whether an element only helps a browser to get around.
func forBrowser(n *html.Node) bool {
	return isTag(n, "a", "button", "nav", "script", "svg") || hasClass(n, "actions", "altareq", "steps", "filters", "more", "tpp-logo", "consent-id")
}

func badgeOf(n *html.Node) Badge { return Badge{textOf(n), toneOf(n)} }

func toneOf(n *html.Node) tone {
	for t := range toneGlyphs {
		if hasClass(n, string(t)) {
			return t
		}
	}
	return neutral
}
