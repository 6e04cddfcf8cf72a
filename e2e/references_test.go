package e2e

import (
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/platform/errorcode"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
)

func (p *page) reference() string { return squeeze(p.Find("#reference").Text()) }

// sameErrorAs reports whether two error pages differ in nothing but the time in their references.
func (p *page) sameErrorAs(other *page) bool {
	ours, _ := errorcode.Parse(p.reference())
	theirs, ok := errorcode.Parse(other.reference())
	return ok && ours.Kind == theirs.Kind && p.status == other.status && strings.ReplaceAll(p.html(), p.reference(), other.reference()) == other.html()
}

func TestAnErrorPagesReferenceLeadsToItsCause(t *testing.T) {
	theme, err := filepath.Abs("../themes/falaj")
	must(t, err)
	w := onSQLite(t, "PUBLIC_THEME="+theme)
	id, failed := w.start("not-your-account", "arabic")
	failed.follow(".language").want("+971 4 000 0000", "Back to online banking").wantTexts("#reference", id[:8]+"..."+id[len(id)-4:])

	wantLogged := func(p *page, kind errorcode.Kind, cause string) {
		t.Helper()
		code, ok := errorcode.Parse(p.want("+971 4 000 0000").reference())
		if !ok || code.Kind != kind || w.clock.Since(code.At) > time.Minute {
			t.Fatalf("the reference %q means %v", p.reference(), code)
		}
		for line := range strings.Lines(w.log.String()) {
			if strings.Contains(line, `"reference":"`+p.reference()) && strings.Contains(line, cause) {
				return
			}
		}
		t.Errorf("the log has no line with %s and %q", p.reference(), cause)
	}
	link := w.push(w.scenario("vod-all-limits")).AuthorizeURL
	w.fault(fault.HubAuth, fault.Error, 100)
	wantLogged(w.visitor().open(link).wantStatus(http.StatusServiceUnavailable), "unavailable", `"error":`)

	missing := w.visitor().open("/nowhere")
	wantLogged(missing, "not_found", `"status":404`)
	w.advance(5 * time.Second)
	missing.follow(".language").wantLanguage("ar", "rtl").wantTexts("#reference", missing.reference())

	seen := map[string]bool{}
	for range 10 {
		again := missing.v.open("/nowhere?lang=en")
		seen[again.reference()] = true
		if !again.sameErrorAs(missing) {
			t.Errorf("the page has changed: %s", again.html())
		}
	}
	if lines := strings.Count(w.log.String(), `"trouble":"not_found"`); lines != 1+len(seen) {
		t.Errorf("%d references took %d lines of the log", 1+len(seen), lines)
	}
}
