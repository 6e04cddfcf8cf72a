package views

import (
	"slices"
	"strings"
)

// A Sheet is a page as plain text, for the bank's app to lay out. It is made from the same
// view as the page, and a test holds the two against each other.
type Sheet struct {
	Title    string    `json:"title"`
	Sections []Section `json:"sections"`
}

// A Section is one card of a Sheet. Its rows come before its text.
type Section struct {
	Heading string   `json:"heading,omitempty"`
	Tone    tone     `json:"tone,omitempty"`
	Rows    []Row    `json:"rows,omitempty"`
	Text    []string `json:"text,omitempty"`
}

// A Row is a label and its value.
type Row struct {
	Label string `json:"label"`
	Value string `json:"value"`
	Badge string `json:"badge,omitempty"`
	Tone  tone   `json:"tone,omitempty"` // of the badge
}

func newSheet(title phrase) Sheet { return Sheet{Title: title.isolated(), Sections: []Section{}} }

// add leaves out a section that would be empty.
func (s *Sheet) add(heading phrase, rows []row, text ...phrase) {
	section := Section{Heading: heading.isolated(), Rows: sheetRows(rows), Text: sheetText(text...)}
	if heading != nil || section.Rows != nil || section.Text != nil {
		s.Sections = append(s.Sections, section)
	}
}

func (s *Sheet) say(text ...phrase) { s.add(nil, nil, text...) }

func (s *Sheet) callout(c *callout) {
	if c != nil {
		s.Sections = append(s.Sections, c.section())
	}
}

func (c callout) section() Section {
	return Section{Heading: c.title.isolated(), Tone: c.tone, Text: sheetText(c.text)}
}

func sheetRows(rows []row) (list []Row) {
	for _, r := range rows {
		one := Row{Label: r.label.isolated(), Value: r.value.isolated()}
		if r.match != nil {
			one.Badge, one.Tone = r.match.title.isolated(), r.match.tone
		}
		list = append(list, one)
	}
	return list
}

func sheetText(text ...phrase) (list []string) {
	for _, p := range text {
		if p != nil {
			list = append(list, p.isolated())
		}
	}
	return list
}

// isolated is String with Unicode's isolates where the page has bdi, so that a name or a
// figure cannot reorder the sentence around it.
func (p phrase) isolated() string {
	var b strings.Builder
	for i, s := range p {
		switch text := p[i : i+1].String(); {
		case s.style == ownText || len(p) == 1:
			b.WriteString(text)
		case slices.Contains([]spanStyle{figure, dirhams}, s.style):
			b.WriteString("\u2066" + text + "\u2069")
		default:
			b.WriteString("\u2068" + text + "\u2069")
		}
	}
	return b.String()
}

func calloutSheet(c callout) Sheet {
	s := newSheet(c.title)
	s.callout(&callout{tone: c.tone, text: c.text})
	return s
}

// TroubleSheet is the text of a ProblemPage.
func TroubleSheet(l Language, t Trouble) Sheet { return calloutSheet(l.trouble(t)) }
