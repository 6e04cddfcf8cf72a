package e2e

import (
	"net/http"
	"testing"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

func shownDate(d consent.Date) string { return d.Start().Format("02/01/2006") }

func TestAScheduledPaymentCanBeCancelledThoughTheHubSaysConsumed(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		w.advanceTo(w.startOfTomorrow())
		kept, dropped := w.payer("future-dated"), w.payer("future-dated")
		keptID, droppedID := kept.pay(tpp.Order{Amount: "150.00"}), dropped.pay(tpp.Order{Amount: "150.00"})
		w.awaitStatus(kept.id, hub.Consumed)
		w.awaitStatus(dropped.id, hub.Consumed)
		day := shownDate(w.ours(kept.id).Terms.Payment.Date)

		v := w.signedIn("retail")
		v.dashboard("").wantListed(kept.id, dropped.id).wantTexts(".entry .badge", "Scheduled", "Scheduled")
		confirm := v.dashboard("/"+dropped.id).want("Scheduled for "+day).wantCount("#revoke", 0).
			follow("#cancel-payment").want("AED 150.00", day, "Payee Name").form("#confirm")

		stranger := w.signedIn("wealth").open("/approvals").form("form[action='/signout'] button").with("payment", droppedID)
		stranger.action = confirm.action
		stranger.submit().wantStatus(http.StatusNotFound)
		confirm.with("payment", keptID).submit().wantStatus(http.StatusNotFound) // it is under another consent

		for range 2 {
			confirm.submit().wantBadges("Cancelled").want("No money left the account").wantCount("#cancel-payment", 0)
		}
		dropped.ended(droppedID, "Rejected LFI.CancelledByCustomer")
		v.dashboard("").wantListed(kept.id)

		w.advanceTo(kept.ours(keptID).DueAt)
		kept.ended(keptID, payByAANI)
		v = w.signedIn("retail")
		late := v.open("/approvals").form("form[action='/signout'] button").with("payment", keptID)
		late.action = "/consents/" + kept.id + "/cancel-payment"
		late.submit().wantBadges("Successful").want("no longer waiting for its date", day)
	})
}

func TestACosignerSeesTheDateBothPartsAndTheCharges(t *testing.T) {
	w := onSQLite(t)
	w.Bank.SetFee(w.account("corp1", cast.AnyTwo), 2_00)
	second := w.signedIn("corp2")
	sign := func(scenario string) (consent.Record, *page) {
		id := w.firstSigned(w.scenario(scenario).With("IsSingleAuthorization", false), "corp1")
		return w.ours(id), second.approvalOf(id).want("AED 2.00", "AED 0.10")
	}
	c, dated := sign("future-dated")
	dated.want("AED 150.00").dashboardShows("Payment Date", shownDate(c.Terms.Payment.Date))

	c, combined := sign("combined-future")
	combined.want("Single payment", "Flexi-Pay", shownDate(c.Terms.Payment.Single.Date), "AED 750.00", "AED 500.00", "No total is set")
	second.open("/approvals").want("Future-dated Payment", "Single Payment and Flexi-Pay", "AED 750.00", "Fee per payment")

	combined.approve("corp2")
	w.awaitStatus(string(c.ID), hub.Authorized)
	p := payer{w, string(c.ID), string(c.AccountIDs[0])}
	p.pay(tpp.Order{Amount: "750.00"})
	p.ended(p.pay(tpp.Order{Amount: "20.00"}), payByAANI)
	second.dashboard("/"+p.id).want("Scheduled for", "AED 750.00").
		dashboardShows("Total paid to date", "AED 20.00", "Fees charged to date", "AED 2.00", "VAT charged to date", "AED 0.10")
}

func TestSignersPageThroughAFileAndThenSeeEachOutcome(t *testing.T) {
	w := onSQLite(t)
	lines := tpp.Payroll(53)
	lines[50].IBAN, lines[51].IBAN = cast.ClosedPayee, cast.SanctionedPayee
	request := tpp.File{Type: tpp.PainFile, Debtor: cast.AnyTwo, Lines: lines}.Request(w.clock.Now())
	id := w.firstSigned(request.With("IsSingleAuthorization", false), "corp1")
	second, outsider := w.signedIn("corp2"), w.signedIn("finance1")

	approval := second.approvalOf(id).dashboardShows("No. of Transactions", "53").wantCount(".lines li", 5)
	first := approval.follow("#all-lines").want("Payments 1 to 50 of 53", lines[49].Name).wantCount(".lines li", 50)
	first.follow("[rel=next]").want("Payments 51 to 53 of 53", lines[52].Name, consent.IBAN(lines[52].IBAN).Grouped()).wantCount("[rel=next], .badge", 0)
	second.open("/approvals/" + id + "/file?page=99").want("Payments 51 to 53")
	second.open("/approvals/" + id + "/file?page=x").want("Payments 1 to 50")

	approval.approve("corp2")
	w.awaitStatus(id, hub.Authorized)
	p := payer{w: w, id: id}
	p.awaitFile(p.payFile(""))
	second.dashboard("/"+id).want("Partly paid", "Paid (51)", "Not paid (2)").follow("#all-lines").follow("[rel=next]").
		wantTexts(".lines .badge", "Failed", "Failed", "Successful").wantTexts(".lines .reason", payeeUnfit, causeUntold)

	w.Bank.RemoveSigner(w.account("corp1", cast.AnyTwo), "corp2")
	for _, path := range []string{"/approvals/" + id + "/file", "/consents/" + id + "/file"} {
		outsider.open(path).wantStatus(http.StatusNotFound).wantNo(lines[0].Name)
		second.open(path).wantStatus(http.StatusNotFound).wantNo(lines[0].Name)
		w.visitor().open(path).wantNo(lines[0].Name)
	}
}
