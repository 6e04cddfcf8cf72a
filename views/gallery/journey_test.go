package gallery_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/a-h/templ"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/testkit/chromium"
	"github.com/tafweed/tafweed/views"
	"github.com/tafweed/tafweed/views/gallery"
)

// twoHundred serves the authorization page at /pay and /share. The gallery's own lists are shorter, to spare axe-core.
func twoHundred(t *testing.T) string {
	var offers []consent.Offer
	for i := range 200 {
		offers = append(offers, consent.Offer{Account: consent.Account{
			ID: consent.AccountID(fmt.Sprint("account-", i)), Kind: []consent.AccountKind{consent.CurrentAccount, consent.Savings}[i%2],
			Currency: consent.Currency, IBAN: consent.IBAN(fmt.Sprintf("AE07033000000000031%04d", i)),
		}})
	}
	look, mux := theme(t, ""), http.NewServeMux()
	mux.Handle("/static/", look.Assets())
	for path, terms := range map[string]consent.Terms{
		"/pay":   {Kind: consent.VariableOnDemand, Payment: &consent.Payment{}},
		"/share": {Kind: consent.DataSharing, Sharing: &consent.Sharing{}},
	} {
		mux.HandleFunc(path, func(w http.ResponseWriter, r *http.Request) {
			language, _ := views.ParseLanguage(r.FormValue("lang"))
			page := views.Page{Language: language, Theme: look, Path: path, Timeout: &views.Timeout{Left: time.Hour}}
			templ.Handler(views.ReviewPage(page, views.Review{Terms: terms, Offers: offers, Action: "/decision", Digest: path})).ServeHTTP(w, r)
		})
	}
	return serve(t, mux)
}

func TestLongTwoHundredAccountsCanBeSearched(t *testing.T) {
	tab, site := chromium.Start(t), twoHundred(t)
	search := func(text string) {
		run(tab, t, chromedp.Evaluate[bool](`document.querySelector("#find").value = ""; true`))
		run(tab, t, chromedp.SendKeys(chromedp.CSS("#find"), text+kb.Enter))
	}
	run(tab, t, chromedp.EmulateViewport(390, 760))

	run(tab, t, chromedp.Navigate(site+"/pay?lang=en"))
	run(tab, t, chromedp.Click(chromedp.CSS("[value=account-150]")))
	run(tab, t, chromedp.Evaluate[bool](`document.querySelector(".many").scrollTop = 0; true`))
	wantTrue(tab, t, `document.documentElement.scrollHeight < 2.5 * innerHeight`,
		`one(".tile:has(:checked)").getBoundingClientRect().bottom <= one(".many").getBoundingClientRect().bottom + 1`)
	search("31٠ 042") // as it is grouped on the page or not, in either kind of digit
	wantTrue(tab, t, `one("#found").textContent == "1"`, `shown("[value=account-42], [value=account-150]") == 2`, `shown(".tile") == 2`)

	run(tab, t, chromedp.Navigate(site+"/share?lang=en"))
	search("savings")
	run(tab, t, chromedp.Click(chromedp.CSS("#finder button")))
	wantTrue(tab, t, `all(":checked").length == 100`, `one("#chosen").textContent == "100"`, `!one("[value=account-0]").checked`)
	run(tab, t, chromedp.Click(chromedp.CSS(".language")))
	run(tab, t, chromedp.WaitVisible(chromedp.CSS("[dir=rtl] #finder")))
	wantTrue(tab, t, `all(":checked").length == 100`)
	run(tab, t, chromedp.Click(chromedp.CSS("#finder button")))
	run(tab, t, chromedp.Click(chromedp.CSS("#finder button")))
	wantTrue(tab, t, `all(":checked").length == 0`)
}

func TestTheWarningOfADeadlineCanOnlyBeClosed(t *testing.T) {
	tab := chromium.Start(t)
	open(tab, t, serve(t, gallery.Handler(theme(t, ""))), "journey-deadline", gallery.Light)
	wantTrue(tab, t, `one("dialog").matches(":modal")`, `!one("[value=more_time]")`)
	run(tab, t, chromedp.KeyEvent(kb.Enter))
	wantTrue(tab, t, `!one("dialog").open`, `shown("#timeout") == 1`)
}
