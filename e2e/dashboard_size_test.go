package e2e

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/store"
)

// awaitFirstTimers waits for the periodic jobs that run at the portal's start, which also call the Hub and the bank.
func (w *world) awaitFirstTimers() {
	w.t.Helper()
	db := dbtest.Open(w.t, w.database)
	w.eventually("the first catch-up is over", func() bool {
		var done int
		must(w.t, db.QueryRow(`SELECT count(*) FROM river_job WHERE kind = 'catch_up' AND state = 'completed'`).Scan(&done))
		return done > 0
	})
}

// wantCalls counts the portal's reads of the Hub and the bank during act. Any that is not named must be 0.
func (w *world) wantCalls(what string, want map[fault.Target]int, act func()) {
	w.t.Helper()
	w.awaitFirstTimers()
	var mu sync.Mutex
	got := map[fault.Target]int{}
	w.Faults.OnArrival(func(target fault.Target) {
		mu.Lock()
		defer mu.Unlock()
		got[target]++
	})
	act()
	mu.Lock()
	defer mu.Unlock()
	for _, target := range []fault.Target{fault.HubList, fault.HubHistory, fault.BankAccounts, fault.BankMandate} {
		if got[target] != want[target] {
			w.t.Errorf("%s made %d calls to %s, want %d", what, got[target], target, want[target])
		}
	}
}

// finishReadBacks runs the jobs that read the Hub's payment log just after the minute's end, so that no page is blamed for them.
func (w *world) finishReadBacks() {
	w.t.Helper()
	w.awaitNone("the payments are reported", `payments WHERE reported_at = 0`)
	w.advance(2 * time.Minute)
	w.awaitNone("they are read back", `river_job WHERE kind IN ('read_back_payments', 'catch_up') AND finalized_at IS NULL`)
}

// seedPayments stores n finished payments of 11.01, a second apart. Every tenth was rejected.
func (p payer) seedPayments(n int) {
	ctx, now := p.w.t.Context(), p.w.clock.Now()
	must(p.w.t, p.w.store.Update(ctx, func(tx *store.Tx) error {
		for i := range n {
			at := now.Add(time.Duration(i-n) * time.Second)
			one := store.Payment{
				ID: store.PaymentID(uuid.NewString()), Consent: consent.ID(p.id), Account: consent.AccountID(p.account), Amount: 11_01,
				Status: store.PaymentAccepted, CreatedAt: at, UpdatedAt: at,
			}
			one.Payee, one.CreditorReference = consent.Payee{Name: "Falaj Power", IBAN: consent.IBAN(payPower)}, fmt.Sprint("Bill ", i+1, ".")
			if i%10 == 0 {
				one.Status, one.RejectCode = store.PaymentRejected, "AANI.AM04"
			}
			tx.Audit(store.Entry{Chain: store.ChainOf(one.Consent), Event: store.PaymentCreated, Actor: store.ByHub, Detail: string(one.ID)})
			if err := tx.AddPayment(ctx, one, consent.IdempotencyKey{Consent: one.Consent, Key: string(one.ID)}, ""); err != nil {
				return err
			}
			if _, err := tx.UpdatePayment(ctx, one.ID, func(p *store.Payment) error { p.ReportedAt = at; return nil }); err != nil {
				return err
			}
		}
		return nil
	}))
}

// paidElsewhere makes a payment that only the Hub knows, as if another of the bank's systems had.
func (p payer) paidElsewhere(order tpp.Order) {
	id := p.pay(order)
	db := dbtest.Open(p.w.t, p.w.database)
	p.w.eventually("the payment is reported and then forgotten", func() bool {
		result, err := db.Exec(`DELETE FROM payments WHERE id = $1 AND reported_at > 0`, id)
		must(p.w.t, err)
		n, err := result.RowsAffected()
		return err == nil && n == 1
	})
}

func TestTotalsComeFromOurOwnTableAndTheHistoryIsPaged(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		p := w.payerWith(w.payOpen(), "retail")
		p.seedPayments(50)
		p.ended(p.pay(payTo(payPower, "0.05")), payByAANI)
		w.finishReadBacks()
		v := w.signedIn("retail")
		w.wantCalls("the list and three pages of history", map[fault.Target]int{fault.HubList: 1, fault.BankAccounts: 4}, func() {
			v.open("/consents").dashboardShows("Total paid to date", "AED 495.50")
			v.open("/consents/"+p.id+"?tab=history").wantCount("#history > *", 20).want("AED 0.05", "Bill 50.", "Bill 32.").
				follow("[rel=next]").wantCount("#history > *", 20).want("Bill 31.", "Bill 12.").
				follow("[rel=next]").wantCount("#history > *", 11).want("Bill 11.", "Bill 1.").wantCount("[rel=next]", 0)
		})
	})
}

func TestPaymentsThatOnlyTheHubKnowsAreCountedOnce(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		p, v := w.payer("vod-all-limits"), w.signedIn("retail")
		p.paidElsewhere(tpp.Order{Amount: "7.00"})
		w.wantCalls("a page without the consent", map[fault.Target]int{fault.HubList: 1, fault.BankAccounts: 1}, func() {
			v.open("/consents?tab=history").wantCount(".entry, #stale", 0)
		})
		w.fault(fault.HubHistory, fault.Error, 1000)
		v.open("/consents").wantCount("#stale", 1)
		v.open("/consents/"+p.id).wantCount("#stale", 1).dashboardShows("Total paid to date", "Not available")
		w.fault(fault.HubHistory, fault.Error, 0)
		v.dashboard("").dashboardShows("Total paid to date", "AED 7.00")

		p.ended(p.pay(tpp.Order{Amount: "20.00"}), payByAANI)
		p.paidElsewhere(tpp.Order{Amount: "300.00"})
		v.dashboard("/"+p.id+"?tab=history").want("AED 327.00 of AED 6,000.00 used").
			wantTexts("#history .rows > :first-child dd:not(.match)", "AED 300.00", "AED 20.00", "AED 7.00")
	})
}

func TestOtherSystemsPaymentsShowWhereTheHubGivesNoTotals(t *testing.T) {
	for _, behaviour := range []hub.Behaviour{hub.OptionalAbsent, hub.OptionalNull} {
		t.Run(string(behaviour), func(t *testing.T) {
			w := onSQLite(t)
			must(t, w.Hub.SetBehaviours(behaviour))
			p, v := w.payer("vod-all-limits"), w.signedIn("retail")
			v.dashboard("").dashboardShows("Total paid to date", "AED 0.00")
			p.paidElsewhere(tpp.Order{Amount: "7.00"})
			v.dashboard("").dashboardShows("Total paid to date", "AED 7.00")
			p.ended(p.pay(tpp.Order{Amount: "20.00"}), payByAANI)
			p.paidElsewhere(tpp.Order{Amount: "300.00"})
			v.dashboard("/"+p.id).dashboardShows("Total paid to date", "AED 327.00")
		})
	}
}

func TestAPaymentThatOnlyTheHubKnowsKeepsItsPlaceAcrossPages(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		p := w.payerWith(w.payOpen(), "retail")
		p.seedPayments(39)
		now := w.clock.Now()
		must(w.t, w.store.KeepPaymentLog(w.t.Context(), consent.ID(p.id), store.PaymentLog{ReadAt: now, Payments: []store.LoggedPayment{
			{ID: "newest", At: now, Status: "Received", Amount: 300_00, Currency: consent.Currency},
			{ID: "oldest", At: now.Add(-time.Hour), Status: "Received", Amount: 7_00, Currency: consent.Currency},
		}}))
		w.signedIn("retail").open("/consents/"+p.id+"?tab=history").wantCount("#history > *", 20).want("AED 300.00", "Bill 39.", "Bill 21.").
			follow("[rel=next]").wantCount("#history > *", 20).want("Bill 20.", "Bill 1.").
			follow("[rel=next]").wantTexts("#history .rows > :first-child dd:not(.match)", "AED 7.00").wantCount("[rel=next]", 0)
	})
}

func TestTheListCountsApprovalsWhileItReadsTheHub(t *testing.T) {
	w := onSQLite(t)
	w.awaitFirstTimers()
	w.firstSigned(w.jointRequest(0), "corp1")
	w.finishDueJobs() // which also read the mandate
	v := w.signedIn("corp2")
	counting, stop := context.WithCancel(t.Context())
	defer stop()
	w.Faults.OnArrival(func(target fault.Target) {
		switch target {
		case fault.BankMandate:
			stop()
		case fault.HubList:
			<-counting.Done() // a page that read the Hub first would give up on it
		}
	})
	v.open("/consents").wantCount("#stale", 0).wantCount(".entry", 1).wantTexts("nav .waiting bdi", "1")
}

// jointRequest is for the account of corp1, corp2 and corp3. Each n gives another tier of its mandate.
func (w *world) jointRequest(n int) tpp.Request {
	request := w.scenario("multi-any-two")
	request.Consent = edited(request.Consent, `"6000.00"`, fmt.Sprintf(`"%d.00"`, 6000+n))
	return request
}

func TestLongCallsGrowWithAccountsAndNotWithConsents(t *testing.T) {
	w := onSQLite(t)
	w.awaitFirstTimers()
	var id string
	for n := range 27 {
		id = w.firstSigned(w.jointRequest(n), "corp1")
	}
	w.finishDueJobs() // which also read the mandate
	w.openAccounts("corp2", 200)
	v := w.signedIn("corp2")
	v.dashboard("")

	w.wantCalls("the inbox", map[fault.Target]int{fault.BankMandate: 2}, func() {
		v.open("/approvals").wantCount(".entry", 20).wantTexts("nav .waiting bdi", "27")
	})
	v.open("/approvals?page=2").wantCount("#awaiting .entry", 7)
	// The Hub is asked for the person's list and for 48 accounts, of which one has a second page.
	w.wantCalls("the list", map[fault.Target]int{fault.HubList: 50, fault.BankAccounts: 1, fault.BankMandate: 3}, func() {
		v.open("/consents?type=flexi").wantCount(".entry", 20).wantTexts(".tabs small", "27", "0")
	})
	if next := v.dashboard("?type=flexi").follow("[rel=next]").wantCount(".entry", 7); !strings.Contains(next.url.RawQuery, "type=flexi") {
		t.Errorf("the next page, %s, has lost the filter", next.url)
	}

	var confirm form
	w.wantCalls("the cancel page", map[fault.Target]int{fault.BankAccounts: 1, fault.BankMandate: 3}, func() {
		confirm = v.open("/consents/" + id + "/revoke").form("#confirm")
	})
	confirm.v = v.pausingAt("/consents/" + id)
	w.wantCalls("cancelling", map[fault.Target]int{fault.BankAccounts: 1, fault.BankMandate: 1}, func() { confirm.submit().wantStatus(http.StatusSeeOther) })
	w.awaitStatus(id, hub.Rejected)

	w.Bank.RemoveSigner(w.account("corp1", cast.AnyTwo), "corp2")
	v.dashboard("").wantCount(".entry, .pager, .waiting", 0).wantTexts(".tabs small", "0", "0")
	v.open("/approvals").wantCount(".entry, .pager, .waiting", 0)
}
