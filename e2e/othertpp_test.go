package e2e

import (
	"context"
	"encoding/json"
	"os/exec"
	"slices"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

func TestLongAnotherTPPsLibrariesGetAConsentAndPay(t *testing.T) {
	needNodePackage(t, "openid-client")
	w := onSQLite(t)
	ctx, stop := context.WithTimeout(t.Context(), 2*time.Minute)
	defer stop()
	script := exec.CommandContext(ctx, "node", "testdata/tpp.mjs", w.Info.ControlURL, w.Info.Issuer)
	script.Stderr = t.Output()
	output, err := script.StdoutPipe()
	must(t, err)
	must(t, script.Start())
	t.Cleanup(func() { _ = script.Wait() }) //nolint:errcheck // it only reaps the script of a test that has failed
	printed := json.NewDecoder(output)

	var pushed tpp.Pushed
	must(t, printed.Decode(&pushed))
	w.visitor().open(pushed.AuthorizeURL).signIn("retail").want("Sambuk Bills", "Falaj Power", "200.00").
		approve("retail").want("Back at Sambuk Bills")

	var paid hub.PaymentView
	must(t, printed.Decode(&paid))
	must(t, script.Wait())
	w.awaitStatus(pushed.ConsentID, hub.Authorized)
	account := w.atHub(pushed.ConsentID).AccountIDs[0]
	payer{w, pushed.ConsentID, account}.ended(paid.ID, string(hub.Accepted))
	debited := slices.ContainsFunc(w.Bank.Ledger(), func(p bank.Posting) bool {
		return p.PaymentID == paid.ID && p.AccountID == account && p.PayeeIBAN == payPower && p.Amount == -125_50
	})
	if paid.Status != hub.Accepted || !debited {
		t.Errorf("the TPP read %s, and the ledger has %+v", paid.Status, w.Bank.Ledger())
	}
}
