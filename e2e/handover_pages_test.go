package e2e

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/platform/config"
)

func (p *page) linkToApp() string {
	link, _ := p.appLink()
	return link
}

// askProgress asks as the hand-over page's script does.
func (p *page) askProgress(from *visitor) *page {
	return from.open(p.Find("script[data-ask]").AttrOr("data-ask", ""))
}

func (p *page) wantCurrent(want bool) *page {
	p.v.w.t.Helper()
	shown, now := p.Find("script[data-ask]").AttrOr("data-progress", ""), p.askProgress(p.v).wantStatus(http.StatusOK).text()
	if (shown == now) != want {
		p.v.w.t.Errorf("the page has the progress %q and the journey has %q; want them equal: %v", shown, now, want)
	}
	return p
}

func TestTheHandOverPageBesideTheWebSignIn(t *testing.T) {
	w := onSQLite(t, besideTheWeb)

	id, p := w.atHandOver()
	for _, other := range []string{"", "/continue", "/return", "/file", "/app"} {
		at := p.v.open(strings.TrimSuffix(p.url.Path, "/app") + other)
		if at.url.Path != p.url.Path || at.linkToApp() != p.linkToApp() {
			t.Errorf("%q leads to %s, with the link %s", other, at.url.Path, at.linkToApp())
		}
	}
	p.follow("#other-way").follow("a[hreflang]").wantLanguage("ar", "rtl").wantNo("هل التطبيق على هذا الجهاز").follow("a[hreflang]")
	p.wantCurrent(true).form("button[value=sign_in]").submit().signIn("retail").approve("retail").wantAtTPP()
	w.wantToken(id)
	p.wantCurrent(false).reload().want("You have authorized this request") // Back does not send the code again

	id, p = w.atHandOver()
	p.form("button[value=cancel]").submit().wantAtTPP()
	w.wantError(id, "access_denied", "user_failed_to_authenticate")
}

func TestTheHandOverPageWithNoWebSignIn(t *testing.T) {
	w := onSQLite(t, "APP_HAND_OVER=only")
	id, p := w.atHandOver()
	p.wantNo("Sign in here").form("button[value=cancel]").with("decision", "sign_in").submit().want("Continue in our app")

	stranger := w.visitor()
	stranger.open(config.HandOverPath) // for a cookie
	stranger.open(p.url.Path).wantStatus(http.StatusNotFound)
	p.askProgress(stranger).wantStatus(http.StatusNotFound)

	for range 3 {
		p.wantCurrent(true)
		w.phone("retail").openLink(p.linkToApp(), "1000").wantError(http.StatusForbidden, "wrong_number")
		p = p.reload()
	}
	p = p.want("A wrong number was typed too many times").form("button[value=new_link]").submit().want("Never give this number")

	first := p.linkToApp()
	w.advance(3 * time.Minute)
	p = p.wantCurrent(false).reload().want("The code has expired")
	if p.Find("#number, #open-app, #qr-code").Length() > 0 {
		t.Error("the page still shows a link that has expired")
	}
	p = p.form("button[value=new_link]").submit().wantCurrent(true)
	if next := p.linkToApp(); next == "" || next == first {
		t.Errorf("the new link is %q", next)
	}

	w.advance(w.cfg.Journey.IdleTimeout)
	p.wantCurrent(false).reload().wantAtTPP()
	w.wantError(id, "access_denied", "user_failed_to_authenticate")
}

func TestAHandOverLinkWhereTheAppIsNotInstalled(t *testing.T) {
	w := onSQLite(t, "APP_HAND_OVER=only")
	id, p := w.atHandOver()
	link, err := url.Parse(p.linkToApp())
	must(t, err)
	secret, before := link.Query().Get("secret"), w.events(id)

	for _, v := range []*visitor{w.visitor(), p.v} {
		shown := v.open(config.HandOverPath + "?" + link.RawQuery).wantStatus(http.StatusOK).want("Install our app")
		if strings.Contains(shown.html()+w.log.String(), secret) || shown.header.Get("Referrer-Policy") != "no-referrer" {
			t.Errorf("the secret is in the page or the log, or may be sent on: %v", shown.header)
		}
	}
	p.wantCurrent(true)
	if after := w.events(id); !slices.Equal(before, after) {
		t.Errorf("the trail went from %v to %v", before, after)
	}
}
