package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/chromium"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/internal/testkit/reference"
)

func TestLongPaymentsOfEveryKindKeepToTheirLimits(t *testing.T) {
	t.Parallel()
	const paid = ""
	type step struct {
		days         int // to wait first
		amount, want string
	}
	for scenario, c := range map[string]struct {
		steps []step
		end   hub.Status
	}{
		"vod-all-limits": {[]step{
			{1, "500.01", "MaximumIndividualAmount"}, {0, "500.00", paid}, {0, "500.00", paid}, {0, "499.98", paid},
			{0, "0.03", "ValueOfPaymentsPerPeriod"}, {0, "0.01", paid}, {0, "0.01", "NumberOfPaymentsPerPeriod"}, {31, "500.00", paid},
		}, hub.Authorized},
		"pay-two-only":      {[]step{{0, "1.00", paid}, {0, "2.00", paid}, {0, "3.00", "is Consumed"}}, hub.Consumed},
		"fixed-on-demand":   {[]step{{0, "149.99", "must be 150.00"}, {0, "150.00", paid}, {0, "150.00", paid}, {0, "150.00", "PerPeriod"}}, hub.Authorized},
		"fixed-periodic":    {[]step{{0, "32.00", "must be 320.00"}, {0, "320.00", paid}, {0, "320.00", "has been made"}, {31, "320.00", paid}}, hub.Authorized},
		"variable-periodic": {[]step{{1, "900.01", "MaximumIndividualAmount"}, {0, "9.00", paid}, {0, "8.00", "has been made"}}, hub.Authorized},
		"fixed-defined":     {[]step{{0, "80.00", "must be 800.00"}, {0, "800.00", paid}, {0, "800.00", "has been made"}, {7, "800.00", "no payment is scheduled"}, {173, "400.00", paid}}, hub.Consumed},
		"variable-defined":  {[]step{{0, "800.01", "MaximumIndividualAmount"}, {0, "8.00", paid}, {181, "8.00", "401"}}, hub.Expired},
		"single-instant":    {[]step{{0, "99.00", "must be 100.00"}, {0, "100.00", paid}, {0, "100.00", "is Consumed"}}, hub.Consumed},
		"delegated-sca":     {[]step{{0, "7000.00", paid}, {0, "7000.00", paid}, {0, "7000.00", payNoFunds}, {0, "9999999999999999.99", payNoFunds}}, hub.Authorized},
	} {
		t.Run(scenario, func(t *testing.T) {
			w := onSQLite(t)
			year, month, today := w.clock.Now().In(cast.Gulf).Date()
			w.advanceTo(time.Date(year, month, today+1, 12, 0, 0, 0, cast.Gulf)) // so that the day does not change by itself
			p := w.payer(scenario)
			for _, s := range c.steps {
				w.advance(time.Duration(s.days) * 24 * time.Hour)
				if s.want == paid {
					p.ended(p.pay(tpp.Order{Amount: s.amount}), payByAANI)
				} else {
					p.refused(tpp.Order{Amount: s.amount}, s.want)
				}
			}
			w.awaitStatus(p.id, c.end)
		})
	}
}

func TestPaymentsAtTheHubAreCountedReplayedAndAnnounced(t *testing.T) {
	w := onSQLite(t)
	p, ctx := w.payerWith(w.scenario("vod-open"), "retail"), t.Context()
	var made struct{ Data hub.PaymentView }
	w.control("/consents/"+p.id+"/payments", map[string]any{"amount": "20.00", "idempotency_key": "k-1", "pii": json.RawMessage(soundPII)}, &made)
	id := made.Data.ID
	p.ended(id, payByAANI)

	order := payTo(payPower, "20.00")
	order.Key = "k-1"
	if p.pay(order) != id || len(w.paymentIDs()) != 1 {
		t.Error("a repeat made another payment")
	}
	p.refused(tpp.Order{Amount: "21.00", Key: "k-1"}, payMismatch)
	if a := p.checked(w.TPP.FindPayment(ctx, p.id, "k-1")); !strings.Contains(string(a.Message), "/payments/"+id) {
		t.Errorf("the key leads to %d %s", a.Status, a.Message)
	}
	if a := p.checked(w.TPP.FindPayment(ctx, p.id, "k-2")); a.Status != http.StatusBadRequest {
		t.Errorf("an unused key leads to %d %s", a.Status, a.Message)
	}

	p.checked(w.TPP.Subscribe(ctx, p.id, false))
	p.ended(p.pay(payTo(payPower, "5.50")), payByAANI)
	p.checked(w.TPP.Subscribe(ctx, p.id, true))
	p.ended(p.pay(payTo(cast.ClosedPayee, "400.00")), "Rejected AANI.AC07")
	const used = `"CumulativeNumberOfPayments":2,"CumulativeValueOfPayments":{"Amount":"25.50"`
	if a := p.checked(w.TPP.Consent(ctx, p.id)); !strings.Contains(string(a.Message), used) {
		t.Errorf("the consent is %s", a.Message)
	}

	w.advance(25 * time.Hour) // the Hub forgets the key and the token, and the bank does not
	if p.pay(order) != id || len(w.Hub.Payments(p.id)) != 3 {
		t.Error("a late repeat made another payment")
	}
	must(t, w.Hub.SetStatus(p.id, hub.Suspended))
	p.refused(tpp.Order{Amount: "1.00"}, payNoConsent+": the consent is Suspended")
	must(t, w.Hub.SetStatus(p.id, hub.Revoked))
	p.refused(tpp.Order{Amount: "1.00"}, "401")

	w.Hub.Settle()
	state, _ := w.TPP.State(p.id)
	var statuses []string
	for _, event := range state.Webhooks {
		statuses = append(statuses, event.Subject().Status)
		if os.Getenv("TAFWEED_REFERENCE_DIR") != "" {
			must(t, reference.CheckRequest(reference.Exchange{To: "tpp", Method: "POST", Path: "/", RequestBody: string(reference.Claims(event.Token))}))
		}
	}
	if got := strings.Join(statuses, " "); got != "Authorized "+payByAANI+" Rejected Suspended Revoked" {
		t.Errorf("the TPP's webhook got %s", got)
	}
}

func TestPaymentsUnderTheGuidesConsent(t *testing.T) {
	w := onSQLite(t)
	guide := reference.Case(t, "vod-guide")
	p := w.payerWith(tpp.Request{Type: guide.Type, Consent: guide.Consent, PII: guide.PII}, "retail")
	w.advanceTo(w.ours(p.id).Terms.Payment.Start.Start())
	id := p.pay(tpp.Order{Amount: "1.00"})
	w.eventually("the payment has ended", func() bool { return p.logged(id).Status.Final() })
	// The guide's payee is its own paying account.
	if booked := w.Bank.Ledger(); p.logged(id).Status != hub.Credited || len(booked) != 2 || booked[0].Amount != -1_00 || booked[1].Amount != 1_00 {
		t.Errorf("the payment is %s, and booked as %v", p.logged(id).Status, booked)
	}
}

func TestLongPaymentsInChromiumFromConsentToHistory(t *testing.T) {
	b := newTab(t, true)
	w := newWorld(t, dbtest.SQLite(t))
	id := b.startAtTPP(w, "pay-outcomes", "retail").click("label.tile").click("button[value=approve]").signIn("retail").awaitResult(w)
	pay := func(payee int, amount string) tab {
		b.awaitElement("#pay").eval(fmt.Sprintf(`[document.querySelector("#payee").value = %d, document.querySelector("#amount").value = %q]`, payee, amount))
		return b.click("#pay button")
	}
	back := func() tab { return b.click(".actions a").awaitElement("#payments") }

	pay(0, "500.01").awaitText("exceeds MaximumIndividualAmount")
	w.Bank.Pause(true)
	pay(5, "123.45").awaitText("The payment is on its way")
	w.Bank.Pause(false)
	b.awaitText(payCredited)
	chromium.Audit(t, b.ctx)
	back().click("#token button").awaitElement("#refreshes")
	pay(4, "67.89").awaitText("AANI.AC07")
	back().click("#webhooks button").awaitText("Webhooks are off")
	chromium.Audit(t, b.ctx)

	b.open(w.Info.PortalURL + "/consents/" + id).signIn("retail").awaitText("Payment History")
	b.eval(`[...document.querySelectorAll("a")].find(link => link.innerText.includes("Payment History")).click()`)
	for amount, outcome := range map[string]string{"123.45": "Successful", "67.89": "Failed"} {
		b.await(fmt.Sprintf(`[...document.querySelectorAll(".ledger > *")].some(row => row.innerText.includes(%q) && row.innerText.includes(%q))`, amount, outcome))
	}
}
