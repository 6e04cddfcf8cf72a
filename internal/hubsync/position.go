package hubsync

import (
	"fmt"
	"time"

	"github.com/tafweed/tafweed/internal/client/hub"
)

// A position is how far the catch-up has come. Its times are by our own clock,
// because the Hub's updatedAt is optional, has no stated unit and may be wrong.
type position struct {
	older, newer time.Time // when the pass before last began, and the last
	pagesRead    int       // in the pass under way
	began        time.Time // that pass
	pages        int       // that its list had at the latest read
}

func (p position) String() string {
	return fmt.Sprint(max(0, p.older.Unix()), max(0, p.newer.Unix()), p.pagesRead, max(0, p.began.Unix()), p.pages)
}

// parsePosition also reads release 3ca3b1f's bookmark, which is two times in the Hub's unit.
func parsePosition(text string) position {
	var older, newer, began float64
	var pagesRead, pages int
	_, _ = fmt.Sscan(text, &older, &newer, &pagesRead, &began, &pages) // those that the text lacks stay 0
	return position{hub.SinceEpoch(older), hub.SinceEpoch(newer), pagesRead, hub.SinceEpoch(began), pages}
}

// after is the position once a page has been read, and whether that ends the pass.
func (p position) after(page hub.Changes) (next position, ended bool) {
	switch {
	case page.Pages < p.pages:
		// No consent leaves a list of changes. If it has fewer pages, their size or
		// the unit has changed, and our place in it means nothing.
		return position{older: p.older, newer: p.newer}, false
	case !page.More:
		return position{older: p.newer, newer: p.began}, true
	}
	p.pagesRead, p.pages = p.pagesRead+1, page.Pages
	return p, false
}
