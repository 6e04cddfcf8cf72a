package views_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/PuerkitoBio/goquery"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/errorcode"
	"github.com/tafweed/tafweed/views"
	"github.com/tafweed/tafweed/views/gallery"
)

func TestEveryErrorPageHasTheBanksContactAndAReference(t *testing.T) {
	p, pages := loadPage(t, "../themes/falaj"), 0
	for _, state := range gallery.States() {
		chosen := state.Name == "failure-"+string(consent.Declined) || state.Name == "trouble-"+string(views.SignedOut)
		if chosen || !regexp.MustCompile(`^failure-|^trouble-|^approved-stuck`).MatchString(state.Name) {
			continue
		}
		pages++
		doc := render(t, state.Page(p))
		wantList(t, doc.Find("#help a, #online-banking").Map(func(_ int, a *goquery.Selection) string { return a.AttrOr("href", "") }),
			"tel:+97140000000", "mailto:help@falaj.example", "https://falaj.example/help", "https://online.falaj.example")
		reference := text(doc.Find("#reference"))
		code, isCode := errorcode.Parse(reference)
		if trouble, ok := strings.CutPrefix(state.Name, "trouble-"); ok && string(code.Kind) != trouble || !isCode && reference != "f47ac10b...d479" {
			t.Errorf("%s has the reference %q", state.Name, reference)
		}
	}
	if pages < 20 {
		t.Errorf("found only %d error pages", pages)
	}
}

func TestAThemeWithoutSupportStillGivesAReference(t *testing.T) {
	doc := render(t, views.ProblemPage(loadPage(t, themeFolder(t, named)), views.Problem{Trouble: views.NotFound, Reference: "R-1"}))
	wantList(t, rows(doc.Find("#help")), "Reference: R-1")
	wantList(t, texts(doc.Find("#online-banking")))
}
