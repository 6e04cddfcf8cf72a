package e2e

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/store"
)

const (
	payByAANI   = "AcceptedWithoutPosting"
	payCredited = "AcceptedCreditSettlementCompleted"
)

// wantRails checks the submissions that the audit trail has for a payment.
func (p payer) wantRails(id, want string) {
	p.w.t.Helper()
	var rails []string
	for step := range strings.SplitSeq(p.trail(id), ", ") {
		if rail, ok := strings.CutPrefix(step, "submitted "); ok {
			rails = append(rails, rail)
		}
	}
	if got := strings.Join(rails, " "); got != want {
		p.w.t.Errorf("the payment went to %q, want %q", got, want)
	}
}

// wantRead checks what the TPP reads from the bank.
func (p payer) wantRead(id string, want hub.PaymentStatus) {
	p.w.t.Helper()
	got, entry := p.checked(p.w.TPP.Payment(p.w.t.Context(), p.id, id)).Payment(), p.logged(id)
	if got.Status != want || entry.Status != want || got.TransactionID != entry.TransactionID || len(got.Reasons) != len(entry.Reasons) {
		p.w.t.Errorf("the TPP reads %+v and the Hub has %+v, want %s", got, entry.Outcome, want)
	}
}

func TestPaymentsTakeEveryCourse(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		p := w.payerWith(w.payOpen(), "retail")
		savings := w.account("retail", cast.RetailSavings)
		before, ids := w.Bank.Balance(savings), map[string]string{}
		courses := map[string]struct{ end, rails string }{
			payPower:             {payByAANI, "aani"},
			cast.RetailSavings:   {payCredited, "internal"},
			cast.ReviewedPayee:   {payByAANI, "aani"},
			cast.FallbackPayee:   {payCredited, "aani uaefts"},
			cast.SanctionedPayee: {"Rejected LFI.ScreeningRejected", ""},
			cast.ClosedPayee:     {"Rejected AANI.AC07", "aani"},
			cast.ReturnedPayee:   {"Rejected FTS.AC06", "aani uaefts"},
			cast.CutOffPayee:     {"Rejected LFI.CreditorBankNotReachable", "aani uaefts"},
		}
		for iban := range courses {
			ids[iban] = p.pay(payTo(iban, "12.34"))
		}
		for iban, want := range courses {
			id := ids[iban]
			p.ended(id, want.end)
			p.wantRails(id, want.rails)
			p.wantRead(id, p.logged(id).Status)
		}
		if got := p.trail(ids[payPower]); got != "created, screened passed, submitted aani, status "+payByAANI+", logged "+payByAANI {
			t.Errorf("the trail is %s", got)
		}
		if got := w.Bank.Balance(savings) - before; got != 12_34 {
			t.Errorf("the payee got %d fils", got)
		}
		if leak := personalData(w.dump()); leak != "" {
			t.Errorf("the database holds %q in the clear", leak)
		}
	})
}

func TestPaymentsMoveMoneyOnceWhateverTheBankDoes(t *testing.T) {
	t.Parallel()
	type faults = map[fault.Target]fault.Mode
	for name, c := range map[string]struct {
		faults     faults
		count      int
		payee      string
		end, rails string
	}{
		"screening hangs":         {faults{fault.BankScreening: fault.Hang}, 1, payPower, payByAANI, "aani"},
		"AANI fails":              {faults{fault.BankAANI: fault.Error}, 1, payPower, payCredited, "aani uaefts"},
		"AANI hangs":              {faults{fault.BankAANI: fault.Hang}, 1, payPower, payCredited, "aani uaefts"},
		"AANI's reply is lost":    {faults{fault.BankAANI: fault.LoseReply}, 1, payPower, payByAANI, "aani"},
		"and so is the inquiry":   {faults{fault.BankAANI: fault.LoseReply, fault.BankInquiry: fault.Refuse}, 2, payPower, payByAANI, "aani"},
		"both rails fail once":    {faults{fault.BankAANI: fault.Busy, fault.BankUAEFTS: fault.Error}, 1, payPower, payCredited, "aani uaefts uaefts"},
		"UAEFTS's reply is lost":  {faults{fault.BankUAEFTS: fault.LoseReply}, 1, cast.FallbackPayee, payCredited, "aani uaefts"},
		"a booking fails":         {faults{fault.BankInternal: fault.Error}, 1, cast.RetailSavings, payCredited, "internal internal"},
		"a booking never arrives": {faults{fault.BankInternal: fault.Refuse}, 99, cast.RetailSavings, "Rejected LFI.SubmissionFailed", "internal" + strings.Repeat(" internal", 4)},
	} {
		t.Run(name, func(t *testing.T) {
			w := onSQLite(t, "BANK_TIMEOUT=3s")
			p := w.payerWith(w.payOpen(), "retail")
			for target, mode := range c.faults {
				w.fault(target, mode, c.count)
			}
			id := p.pay(payTo(c.payee, "40.00"))
			p.ended(id, c.end)
			p.wantRails(id, c.rails)
		})
	}
}

func TestPaymentsThatLandAfterTheFallbackMoveNothing(t *testing.T) {
	w := onSQLite(t, "BANK_TIMEOUT=3s")
	p, release := w.payer("vod-minimum"), w.Faults.Hold(fault.BankAANI)
	w.Bank.Pause(true)
	id := p.pay(tpp.Order{Amount: "40.00"})
	w.eventually("UAEFTS has the payment", func() bool { return p.ours(id).Taken() })
	p.wantRead(id, hub.Pending)
	p.refused(tpp.Order{Amount: "40.00"}, payTwin)
	if patches := p.patches(id); patches != nil {
		t.Errorf("a pending payment was reported: %v", patches)
	}
	release()
	w.Bank.Pause(false)
	p.ended(id, payCredited)
	p.pay(tpp.Order{Amount: "40.00"})
}

func TestPaymentsAreRejectedIfTheFundsGoBeforeTheDebit(t *testing.T) {
	w := onSQLite(t)
	p := w.payerWith(w.payOpen(), "retail")
	p.refused(payTo(payPower, "17450.76"), payNoFunds)
	w.Bank.Pause(true)
	id := p.pay(payTo(cast.ReviewedPayee, "17450.75"))
	w.Bank.SetHold(p.account, 1)
	w.Bank.Pause(false)
	p.ended(id, "Rejected LFI.InsufficientFunds")
	p.ended(p.pay(payTo(payPower, "17450.74")), payByAANI)
}

func TestLongPaymentsSurviveACrashWithTheMoneyOnItsWay(t *testing.T) {
	t.Parallel()
	w, crash := ownProcess(t, dbtest.SQLite(t))
	p, release := w.payer("vod-minimum"), w.Faults.Hold(fault.BankAANI)
	w.fault(fault.BankInquiry, fault.Error, 1000) // so that nothing is decided before the crash
	id := p.pay(tpp.Order{Amount: "40.00"})
	w.eventually("the submission is on its way", func() bool { return w.Faults.Parked(fault.BankAANI) == 1 })
	crash(untilRescue)
	release()
	w.fault(fault.BankInquiry, "", 0)
	p.ended(id, payByAANI)
	p.wantRails(id, "aani")
}

func TestPaymentStatusesAreReportedUntilTheHubTakesOrRefusesThem(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		p := w.payerWith(w.payOpen(), "retail")
		listed := func(id string) store.UndeliveredPayment {
			w.eventually("staff see the report", func() bool { return len(w.undeliveredPayments()) > 0 })
			entry := w.undeliveredPayments()[0]
			if string(entry.ID) != id || string(entry.Consent) != p.id || entry.Status != store.PaymentAccepted || entry.Since.IsZero() {
				t.Errorf("staff see %+v", entry)
			}
			return entry
		}

		w.fault(fault.HubPaymentLog, fault.Error, 1000)
		id := p.pay(payTo(payPower, "1.00"))
		if entry := listed(id); !strings.Contains(entry.LastError, "500") || entry.Refusal != "" {
			t.Errorf("staff see %+v", entry)
		}
		p.wantRead(id, hub.Pending)
		w.fault(fault.HubPaymentLog, fault.LoseReply, 1000)
		w.eventually("a report lands unheard", func() bool { return p.logged(id).Status.Final() })
		p.wantRead(id, hub.Accepted)
		w.fault(fault.HubPaymentLog, fault.Refuse, 1) // as a Hub might that takes no repeat
		p.ended(id, payByAANI)

		w.fault(fault.HubPaymentLog, fault.Refuse, 1)
		id = p.pay(payTo(payPower, "2.00"))
		if entry := listed(id); !strings.Contains(entry.Refusal, "400") {
			t.Errorf("staff see %+v", entry)
		}
		p.ended(p.pay(payTo(cast.FallbackPayee, "3.00")), payCredited) // time enough for a retry
		p.wantRead(id, hub.Pending)
		if got := p.patches(id); !slices.Equal(got, []int{400}) || !strings.Contains(p.trail(id), "log_refused") {
			t.Errorf("the reports got %v, and the trail is %s", got, p.trail(id))
		}
		retry := w.staffDesk("operator").get("/deliveries").form("#payments button")
		retry.submit()
		p.ended(id, payByAANI)
		retry.submit().want("Nothing was changed")
		if got := p.patches(id); !slices.Equal(got, []int{400, 204}) || len(w.undeliveredPayments()) > 0 {
			t.Errorf("after a further retry the reports got %v, and staff see %v", got, w.undeliveredPayments())
		}
	})
}

func TestPaymentsWhoseAnswerIsLostAgreeOnceTheTPPAsksAgain(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		p, order := w.payer("single-instant"), tpp.Order{Amount: "100.00", Key: "k-1"}
		w.fault(fault.HubPayment, fault.LoseReply, 1)
		p.refused(order, payOutage)
		w.eventually("staff see the refused report", func() bool { return len(w.undeliveredPayments()) == 1 })
		id := string(w.undeliveredPayments()[0].ID)

		if again := p.try(order).Payment(); again.ID != id || again.Status != hub.Accepted {
			t.Errorf("the repeat gave %+v", again)
		}
		p.ended(id, payByAANI)
		if ids := w.paymentIDs(); len(ids) != 1 || len(w.undeliveredPayments()) > 0 {
			t.Errorf("there are %d payments, and staff see %v", len(ids), w.undeliveredPayments())
		}
	})
}

func TestPaymentsWhoseAnswerIsSlowAreReportedOnceItArrives(t *testing.T) {
	t.Parallel()
	arrive := make(chan struct{})
	w := behindBalancer(t, dbtest.SQLite(t), 1, func(send func(replica int) relayedReply) relayedReply {
		reply := send(0)
		select {
		case <-arrive:
		case <-time.After(time.Minute):
		}
		return reply
	})
	p := w.payer("vod-minimum")
	go func() {
		defer close(arrive)
		w.eventually("the early report is refused", func() bool { return len(w.undeliveredPayments()) == 1 })
	}()
	id := p.pay(tpp.Order{Amount: "5.00"})
	p.ended(id, payByAANI)
	if got := p.patches(id); !slices.Equal(got, []int{400, 204}) {
		t.Errorf("the reports got %v", got)
	}
}
