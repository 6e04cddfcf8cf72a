package e2e

import (
	"fmt"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/store"
)

func (p *page) moreTime() form { return p.form("#timeout [value=more_time]") }

func gulfTime(at time.Time) string {
	return at.In(consent.Gulf).Format("15:04") + " UAE time"
}

func TestOnlyTheCustomerCanGiveAJourneyMoreTime(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		id, review := w.startWith(w.scenario("vod-all-limits").With("AuthorizationExpirationDateTime", w.clock.Now().Add(time.Hour)), "retail")
		due := func() time.Time {
			j, err := w.store.Journey(t.Context(), store.JourneyID(review.url.Path[len("/journey/"):]))
			must(t, err)
			return j.Due
		}
		review.want("this request closes at " + gulfTime(due()))
		w.advance(14 * time.Minute)
		review = review.moreTime().with("page", "https://elsewhere.example/").submit().want("Flexi-Pay Setup")
		review.want("this request closes at " + gulfTime(due()))

		w.advance(14 * time.Minute)
		review.reload().want("Flexi-Pay Setup") // which gives no more time
		w.advance(time.Minute)
		review.moreTime().submit().want("Your session timed out").close()
		w.wantError(id, "access_denied", "session_expired")
	})
}

func TestMoreTimeEndsAtTheConsentsDeadline(t *testing.T) {
	w := onSQLite(t)
	deadline := w.clock.Now().Add(20 * time.Minute)
	id, review := w.startWith(w.scenario("vod-all-limits").With("AuthorizationExpirationDateTime", deadline), "retail")
	w.advance(10 * time.Minute)
	review.moreTime().submit().want("must be authorized by " + gulfTime(deadline)).wantNo("I need more time")
	w.advanceTo(deadline)
	review.reload().want("The time allowed for authorizing this request has passed").close()
	w.wantError(id, "access_denied", "session_expired")
}

func TestMoreTimeKeepsThePlaceInAFile(t *testing.T) {
	w := onSQLite(t)
	_, review := w.startWith(w.payroll(tpp.Payroll(51)), "finance1")
	review.follow("#all-lines").follow("[rel=next]").moreTime().submit().want("Payments 51 to 51")
}

func TestLongInChromiumAPageWarnsAndThenStopsLookingLive(t *testing.T) {
	for _, scripts := range []bool{true, false} {
		t.Run(fmt.Sprint("scripts=", scripts), func(t *testing.T) {
			b, w := newTab(t, scripts), newWorld(t, dbtest.SQLite(t))
			pushed := w.push(w.scenario("vod-all-limits").With("AuthorizationExpirationDateTime", w.clock.Now().Add(time.Hour)))
			review := b.open(pushed.AuthorizeURL).signIn("retail").click("label.tile:last-of-type").eval("location.href")
			if scripts {
				b.await(`!document.querySelector("dialog").open`).eval(`(now => Date.now = () => now() + 14 * 60e3)(Date.now)`) // as after a sleep
				w.advance(14 * time.Minute)
				b.awaitElement("dialog[open]").do(chromedp.KeyEvent(kb.Enter))
				b.awaitElement("main:has(dialog:not([open])) label.tile:last-of-type :checked")
			}
			j, err := w.store.Journey(t.Context(), store.JourneyID(review[len(w.Info.PortalURL+"/journey/"):]))
			must(t, err)
			if left := j.Due.Sub(w.clock.Now()); left < 10*time.Minute {
				t.Fatalf("the journey has %v left", left)
			}

			w.advanceTo(j.Due.Add(-2 * time.Second))
			b.open(review).awaitText("Your session timed out")
			w.awaitStatus(pushed.ConsentID, hub.Rejected)
		})
	}
}
