package e2e

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

const day = 24 * time.Hour

// onDemand is a monthly consent with open payees, which starts some days from now. Lifetime and controls are JSON members.
func (w *world) onDemand(startsIn int, lifetime, controls string) tpp.Request {
	start := w.clock.Now().In(cast.Gulf).AddDate(0, 0, startsIn).Format(time.DateOnly)
	return w.scenario("vod-open").With("IsSingleAuthorization", false).With("ControlParameters", json.RawMessage(fmt.Sprintf(`{"ConsentSchedule":{"MultiPayment":{%s
		"PeriodicSchedule":{"Type":"VariableOnDemand","PeriodType":"Month","PeriodStartDate":%q,"Controls":{%s}}}}}`, lifetime, start, controls)))
}

func aedMember(name, amount string) string {
	return fmt.Sprintf(`%q:{"Amount":%q,"Currency":"AED"}`, name, amount)
}

// direct asks for a payment on the connect listener, as a Hub would that checks nothing.
func (p payer) direct(amount string) payReply {
	p.w.t.Helper()
	return p.w.payDirectly(p.call(amount, payPII(creditorJSON("Falaj Power", payPower))))
}

func TestNoMoneyLeavesBeforeTheDateOnThePage(t *testing.T) {
	w := onSQLite(t)
	p := w.payerWith(w.onDemand(30, "", aedMember("MaximumIndividualAmount", "100.00")), "retail")
	p.refused(payTo(payPower, "10.00"), "400 Consent.BusinessRuleViolation: The consent allows no payment before its first date")
	w.advance(29 * day)
	w.wantReply("on the day before", p.direct("10.00"), "400 Consent.BusinessRuleViolation")
	w.advance(day)
	w.wantReply("on the day", p.direct("10.00"), "201")
}

func TestABankCanAllowEarlyPaymentsAndIsWarned(t *testing.T) {
	w := onSQLite(t, "PAYMENTS_ALLOW_BEFORE_START=true")
	p := w.payerWith(w.onDemand(1, "", `"MaximumCumulativeNumberOfPaymentsPerPeriod":1`), "retail")
	p.ended(p.pay(payTo(payPower, "10.00")), payByAANI)
	w.wantReply("a second in the first period", p.direct("11.00"), "400 Consent.BusinessRuleViolation")
	if found := fmt.Sprint(portal.Check(t.Context(), w.cfg, slog.New(slog.DiscardHandler))); !strings.Contains(found, "WARN payments.allow_before_start") {
		t.Errorf("check says %s", found)
	}
}

func TestLimitsHoldWhateverTheHubDid(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		const outside, usedUp = "400 Consent.FailsControlParameters", "400 Consent.BusinessRuleViolation"
		capped := w.payerWith(w.onDemand(0, aedMember("MaximumCumulativeValueOfPayments", "250.00")+",",
			aedMember("MaximumIndividualAmount", "100.00")+","+aedMember("MaximumCumulativeValueOfPaymentsPerPeriod", "160.00")), "retail")
		w.wantReply("far above the cap", capped.direct("900000.00"), outside)
		w.wantReply("a fils above the cap", capped.direct("100.01"), outside)
		capped.ended(capped.pay(payTo(payPower, "100.00")), payByAANI) // which the Hub knows of
		w.wantReply("above the month's total", capped.direct("60.01"), usedUp)
		w.wantReply("the rest of the month's total", capped.direct("60.00"), "201")

		fixed, periodic, single := w.payer("fixed-on-demand"), w.payer("fixed-periodic"), w.payer("single-instant")
		w.wantReply("below a fixed amount", fixed.direct("149.99"), outside)
		periodic.ended(periodic.pay(tpp.Order{Amount: "320.00"}), payByAANI)
		w.wantReply("twice in a period", periodic.direct("320.00"), usedUp)
		w.wantReply("above a single payment", single.direct("100.01"), outside)
		for field, other := range map[string]string{"PaymentPurposeCode": "CHC", "DebtorReference": "Another bill"} {
			call := single.call("100.00", payPII(creditorJSON("Falaj Power", payPower)))
			call.data[field] = other
			w.wantReply("another "+field, w.payDirectly(call), outside+": Data."+field)
		}
		defined := w.payer("variable-defined")

		w.advance(day)
		w.wantReply("off the schedule", defined.direct("1.00"), usedUp+": The consent's schedule")
		w.advance(31 * day)
		w.wantReply("above the lifetime total", capped.direct("90.01"), usedUp)
		w.wantReply("the rest of the lifetime total", capped.direct("90.00"), "201")
	})
}

func TestATwinIsRefusedWhileTheTPPReadsPending(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		const twin = "409 Payment.DuplicateInFlight"
		p := w.payerWith(w.payOpen(), "retail")
		w.fault(fault.HubPaymentLog, fault.Error, 1000)
		id := p.pay(payTo(payPower, "40.00"))
		w.eventually("its report has failed", func() bool { return p.ours(id).LastError != "" })
		p.refused(payTo(payPower, "40.00"), twin)

		w.fault(fault.HubPaymentLog, fault.LoseReply, 1000)
		w.eventually("the TPP reads its outcome", func() bool { return p.logged(id).Status.Final() })
		p.pay(payTo(payPower, "40.00")) // although no reply has told us so

		w.fault(fault.HubPaymentLog, "", 0)
		unlisted := p.direct("41.00").Data.ID
		w.eventually("its report is refused", func() bool { return p.ours(unlisted).Refusal != "" })
		p.refused(payTo(payPower, "41.00"), twin)
		w.advance(2 * time.Minute)
		w.eventually("we give up on the Hub listing it", func() bool { return p.ours(unlisted).NeverListed })
		p.pay(payTo(payPower, "41.00"))
	})
}

func TestEverySignerIsToldTheMostThatCanLeave(t *testing.T) {
	w := onSQLite(t)
	for scenario, want := range map[string]string{"vod-all-limits": "At most AED 6,000.00", "vod-minimum": "No total is set", "delegated-sca": "No total is set"} {
		_, review := w.start(scenario, "retail")
		review.want(want, "may give each payment its own reference and purpose")
	}
	_, single := w.start("single-instant", "retail")
	single.wantNo("can leave", "its own reference")
}

func TestACosignerIsToldWhoAloneApprovesDelegatedPayments(t *testing.T) {
	w := onSQLite(t)
	id, review := w.startWith(w.scenario("delegated-sca").With("IsSingleAuthorization", false), "corp1")
	review.want("will ask you to authenticate").approve("corp1").wantAtTPP()
	second := w.signedIn("corp2")
	const truth = "Khalid Mansour alone will approve each payment, with Dhow Pay. You will not be asked, and no amount is set."
	second.approvalOf(id).want(truth).wantNo("ask you to authenticate").approve("corp2")
	second.open("/consents/"+id).want(truth).wantNo("needs your approval", "You started")
	w.signedIn("corp1").open("/consents/"+id).want("Each payment needs your approval", "You started")
}

func TestARenewalSaysThatTheEarlierConsentStillStands(t *testing.T) {
	w := onSQLite(t)
	const stands = "an earlier permission, which has not ended"
	base := w.payer("vod-all-limits").id
	renewal := func() tpp.Request { return w.scenario("vod-all-limits").With("BaseConsentId", base) }
	second, review := w.startWith(renewal(), "retail")
	earlier := review.want(stands).follow("#renewal a").signIn("retail").want(base)
	review.approve("retail")

	earlier.dashboardRevoke()
	_, review = w.startWith(renewal(), "retail")
	if links := review.Find("#renewal a"); links.Length() != 1 || links.AttrOr("href", "") != "/consents/"+second {
		t.Errorf("with the base cancelled, the page has %d links, to %s", links.Length(), links.AttrOr("href", ""))
	}
	earlier.v.open("/consents/" + second).dashboardRevoke()
	_, review = w.startWith(renewal(), "retail")
	review.wantNo(stands)

	joint := w.firstSigned(w.scenario("multi-joint"), "joint1")
	w.signedIn("joint2").approvalOf(joint).approve("joint2")
	w.signedIn("joint2").approvalOf(w.firstSigned(w.scenario("multi-joint").With("BaseConsentId", joint), "joint1")).want(stands)
}
