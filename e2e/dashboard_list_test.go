package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/PuerkitoBio/goquery"

	manager "github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/client/outbound"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

// dashboard opens a page once the Hub has answered in time, which on a busy machine may take a reload.
func (v *visitor) dashboard(below string) (p *page) {
	v.w.t.Helper()
	v.w.eventually("the dashboard is up to date", func() bool {
		p = v.open("/consents" + below)
		return p.Find("#stale").Length() == 0
	})
	return p.wantStatus(http.StatusOK) // an error page lists no consents either
}

// listedConsents are the consents that the page's cards lead to.
func (p *page) listedConsents() []string {
	return p.Find(".entry a").Map(func(_ int, a *goquery.Selection) string {
		return strings.TrimPrefix(a.AttrOr("href", ""), "/consents/")
	})
}

func (p *page) wantListed(want ...string) *page {
	p.v.w.t.Helper()
	if got := p.listedConsents(); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		p.v.w.t.Errorf("%s lists %v, want %v", p.url.RequestURI(), got, want)
	}
	return p
}

// dashboardShows checks rows, given as a label and then its value.
func (p *page) dashboardShows(pairs ...string) *page {
	p.v.w.t.Helper()
	for pair := range slices.Chunk(pairs, 2) {
		if got := p.row(pair[0]); got != pair[1] {
			p.v.w.t.Errorf("%s is %q, want %q", pair[0], got, pair[1])
		}
	}
	return p
}

// authorizeElsewhere authorizes a request as another channel of the bank would, on the user's first account.
func (w *world) authorizeElsewhere(request tpp.Request, user string) string {
	w.t.Helper()
	id := w.push(request).ConsentID
	update := manager.Update{Status: consent.Authorized, Customer: consent.CustomerID(w.Bank.CustomerID(user))}
	if !strings.Contains(request.Type, "insurance") {
		update.Accounts = []consent.AccountID{consent.AccountID(w.Info.Customers[user].Accounts[0].ID)}
	}
	must(w.t, w.otherChannel().Patch(w.t.Context(), consent.ID(id), update))
	return id
}

// otherChannel calls the Hub as the bank, but not through the portal.
func (w *world) otherChannel() *manager.Client {
	client := outbound.NewClient(w.Certificates.ClientTLS(w.Certificates.Bank), time.Minute)
	w.t.Cleanup(client.CloseIdleConnections)
	return manager.New(client, "", w.cfg.Hub.ConsentManagerURL)
}

// loseHubCalls keeps the portal from hearing of consents in any way but the customer's list.
func (w *world) loseHubCalls() {
	w.eventually("the first catch-up has run", func() bool {
		mark, err := w.store.Bookmark(w.t.Context(), "catch_up")
		return err == nil && mark != ""
	})
	w.fault(fault.HubValidate, fault.Error, 1000)
	w.fault(fault.HubEvent, fault.Error, 1000)
}

func TestLongDashboardReadsEveryPageOfTheHub(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		here := w.firstSigned(w.scenario("vod-named-account"), "retail")
		w.loseHubCalls()
		var sharing []string
		for range 27 {
			sharing = append(sharing, w.authorizeElsewhere(w.scenario("sharing"), "retail"))
		}
		flexi, abroad := w.authorizeElsewhere(w.scenario("vod-all-limits"), "retail"), w.authorizeElsewhere(w.scenario("refused-international"), "retail")
		insurance := w.authorizeElsewhere(w.scenario("refused-insurance"), "retail")
		w.authorizeElsewhere(w.scenario("sharing"), "arabic")
		must(t, w.Hub.SetStatus(sharing[0], hub.Expired))
		must(t, w.Hub.SetStatus(sharing[1], hub.Suspended))

		v := w.visitor().open("/").signIn("retail").want("AlTareq Connections").v
		list, want := v.dashboard("").wantCount(".entry", 20), slices.Concat([]string{here}, sharing[1:], []string{flexi, abroad, insurance})
		slices.Reverse(want)
		if ids := append(list.listedConsents(), v.dashboard("?page=2").listedConsents()...); !slices.Equal(ids, want) {
			t.Errorf("the pages list %v, want %v", ids, want)
		}
		v.dashboard("?tab=history").wantListed(sharing[0]).want("Expired")
		v.dashboard("?type=flexi").wantListed(here, flexi).want("AE** **** **** **** 0123 456")
		v.dashboard("?state=Suspended").wantListed(sharing[1])

		before := len(w.Calls())
		v.dashboard("")
		for _, call := range w.Calls()[before:] {
			if !strings.HasPrefix(call.Path, "/psu/") {
				t.Errorf("a further view called %s", call.Path)
			}
		}
		if c := w.ours(flexi); c.Terms == nil || c.Status != consent.Authorized {
			t.Errorf("our copy is %s, with terms: %v", c.Status, c.Terms != nil)
		}

		iban := consent.IBAN(cast.RetailCurrent).Grouped()
		v.dashboard("/"+flexi).want(iban, "AED 1,500.00 left", flexi[:8]+"..."+flexi[len(flexi)-4:]).dashboardShows("Max per Payment", "AED 500.00")
		v.dashboard("/"+sharing[2]).want("1 Account Connected", "Current Account", iban, "Your Account Transactions")
		for id, kind := range map[string]string{abroad: "Payment Permission", insurance: "Insurance Data Sharing"} {
			v.dashboard("/"+id).dashboardShows("Consent Type", kind).want("can't show this connection's terms").dashboardRevoke()
			w.awaitStatus(id, hub.Revoked)
		}
		if leak := personalData(w.dump()); leak != "" {
			t.Errorf("the database holds %q in the clear", leak)
		}
	})
}

func TestLongDashboardShowsEveryKind(t *testing.T) {
	w := onSQLite(t)
	v := w.signedIn("retail")
	v.dashboard("").want("No connections yet")
	for scenario, want := range map[string][]string{
		"vod-several-payees": {"Payment Rules", "Oasis Nursery", "Wadi Water", "We will make these payments until"},
		"vod-open":           {"No payee is named"},
		"fixed-on-demand":    {"AED 0.00 of AED 300.00 used", "0 of 10 used"},
		"fixed-periodic":     {"Payments Repeat every", "0 of 1 used", "0 of 6 used"},
		"variable-periodic":  {"AED 900.00"},
		"fixed-defined":      {"Payment schedule", "AED 625.25", "Upcoming"},
		"variable-defined":   {"Max Payment Amount", "Upcoming"},
		"delegated-sca":      {"Each payment needs your approval"},
		"single-instant":     {"Single Payment", "Payment details", "Authorized", "AED 100.00", "Payer Name", "Not paid"},
	} {
		v.dashboard("/"+w.firstSigned(w.scenario(scenario), "retail")).want("Active", "From account", "To account", "Cancel Permission").want(want...)
	}
}

func TestDashboardShowsNobodyElsesConsents(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		base := w.authorizeElsewhere(w.scenario("sharing"), "retail")
		renewal := func(user string) string {
			return w.authorizeElsewhere(w.scenario("sharing").With("BaseConsentId", base), user)
		}
		second, theirs, third := renewal("retail"), renewal("joint1"), renewal("retail")
		unrelated := w.authorizeElsewhere(w.scenario("sharing"), "retail")
		me, other := w.signedIn("retail"), w.signedIn("joint1")

		me.dashboard("/" + third).want("List of Updates")
		me.dashboard("/"+third+"/updates").wantListed(base, second).wantNo("Active")
		me.dashboard("/" + base).wantNo("List of Updates")
		other.dashboard("").wantListed(theirs)
		other.dashboard("/" + theirs + "/updates").wantListed()

		unknown := other.open("/consents/no-such-consent").wantStatus(http.StatusNotFound)
		revoke := other.dashboard("/" + theirs + "/revoke").form("#confirm")
		for _, id := range []string{base, third, unrelated, w.push(w.scenario("sharing")).ConsentID} {
			revoke.action = "/consents/" + id + "/revoke"
			for _, p := range []*page{other.open("/consents/" + id), other.open("/consents/" + id + "/updates"), other.open(revoke.action), revoke.submit()} {
				if !p.wantStatus(http.StatusNotFound).sameErrorAs(unknown) {
					t.Errorf("%s differs from an unknown id: %s", p.url.Path, p.text())
				}
			}
			if slices.Contains(w.writes(id), "revoke") {
				t.Error("someone else revoked it")
			}
		}

		// The Hub lists a request under whoever was turned away from it.
		misdirected, _ := w.start("not-your-account", "joint1")
		w.awaitStatus(misdirected, hub.Rejected)
		other.dashboard("/"+misdirected).want("Rejected").wantNo("Falaj", "AE07", "Max per Payment", "You started")
	})
}

func TestDashboardWhileTheHubIsDown(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		here, elsewhere := w.firstSigned(w.scenario("vod-all-limits"), "retail"), w.authorizeElsewhere(w.scenario("sharing"), "retail")
		w.awaitStatus(elsewhere, hub.Authorized)
		v := w.signedIn("retail")
		w.fault(fault.HubList, fault.Error, 1000)
		v.open("/consents").wantListed(here, elsewhere).want("may be out of date", "Not available")

		w.fault(fault.HubList, fault.Error, 0)
		v.dashboard("")
		listing, err := w.store.Listing(t.Context(), consent.CustomerID(w.Bank.CustomerID("retail")))
		must(t, err)
		asOf := "as of " + listing.ReadAt.In(consent.Gulf).Format("02/01/2006 15:04")
		for _, target := range []fault.Target{fault.HubList, fault.HubConsent, fault.HubHistory, fault.BankAccounts} {
			w.fault(target, fault.Error, 1000)
		}
		v.open("/consents").wantListed(here, elsewhere).want(asOf).dashboardShows("Total paid to date", "AED 0.00")
		v.open("/consents/"+elsewhere).want(asOf, consent.IBAN(cast.RetailCurrent).Grouped())

		// The page comes while the Hub still holds the call, and the next has its answer.
		w.fault(fault.HubList, fault.Error, 0)
		release := w.Faults.Hold(fault.HubList)
		v.open("/consents").want(asOf)
		release()
		v.dashboard("").wantListed(here, elsewhere)
	})
}

func TestDashboardSessionEndsWhenIdle(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		id := w.firstSigned(w.scenario("vod-minimum"), "retail")
		confirm := w.signedIn("retail").dashboard("/" + id + "/revoke").form("#confirm")
		for range 2 { // each use starts the wait anew
			w.advance(w.cfg.Journey.IdleTimeout * 2 / 3)
			confirm.v.dashboard("").wantListed(id)
		}
		w.advance(w.cfg.Journey.IdleTimeout)
		again := confirm.submit().wantNo("Falaj").signIn("retail").want("Confirm cancellation")
		w.wantWrites(id, "PATCH Authorized", "doConfirm")

		thief := w.visitor()
		thief.client.Jar.SetCookies(again.url.JoinPath("../../.."), again.v.client.Jar.Cookies(again.url))
		thief.dashboard("").wantListed(id)
		again.form("form[action='/signout'] button").submit().want("You have signed out")
		thief.open("/consents").wantListed().wantNo("AlTareq Connections")
	})
}
