package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	hubclient "github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/store"
)

// firstSigned takes the first signer all the way back to the TPP.
func (w *world) firstSigned(request tpp.Request, user string) string {
	w.t.Helper()
	id, review := w.startWith(request, user)
	review.approve(user).wantAtTPP()
	return id
}

func (w *world) dueIn(scenario string, wait time.Duration) tpp.Request {
	return w.scenario(scenario).With("AuthorizationExpirationDateTime", w.clock.Now().Add(wait))
}

// signedIn is a browser with the user's session.
func (w *world) signedIn(user string) *visitor {
	w.t.Helper()
	return w.visitor().open("/approvals").signIn(user).v
}

func (v *visitor) approvalOf(id string) *page {
	v.w.t.Helper()
	return v.open("/approvals/" + id)
}

// decline sends what the page that asks first would, in one request, so that it can race.
func (p *page) decline() *page {
	p.v.w.t.Helper()
	return p.form("button[value=decline]").with("ask").submit()
}

// signatures is the Hub's list of authorizers, as "user:status".
func (w *world) signatures(id string) string {
	var list []string
	for _, a := range w.atHub(id).Body.Meta.Authorizations {
		for user := range w.Info.Customers {
			if w.Bank.CustomerID(user) == a.ID {
				list = append(list, user+":"+a.Status)
			}
		}
	}
	return strings.Join(list, " ")
}

func (w *world) wantSignatures(id, want string) {
	w.t.Helper()
	if got := w.signatures(id); got != want {
		w.t.Errorf("the Hub lists %s, want %s", got, want)
	}
}

// awaitNotices waits until the notifications about a consent are exactly these, as "user:kind".
func (w *world) awaitNotices(id string, want ...string) {
	w.t.Helper()
	var got []string
	w.eventually(fmt.Sprint("the notifications are ", want), func() bool {
		got = nil
		for _, n := range w.Bank.Notifications() {
			if n.ConsentID == id {
				got = append(got, n.User+":"+n.Kind)
			}
		}
		return len(got) >= len(want)
	})
	slices.Sort(got)
	if !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		w.t.Errorf("the notifications are %v, want %v", got, want)
	}
}

func TestTwoPeopleSign(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		_, alone := w.start("vod-all-limits", "joint1")
		id, review := w.start("multi-choice", "joint1")
		joint := w.account("joint1", cast.Joint)
		if slices.Contains(alone.accounts(), joint) || len(review.accounts()) != 2 || review.Find(".needs").Length() != 1 {
			t.Errorf("offered %v for one signature and %v for several", alone.accounts(), review.accounts())
		}
		review.want("After you, Layla Haddad must approve by").approval().with("account", joint).submit().signIn("joint1").wantAtTPP()
		w.wantWrites(id, "PATCH", "doConfirm")
		w.wantToken(id)
		w.wantStatus(id, hub.Awaiting)
		w.wantSignatures(id, "joint1:Approved joint2:Pending")

		w.awaitNotices(id, "joint2:approval_requested")
		page := w.visitor().open(w.Bank.Notifications()[0].Link).wantNo("Falaj").signIn("joint2").
			want("Omar Haddad", "AE", "can leave this account", "6,000.00")
		if got, want := squeeze(page.Find("#terms").Text()), squeeze(review.Find("#terms").Text()); got != want || got == "" {
			t.Errorf("the second signer sees %q, and the first saw %q", got, want)
		}
		w.wantWrites(id, "PATCH", "doConfirm")

		page.approval().submit().form("button[name=cancel]").submit().want("your approval was not recorded")
		page.approve("joint1").want("your approval was not recorded")
		page.approval().with("digest", "other").submit().want("Something changed")
		page.approve("joint2").want("Authorized").wantNo("On its way", "Authorize using AlTareq")
		w.wantWrites(id, "PATCH", "doConfirm", "PATCH Authorized")
		w.wantSignatures(id, "joint1:Approved joint2:Approved")
		w.awaitNotices(id, "joint2:approval_requested", "joint1:consent_authorized", "joint2:consent_authorized")
		if leak := personalData(w.dump()); leak != "" {
			t.Errorf("the database holds %q in the clear", leak)
		}
	})
}

func TestOnePersonCountsOnce(t *testing.T) {
	w := onSQLite(t)
	w.Bank.SetMandate(w.account("corp1", cast.AnyTwo),
		bank.Group{Role: "Finance", Required: 1, Users: []string{"corp1", "corp2"}},
		bank.Group{Role: "Director", Required: 1, Users: []string{"corp1"}})
	id := w.firstSigned(w.scenario("multi-any-two"), "corp1")

	first, second := w.signedIn("corp1").approvalOf(id).wantNo("Authorize using AlTareq"), w.signedIn("corp2").approvalOf(id)
	again := second.approval().with("csrf", first.form("form[action='/signout'] button").values.Get("csrf"))
	again.v = first.v
	again.submit().want("Waiting for others")
	w.wantStatus(id, hub.Awaiting)

	second.approve("corp2") // which moves the first signer to Director
	w.wantStatus(id, hub.Authorized)
}

func TestMandatesAreTieredByAmount(t *testing.T) {
	w := onSQLite(t)
	small, review := w.start("multi-tiered-small", "finance1")
	review.approve("finance1")
	w.wantWrites(small, "PATCH Authorized", "doConfirm")

	large := w.firstSigned(w.scenario("multi-tiered-large"), "finance1")
	w.awaitNotices(large, "director:approval_requested")
	w.signedIn("finance2").approvalOf(large).approve("finance2")
	w.wantStatus(large, hub.Awaiting)
	w.signedIn("director").approvalOf(large).approve("director")
	w.wantWrites(large, "PATCH", "doConfirm", "PATCH", "PATCH Authorized")
}

func TestAnyRefusalRejects(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		id := w.firstSigned(w.scenario("multi-any-two"), "corp1")
		w.awaitNotices(id, "corp2:approval_requested", "corp3:approval_requested")
		stepUp := w.signedIn("corp3").approvalOf(id).approval().submit()
		w.signedIn("corp2").approvalOf(id).decline().want("Declined")
		stepUp.signIn("corp3").want("Priya Nair declined")
		w.wantWrites(id, "PATCH", "doConfirm", "PATCH Rejected")
		w.wantSignatures(id, "corp1:Approved corp2:Rejected corp3:Pending")
		w.awaitNotices(id, "corp2:approval_requested", "corp3:approval_requested", "corp1:consent_rejected", "corp2:consent_rejected", "corp3:consent_rejected")
	})
}

func TestTheDeadlineRejectsWithNobodyOnline(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		second := w.signedIn("joint2")
		id := w.firstSigned(w.dueIn("multi-joint", 4*time.Minute), "joint1")
		stepUp := second.approvalOf(id).approval().submit()
		w.awaitNotices(id, "joint2:approval_requested")
		w.advance(3 * time.Minute)
		w.awaitNotices(id, "joint2:approval_requested", "joint2:approval_reminder")
		w.wantStatus(id, hub.Awaiting)
		w.advance(time.Minute)
		w.awaitStatus(id, hub.Rejected)
		w.awaitNotices(id, "joint2:approval_requested", "joint2:approval_reminder", "joint1:consent_rejected", "joint2:consent_rejected")
		stepUp.signIn("joint2").want("Deadline passed")
		w.wantSignatures(id, "joint1:Approved joint2:Pending")
	})
}

func TestTheInbox(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		late, soon := w.firstSigned(w.dueIn("multi-joint", 48*time.Hour), "joint1"), w.firstSigned(w.dueIn("multi-joint", time.Hour), "joint1")
		done := w.firstSigned(w.scenario("multi-joint"), "joint1")
		second := w.signedIn("joint2")
		second.approvalOf(done).approve("joint2")

		wantList := func(p *page, list string, want ...string) {
			t.Helper()
			var got []string
			for _, link := range p.Find(list + " a[href^='/approvals/']").EachIter() {
				got = append(got, strings.TrimPrefix(link.AttrOr("href", ""), "/approvals/"))
			}
			if !slices.Equal(got, want) {
				t.Errorf("%s lists %v, want %v", list, got, want)
			}
		}
		inbox := second.open("/approvals")
		wantList(inbox, "#awaiting", soon, late)
		wantList(inbox, "#decided", done)
		wantList(w.signedIn("joint1").open("/approvals"), "#decided", done, soon, late)
		wantList(w.signedIn("retail").open("/approvals"), "main")
	})
}

func TestOthersLearnNothing(t *testing.T) {
	w := onSQLite(t)
	id := w.firstSigned(w.scenario("multi-joint"), "joint1")
	sole, review := w.start("vod-minimum", "retail")
	review.approve("retail")
	theirs := w.signedIn("joint2").approvalOf(id)

	outsider := w.signedIn("retail")
	csrf := outsider.open("/approvals").form("form[action='/signout'] button").values.Get("csrf")
	nothing := outsider.approvalOf(uuid.NewString()).wantStatus(http.StatusNotFound)
	answers := []*page{outsider.approvalOf(id), outsider.approvalOf(sole)}
	for _, decision := range []string{"approve", "decline"} {
		form := theirs.approval().with("csrf", csrf).with("decision", decision).with("ask")
		form.v = outsider
		answers = append(answers, form.submit())
	}
	for _, answer := range answers {
		if !answer.sameErrorAs(nothing) {
			t.Errorf("got %d: %s", answer.status, answer.text())
		}
	}
	w.wantWrites(id, "PATCH", "doConfirm")
}

func TestEachDecisionIsCheckedAgain(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		id, account := w.firstSigned(w.scenario("multi-any-two"), "corp1"), w.account("corp1", cast.AnyTwo)
		page := w.signedIn("corp2").approvalOf(id)

		w.Bank.SetStanding("corp2", bank.Blocked)
		page.approve("corp2").want("You can't sign")
		page.decline().want("You can't sign")
		w.Bank.SetStanding("corp2", bank.Active)

		w.Bank.SetAccountStatus(account, "Suspended")
		page.approve("corp2").want("You can't sign")
		w.Bank.SetAccountStatus(account, "Active")

		stepUp := page.approval().submit()
		w.fault(fault.BankMandate, fault.Error, 1000)
		stepUp.signIn("corp2").want("nothing has been decided")
		w.fault(fault.BankMandate, fault.Error, 0)

		// With the first signer off the mandate, their signature counts no more.
		w.Bank.RemoveSigner(account, "corp1")
		page.approve("corp2").want("Waiting for others")
		w.wantSignatures(id, "corp2:Approved corp3:Pending")

		stepUp = w.signedIn("corp3").approvalOf(id).approval().submit()
		w.Bank.RemoveSigner(account, "corp3")
		stepUp.signIn("corp3").wantStatus(http.StatusNotFound)
		stepUp.v.open("/approvals").want("Nothing is waiting")
		w.wantWrites(id, "PATCH", "doConfirm", "PATCH")
	})
}

func TestTheFirstSignerSeesAMandateThatGrew(t *testing.T) {
	w := onSQLite(t)
	id, review := w.start("multi-tiered-small", "finance1")
	stepUp := review.approval().submit()
	w.Bank.SetMandate(w.account("finance1", cast.Tiered), bank.Group{Role: "Finance", Required: 2, Users: []string{"finance1", "finance2"}})
	again := stepUp.signIn("finance1").want("Something changed", "After you, Ravi Menon must approve")
	w.wantWrites(id)
	again.approve("finance1").wantAtTPP()
	w.wantSignatures(id, "finance1:Approved finance2:Pending")
}

func TestAConsentEndedAtTheHubSaysSo(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		w.fault(fault.HubEvent, fault.Error, 1000)
		id := w.firstSigned(w.scenario("multi-joint"), "joint1")
		stepUp := w.signedIn("joint2").approvalOf(id).approval().submit()
		must(t, w.Hub.SetStatus(id, hub.Revoked))
		stepUp.signIn("joint2").want("There is nothing left to sign")
		w.wantWrites(id, "PATCH", "doConfirm")
	})
}

func TestADecisionMadeWhileTheHubIsDownIsDeliveredLater(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		id := w.firstSigned(w.scenario("multi-joint"), "joint1")
		w.fault(fault.HubPatch, fault.Error, 1000)
		w.fault(fault.HubConsent, fault.Error, 1000)
		page := w.signedIn("joint2").approvalOf(id).approve("joint2").want("On its way")
		w.wantStatus(id, hub.Awaiting)
		w.fault(fault.HubConsent, fault.Refuse, 1) // as a gateway might while the Hub comes back
		w.fault(fault.HubPatch, fault.Error, 0)
		w.awaitStatus(id, hub.Authorized)
		page.reload().want("Authorized").wantNo("On its way")
	})
}

func TestAnOlderStateDoesNotOutliveANewerOne(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		w.Bank.SetMandate(w.account("corp1", cast.AnyTwo), bank.Group{Role: "Director", Required: 3, Users: []string{"corp1", "corp2", "corp3"}})
		id := w.firstSigned(w.scenario("multi-any-two"), "corp1")
		release := w.Faults.Hold(fault.HubPatch)
		w.signedIn("corp2").approvalOf(id).approve("corp2")
		w.signedIn("corp3").approvalOf(id).approve("corp3")
		w.awaitStatus(id, hub.Authorized)
		release() // the second signer's PATCH, long given up on, lands last
		w.eventually("the Hub has the final list", func() bool { return w.signatures(id) == "corp1:Approved corp2:Approved corp3:Approved" })
		w.wantStatus(id, hub.Authorized)
	})
}

func TestWhatTheHubRefusesIsRecordedAndNotRetried(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		id := w.firstSigned(w.scenario("multi-joint"), "joint1")
		w.fault(fault.HubPatch, fault.Refuse, 1000)
		w.signedIn("joint2").approvalOf(id).approve("joint2").want("Not completed")
		w.awaitNone("every delivery job has ended", `river_job WHERE kind = 'deliver' AND state <> 'completed'`)
		w.wantWrites(id, "PATCH", "doConfirm", "PATCH Authorized")
		if w.ours(id).Refusal == "" || !slices.Contains(w.events(id), store.HubRefused) {
			t.Error("the refusal was not recorded")
		}
	})
}

func TestAFailedDoConfirmWithdrawsTheFirstSignature(t *testing.T) {
	w := onSQLite(t)
	id, review := w.start("multi-joint", "joint1")
	w.fault(fault.HubConfirm, fault.Error, 1)
	review.approve("joint1").close()
	w.wantError(id, "server_error", "api_hub_communication_error")
	w.wantStatus(id, hub.Rejected)
	w.signedIn("joint2").approvalOf(id).wantStatus(http.StatusNotFound)
	if slices.Contains(w.events(id), store.Notified) || w.ours(id).Told {
		t.Error("someone was told of a request that was withdrawn")
	}
}

func TestAConsentFinishedInAnotherChannelLeavesTheInboxes(t *testing.T) {
	w := onSQLite(t)
	id := w.firstSigned(w.scenario("multi-joint"), "joint1")
	must(t, w.otherChannel().Patch(t.Context(), consent.ID(id), hubclient.Update{Status: consent.Authorized, Customer: consent.CustomerID(w.Bank.CustomerID("joint2"))}))
	w.awaitStatus(id, hub.Authorized)
	w.signedIn("joint2").open("/approvals").want("Nothing is waiting")
}

func TestAChangedMandateReachesTheNewSigner(t *testing.T) {
	w := onSQLite(t)
	id, account := w.firstSigned(w.scenario("multi-any-two"), "corp1"), w.account("corp1", cast.AnyTwo)
	asked := []string{"corp2:approval_requested", "corp3:approval_requested"}
	w.awaitNotices(id, asked...)
	first := w.signedIn("corp1")

	w.Bank.SetMandate(account, bank.Group{Role: "Director", Required: 1, Users: []string{"corp1", "corp2"}})
	first.approvalOf(id).want("1 more approval") // a change at the bank authorizes nothing by itself

	w.Bank.SetMandate(account, bank.Group{Role: "Director", Required: 2, Users: []string{"corp1", "finance1"}})
	first.approvalOf(id).want("Noura Saleh")
	w.awaitNotices(id, append(asked, "finance1:approval_requested")...)
	w.signedIn("finance1").open("/approvals").follow("#awaiting a").approve("finance1")
	w.wantStatus(id, hub.Authorized)
	w.awaitNotices(id, append(asked, "finance1:approval_requested", "corp1:consent_authorized", "finance1:consent_authorized")...)

	w.Bank.RemoveSigner(account, "corp1")
	first.open("/approvals").wantNo("Dhow Pay")
}

func TestANotificationThatTheBankRefusesIsRecorded(t *testing.T) {
	w := onSQLite(t)
	w.fault(fault.BankNotify, fault.Refuse, 1)
	id := w.firstSigned(w.scenario("multi-joint"), "joint1")
	w.eventually("it is recorded", func() bool { return slices.Contains(w.events(id), store.BankRefused) })
}

func TestARefusedApprovalIsRejectedAtTheDeadline(t *testing.T) {
	w := onSQLite(t)
	id := w.firstSigned(w.dueIn("multi-joint", time.Hour), "joint1")
	w.fault(fault.HubPatch, fault.Refuse, 1)
	w.signedIn("joint2").approvalOf(id).approve("joint2").want("Not completed")
	w.advance(time.Hour)
	w.awaitStatus(id, hub.Rejected)
}

func TestLongEveryPaymentKindCanNeedSeveralSignatures(t *testing.T) {
	w := onSQLite(t)
	second := w.signedIn("corp2")
	for _, name := range []string{"fixed-on-demand", "fixed-periodic", "variable-periodic", "fixed-defined", "variable-defined", "delegated-sca", "single-instant", "vod-open"} {
		id := w.firstSigned(w.scenario(name).With("IsSingleAuthorization", nil), "corp1")
		second.approvalOf(id).approve("corp2")
		w.wantWrites(id, "PATCH", "doConfirm", "PATCH Authorized")
	}
}

func TestSignOutEndsTheSessionOnTheServer(t *testing.T) {
	w := onSQLite(t)
	inbox := w.visitor().open("/approvals").signIn("joint2")
	thief := w.visitor()
	thief.client.Jar.SetCookies(inbox.url, inbox.v.client.Jar.Cookies(inbox.url))
	thief.open("/approvals").want("Layla Haddad")
	inbox.form("form[action='/signout'] button").submit().want("You have signed out")
	thief.open("/approvals").wantNo("Layla Haddad")
	w.visitor().open("/approvals").signIn("blocked").wantStatus(http.StatusForbidden)
}
