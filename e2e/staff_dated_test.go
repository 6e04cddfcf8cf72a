package e2e

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

// advanceToMorning moves on to the start of a Gulf day, so that some hours can pass within it. It returns the day after.
func (w *world) advanceToMorning() consent.Date {
	w.t.Helper()
	start := w.startOfTomorrow()
	w.advanceTo(start)
	return consent.DateOf(start.AddDate(0, 0, 1))
}

func TestStaffStopAScheduledPaymentOfAConsumedConsent(t *testing.T) {
	w := onSQLite(t)
	day := w.advanceToMorning().Start().Format("2 Jan 2006")
	p := w.payer("future-dated")
	id := p.pay(tpp.Order{Amount: "150.00"})
	w.wantStatus(p.id, hub.Consumed)
	w.advance(2 * time.Hour)

	d := w.staffDesk("operator")
	d.get("/deliveries").wantNo(id)
	d.get("/").want("Future-dated payment", "AED 150.00 on "+day, "To F••• AE•••0500")
	d.get("/consents/"+p.id).want("Consumed", "Payment date", "scheduled for "+day).wantNo("Customer sees").
		form("#waiting button").with("reason", "Asked by phone").submit().want("The payment is stopped", "The bank stopped the payment", "For "+day, "Asked by phone").wantNo("scheduled for")
	p.ended(id, "Rejected LFI.StoppedByBank")
}

func TestStaffSeeACombinedConsentWithCharges(t *testing.T) {
	w := onSQLite(t)
	day := w.advanceToMorning()
	p := w.payerWith(w.scenario("combined-future"), "fees")
	p.pay(tpp.Order{Amount: "750.00"})
	const kind = "Combined: future-dated payment and variable on demand"
	path, single := "/consents/"+p.id, "AED 750.00 on "+day.Start().Format("2 Jan 2006")

	// The Hub's record has the charges that we added. They are no difference, and adopting it keeps them.
	w.staffDesk("operator").post(path+"/refresh").want("Our record and the Hub’s agree", kind, single, "AED 2.00", "AED 0.10", "plus charges of AED 2.10")

	d := w.staffDesk("auditor")
	row := d.get("/").want(kind, single, "Charges: AED 2.10").form("#export-consents").downloadCSV()[0]
	if !slices.Equal(row[14:], []string{"Yes", "750.00", string(day), "", "", "", "", "", "2.00", "0.10"}) {
		t.Errorf("the export has %q", row)
	}
	evidence := d.get(path).form("#evidence").with("reveal", "yes").download()
	if faults := evidenceFaults(t, evidence); faults != nil || !strings.Contains(evidence, `"part": "single"`) {
		t.Errorf("the evidence has the faults %q: %s", faults, evidence)
	}
	lowered := strings.NewReplacer(`"fee": "2.00"`, `"fee": "1.00"`, `\"fee\":\"2.00\"`, `\"fee\":\"1.00\"`).Replace(evidence)
	if faults := evidenceFaults(t, lowered); !slices.Equal(faults, []string{"it has another digest"}) {
		t.Errorf("another fee gave the faults %q", faults)
	}
}
