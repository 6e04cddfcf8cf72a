package gallery_test

import (
	"context"
	"slices"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/tafweed/tafweed/internal/testkit/chromium"
	"github.com/tafweed/tafweed/views"
	"github.com/tafweed/tafweed/views/gallery"
)

func open(tab context.Context, t *testing.T, site, name string, media gallery.Media) {
	t.Helper()
	states := gallery.States()
	i := slices.IndexFunc(states, func(s gallery.State) bool { return s.Name == name })
	if i < 0 {
		t.Fatalf("the gallery has no state %s", name)
	}
	if err := media.Emulate(tab); err != nil {
		t.Fatal(err)
	}
	if err := states[i].Open(tab, site, views.English); err != nil {
		t.Fatal(err)
	}
}

func wantTrue(tab context.Context, t *testing.T, conditions ...string) {
	t.Helper()
	const helpers = `const all = (s) => [...document.querySelectorAll(s)], one = (s) => document.querySelector(s),
		shown = (s) => all(s).filter((e) => e.checkVisibility()).length, style = (s) => getComputedStyle(one(s));`
	for _, condition := range conditions {
		if !run(tab, t, chromedp.Evaluate[bool]("{"+helpers+"!!("+condition+")}")) {
			t.Errorf("it is not true that %s", condition)
		}
	}
}

// Between them, these states have every tone, kind of button and kind of field.
func TestLongPagesAreReadableInDarkMode(t *testing.T) {
	tab := chromium.Start(t)
	for dir, names := range map[string][]string{
		"":                   {"single-match-no", "single-duplicate", "journey-idle", "inbox", "hand-over-both", "parts-dashboard-lines", "parts-dashboard-combined"},
		"../../themes/falaj": {"parts-approval-file", "trouble-unavailable", "parts-dashboard"},
	} {
		site := serve(t, gallery.Handler(theme(t, dir)))
		for _, name := range names {
			t.Run(name, func(t *testing.T) {
				open(tab, t, site, name, gallery.Dark)
				wantTrue(tab, t, `style("body").backgroundColor.match(/\d+/g).every((part) => part < 40)`)
				chromium.Audit(t, tab)
			})
		}
	}
}

func TestLongNothingIsLostInForcedColorsOrInPrint(t *testing.T) {
	tab, site := chromium.Start(t), serve(t, gallery.Handler(theme(t, "../../themes/falaj")))

	open(tab, t, site, "parts-dashboard-combined", gallery.ForcedColors)
	wantTrue(tab, t, `style(".gauge progress").borderTopWidth == "1px"`, `style(".gauge progress").forcedColorAdjust == "none"`,
		`style(".card").borderTopWidth == "1px"`, `style("img.bank").backgroundColor == "rgb(13, 74, 58)"`,
		`style("nav [aria-current=true]").textDecorationLine == "underline"`)

	open(tab, t, site, "fixed-defined-full", gallery.Light)
	wantTrue(tab, t, `shown(".schedule .rows") == 5`, `all(".schedule .rows").length == 12`)
	run(tab, t, chromedp.Click(chromedp.CSS(".more summary")))
	wantTrue(tab, t, `shown(".schedule .rows") == 10`)
	open(tab, t, site, "fixed-defined-full", gallery.Print)
	wantTrue(tab, t, `shown(".schedule .rows") == 12`, `shown(".more, .button, #timeout") == 0`, `style(".bar").printColorAdjust == "exact"`)

	open(tab, t, site, "journey-many-to-share", gallery.Print)
	wantTrue(tab, t, `one(".many").scrollHeight <= one(".many").clientHeight`, `shown(".data:not([open]) li") > 0`)
}
