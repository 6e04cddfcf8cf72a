package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/chromium"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/store"
)

func TestLongStaffInChromiumAnOperatorRevokes(t *testing.T) {
	b := newTab(t, true)
	w := newWorld(t, dbtest.SQLite(t))
	id := w.staffConsent("vod-all-limits", "retail")
	_, err := w.TPP.Refresh(t.Context(), id)
	must(t, err)

	b.open(w.Info.StaffURL).signIn("operator").awaitElement("[name=q]").
		do(chromedp.SendKeys(chromedp.CSS("[name=q]"), "ae07 0331 2345 6789 0123 456")).click("#search").
		awaitText("Matching consents").click("#results tbody a").awaitElement("#timeline").eval("history.back()")
	b.awaitText("Matching consents").open(w.Info.StaffURL + "/consents/" + id).click("#revoke summary").
		do(chromedp.SendKeys(chromedp.CSS("#revoke textarea"), "Reported as fraud")).click("#revoke button").
		awaitText("The Hub has confirmed it").awaitText("Reported as fraud")
	w.wantStatus(id, hub.Revoked)
	if _, err := w.TPP.Refresh(t.Context(), id); err == nil {
		t.Error("the TPP's token still works")
	}
	chromium.Audit(t, b.ctx)
}

func TestStaffSuspendResumeAndRevoke(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		id := w.staffConsent("vod-minimum", "retail")
		p := w.staffDesk("operator").get("/consents/" + id)
		suspend := p.form("#suspend button")
		suspend.with("reason", " \u200f").submit().wantStatus(http.StatusUnprocessableEntity).want("Give a reason")
		long := strings.Repeat("ع", 501)
		suspend.with("reason", long).submit().want("too long", long)
		w.wantStatus(id, hub.Authorized)

		const reason = "Yousef Al Tarfawi rang about AE070331234567890123456 <b>zebra</b>"
		p = suspend.with("reason", reason).submit().wantMasked().want("The Hub has confirmed it", "Suspended by the bank", "<b>zebra</b>", "Staff operator")
		w.wantStatus(id, hub.Suspended)
		p.form("#reveal").submit().want(reason)
		suspend.with("reason", "a second click").submit().want("Nothing was changed").wantNo("a second click")

		p = p.form("#resume button").with("reason", "cleared").submit()
		w.wantStatus(id, hub.Authorized)
		p.form("#revoke button").with("reason", "fraud").submit().wantNo("Change this consent")
		w.wantWrites(id, "PATCH Authorized", "doConfirm", "PATCH Suspended", "PATCH Authorized", "revoke")
		if dump := w.dump(); personalData(dump) != "" || strings.Contains(dump, "zebra") || strings.Contains(dump, "Staff operator") {
			t.Error("a reason or a name rests in the clear")
		}
	})
}

func TestStaffAreNotToldOfASuspensionThatCameTooLate(t *testing.T) {
	w := onSQLite(t)
	id := w.staffConsent("vod-minimum", "retail")
	w.fault(fault.HubEvent, fault.Error, 100)
	must(t, w.Hub.SetStatus(id, hub.Revoked))
	p := w.staffDesk("operator").post("/consents/"+id+"/suspend", "reason", "r").want("had already moved on")
	if p.row("Our status") != "Revoked" {
		t.Errorf("the page says %s", p.text())
	}
}

// makePayment makes a payment under the consent, and returns its id.
func (w *world) makePayment(id string) string {
	w.t.Helper()
	_, err := w.TPP.Pay(w.t.Context(), id, tpp.Order{Amount: "10.00"})
	must(w.t, err)
	trail, err := w.store.Trail(w.t.Context(), store.ChainOf(consent.ID(id)))
	must(w.t, err)
	i := slices.IndexFunc(trail, func(e store.Entry) bool { return e.Event == store.PaymentCreated })
	if i < 0 {
		w.t.Fatalf("no payment was made: %+v", trail)
	}
	return strings.Fields(trail[i].Detail)[0]
}

func TestStaffRetryWhatIsStuckOrRefused(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		refused, stuck, paid := w.staffConsent("vod-minimum", "retail"), w.staffConsent("vod-minimum", "retail"), w.staffConsent("vod-minimum", "retail")
		d := w.staffDesk("operator")
		d.get("/deliveries").want("The Hub has every change")
		w.fault(fault.HubRevoke, fault.Refuse, 1)
		d.post("/consents/"+refused+"/revoke", "reason", "r").want("the Hub refused it", "differ in: status")
		w.fault(fault.HubPatch, fault.Error, 1000)
		d.post("/consents/"+stuck+"/suspend", "reason", "r").want("The Hub does not have it yet")
		w.fault(fault.HubPaymentLog, fault.Refuse, 1000)
		payment := w.makePayment(paid)
		w.eventually("the payment's status is refused", func() bool { return slices.Contains(d.get("/deliveries").texts("#payments .badge"), "Refused") })

		p := d.get("/deliveries").want(refused, stuck, payment, "Consent.Invalid")
		if got := p.texts("#consents .badge"); !slices.Equal(got, []string{"Refused", "Stuck"}) {
			t.Errorf("the states are %q", got)
		}
		text := w.staffDesk("auditor").get("/audit").form("#export-deliveries").download()
		if !strings.Contains(text, refused) || !strings.Contains(text, payment) {
			t.Errorf("the export is %s", text)
		}

		w.fault(fault.HubPatch, fault.Error, 0)
		w.fault(fault.HubPaymentLog, fault.Refuse, 0)
		p.form("#consents button").submit().want("The Hub has confirmed it").wantNo(refused).form("#payments button").submit()
		w.awaitStatus(refused, hub.Revoked)
		w.awaitStatus(stuck, hub.Suspended)
		w.eventually("the Hub takes the payment's status", func() bool { return slices.Contains(w.events(paid), store.PaymentLogged) })
		d.get("/consents/"+paid).want("Asked for a delivery to be tried again").wantNo("payment_").
			follow("#payments tbody a").want("The TPP asked for it", "The Hub refused the outcome", "The Hub took the outcome").wantNo("payment_")
	})
}

func (d staffDesk) awaitFinished(path string) (p *page) {
	d.w.t.Helper()
	d.w.eventually("the revocation finishes", func() bool {
		p = d.get(path)
		return strings.Contains(p.text(), "Finished")
	})
	return p
}

func TestLongStaffRevokeAllOfACustomers(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		alone := func() string {
			id, review := w.start("vod-minimum", "joint1")
			review.approval().with("account", review.accounts()[1]).submit().signIn("joint1").wantAtTPP()
			return id
		}
		live, waiting, endsMeanwhile := alone(), w.staffConsent("multi-joint", "joint1"), alone()
		anothers := w.staffConsent("vod-minimum", "retail")
		d := w.staffDesk("operator")
		d.post("/revocations", "customer", "nobody").want("No customer with that id")
		d.post("/revocations", "of", "tpp").want("Choose a TPP")
		count := d.get("/revocations").form("[value=customer]").with("customer", " "+strings.ToUpper(string(w.ours(live).Customer))).submit().want("Revoke 3 consents?")

		later := alone()
		d.post("/consents/"+endsMeanwhile+"/revoke", "reason", "r")
		confirm := count.form("#confirm")
		confirm.submit().want("Give a reason")
		w.wantStatus(live, hub.Authorized)
		for range 2 {
			d.post(count.url.Path, "reason", "The phone was stolen").wantStatus(http.StatusOK)
		}
		if p := d.awaitFinished(count.url.Path); p.row("Revoked at the Hub") != "2" || p.row("Had ended already") != "1" || p.header.Get("Refresh") != "" {
			t.Errorf("the page says %s", p.text())
		}
		w.wantStatus(live, hub.Revoked)
		if status := w.ours(waiting).HubStatus; !status.Ended() {
			t.Errorf("the consent that waited is %s", status)
		}
		w.wantStatus(later, hub.Authorized)
		w.wantStatus(anothers, hub.Authorized)
		d.get("/consents/"+live).want("Revoked by the bank", "The phone was stolen")
		trail := w.staffDesk("auditor").post("/audit", "staff", "yes")
		if n := strings.Count(trail.text(), "Confirmed a bulk revocation"); n != 1 || !strings.Contains(trail.form("#export-revocations").download(), ",3\r\n") {
			t.Errorf("%d confirmations are in the trail, or the export lacks the one", n)
		}

		old := d.post("/revocations", "of", "tpp", "tpp", tpp.ClientID).want("Revoke 2 consents?")
		for range 3 { // in steps that keep the session
			w.advance(11 * time.Minute)
			d.get("/")
		}
		old.form("#confirm").with("reason", "r").submit().want("This count is too old")
	})
}

func TestLongStaffBulkRevocationGoesOnAfterItsFirstBatch(t *testing.T) {
	w := onSQLite(t)
	var ids []string
	for range 130 {
		ids = append(ids, w.authorizeElsewhere(w.scenario("sharing"), "retail"))
	}
	for _, id := range ids {
		w.awaitStatus(id, hub.Authorized)
	}
	w.fault(fault.HubRevoke, fault.Refuse, 1000)
	d := w.staffDesk("operator")
	path := d.post("/revocations", "of", "tpp", "tpp", tpp.ClientID).want("Revoke 130 consents?").url.Path
	d.post(path, "reason", "r")
	if p := d.awaitFinished(path).want("but the Hub refused some"); p.row("Refused by the Hub") != "130" {
		t.Errorf("the page says %s", p.text())
	}
}

func TestLongStaffBulkRevocationSurvivesARestart(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, database config.Database) {
		w, crash := ownProcess(t, database)
		ids := []string{w.staffConsent("vod-minimum", "retail"), w.staffConsent("vod-arabic", "arabic")}
		d := w.staffDesk("operator")
		path := d.post("/revocations", "of", "tpp", "tpp", tpp.ClientID).url.Path
		if p := d.post(path, "reason", "Its licence was withdrawn").want("0 of 2 consents ended"); p.header.Get("Refresh") == "" {
			t.Error("the progress does not update itself")
		}
		crash(untilRescue)
		d.awaitFinished(path).want("2 of 2 consents ended")
		for _, id := range ids {
			w.wantStatus(id, hub.Revoked)
		}
	})
}
