package e2e

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/errorcode"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/store"
)

// yesterdaysPayments makes a payment that is paid, one that is rejected and one that is refused, and then moves on a day.
func (w *world) yesterdaysPayments() (p payer, paid, rejected string) {
	w.t.Helper()
	w.advanceToMorning()
	p = w.payerWith(w.payOpen(), "retail")
	paid = p.pay(payTo(payPower, "120.50"))
	p.ended(paid, payByAANI)
	rejected = p.pay(payTo(cast.ClosedPayee, "310.00"))
	p.ended(rejected, "Rejected AANI.AC07")
	p.refused(payTo(payPower, "9000000.00"), "insufficient funds")
	w.advance(24 * time.Hour)
	return p, paid, rejected
}

func TestStaffSeeWhyYesterdaysPaymentFailed(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		p, paid, rejected := w.yesterdaysPayments()
		d, transaction := w.staffDesk("auditor"), p.ours(paid).TransactionID
		page := d.post("/", "q", p.id[:8]+"..."+p.id[32:]).want("“Active” to the customer").follow("#results tbody a").wantMasked().
			want("“Active”", "1 payment; 2 more failed", "1 of 5,000", "never reaches the bank").wantNo("Falaj", "A payment was screened", "We refused a payment")
		if got := page.texts("#totals strong"); !slices.Equal(got, []string{"1", "AED 120.50"}) {
			t.Errorf("the totals are %q", got)
		}
		rows := page.texts("#payments tbody tr")
		for i, want := range [][]string{
			{"AED 9,000,000.00", "F••• AE•••0500", "Refused", "insufficient funds"},
			{"AED 310.00", "F••• AE•••0603", "Rejected", "The payee’s account is closed.", "AANI"},
			{"AED 120.50", "F••• AE•••0500", "Paid", "AANI " + transaction},
		} {
			for _, text := range append(want, "Yesterday, 00:0") {
				if len(rows) != 3 || !strings.Contains(rows[i], text) {
					t.Fatalf("row %d lacks %q: %q", i, text, rows)
				}
			}
		}
		own := page.follow("#payments tbody a").wantMasked().want(rejected, "AANI.AC07: The creditor account is closed.").wantNo("Falaj", "Stop the payment")
		steps := []string{"The TPP asked for it, and it passed our checks", "It passed the bank’s screening", "It was submitted", "Rejected", "The Hub took the outcome, so the TPP can read it"}
		if got := own.texts(".timeline strong"); !slices.Equal(got, steps) {
			t.Errorf("the steps are %q", got)
		}

		for _, typed := range []string{strings.ToLower(transaction), strings.ToUpper(strings.ReplaceAll(paid, "-", " "))} {
			found := d.post("/", "q", typed).wantMasked().wantNo("Falaj")
			if got := found.results(); !slices.Equal(got, []string{p.id}) {
				t.Errorf("%q found %q", typed, got)
			}
			found.follow("#payments tbody a").want(paid)
		}
		d.post("/", "q", cast.ClosedPayee[7:]).want(p.id)
		d.get("/payments/unknown").wantStatus(http.StatusNotFound)
		code := errorcode.Code{At: w.clock.Now(), Kind: "no_cookies"}
		d.post("/", "q", strings.ReplaceAll(strings.ToLower(code.String()), "0", "٠")).want(code.Kind.Meaning(), "reference="+code.String()).wantNo("No consent matches")

		// What a refused payment asked for is sealed, and is no reason of a member of staff.
		d.get("/audit?consent=" + p.id).wantNo("Reason:")
		if text := page.form("#evidence").download() + w.dump(); strings.Contains(text, "Falaj") || strings.Contains(text, payPower) {
			t.Error("a payee is in the masked evidence, or rests in the clear")
		}
		_, err := w.store.Verify(t.Context(), func(b store.Break) { t.Error(b) })
		must(t, err)

		if slices.Contains(w.events(p.id), store.StaffRevealed) {
			t.Error("a look counted as a reveal")
		}
		own.form("#reveal").submit().want("Falaj Power", consent.IBAN(cast.ClosedPayee).Grouped())
		page.form("#reveal").submit().want("Falaj Power", consent.IBAN(payPower).Grouped(), "of the payment "+rejected)
	})
}

func TestStaffPageThroughPaymentsAndStopOne(t *testing.T) {
	w := onSQLite(t)
	day := w.advanceToMorning()
	p := w.payerWith(w.payOpen(), "retail")
	path := "/consents/" + p.id
	p.ended(p.pay(payTo(payPower, "1.00")), payByAANI)
	w.advance(24 * time.Hour)
	d := w.staffDesk("operator")
	for i := range 10 { // they push the only payment that names Falaj Power off the first page
		p.refused(payTo("AE00", strconv.Itoa(i+2)+".00"), "400")
	}
	first := d.post(path+"/suspend", "reason", "Falaj Power complained").want("Reason: ••• ••• complained").wantNo("Falaj", "AED 1.00 F")
	if got := first.texts("#payments tbody strong"); len(got) != 10 || got[0] != "AED 11.00" {
		t.Errorf("the first page has %q", got)
	}
	for _, last := range []*page{
		first.follow("[rel=next]").form("#reveal").submit().follow("#mask"),
		d.get(path + "?to=" + string(consent.DateOf(day.Start().AddDate(0, 0, -1)))),
	} {
		if got := last.wantNo("Next page").texts("#payments tbody strong"); !slices.Equal(got, []string{"AED 1.00"}) {
			t.Errorf("%s has %q", last.url, got)
		}
	}
	first.follow(`.head a[href^="/tpps"]`).want("Dhow Pay").wantStatus(http.StatusOK)
	d.get(path + "?to=2020-01-01").want("No payment had reached the bank by 1 Jan 2020")
	d.get(path+"?to=yesterday").wantStatus(http.StatusUnprocessableEntity).want("must be a real day", "AED 11.00")

	d.post(path+"/resume", "reason", "Settled")
	w.wantStatus(p.id, hub.Authorized)
	w.fault(fault.BankScreening, fault.Error, 1000)
	own := "/payments/" + p.pay(payTo(payPower, "20.00"))
	w.staffDesk("viewer").get(own).wantNo("Stop the payment")
	stop := d.get(own).want("No money has moved").form("#stop")
	stop.submit().wantStatus(http.StatusUnprocessableEntity).want("Give a reason", "Steps")
	stop.with("reason", "Not owed to Falaj").submit().want("The payment is stopped", "Reason: Not owed to •••", "The bank stopped the payment").wantNo("Stop the payment")
}

// seedPaidCopies stores n paid copies of a payment, each of AED 2.00 and with its entry.
func (w *world) seedPaidCopies(like store.Payment, n int) {
	w.t.Helper()
	must(w.t, w.store.Update(w.t.Context(), func(tx *store.Tx) error {
		for range n {
			like.ID, like.Amount = store.PaymentID(uuid.NewString()), 2_00
			tx.Audit(store.Entry{Chain: store.ChainOf(like.Consent), Event: store.PaymentCreated, Actor: store.ByHub, Detail: string(like.ID)})
			if err := tx.AddPayment(w.t.Context(), like, consent.IdempotencyKey{Key: string(like.ID)}, ""); err != nil {
				return err
			}
		}
		return nil
	}))
}

func TestStaffReasonsStayMaskedAmongManyPayments(t *testing.T) {
	w := onSQLite(t)
	p := w.payerWith(w.payOpen(), "retail")
	id := p.pay(payTo(payPower, "1.00"))
	p.ended(id, payByAANI)
	w.seedPaidCopies(p.ours(id), 200)
	page := w.staffDesk("operator").post("/consents/"+p.id+"/suspend", "reason", "Asked by phone").want("Reason: •••", "201 of 5,000", "AED 401.00").wantNo("by phone")
	page.form("#reveal").submit().want("Asked by phone")
}

func TestStaffRemoveAPasskey(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		id := w.staffConsent("vod-minimum", "retail")
		d, customer := w.staffDesk("operator"), w.ours(id).Customer
		d.get("/consents/" + id).wantNo("Passkeys")
		w.passkeyOf("retail")
		w.staffDesk("viewer").post("/", "q", string(customer)).follow("a.passkeys").want("Never").wantNo("Remove")

		removal := d.get("/consents/" + id).follow("a.passkeys").form(".passkey button")
		removal.submit().wantStatus(http.StatusUnprocessableEntity).want("Give a reason")
		d.post("/customers/another/passkeys", "passkey", removal.values.Get("passkey"), "reason", "Wrong person").want("Nothing was changed")
		removal.with("reason", "Phone stolen").submit().want("The passkey is removed", "has no passkey")
		removal.with("reason", "Again").submit().want("Nothing was changed")

		w.signedIn("retail").open("/passkeys").want("no passkeys yet")
		w.awaitNotices("", "retail:passkey_added", "retail:passkey_removed")
		trail, err := w.store.Trail(t.Context(), store.ChainOfCustomer(customer))
		must(t, err)
		trail = slices.DeleteFunc(trail, func(e store.Entry) bool { return e.Event != store.StaffRemovedPasskey })
		if len(trail) != 1 || trail[0].Reason != "Phone stolen" || trail[0].Detail != removal.values.Get("passkey") {
			t.Errorf("the entries are %+v", trail)
		}
		w.staffDesk("auditor").post("/audit", "staff", "yes").want("Removed a customer’s passkey", "Customer "+string(customer)).wantNo("Phone stolen")
	})
}
