package e2e

import (
	"encoding/json"
	"net/http"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

const (
	causeUntold  = "We couldn't make this payment. Please contact us if you need help."
	payeeUnfit   = "The payee's account couldn't receive it. Please check their details with them."
	shortOfFunds = "There wasn't enough money in the account."
)

func TestTheHistorySaysWhoWasPaidAndWhyNot(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		p := w.payerWith(w.payOpen(), "retail")
		to := func(name, iban, amount string) tpp.Order {
			return tpp.Order{Amount: amount, PII: json.RawMessage(payPII(creditorJSON(name, iban)))}
		}
		for _, order := range []tpp.Order{to("Falaj Power", payPower, "10.00"), to("Listed", cast.SanctionedPayee, "20.00"), to("Gone", cast.ClosedPayee, "30.00")} {
			w.payAndAwait(p.id, order, hub.PaymentStatus.Final)
		}
		w.Bank.SetHold(p.account, 1e12)
		p.refused(to("Oasis Nursery", payPower, "40.00"), "insufficient funds")

		v := w.signedIn("retail")
		v.dashboard("").want("AED 40.00 to Oasis Nursery was not paid on "+shownDate(consent.DateOf(w.clock.Now())), shortOfFunds).
			dashboardShows("Total paid to date", "AED 10.00")
		v.dashboard("/"+p.id+"?tab=history").wantNo("creening", "checks", "anction").
			wantTexts("#history .rows > :first-child dd", "AED 40.00", "Failed", "AED 30.00", "Failed", "AED 20.00", "Failed", "AED 10.00", "Successful").
			wantTexts("#history .rows > :nth-child(2) dd", "Oasis Nursery", "Gone", "Listed", "Falaj Power").
			wantTexts("#history .reason", shortOfFunds, payeeUnfit, causeUntold)

		// Only the same amount to the same payee makes a failure good, whatever follows it.
		w.Bank.SetHold(p.account, 0)
		w.advance(time.Second)
		w.payAndAwait(p.id, to("Another", cast.IBAN("026", 5100200300400501), "40.00"), hub.PaymentStatus.Final)
		v.dashboard("").want("AED 40.00 to Oasis Nursery was not paid")
		w.payAndAwait(p.id, to("Oasis Nursery", payPower, "40.00"), hub.PaymentStatus.Final)
		w.payAndAwait(p.id, to("Falaj Power", payPower, "5.00"), hub.PaymentStatus.Final)
		v.dashboard("").wantNo("AED 40.00 to").want("AED 30.00 to Gone was not paid")

		w.advance(8 * 24 * time.Hour)
		w.signedIn("retail").dashboard("").wantListed(p.id).wantNo("was not paid")
	})
}

func TestASinglePaymentRefusedForFundsSaysSo(t *testing.T) {
	w := onSQLite(t)
	p, order := w.payer("single-instant"), tpp.Order{Amount: "100.00"}
	w.Bank.SetHold(p.account, 1e12)
	p.refused(order, "insufficient funds")
	v := w.signedIn("retail")
	v.dashboard("/"+p.id).wantBadges("Active Failed").want("AED 100.00 to", shortOfFunds, "can try this payment again")

	w.Bank.SetHold(p.account, 0)
	p.ended(p.pay(order), payByAANI)
	w.awaitStatus(p.id, hub.Consumed)
	w.wantReply("a second payment", w.payDirectly(p.call("100.00", payPII(creditorJSON("Falaj Power", payPower)))), "400 Consent.")
	v.dashboard("/" + p.id).wantBadges("Successful").wantNo("was not paid")
}

func TestAStoppedConsentSaysWhoWhenAndWhatNext(t *testing.T) {
	w := onSQLite(t)
	id, desk, v := w.firstSigned(w.scenario("vod-all-limits"), "retail"), w.staffDesk("operator"), w.signedIn("retail")
	today := " on " + shownDate(consent.DateOf(w.clock.Now()))
	v.dashboard("/"+id).want(" left").wantCount("#aftermath", 0)

	desk.post("/consents/"+id+"/suspend", "reason", "Suspected fraud")
	w.awaitStatus(id, hub.Suspended)
	v.dashboard("/"+id).want("Suspended"+today, "We suspended this connection", "Contact us to have it resumed").wantNo(" left", "fraud")
	desk.post("/consents/"+id+"/revoke", "reason", "Confirmed fraud")
	w.awaitStatus(id, hub.Revoked)
	v.dashboard("/"+id).want("Cancelled"+today, "We, your bank, cancelled", "Payments were cancelled on", "start again from").wantNo("You cancelled", " left", "fraud")

	id = w.firstSigned(w.scenario("vod-all-limits"), "retail")
	must(t, w.Hub.SetStatus(id, hub.Revoked))
	w.awaitStatus(id, hub.Revoked)
	v.dashboard("/" + id).want(w.ours(id).TPP.Name + " cancelled this connection.").wantNo("You cancelled")

	id, review := w.start("vod-minimum", "retail")
	review.cancel()
	w.awaitStatus(id, hub.Rejected)
	v.dashboard("/"+id).want("Rejected"+today, "You declined this request.")
}

func TestCardsTellConsentsApart(t *testing.T) {
	w := onSQLite(t)
	several := w.firstSigned(w.scenario("vod-several-payees"), "retail")
	w.firstSigned(w.scenario("vod-open"), "retail")
	limited := w.firstSigned(w.scenario("vod-all-limits"), "retail")
	v := w.signedIn("retail")
	v.dashboard("").wantTexts(".entry:contains('Oasis Nursery') a[href$='"+several+"'] > bdi", w.ours(several).TPP.Name).want("Any payee")
	v.dashboard("/"+limited+"/revoke").dashboardShows("Pays", w.ours(limited).Terms.Payment.Payees[0].DisplayName(), "Limit", "AED 500.00 a payment, AED 1,500.00 a month")
}

func TestTheInboxNamesARequestAndDecliningAsksFirst(t *testing.T) {
	w := onSQLite(t)
	id := w.firstSigned(w.scenario("multi-joint"), "joint1")
	first, second := w.signedIn("joint1"), w.signedIn("joint2")
	first.dashboard("").wantCount(".waiting", 0)
	second.dashboard("").wantTexts("nav .waiting bdi", "1")
	names := []string{"Pays", w.ours(id).Terms.Payment.Payees[0].DisplayName(), "Requested by", "Omar Haddad"}
	second.open("/approvals").wantTexts("nav .waiting bdi", "1").dashboardShows(names...).want("a payment")

	question := second.approvalOf(id).form("button[value=decline]").submit().want("Decline this request?", "Go back").dashboardShows(names...)
	if !w.ours(id).Collecting() {
		t.Fatal("one tap declined it")
	}
	w.signedIn("retail").open(question.url.String()).wantStatus(http.StatusNotFound)
	question.form("#confirm").submit().want("Declined").wantCount(".waiting", 0)
	w.awaitStatus(id, hub.Rejected)
	question.reload().wantCount("#confirm", 0)
	first.dashboard("/" + id).want("Layla Haddad declined this request.")
}

func TestCustomersAreToldOfABlockedTPP(t *testing.T) {
	w := onSQLite(t)
	id, joint := w.firstSigned(w.scenario("vod-all-limits"), "retail"), w.firstSigned(w.scenario("multi-joint"), "joint1")
	second := w.signedIn("joint2")
	opened, single := second.approvalOf(joint), w.payer("single-instant")
	w.staffDesk("operator").block()
	single.refused(tpp.Order{Amount: "100.00"}, consent.BlockedMessage)

	v := w.signedIn("retail")
	v.dashboard("/" + single.id).want("AED 100.00 to " + w.ours(single.id).Terms.Payment.Payees[0].DisplayName()).wantNo("try this payment again")
	v.dashboard("/"+id).want("We are not taking payments from", "Cancel Permission").wantNo(" left")
	v.dashboard("/" + id + "/revoke").want("can't be undone").wantNo("start from").form("#confirm").submit().want("Cancelled").wantNo("start from")
	w.staffDesk("operator").post("/consents/"+single.id+"/revoke", "reason", "Confirmed fraud")
	w.awaitStatus(single.id, hub.Revoked)
	v.dashboard("/"+single.id).want("Contact us if you did not expect this.", "We are not taking payments from").wantNo("start again")
	opened.approve("joint2").want("Can't be approved for now").wantCount("button[value=approve]", 0).
		form("button[value=decline]").submit().wantNo("must start from").form("#confirm").submit().want("Declined")
	w.awaitStatus(joint, hub.Rejected)
}
