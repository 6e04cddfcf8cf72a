package e2e

import (
	"fmt"
	"testing"

	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
)

// openAccounts gives the user n more accounts, for which they sign alone.
func (w *world) openAccounts(user string, n int) {
	for i := range n {
		w.Bank.OpenCompanyAccount(fmt.Sprintf("AE07033%016d", i), signatories(1, user))
	}
}

func TestOneBadAccountAmongManyIsLeftOut(t *testing.T) {
	w := onSQLite(t, "BANK_TIMEOUT=50s")
	_, review := w.start("vod-all-limits", "retail")
	own := len(review.accounts())
	w.openAccounts("retail", 200)

	var releases []func()
	for range 50 {
		releases = append(releases, w.Faults.Hold(fault.BankMandate))
	}
	pushed := w.push(w.scenario("vod-all-limits"))
	signIn := w.visitor().open(pushed.AuthorizeURL)
	done := make(chan *page)
	go func() { done <- signIn.signIn("retail") }()
	w.eventually("50 mandates are read at once", func() bool { return w.Faults.Parked(fault.BankMandate) == 50 })
	for _, release := range releases {
		release()
	}
	if got := len((<-done).accounts()); got != own+200 {
		t.Errorf("%d accounts are offered, want %d", got, own+200)
	}

	w.fault(fault.BankMandate, fault.Error, 1)
	id, review := w.start("vod-all-limits", "retail")
	if got := len(review.accounts()); got != own+199 {
		t.Errorf("%d accounts are offered, want %d", got, own+199)
	}
	review.approve("retail").wantAtTPP()
	w.wantStatus(id, hub.Authorized)
}

func TestABankThatFailsForEveryAccountIsNotTheCustomersFault(t *testing.T) {
	w := onSQLite(t)
	w.fault(fault.BankMandate, fault.Error, 1000)
	id, outcome := w.start("vod-all-limits", "retail")
	outcome.close()
	w.wantError(id, "server_error", "lfi_internal_error")
}
