//go:build long

package upgrade

import (
	"bytes"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/robot"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/internal/testkit/release"
)

// releases lists the commit of each release. To add one, also add COMMIT.toml.tmpl to internal/testkit/release.
var releases = []string{release.First}

// A story uses the release, and returns the part that continues under today's program.
type story func(*world) (afterUpgrade func())

// queuedJobs comes last, because its outages continue until the upgrade.
var stories = []story{consentWithPayments, consentAwaitingCosigner, journeyAtReview, evidenceFile, queuedJobs, monthlyReport}

func TestMain(m *testing.M) {
	defer dbtest.Stop()
	m.Run()
}

func TestUpgrade(t *testing.T) {
	for _, commit := range releases {
		t.Run(commit, func(t *testing.T) {
			old := program(release.Build(t, commit))
			today := program(release.Compile(t, "../.."))
			dbtest.Each(t, func(t *testing.T, database config.Database) {
				w := newWorld(t, database, today)
				configFile := release.Config(t, commit, w.ConfigFile)

				stop := old.serve(t, configFile, w.Info.StaffURL)
				var continuations []func()
				for _, begin := range stories {
					continuations = append(continuations, begin(w))
				}
				stop()
				w.endOutages()

				before := old.run(t, "audit", "verify", "--config", configFile)
				today.run(t, "migrate", "--config", configFile)
				if after := today.run(t, "audit", "verify", "--config", configFile); entryCount(after) != entryCount(before) {
					t.Errorf("the release said %q, and today's program says %q", before, after)
				}

				stop = today.serve(t, configFile, w.Info.StaffURL)
				today.run(t, "check", "--config", configFile)
				for _, carryOn := range continuations {
					carryOn()
				}
				stop()
				today.run(t, "audit", "verify", "--config", configFile) // old and new entries form one chain
			})
		})
	}
}

// entryCount is the number in the output of "audit verify".
func entryCount(output string) string {
	return strings.TrimFunc(output, func(r rune) bool { return r < '0' || r > '9' })
}

func consentWithPayments(w *world) func() {
	customer := robot.New(w.Info, "retail")
	id := w.approve(customer, "vod-all-limits")
	first := w.pay(id, tpp.Order{Amount: "11.00"})
	w.awaitPaid(id, first)

	// The Hub answers a repeated key itself, unless it never got the first reply.
	unanswered := tpp.Order{Amount: "12.00", Key: "from-the-release"}
	must(w.t, w.Faults.Set(fault.HubPayment, fault.LoseReply, 1))
	_, err := w.TPP.Pay(w.t.Context(), id, unanswered)
	must(w.t, err)
	eventually(w.t, "the unanswered payment is booked", func() bool { return len(w.debits(12_00)) == 1 })

	dashboard := newBrowser(w.t).open(w.Info.PortalURL + "/consents/" + id).signIn("retail")
	search := newBrowser(w.t).open(w.Info.StaffURL).signIn("viewer")

	return func() {
		answer, err := w.TPP.Payment(w.t.Context(), id, first)
		must(w.t, err)
		if got := answer.Payment(); answer.Status != http.StatusOK || got.Status != hub.Accepted {
			w.t.Errorf("reading the old payment gave %d %s", answer.Status, answer.Message)
		}
		repeated := w.pay(id, unanswered)
		w.awaitPaid(id, repeated)
		if debits := w.debits(12_00); len(debits) != 1 || debits[0].PaymentID != repeated {
			w.t.Errorf("the repeated key gave payment %s, and the ledger has %v", repeated, debits)
		}
		w.awaitPaid(id, w.pay(id, tpp.Order{Amount: "13.00"}))

		// Both browsers still have the sessions that the release gave them.
		shown := dashboard.reload().Words("main")
		for _, want := range []string{"Falaj Power", "36.00", "6,000.00"} { // the payee, the total paid and the limit
			if !strings.Contains(shown, want) {
				w.t.Errorf("the dashboard does not show %q: %s", want, shown)
			}
		}
		for _, text := range []string{id, first, cast.RetailCurrent, w.Bank.CustomerID("retail")} {
			results := search.press("form:has([name=q]) button", url.Values{"q": {text}})
			if results.Find(`a[href="/consents/`+id+`"]`).Length() == 0 {
				w.t.Errorf("a search for %s does not find the consent: %s", text, results.Words("main"))
			}
		}

		must(w.t, customer.Revoke(w.t.Context(), id))
		w.awaitStatus(id, hub.Revoked)
	}
}

func consentAwaitingCosigner(w *world) func() {
	id := w.approve(robot.New(w.Info, "joint1"), "multi-joint")
	eventually(w.t, "the co-signer is asked", func() bool { return w.notices(id, "approval_requested") == 1 })
	w.awaitStatus(id, hub.Awaiting)

	return func() {
		w.cosign("joint2", id)
		w.awaitStatus(id, hub.Authorized)
		w.awaitPaid(id, w.pay(id, tpp.Order{Amount: "21.00"}))
		eventually(w.t, "both signers are told", func() bool { return w.notices(id, "consent_authorized") == 2 })
		if asked := w.notices(id, "approval_requested"); asked != 1 {
			w.t.Errorf("the co-signer was asked %d times", asked)
		}
		w.verifyEvidence(w.evidence(id)) // one signature from each version
	}
}

func journeyAtReview(w *world) func() {
	pushed, err := w.TPP.PushScenario(w.t.Context(), "vod-several-payees")
	must(w.t, err)
	review := newBrowser(w.t).open(pushed.AuthorizeURL).signIn("wealth")
	digest := review.find("[name=digest]").AttrOr("value", "")
	account := review.find("[name=account]").AttrOr("value", "")

	return func() {
		if got := review.reload().find("[name=digest]").AttrOr("value", ""); got != digest {
			w.t.Errorf("the digest of the terms changed from %q to %q", digest, got)
		}
		// This is the release's form, with its CSRF token and digest.
		end := review.press("button[value=approve]", url.Values{"account": {account}}).signIn("wealth")
		if !strings.HasPrefix(end.URL.String(), w.Info.TPPURL) {
			end.follow("a#next")
		}
		w.awaitStatus(pushed.ConsentID, hub.Authorized)
		w.awaitPaid(pushed.ConsentID, w.pay(pushed.ConsentID, tpp.Order{Amount: "31.00"}))
	}
}

func evidenceFile(w *world) func() {
	id := w.approve(robot.New(w.Info, "finance1"), "multi-tiered-large")
	w.cosign("director", id)
	w.awaitStatus(id, hub.Authorized)
	old := w.evidence(id)

	return func() {
		w.verifyEvidence(old)
		fresh := w.evidence(id)
		w.verifyEvidence(fresh)

		// A renamed field in the sealed record would be missing from the fresh file.
		var before, after map[string]json.RawMessage
		must(w.t, errors.Join(json.Unmarshal(old, &before), json.Unmarshal(fresh, &after)))
		for _, part := range []string{"customer_id", "terms", "account_ids", "accounts", "digest_input", "mandate", "signatures"} {
			if before[part] == nil || !bytes.Equal(before[part], after[part]) {
				w.t.Errorf("the evidence's %s changed from %s to %s", part, before[part], after[part])
			}
		}
	}
}

// queuedJobs leaves four jobs that an outage keeps from finishing: a decision and
// a revocation to deliver, a payment to report and a payment to execute.
func queuedJobs(w *world) func() {
	joint := w.approve(robot.New(w.Info, "corp1"), "multi-any-two")
	sharing := w.approve(robot.New(w.Info, "wealth"), "sharing")
	paying := w.approve(robot.New(w.Info, "retail"), "vod-minimum")

	w.outage(fault.HubPatch)
	w.cosign("corp2", joint)
	w.awaitStatus(joint, hub.Awaiting)

	w.outage(fault.HubRevoke)
	must(w.t, robot.New(w.Info, "wealth").Revoke(w.t.Context(), sharing))
	w.awaitStatus(sharing, hub.Authorized)

	w.outage(fault.HubPaymentLog)
	unreported := w.pay(paying, tpp.Order{Amount: "41.00"})
	eventually(w.t, "the payment is booked", func() bool { return len(w.debits(41_00)) == 1 })
	w.outage(fault.BankScreening)
	unscreened := w.pay(paying, tpp.Order{Amount: "42.00"})
	for _, p := range w.Hub.Payments(paying) {
		if p.Status.Final() {
			w.t.Fatalf("payment %s is %s before the upgrade", p.ID, p.Status)
		}
	}

	return func() {
		w.awaitStatus(joint, hub.Authorized)
		w.awaitStatus(sharing, hub.Revoked)
		w.awaitPaid(paying, unreported)
		w.awaitPaid(paying, unscreened)
		if first, second := len(w.debits(41_00)), len(w.debits(42_00)); first != 1 || second != 1 {
			w.t.Errorf("the payments were booked %d and %d times", first, second)
		}
	}
}
