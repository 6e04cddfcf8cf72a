package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/store"
)

const lostAuthority = "400 Consent.Invalid: The consent is suspended"

func signatories(required int, users ...string) bank.Group {
	return bank.Group{Role: "Signatory", Required: required, Users: users}
}

// signedBy is a consent on the account that corp1, corp2 and corp3 sign for, which the users have approved in turn.
func (w *world) signedBy(users ...string) payer {
	w.t.Helper()
	id := w.firstSigned(w.scenario("multi-any-two"), users[0])
	for _, user := range users[1:] {
		w.signedIn(user).approvalOf(id).approve(user)
	}
	return payer{w, id, w.account("corp1", cast.AnyTwo)}
}

func (w *world) noticed(id, kind string) (users []string) {
	for _, n := range w.Bank.Notifications() {
		if n.ConsentID == id && n.Kind == kind {
			users = append(users, n.User)
		}
	}
	return slices.Sorted(slices.Values(users))
}

func TestAConsentIsSuspendedWhenItsSignaturesNoLongerStand(t *testing.T) {
	all := []string{"corp1", "corp2", "corp3"}
	for name, c := range map[string]struct {
		signers []string
		now     bank.Group
		blocked string
		cause   string
	}{
		"the only signer leaves":  {all[:1], signatories(1, "corp2", "corp3"), "", "no longer on the account’s mandate"},
		"one signature turns two": {all[:1], signatories(2, all...), "", "now needs other signatures"},
		"a co-signer is removed":  {all[:2], signatories(2, "corp1", "corp3"), "", "no longer on the account’s mandate"},
		"a co-signer is blocked":  {all[:2], signatories(2, all...), "corp2", "is blocked at the bank"},
	} {
		t.Run(name, func(t *testing.T) {
			w := onSQLite(t)
			account, before := w.account("corp1", cast.AnyTwo), signatories(len(c.signers), all...)
			w.Bank.SetMandate(account, before)
			p := w.signedBy(c.signers...)
			first := p.pay(tpp.Order{Amount: "10.00"})
			p.ended(first, payByAANI)
			if got := w.Bank.ScreenedSigners(first); !slices.Equal(got, c.signers) {
				t.Errorf("screening was given %v", got)
			}

			w.Bank.SetMandate(account, c.now)
			if c.blocked != "" {
				w.Bank.SetStanding(c.blocked, bank.Blocked)
			}
			p.refused(tpp.Order{Amount: "11.00"}, lostAuthority)
			w.awaitStatus(p.id, hub.Suspended)
			w.eventually("the current signers are told", func() bool { return slices.Equal(w.noticed(p.id, "consent_suspended"), c.now.Users) })
			w.signedIn("corp3").open("/consents/" + p.id).wantBadges("Suspended").want("no longer meet the account's signing rules")
			desk, path := w.staffDesk("operator"), "/consents/"+p.id
			desk.get(path).want("its signatures no longer stand", c.cause)
			desk.post(path+"/resume", "reason", "Asked to").wantStatus(http.StatusUnprocessableEntity).want("cannot be resumed yet", c.cause)

			w.Bank.SetMandate(account, before)
			w.Bank.SetStanding("corp2", bank.Active)
			desk.post(path+"/resume", "reason", "The mandate is back").want("The Hub has confirmed it")
			p.ended(p.pay(tpp.Order{Amount: "12.00"}), payByAANI)
		})
	}
}

func TestABankCanLetConsentsOutliveTheirSigners(t *testing.T) {
	w := onSQLite(t, "PAYMENTS_OUTLIVE_SIGNERS=true")
	p := w.signedBy("corp1", "corp2")
	w.Bank.RemoveSigner(p.account, "corp2")
	id := p.pay(tpp.Order{Amount: "10.00"})
	p.ended(id, payByAANI)
	if got := w.Bank.ScreenedSigners(id); !slices.Equal(got, []string{"corp1", "corp2"}) {
		t.Errorf("screening was given %v", got)
	}
}

func TestABankThatHasNotAskedIsSentNoNewKindOfNotification(t *testing.T) {
	w := onSQLite(t, "BANK_NOTIFICATIONS=")
	p := w.signedBy("corp1", "corp2")
	w.Bank.RemoveSigner(p.account, "corp2")
	p.refused(tpp.Order{Amount: "10.00"}, lostAuthority)
	w.awaitStatus(p.id, hub.Suspended) // whose job comes two seconds after any notification's
	if got := w.noticed(p.id, "consent_suspended"); got != nil {
		t.Errorf("%v were told", got)
	}
}

func TestAnOutageOfTheMandateCallSuspendsNothing(t *testing.T) {
	w := onSQLite(t)
	p := w.signedBy("corp1", "corp2")
	for _, target := range []fault.Target{fault.BankMandate, fault.BankCustomer} {
		w.fault(target, fault.Error, 1000) // a notification's job may make the same call
		p.refused(tpp.Order{Amount: "10.00"}, "500 ")
		w.fault(target, "", 0)
	}
	p.ended(p.pay(tpp.Order{Amount: "10.00"}), payByAANI)
}

func TestABlockedPersonsSignatureDoesNotCount(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		w.Bank.SetMandate(w.account("corp1", cast.AnyTwo), signatories(3, "corp1", "corp2", "corp3"))
		p := w.signedBy("corp1", "corp2")
		w.Bank.SetStanding("corp2", bank.Blocked)
		w.signedIn("corp3").approvalOf(p.id).approve("corp3").want("Waiting for others", "no longer counts")
		w.wantStatus(p.id, hub.Awaiting)
		w.wantSignatures(p.id, "corp1:Approved corp2:Pending corp3:Approved")

		w.Bank.SetStanding("corp2", bank.Active)
		w.signedIn("corp2").approvalOf(p.id).approve("corp2").want("Everyone needed has approved")
		p.ended(p.pay(tpp.Order{Amount: "10.00"}), payByAANI)
	})
}

func TestACompanysConsentBelongsToEveryoneOnItsMandate(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		limits := aedMember("MaximumIndividualAmount", "10000.00")
		p := w.payerWith(w.onDemand(0, "", limits), "finance1")
		capped := w.payerWith(w.onDemand(0, aedMember("MaximumCumulativeValueOfPayments", "25000.00")+",", limits), "finance1")
		for _, total := range []string{"", "25000.00"} {
			if asked := w.Bank.MandateQueries(); !slices.Contains(asked, bank.MandateQuery{AccountID: p.account, Amount: "10000.00", Total: total}) {
				t.Errorf("no mandate call has the total %q: %v", total, asked)
			}
		}
		w.awaitNotices(p.id, "director:consent_authorized", "finance2:consent_authorized")

		w.fault(fault.HubList, fault.Error, 1000) // our own index finds them
		director := w.signedIn("director")
		if links := director.open("/consents").Find(`a[href="/consents/` + p.id + `"]`); links.Length() == 0 {
			t.Error("the director's list lacks the consent")
		}
		w.fault(fault.HubList, "", 0)
		w.signedIn("corp1").open("/consents/" + p.id).wantStatus(http.StatusNotFound)

		first := w.signedIn("finance1")
		cancel := first.open("/consents/" + p.id).follow("#revoke").want("for everyone who signs").form("#confirm")
		w.Bank.RemoveSigner(p.account, "finance1")
		first.open("/consents/" + p.id).wantStatus(http.StatusNotFound)
		cancel.submit().wantStatus(http.StatusNotFound)
		w.fault(fault.BankAccounts, fault.Error, 1000)
		first.open("/consents/" + capped.id).wantStatus(http.StatusNotFound) // by the bank's last answer
		w.fault(fault.BankAccounts, "", 0)
		w.wantStatus(p.id, hub.Authorized)

		director.open("/consents/" + p.id).dashboardRevoke().wantBadges("Cancelled")
		w.wantRevokedBy(p.id, "director")
	})
}

func TestAPersonalConsentIsItsSignersWhileTheyHoldTheAccount(t *testing.T) {
	w := onSQLite(t)
	account := w.account("joint1", cast.Joint)
	w.Bank.SetMandate(account, signatories(1, "joint1", "joint2"))
	path := "/consents/" + w.firstSigned(w.scenario("multi-joint"), "joint1")
	w.signedIn("joint2").open(path).wantStatus(http.StatusNotFound)
	signer := w.signedIn("joint1")
	signer.open(path).wantStatus(http.StatusOK)
	w.Bank.RemoveSigner(account, "joint1")
	signer.open(path).wantStatus(http.StatusNotFound)
	signer.open("/consents")
	w.fault(fault.BankAccounts, fault.Error, 1000)
	signer.open(path).wantStatus(http.StatusNotFound)
}

func TestNobodyElseSeesARequestThatCanStillBeWithdrawn(t *testing.T) {
	w := onSQLite(t)
	other, first, desk := w.signedIn("corp2"), w.signedIn("corp1"), w.staffDesk("viewer")
	for _, required := range []int{2, 1} {
		w.Bank.SetMandate(w.account("corp1", cast.AnyTwo), signatories(required, "corp1", "corp2"))
		id, review := w.start("multi-any-two", "corp1")
		answer := review.approval().submit().callback("corp1")
		release, done := w.Faults.Hold(fault.HubConfirm), make(chan *page)
		go func() { done <- review.v.open(answer) }()
		w.eventually("doConfirm is under way", func() bool { return w.Faults.Parked(fault.HubConfirm) == 1 })

		other.approvalOf(id).wantStatus(http.StatusNotFound)
		other.open("/consents/" + id).wantStatus(http.StatusNotFound)
		other.open("/approvals").want("Nothing is waiting")
		first.open("/consents/" + id).wantBadges("Pending")
		if required == 1 {
			desk.get("/consents/" + id).want("Approved, not yet final")
		}
		release()
		(<-done).wantAtTPP()
		other.open("/consents/" + id).wantStatus(http.StatusOK)
		if required == 2 {
			other.approvalOf(id).decline()
		}
	}
}

func TestTheFirstSignerApprovesOnlyTheSignersThatWereShown(t *testing.T) {
	w := onSQLite(t)
	id, review := w.startWith(w.dueIn("multi-any-two", time.Hour), "corp1")
	review.want("After you, 1 of these must approve by", "UAE time: Priya Nair, Daniel Okafor.")
	w.Bank.SetMandate(w.account("corp1", cast.AnyTwo), signatories(2, "corp1", "director"))
	review.approve("corp1").want("Something changed", "After you, Salma Qasim must approve by").approve("corp1").wantAtTPP()
	w.wantWrites(id, "PATCH", "doConfirm")
}

func TestWhatTheBankStopsIsNotSubmitted(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		const stopped = "Rejected LFI.StoppedByBank"
		desk, company := w.staffDesk("operator"), w.signedBy("corp1", "corp2")
		act := func(action string) func(payer, string) {
			return func(p payer, _ string) { desk.post("/consents/"+p.id+"/"+action, "reason", "Suspected fraud") }
		}
		cases := []struct {
			payer payer
			do    func(p payer, payment string)
			want  string
			id    string
		}{
			{payer: w.payer("vod-minimum"), do: act("suspend"), want: stopped},
			{payer: w.payer("vod-minimum"), do: act("revoke"), want: stopped},
			{payer: w.payer("vod-minimum"), do: func(p payer, id string) { act("suspend")(p, id); act("resume")(p, id) }, want: stopped},
			{payer: company, do: func(p payer, _ string) { w.Bank.RemoveSigner(p.account, "corp2") }, want: "Rejected LFI.AuthorityLost"},
			{payer: w.payer("single-instant"), want: stopped, do: func(p payer, _ string) { // its consent is Consumed
				form := desk.get("/consents/" + p.id).want("Payments not yet submitted").form("#waiting button")
				form.with("reason", " ").submit().wantStatus(http.StatusUnprocessableEntity).want("Give a reason")
				form.with("reason", "Customer phoned").submit().want("The payment is stopped", "Customer phoned").wantNo("Stop the payment")
			}},
			{payer: w.payer("single-instant"), do: func(payer, string) {}, want: payByAANI},
			{payer: w.payer("vod-minimum"), do: func(p payer, _ string) { must(t, w.Hub.SetStatus(p.id, hub.Revoked)) }, want: payByAANI},
		}
		w.fault(fault.BankScreening, fault.Error, 1000)
		for i, c := range cases {
			cases[i].id = c.payer.pay(tpp.Order{Amount: "100.00"})
			c.do(c.payer, cases[i].id)
			if c.want == stopped {
				c.payer.ended(cases[i].id, stopped) // while screening is still down
			}
		}
		w.fault(fault.BankScreening, "", 0)
		w.advance(time.Minute)
		for _, c := range cases {
			c.payer.ended(c.id, c.want)
			if submitted := strings.Contains(c.payer.trail(c.id), "submitted"); submitted != (c.want == payByAANI) {
				t.Errorf("a payment that ended as %s has the trail %s", c.want, c.payer.trail(c.id))
			}
		}
		w.awaitStatus(company.id, hub.Suspended)
	})
}

func TestABulkRevocationStopsPaymentsUnderConsentsThatHaveEnded(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		p := w.payer("single-instant")
		w.fault(fault.BankScreening, fault.Error, 1000)
		id := p.pay(tpp.Order{Amount: "100.00"})
		w.awaitStatus(p.id, hub.Consumed)
		desk := w.staffDesk("operator")
		desk.post(desk.post("/revocations", "of", "tpp", "tpp", tpp.ClientID).url.Path, "reason", "Suspected fraud")
		p.ended(id, "Rejected LFI.StoppedByBank")
	})
}

func TestAuthorityIsCheckedAgainWhenAPaymentsJobIsRepeated(t *testing.T) {
	w := onSQLite(t)
	p := w.signedBy("corp1", "corp2")
	first, second := w.Faults.Hold(fault.BankScreening), w.Faults.Hold(fault.BankScreening)
	id := p.pay(tpp.Order{Amount: "40.00"})
	screening := func() bool { return w.Faults.Parked(fault.BankScreening) == 1 }
	w.eventually("it is being screened", screening)
	w.fault(fault.BankPayee, fault.Error, 1) // the first run finds the authority whole, and then fails
	first()
	w.eventually("it is screened again", screening)
	w.Bank.RemoveSigner(p.account, "corp2")
	second()
	p.ended(id, "Rejected LFI.AuthorityLost")
}

func TestAuthorityIsCheckedAgainBeforeAnotherRail(t *testing.T) {
	w := onSQLite(t)
	p, rail := w.payerWith(w.payOpen(), "retail"), w.Faults.Hold(fault.BankAANI)
	id := p.pay(payTo(cast.FallbackPayee, "40.00"))
	w.eventually("it is submitted", func() bool { return w.Faults.Parked(fault.BankAANI) == 1 })
	w.Bank.SetStanding("retail", bank.Blocked)
	rail()
	p.ended(id, "Rejected LFI.SubmissionFailed")
	w.awaitStatus(p.id, hub.Suspended)
}

func TestAStopDuringTheLastCheckEndsTheFallbackToAnotherRail(t *testing.T) {
	w := onSQLite(t)
	desk, p, rail := w.staffDesk("operator"), w.payerWith(w.payOpen(), "retail"), w.Faults.Hold(fault.BankAANI)
	id := p.pay(payTo(cast.FallbackPayee, "40.00"))
	w.eventually("it is submitted", func() bool { return w.Faults.Parked(fault.BankAANI) == 1 })
	check := w.Faults.Hold(fault.BankMandate)
	rail()
	w.eventually("its authority is checked again", func() bool { return w.Faults.Parked(fault.BankMandate) == 1 })
	desk.post("/consents/"+p.id+"/suspend", "reason", "Suspected fraud")
	check()
	p.ended(id, "Rejected LFI.SubmissionFailed")
}

func TestASubmittedPaymentIsNeverReportedAsStopped(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		desk := w.staffDesk("operator")
		// The first is with the rail. The second would next go to another rail, and must not.
		for payee, want := range map[string]string{payPower: payByAANI, cast.FallbackPayee: "Rejected LFI.SubmissionFailed"} {
			p, release := w.payerWith(w.payOpen(), "retail"), w.Faults.Hold(fault.BankAANI)
			id := p.pay(payTo(payee, "40.00"))
			w.eventually("it is submitted", func() bool { return w.Faults.Parked(fault.BankAANI) == 1 })
			desk.post("/payments/"+id+"/stop", "reason", "Too late").want("The payment was not stopped")
			desk.post("/consents/"+p.id+"/suspend", "reason", "Suspected fraud")
			release()
			p.ended(id, want)
			if slices.Contains(w.events(p.id), store.PaymentStopped) || strings.Contains(p.trail(id), "uaefts") {
				t.Errorf("its trail is %s", p.trail(id))
			}
		}
	})
}
