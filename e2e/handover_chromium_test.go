package e2e

import (
	"bytes"
	"fmt"
	"image/png"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/makiuchi-d/gozxing"
	"github.com/makiuchi-d/gozxing/multi/qrcode"

	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/views/gallery"
)

func newPhone(t *testing.T) tab {
	t.Helper()
	return newTab(t, true).do(chromedp.EmulateViewport(390, 760))
}

// scan reads the QR code from a picture of the whole window, as a camera would. The reader
// for several codes tries every corner mark, so data that looks like one cannot mislead it.
func (b tab) scan() string {
	b.t.Helper()
	shot, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
	must(b.t, err)
	picture, err := png.Decode(bytes.NewReader(shot))
	must(b.t, err)
	bitmap, err := gozxing.NewBinaryBitmapFromImage(picture)
	must(b.t, err)
	codes, err := qrcode.NewQRCodeMultiReader().DecodeMultiple(bitmap, map[gozxing.DecodeHintType]any{gozxing.DecodeHintType_TRY_HARDER: true})
	if err != nil || len(codes) == 0 {
		b.t.Fatalf("the window shows no QR code that can be read: %v", err)
	}
	return codes[0].GetText()
}

// awaitWays waits for the hand-over page, with just these ways to the app in sight.
func (b tab) awaitWays(ids ...string) tab {
	b.t.Helper()
	const shown = `[...document.querySelectorAll("#qr-code, #open-app")].filter((e) => e.checkVisibility()).map((e) => e.id).join()`
	return b.await(fmt.Sprintf("%s == %q", shown, strings.Join(ids, ",")))
}

func (b tab) shownNumber() string { return b.eval(`document.querySelector("#number").textContent`) }

// takeOver signs in to the sandbox's app, which a hand-over link has opened.
func (b tab) takeOver(user, number string) tab {
	b.t.Helper()
	return b.signIn(user).awaitElement("input#number").do(chromedp.SendKeys(chromedp.CSS("input#number"), number)).
		click("button#continue").awaitElement("button[value=approve]")
}

func (w *world) wantTokenThroughApp(id string) {
	w.t.Helper()
	w.wantToken(id)
	w.wantWrites(id, "PATCH Authorized", "doConfirm")
	w.wantChannel(id, "App")
}

const asksWhenShownAgain = `(() => {
	let asked = 0;
	const real = fetch;
	fetch = (...request) => (asked++, real(...request));
	document.dispatchEvent(new Event("visibilitychange"));
	return asked;
})()`

func TestLongInChromiumFromADesktopToTheApp(t *testing.T) {
	for scripts, media := range map[bool]gallery.Media{true: gallery.Dark, false: gallery.Light} {
		t.Run(fmt.Sprint("scripts=", scripts), func(t *testing.T) {
			desktop, phone := newTab(t, scripts).do(chromedp.EmulateViewport(1280, 800)), newPhone(t)
			must(t, media.Emulate(desktop.ctx))
			w := newWorld(t, dbtest.SQLite(t), besideTheWeb)

			desktop.open(w.Info.TPPURL).click("button[name=scenario][value=vod-named-account]").awaitWays("qr-code")
			link, number := desktop.scan(), desktop.shownNumber()
			if scripts { // the same page asks twice, so it did not reload when nothing had changed
				desktop.await(`performance.getEntriesByName(location.href + "/progress").length >= 2`)
				if asked := desktop.eval(asksWhenShownAgain); asked != "1" {
					t.Errorf("the page asked %q times when it came to the front", asked)
				}
			}
			phone.open(link).takeOver("retail", number)
			desktop.awaitText("Finish in our app")
			phone.click("button[value=approve]").signIn("retail").awaitElement("main[data-state=approved]:not(:has(a#next))")
			w.wantTokenThroughApp(desktop.awaitResult(w))
		})
	}
}

func TestLongInChromiumOnAPhoneWithTheApp(t *testing.T) {
	phone := newPhone(t)
	w := newWorld(t, dbtest.SQLite(t), "APP_HAND_OVER=only")

	t.Run("the app opens directly", func(t *testing.T) {
		b, w := tab{t, phone.ctx}, w.in(t)
		b.open(w.Info.TPPURL).click("button[name=in_app][value=vod-named-account]").signIn("retail")
		w.wantTokenThroughApp(b.click("button[value=approve]").signIn("retail").awaitResult(w))
	})

	t.Run("the browser's button opens it", func(t *testing.T) {
		b, w := tab{t, phone.ctx}, w.in(t)
		b.open(w.push(w.scenario("vod-named-account")).AuthorizeURL).awaitWays("open-app").click("#other-way").awaitWays("qr-code", "open-app")
		waiting, number := b.eval("location.href"), b.shownNumber()
		b.click("a#open-app").takeOver("retail", number).click("button[value=cancel]").awaitElement("main[data-state=failed]")
		b.eval(fmt.Sprintf("location.href = %q", waiting)) // the customer goes back to the browser
		w.wantError(b.awaitResult(w), "access_denied", "user_rejected_consent")
	})
}
