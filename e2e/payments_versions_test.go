package e2e

import (
	"net/http"
	"strings"
	"testing"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

const (
	referenceHead = "TPP=" + tpp.OrgID + ",BIC=BACGAEAD"
	longReference = referenceHead + ",Electricity and water for March, villa 12"
)

func TestAV20PaymentHasAStructuredReference(t *testing.T) {
	w := onSQLite(t)
	request := w.scenario("vod-minimum")
	request.Type = strings.Replace(request.Type, "v2.1", "v2.0", 1)
	p := w.payerWith(request, "retail")

	const creditorReference = referenceHead + ",Invoice 7"
	a, err := w.TPP.Pay(t.Context(), p.id, tpp.Order{Amount: "10.00", DebtorReference: longReference, CreditorReference: creditorReference})
	must(t, err)
	if a.Status != http.StatusCreated || a.Version != "v2.0" {
		t.Fatalf("the payment got %d %s from the API of %s", a.Status, a.Message, a.Version)
	}
	id := a.Payment().ID
	p.ended(id, "AcceptedWithoutPosting")
	order := w.Bank.Order(id)
	got := [4]string{order.StructuredDebtorReference, order.DebtorReference, order.StructuredCreditorReference, order.CreditorReference}
	if want := [4]string{longReference, "Electricity and water for March, vi", creditorReference, "Invoice 7"}; got != want {
		t.Errorf("the bank got the references %q, want %q", got, want)
	}
	read, err := w.TPP.Payment(t.Context(), p.id, id)
	must(t, err)
	if read.Payment().Status != hub.Accepted {
		t.Errorf("reading the payment gave %d %s", read.Status, read.Message)
	}
}

func TestAV21PaymentHasNoStructuredReference(t *testing.T) {
	w := onSQLite(t)
	p := w.payer("vod-minimum")
	a, err := w.TPP.Pay(t.Context(), p.id, tpp.Order{Amount: "10.00", DebtorReference: longReference})
	must(t, err)
	if a.Status != http.StatusBadRequest || a.Fault().Code != "Body.InvalidFormat" {
		t.Errorf("through the Hub, the payment got %d %s", a.Status, a.Message)
	}

	// The portal refuses it too, should a Hub pass it on.
	call := p.call("10.00", payPII(creditorJSON("Falaj Power", payPower)))
	call.data["DebtorReference"] = longReference
	w.wantReply("a structured reference", w.payDirectly(call), "400 Body.InvalidFormat")
	if ids := w.paymentIDs(); len(ids) > 0 {
		t.Errorf("payments were recorded: %v", ids)
	}
	call.data["DebtorReference"] = longReference[:35]
	w.wantReply("35 characters", w.payDirectly(call), "201")
}

func TestTheRefundAccountOutlivesItsConsent(t *testing.T) {
	w := onSQLite(t)
	for _, status := range []hub.Status{hub.Revoked, hub.Expired, hub.Suspended} {
		p := w.payer("vod-all-limits")
		must(t, w.Hub.SetStatus(p.id, status))
		w.eventually("the portal has it as "+string(status), func() bool { return string(w.ours(p.id).Status) == string(status) })
		a := p.checked(w.TPP.RefundAccount(t.Context(), p.id))
		if a.Status != http.StatusOK || !strings.Contains(string(a.Message), cast.RetailCurrent) {
			t.Errorf("the refund account of a consent that is %s is %d %s", status, a.Status, a.Message)
		}
	}
}
