package gallery_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/PuerkitoBio/goquery"

	"github.com/tafweed/tafweed/views"
	"github.com/tafweed/tafweed/views/gallery"
)

func sheetText(s views.Sheet) string {
	parts := []string{s.Title}
	for _, section := range s.Sections {
		parts = append(append(parts, section.Heading), section.Text...)
		for _, badge := range section.Badges {
			parts = append(parts, badge.Text)
		}
		for _, row := range section.Rows {
			parts = append(parts, row.Label, row.Value)
			if row.Badge != nil {
				parts = append(parts, row.Badge.Text)
			}
		}
	}
	return strings.Join(parts, "|")
}

var withoutSpacing = strings.NewReplacer(" ", "", "\n", "", "·", "", "\u2066", "", "\u2068", "", "\u2069", "")

func TestASheetSaysAllThatItsPageSays(t *testing.T) {
	theme, err := views.LoadTheme("", nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, state := range gallery.States() {
		if state.Console {
			continue
		}
		for _, l := range state.Languages() {
			page := state.Page(views.Page{Language: l, Theme: theme})
			sheet, err := views.SheetOf(t.Context(), page)
			var markup bytes.Buffer
			if err != nil || page.Render(t.Context(), &markup) != nil || sheet.Title == "" {
				t.Fatalf("%s: %v, with the title %q", state.Name, err, sheet.Title)
			}
			doc, err := goquery.NewDocumentFromReader(&markup)
			if err != nil {
				t.Fatal(err)
			}
			doc.Find(".actions, p > a, .filters, #finder").Remove()
			said := withoutSpacing.Replace(sheetText(sheet))
			for _, part := range doc.Find("main").Find("h1, h2, h3, p, dt, dd, strong, .badge, .data li, .title, .number").Not(".consent-id p").EachIter() {
				if !strings.Contains(said, withoutSpacing.Replace(part.Text())) {
					t.Errorf("%s in %s: the sheet lacks %q", state.Name, l, part.Text())
				}
			}
		}
	}
}
