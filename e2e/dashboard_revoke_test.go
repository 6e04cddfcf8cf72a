package e2e

import (
	"bytes"
	"context"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/together"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/testkit/chromium"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/store"
)

func (p *page) dashboardRevoke() *page {
	p.v.w.t.Helper()
	return p.follow("#revoke").form("#confirm").submit()
}

func (p *page) wantBadges(want string) *page {
	p.v.w.t.Helper()
	if got := squeeze(p.Find("#summary .badge").AppendHtml(" ").Text()); got != want {
		p.v.w.t.Errorf("the badges say %q, want %q", got, want)
	}
	return p
}

// wantRevokedBy checks that the audit trail and the Hub each heard of it once, in the user's name.
func (w *world) wantRevokedBy(id, user string) {
	w.t.Helper()
	w.awaitStatus(id, hub.Revoked)
	trail, err := w.store.Trail(w.t.Context(), store.ChainOf(consent.ID(id)))
	must(w.t, err)
	trail = slices.DeleteFunc(trail, func(e store.Entry) bool { return e.Event != store.RevokedByCustomer })
	if len(trail) != 1 || trail[0].Actor != store.ByCustomer(consent.CustomerID(w.Bank.CustomerID(user))) {
		w.t.Errorf("the audit trail has %v", trail)
	}
	calls := slices.DeleteFunc(w.Calls(), func(c hub.Call) bool {
		return c.ConsentID != id || !strings.HasSuffix(c.Path, "/revoke") || c.Fault != ""
	})
	if len(calls) != 1 || !bytes.Contains(calls[0].RequestBody, []byte(`"LFI.InitiatedByUser"`)) ||
		!bytes.Contains(calls[0].RequestBody, []byte(w.Bank.CustomerID(user))) {
		w.t.Errorf("the Hub was asked %d times, or not in the name of %s", len(calls), user)
	}
}

func TestDashboardRevokesOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		id := w.firstSigned(w.scenario("vod-all-limits"), "retail")
		v := w.signedIn("retail")
		w.Bank.SetStanding("retail", bank.Blocked)
		confirm := v.dashboard("/"+id).follow("#revoke").want("Cancel payment permission", "Go back").form("#confirm")
		confirm.with("csrf", "stale").submit().wantStatus(http.StatusForbidden)
		w.wantStatus(id, hub.Authorized)

		must(t, together.Each(make([]int, 4), func(int, int) error {
			confirm.submit().wantStatus(http.StatusOK)
			return nil
		}))
		w.awaitStatus(id, hub.Revoked)
		confirm.submit().wantBadges("Cancelled").want("You cancelled payments on").wantNo("Cancel Permission")
		w.wantRevokedBy(id, "retail")
		v.dashboard("/" + id + "/revoke").wantNo("Confirm cancellation")
		v.dashboard("").wantListed()
		v.dashboard("?tab=history&state=Revoked").wantListed(id)
	})
}

func TestDashboardRevocationUnderFailure(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		v := w.signedIn("retail")
		open := func() (string, *page) {
			id := w.firstSigned(w.scenario("vod-minimum"), "retail")
			return id, v.dashboard("/" + id)
		}

		id, detail := open()
		w.fault(fault.HubList, fault.Error, 1000)
		w.fault(fault.HubRevoke, fault.Error, 1000)
		detail.dashboardRevoke().wantBadges("Active Cancellation on its way").wantNo("You cancelled", "Cancel Permission")
		w.fault(fault.HubRevoke, fault.Error, 0)
		w.wantRevokedBy(id, "retail")
		v.open("/consents?tab=history").wantTexts(".entry .badge", "Cancelled") // though the last list has it as active
		w.fault(fault.HubList, fault.Error, 0)

		id, detail = open()
		w.fault(fault.HubRevoke, fault.Refuse, 1)
		detail.dashboardRevoke()
		w.eventually("the refusal is recorded", func() bool { return w.ours(id).Refusal != "" })
		v.dashboard("").wantListed(id).want("Cancellation failed")
		v.dashboard("/"+id).wantBadges("Active Cancellation failed").wantNo("Cancelled", "cancelled").dashboardRevoke()
		w.awaitStatus(id, hub.Revoked)

		// The browser leaves while the Hub holds the call.
		id, detail = open()
		confirm, release := detail.follow("#revoke").form("#confirm"), w.Faults.Hold(fault.HubRevoke)
		ctx, leave := context.WithCancel(t.Context())
		defer leave()
		req, err := http.NewRequestWithContext(ctx, http.MethodPost, confirm.action, strings.NewReader(confirm.values.Encode()))
		must(t, err)
		req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		go func() {
			if resp, err := v.client.Do(req); err == nil {
				resp.Body.Close()
			}
		}()
		w.eventually("the Hub has the call", func() bool { return w.Faults.Parked(fault.HubRevoke) == 1 })
		leave()
		release()
		w.wantRevokedBy(id, "retail")
	})
}

func TestDashboardOfCosigners(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		first, second, third := w.signedIn("corp1"), w.signedIn("corp2"), w.signedIn("corp3")
		signed := func() string {
			id := w.firstSigned(w.dueIn("multi-any-two", time.Hour), "corp1")
			second.approvalOf(id).approve("corp2")
			w.awaitStatus(id, hub.Authorized)
			return id
		}
		one, two, pending := signed(), signed(), w.firstSigned(w.dueIn("multi-any-two", time.Hour), "corp1")
		first.dashboard("").wantListed(one, two, pending)
		second.dashboard("").wantListed(one, two, pending)
		third.dashboard("").wantListed(one, two, pending) // they are the company's

		first.dashboard("/" + pending).wantBadges("Pending").wantNo("AE**").dashboardRevoke()
		w.awaitStatus(pending, hub.Rejected)
		w.wantWrites(pending, "PATCH", "doConfirm", "revoke", "PATCH Rejected")
		first.dashboard("/" + pending).wantBadges("Rejected").want("before it was authorized")

		second.dashboard("/" + one).follow("#revoke").want("everyone who signs").form("#confirm").submit()
		w.wantRevokedBy(one, "corp2")
		first.dashboard("/"+one).wantBadges("Cancelled").want(" cancelled this connection.").wantNo("You have cancelled", "You cancelled")

		confirm := second.dashboard("/" + two + "/revoke").form("#confirm")
		w.fault(fault.BankMandate, fault.Error, 1000)
		confirm.submit().wantStatus(http.StatusServiceUnavailable)
		w.fault(fault.BankMandate, fault.Error, 0)
		w.Bank.RemoveSigner(w.account("corp1", cast.AnyTwo), "corp2")
		confirm.submit().wantStatus(http.StatusNotFound)
		second.dashboard("").wantListed()
		w.wantStatus(two, hub.Authorized)
	})
}

func TestLongDashboardInChromium(t *testing.T) {
	b := newTab(t, false)
	w := newWorld(t, dbtest.SQLite(t))
	id, other := w.firstSigned(w.scenario("vod-all-limits"), "retail"), w.firstSigned(w.scenario("single-instant"), "retail")
	_, err := w.TPP.Refresh(t.Context(), id)
	must(t, err)

	b.open(w.Info.PortalURL).signIn("retail").click(".filters summary").
		do(chromedp.SendKeys(chromedp.CSS("[name=type]"), "F")).click(".apply button").
		await(`location.search.includes("type=flexi") && document.querySelectorAll(".entry").length == 1`).
		click(".entry a").click(".consent-id summary").awaitText(id).click("#revoke").click("#confirm").
		await(`!document.querySelector("#confirm")`)
	w.wantRevokedBy(id, "retail")
	if _, err := w.TPP.Refresh(t.Context(), id); err == nil {
		t.Error("the TPP's token still works")
	}
	b.open(w.Info.PortalURL + "/consents/" + id).awaitText("You have cancelled this permission")

	b = newTab(t, true).open(w.Info.PortalURL + "/consents/" + other).signIn("retail").awaitElement("button[data-copy]:not([hidden])")
	chromium.Audit(t, b.ctx)
	b.click("button[data-copy]").awaitText("Copied")
	b.eval(`document.body.append(Object.assign(document.createElement("input"), {id: "paste"}))`)
	b.click("#paste").do(chromedp.KeyEvent("v", chromedp.KeyModifiers(2))).await(`paste.value == "` + other + `"`)
}
