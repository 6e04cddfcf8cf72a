//go:build long

package upgrade

import (
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/tafweed/tafweed/e2e/rig"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/sandbox"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/robot"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/internal/testkit/exchanges"
)

// A world is the sandbox, which keeps running while the portal is replaced.
type world struct {
	*rig.Cluster
	t       *testing.T
	today   program
	outages []fault.Target
}

func newWorld(t *testing.T, database config.Database, today program) *world {
	const ports = 20 // more than the sandbox needs
	box, err := sandbox.Start(sandbox.Options{Dir: t.TempDir(), Port: dbtest.FreePorts(ports), DatabaseURL: string(database.URL)})
	must(t, err)
	t.Cleanup(func() {
		box.Close()
		exchanges.CheckAll(t, box.Calls())
	})
	// Release 3ca3b1f serves one segment only.
	for _, user := range []string{"corp1", "finance1"} {
		box.Bank.SetSegment(box.Bank.Accounts(user)[0].ID, "Retail")
	}
	// The portal's process opens these ports itself.
	must(t, errors.Join(box.Portal.Public.Close(), box.Portal.Connect.Close(), box.Portal.Staff.Close()))
	return &world{Cluster: &rig.Cluster{Sandbox: box}, t: t, today: today}
}

// outage makes every call to the target fail, until endOutages.
func (w *world) outage(target fault.Target) {
	must(w.t, w.Faults.Set(target, fault.Busy, math.MaxInt))
	w.outages = append(w.outages, target)
}

func (w *world) endOutages() {
	for _, target := range w.outages {
		must(w.t, w.Faults.Set(target, "", 0))
	}
}

// approve takes a customer through a whole journey, and returns the consent's id.
func (w *world) approve(customer *robot.Robot, scenario string) string {
	w.t.Helper()
	pushed, err := w.TPP.PushScenario(w.t.Context(), scenario)
	must(w.t, err)
	outcome, err := customer.Journey(w.t.Context(), pushed.AuthorizeURL, robot.Approve)
	if err != nil || outcome != robot.Approved {
		w.t.Fatalf("the journey of %s ended as %q: %v", scenario, outcome, err)
	}
	return pushed.ConsentID
}

func (w *world) cosign(user, consentID string) {
	w.t.Helper()
	outcome, err := robot.New(w.Info, user).Cosign(w.t.Context(), consentID, true)
	if err != nil || outcome != robot.Approved {
		w.t.Fatalf("the approval of %s ended as %q: %v", user, outcome, err)
	}
}

func (w *world) awaitStatus(consentID string, want hub.Status) {
	w.t.Helper()
	eventually(w.t, fmt.Sprintf("the Hub has %s as %s", consentID, want), func() bool {
		record, _ := w.Hub.Consent(consentID)
		return record.Status == want
	})
}

// pay makes a payment that must be accepted, and returns its id.
func (w *world) pay(consentID string, order tpp.Order) string {
	w.t.Helper()
	answer, err := w.TPP.Pay(w.t.Context(), consentID, order)
	must(w.t, err)
	if answer.Status != http.StatusCreated {
		w.t.Fatalf("the payment of %s got %d %s", order.Amount, answer.Status, answer.Message)
	}
	payments := w.Hub.Payments(consentID)
	return payments[len(payments)-1].ID
}

func (w *world) awaitPaid(consentID, paymentID string) {
	w.t.Helper()
	eventually(w.t, "the Hub has payment "+paymentID+" as paid", func() bool {
		return slices.ContainsFunc(w.Hub.Payments(consentID), func(p hub.Payment) bool {
			return p.ID == paymentID && p.Status == hub.Accepted
		})
	})
}

// debits lists the ledger's debits of one amount. Each payment in this test has its own amount.
func (w *world) debits(amount bank.Fils) []bank.Posting {
	return slices.DeleteFunc(w.Bank.Ledger(), func(p bank.Posting) bool { return p.Amount != -amount })
}

// notices counts a consent's notifications of one kind.
func (w *world) notices(consentID, kind string) (count int) {
	for _, n := range w.Bank.Notifications() {
		if n.ConsentID == consentID && n.Kind == kind {
			count++
		}
	}
	return count
}

// evidence downloads a consent's unmasked evidence file from the console.
func (w *world) evidence(consentID string) []byte {
	w.t.Helper()
	consentPage := newBrowser(w.t).open(w.Info.StaffURL + "/consents/" + consentID).signIn("auditor")
	return consentPage.press("#evidence", url.Values{"reveal": {"yes"}}).Body
}

// verifyEvidence checks a file with today's program.
func (w *world) verifyEvidence(content []byte) {
	w.t.Helper()
	path := filepath.Join(w.t.TempDir(), "evidence.json")
	must(w.t, os.WriteFile(path, content, 0o600))
	w.today.run(w.t, "audit", "evidence", path)
}

// eventually waits for a condition. Its time limit only ends a test that has failed.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(2 * time.Minute)
	for !holds() {
		if time.Now().After(deadline) {
			t.Fatalf("timed out waiting until %s", what)
		}
		time.Sleep(50 * time.Millisecond)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
