package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

const allNotifications = "BANK_NOTIFICATIONS=consent_created,consent_suspended,consent_revoked,payment_made,payment_failed"

// wantNotices waits until no notification is queued, and wants exactly these about the consent.
// Each is its kind, its user and its details.
func (w *world) wantNotices(id string, want ...string) {
	w.t.Helper()
	w.awaitNone("the notifications are sent", `river_job WHERE kind LIKE 'notify%' AND finalized_at IS NULL AND args->>'notice' <> 'approval_reminder'`)
	var got []string
	for _, n := range w.Bank.Notifications() {
		if n.ConsentID != id {
			continue
		}
		words := []string{n.Kind, n.User, n.PayeeName, n.AmountIs, n.Amount, n.RequestedBy}
		if n.PaymentCount > 0 {
			words = append(words, fmt.Sprint("x", n.PaymentCount))
		}
		got = append(got, squeeze(strings.Join(words, " ")))
	}
	slices.Sort(got)
	if slices.Sort(want); !slices.Equal(got, want) {
		w.t.Errorf("the bank sent\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestACustomerIsNotifiedOfWhatHappensToAConsent(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		w.fault(fault.BankNotify, fault.LoseReply, 1) // the repeat must not make a second message
		p, desk := w.payerWith(w.payOpen(), "retail"), w.staffDesk("operator")
		p.ended(p.pay(payTo(payPower, "40.00")), payByAANI)
		p.ended(p.pay(payTo(cast.ClosedPayee, "41.00")), "Rejected AANI.AC07")
		for _, action := range []string{"suspend", "resume", "suspend", "revoke"} {
			desk.post("/consents/"+p.id+"/"+action, "reason", "Suspected fraud")
		}
		w.wantNotices(p.id, "consent_created retail", "consent_suspended retail", "consent_suspended retail", "consent_revoked retail",
			"payment_made retail Falaj Power exact 40.00 x1", "payment_failed retail Falaj Power exact 41.00 x1")

		sharing, review := w.start("sharing", "retail")
		review.approval().submit().wantAtTPP()
		must(t, w.Hub.SetStatus(sharing, hub.Suspended)) // by another channel of the bank
		w.awaitStatus(sharing, hub.Suspended)
		must(t, w.Hub.SetStatus(sharing, hub.Revoked)) // not by the bank
		w.awaitStatus(sharing, hub.Revoked)
		w.wantNotices(sharing, "consent_created retail", "consent_suspended retail")

		neverAuthorized, _ := w.start("vod-minimum", "retail")
		desk.post("/consents/"+neverAuthorized+"/revoke", "reason", "Suspected fraud")
		w.wantNotices(neverAuthorized)
		if leak := personalData(w.dump()); leak != "" {
			t.Errorf("the database holds %q", leak)
		}
	}, allNotifications)
}

func TestOnlyThoseWhoCanSeeACompanysConsentAreNotified(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		p := payer{w, w.firstSigned(w.scenario("multi-any-two"), "corp1"), w.account("corp1", cast.AnyTwo)}
		const asked = " Falaj Power maximum 500.00 Khalid Mansour"
		want := []string{"approval_requested corp2" + asked, "approval_requested corp3" + asked}
		w.wantNotices(p.id, want...)
		w.signedIn("corp2").approvalOf(p.id).approve("corp2")
		want = append(want, "consent_authorized corp1", "consent_authorized corp2", "consent_authorized corp3")
		w.wantNotices(p.id, want...)

		// corp3 leaves while the bank cannot send.
		w.fault(fault.BankNotify, fault.Error, 1000)
		db := dbtest.Open(w.t, w.database)
		p.ended(p.pay(tpp.Order{Amount: "10.00"}), payByAANI)
		w.eventually("each message has failed once", func() (failed bool) {
			must(w.t, db.QueryRow(`SELECT count(*) = 3 FROM river_job WHERE kind = 'notify_owner' AND attempt > 0 AND state <> 'running'`).Scan(&failed))
			return failed
		})
		w.Bank.RemoveSigner(p.account, "corp3")
		w.advance(time.Minute)
		w.fault(fault.BankNotify, "", 0)
		w.wantNotices(p.id, append(want, "payment_made corp1 Falaj Power exact 10.00 x1", "payment_made corp2 Falaj Power exact 10.00 x1")...)
	}, allNotifications)
}

func TestAFileSendsOneNotificationForEachOutcome(t *testing.T) {
	w := onSQLite(t, "BANK_NOTIFICATIONS=payment_made,payment_failed")
	w.Bank.SetMandate(w.account("finance1", cast.Tiered), signatories(1, "finance1"))
	lines := tpp.Payroll(4)
	for i := range lines {
		lines[i].Amount = 10_00
	}
	whole := w.payerWith(w.payroll(lines), "finance1")
	lines[2].IBAN = cast.ClosedPayee
	partly := w.payerWith(w.payroll(lines), "finance1")
	whole.awaitFile(whole.payFile(""))
	partly.awaitFile(partly.payFile(""))
	w.wantNotices(whole.id, "payment_made finance1 file_total 40.00 x4")
	w.wantNotices(partly.id, "payment_made finance1 file_total 30.00 x3", "payment_failed finance1 file_total 10.00 x1")
}

func TestABankGetsNoNewKindOrFieldUntilItAsks(t *testing.T) {
	w := onSQLite(t, "BANK_NOTIFICATIONS=", "BANK_APPROVAL_DETAILS=false")
	alone, company, desk := w.payer("vod-minimum"), w.firstSigned(w.scenario("multi-any-two"), "corp1"), w.staffDesk("operator")
	alone.ended(alone.pay(tpp.Order{Amount: "10.00"}), payByAANI)
	desk.post("/consents/"+alone.id+"/suspend", "reason", "r")
	desk.post("/consents/"+alone.id+"/revoke", "reason", "r")
	w.wantNotices(alone.id)
	w.wantNotices(company, "approval_requested corp2", "approval_requested corp3")
}
