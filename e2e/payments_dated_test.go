package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/reference"
	"github.com/tafweed/tafweed/store"
)

func (w *world) startOfTomorrow() time.Time {
	return consent.DateOf(w.clock.Now()).Start().AddDate(0, 0, 1)
}

// wantNothingStuck looks where staff and the alerts do.
func (w *world) wantNothingStuck() {
	w.t.Helper()
	queues, err := w.store.Backlog(w.t.Context())
	must(w.t, err)
	pending := slices.ContainsFunc(queues, func(q store.Queue) bool { return q.Name == "pending_payments" && q.Count > 0 })
	if stuck := w.undeliveredPayments(); pending || len(stuck) > 0 {
		w.t.Errorf("the backlog is %v, and staff see %v", queues, stuck)
	}
}

// cancellation is the form with which retail cancels the consent's scheduled payment.
func (p payer) cancellation() form {
	return p.w.signedIn("retail").open("/consents/" + p.id).follow("a[href*=cancel-payment]").form("form[action*=cancel-payment] button")
}

func TestAFutureDatedPaymentIsJudgedOnItsDay(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		w.advanceTo(w.startOfTomorrow()) // so that the day has room for the test
		hold := func(user string) (payer, string) {
			p := w.payerWith(w.scenario("future-dated"), user)
			return p, p.pay(tpp.Order{Amount: "150.00"})
		}
		w.Bank.SetHold(w.Bank.Accounts("retail")[0].ID, 1e12) // funds that are short today do not matter
		paid, paidID := hold("retail")
		w.Bank.SetHold(paid.account, 0)
		short, shortID := hold("wealth")
		blocked, blockedID := hold("arabic")
		removed, removedID := hold("fees")
		cancelled, cancelledID := hold("retail")
		w.awaitStatus(cancelled.id, hub.Consumed)

		w.advanceTo(w.startOfTomorrow().Add(-time.Minute))
		w.staffDesk("operator").post("/payments/"+paidID+"/retry", "reason", "A job that runs early")
		cancelled.cancellation().submit()
		tooLate := paid.cancellation()
		cancelled.ended(cancelledID, "Rejected LFI.CancelledByCustomer")
		paid.wantRead(paidID, "Pending")
		w.wantNothingStuck()
		if trail := paid.trail(paidID); strings.Contains(trail, "screened") || len(w.Bank.Ledger()) > 0 {
			t.Fatalf("the bank was asked before the day: %s", trail)
		}

		w.Bank.SetHold(short.account, 1e12)
		w.Bank.SetStanding("arabic", bank.Blocked)
		w.Bank.SetMandate(removed.account, signatories(1, "wealth"))
		w.advance(time.Minute)
		paid.ended(paidID, payByAANI)
		short.ended(shortID, "Rejected LFI.InsufficientFunds")
		blocked.ended(blockedID, "Rejected LFI.ScreeningRejected")
		removed.ended(removedID, "Rejected LFI.AuthorityLost")
		if last := tooLate.submit(); last.url.Query().Get("notice") != "too_late_to_cancel" {
			t.Errorf("cancelling a payment that was made leads to %s", last.url)
		}
	})
}

func TestACancelledPaymentCannotBePostedAgain(t *testing.T) {
	w := onSQLite(t)
	p := w.payer("combined-future")
	id := p.pay(tpp.Order{Amount: "750.00"})
	p.cancellation().submit()
	p.ended(id, "Rejected LFI.CancelledByCustomer")
	p.refused(tpp.Order{Amount: "750.00"}, "400 Consent.FailsControlParameters")
}

func TestACombinedConsentsSinglePaymentIsOutsideItsLimits(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		p := w.payerWith(moreCase(t, "combined-v2.0"), "retail") // 200.00 at once, and 200.00 a day from tomorrow
		if queries := w.Bank.MandateQueries(); !strings.Contains(fmt.Sprint(queries[len(queries)-1]), "700") {
			t.Errorf("the mandate was chosen by %+v, and not by both parts", queries[len(queries)-1])
		}
		w.advanceTo(w.startOfTomorrow())
		for _, want := range []consent.Part{consent.SinglePart, consent.Ordinary} {
			id := p.pay(tpp.Order{Amount: "200.00"})
			p.ended(id, payByAANI)
			if got := p.ours(id).Part; got != want {
				t.Errorf("the payment is part %q, want %q", got, want)
			}
		}
		beyond := p.call("1.00", payPII(creditorJSON("Tarfa Dunes International", "AE020445100200300400777")))
		w.wantReply("a payment that the Hub let through", w.payDirectly(beyond), "400 Consent.BusinessRuleViolation: Earlier payments")
	})
}

func TestCancellingAConsentCancelsItsScheduledPayment(t *testing.T) {
	w := onSQLite(t)
	p := w.payer("combined-future")
	held, now := p.pay(tpp.Order{Amount: "750.00"}), p.pay(tpp.Order{Amount: "20.00"})
	w.signedIn("retail").open("/consents/" + p.id + "/revoke").form("form[action$=revoke] button").submit()
	p.ended(held, "Rejected LFI.CancelledByCustomer")
	p.ended(now, payByAANI)

	for _, ending := range []hub.Status{hub.Consumed, hub.Revoked} { // between the confirmation page and its button
		p := w.payer("combined-future")
		held := p.pay(tpp.Order{Amount: "750.00"})
		confirm := w.signedIn("retail").open("/consents/" + p.id + "/revoke").form("form[action$=revoke] button")
		must(t, w.Hub.SetStatus(p.id, ending))
		w.eventually("we know that it has ended", func() bool { return w.ours(p.id).Status.Ended() })
		if got := p.ours(held).Status; got != store.PaymentPending {
			t.Errorf("%s at the Hub made the payment %s", ending, got)
		}
		confirm.submit()
		p.ended(held, "Rejected LFI.CancelledByCustomer")
	}
}

func TestARevocationInAnotherChannelEndsAScheduledPayment(t *testing.T) {
	w := onSQLite(t)
	for askedBy, want := range map[consent.CustomerID]string{"": "StoppedByBank", consent.CustomerID(w.Bank.CustomerID("retail")): "CancelledByCustomer"} {
		p := w.payer("combined-future")
		held := p.pay(tpp.Order{Amount: "750.00"})
		must(t, w.otherChannel().Revoke(t.Context(), consent.ID(p.id), askedBy))
		p.ended(held, "Rejected LFI."+want)
	}
}

func moreCase(t *testing.T, name string) tpp.Request {
	sample := reference.MoreCase(t, name)
	return tpp.Request{Type: sample.Type, Consent: sample.Consent, PII: sample.PII, File: sample.File}
}

func TestABankGetsNoNewTypeUntilItAsks(t *testing.T) {
	var types []string
	for _, kind := range config.Default().Consents.Types {
		types = append(types, string(kind))
	}
	w := onSQLite(t, "CONSENTS_TYPES="+strings.Join(types, ","), "CONSENTS_COMBINED=", "CONSENTS_CHARGES=false")
	for _, name := range []string{"combined-v2.0", "combined-v2.1", "file-pain001", "file-with-content", "future-dated-v2.0"} {
		w.wantRefused(moreCase(t, name), "PaymentTypeNotSupported")
	}
	w.fault(fault.BankCharges, fault.Error, 1000)
	p := w.payerWith(w.scenario("charges"), "fees")
	id := p.pay(tpp.Order{Amount: "20.00"})
	p.ended(id, payByAANI)
	if charges := w.Bank.Order(id).Charges; charges != (bank.Charges{}) {
		t.Errorf("the order has the charges %v", charges)
	}
}

func TestTheFurtherSamplesBehaveAsTheySay(t *testing.T) {
	w := onSQLite(t, "CONSENTS_COMBINED=v2.0,v2.1")
	w.wantRefused(moreCase(t, "international-individual"), "CurrencyRequest")
	w.wantRefused(moreCase(t, "international-periodic"), "CurrencyRequest")
	w.approved(moreCase(t, "future-dated-as-schedule"))
	w.approved(moreCase(t, "combined-v2.1")).want("200.00", "320.00")

	id, last := w.startWith(moreCase(t, "file-pain001"), "retail") // valid, but it has no file
	last.close()
	w.wantError(id, "access_denied", "consent_not_supported")

	dated := w.payerWith(moreCase(t, "future-dated-v2.0"), "retail")
	held := dated.pay(tpp.Order{Amount: "150.00"})

	request := moreCase(t, "file-with-content")
	id, review := w.startWith(request, "retail")
	review.want("402.00", "GB2OK238").approve("retail")
	w.wantToken(id)
	file := payer{w: w, id: id}
	fileID := file.payFile("")
	file.wantLines(fileID, map[string]int{"Pending": 4})

	w.advanceTo(dated.ours(held).DueAt)
	dated.ended(held, payByAANI)
	file.awaitFile(fileID)
}
