package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

// payAndAwait pays, and waits until the Hub has the payment as wanted.
func (w *world) payAndAwait(id string, order tpp.Order, want func(hub.PaymentStatus) bool) {
	w.t.Helper()
	answer, err := w.TPP.Pay(w.t.Context(), id, order)
	must(w.t, err)
	if answer.Status != http.StatusCreated {
		w.t.Fatalf("the payment got %d %v", answer.Status, answer.Fault())
	}
	w.eventually("the payment has run its course", func() bool {
		log := w.Hub.Payments(id)
		return want(log[len(log)-1].Status)
	})
}

// payeePII is a payment's PII for the request's payee with that IBAN.
func (w *world) payeePII(request tpp.Request, iban string) json.RawMessage {
	var pii struct {
		Initiation struct{ Creditor []json.RawMessage }
	}
	must(w.t, json.Unmarshal(request.PII, &pii))
	i := slices.IndexFunc(pii.Initiation.Creditor, func(c json.RawMessage) bool { return strings.Contains(string(c), iban) })
	return fmt.Appendf(nil, `{"Initiation":%s}`, pii.Initiation.Creditor[i])
}

func TestDashboardFollowsRealPayments(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		request := w.scenario("vod-all-limits")
		request.PII = w.scenario("pay-outcomes").PII
		id, single := w.firstSigned(request, "retail"), w.firstSigned(w.scenario("single-instant"), "retail")
		v := w.signedIn("retail")
		v.dashboard("/" + id + "?tab=history").want("No payment history yet.")

		w.payAndAwait(single, tpp.Order{Amount: "100.00"}, hub.PaymentStatus.Final)
		w.awaitStatus(single, hub.Consumed)
		v.dashboard("?tab=history").wantListed(single).want("Successful").dashboardShows("Payment Amount", "AED 100.00")

		w.payAndAwait(id, tpp.Order{Amount: "120.10"}, hub.PaymentStatus.Final)
		w.payAndAwait(id, tpp.Order{Amount: "400.00", PII: w.payeePII(request, cast.SanctionedPayee)}, hub.PaymentStatus.Final)
		w.fault(fault.BankScreening, fault.Error, 1000)
		w.payAndAwait(id, tpp.Order{Amount: "0.20"}, func(s hub.PaymentStatus) bool { return s == hub.Pending })
		v.dashboard("").dashboardShows("Total paid to date", "AED 120.10")

		check := func(p *page) {
			t.Helper()
			p.want("AED 120.30 of AED 6,000.00 used", "AED 5,879.70 left", "2 of 20 used", "18 left", "Home bills", "Utility Bills")
			history := p.texts(".ledger .rows > div:first-child dd")
			if want := []string{"AED 0.20", "Pending", "AED 400.00", "Failed", "AED 120.10", "Successful"}; !slices.Equal(history, want) {
				t.Errorf("the history is %q, want %q", history, want)
			}
		}
		check(v.dashboard("/" + id + "?tab=history"))
		w.fault(fault.HubConsent, fault.Error, 1000)
		check(v.open("/consents/" + id + "?tab=history").want("our own record as of"))
		w.fault(fault.HubConsent, fault.Error, 0)
		if leak := personalData(w.dump()); leak != "" || strings.Contains(w.dump(), "Home bills") {
			t.Errorf("the database holds a reference or %q in the clear", leak)
		}

		w.fault(fault.BankScreening, fault.Error, 0)
		w.eventually("the last payment is final", func() bool { return w.Hub.Payments(id)[2].Status.Final() })
		v.dashboard("").dashboardShows("Total paid to date", "AED 120.30")
		w.finishReadBacks()
		before := len(w.Calls())
		v.dashboard("")
		if slices.ContainsFunc(w.Calls()[before:], func(c hub.Call) bool { return c.Method == http.MethodGet && c.Path == "/payment-log" }) {
			t.Error("the list read a payment log that had not changed")
		}
	})
}
