package e2e

import (
	"database/sql"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"
	"github.com/riverqueue/river/riverdriver/riversqlite"
	"github.com/riverqueue/river/rivertype"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/store"
)

func TestAPaymentThatTheHubNeverHeardOfStillCounts(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		for scenario, amount := range map[string]string{"single-instant": "100.00", "fixed-periodic": "320.00"} {
			p := w.payerWith(startingToday(w.scenario(scenario)), "retail")
			w.fault(fault.HubPayment, fault.LoseReply, 1)
			p.try(tpp.Order{Amount: amount, Key: "first"})
			if again := p.try(tpp.Order{Amount: amount, Key: "second"}); again.Status != http.StatusBadRequest || !strings.Contains(fmt.Sprint(again.Fault()), "BusinessRuleViolation") {
				t.Errorf("%s under a new key: %d %s", scenario, again.Status, again.Fault())
			}
			if scenario == "fixed-periodic" {
				dashboard := w.signedIn("retail")
				w.eventually("the dashboard counts it", func() bool {
					return strings.HasSuffix(dashboard.open("/consents/"+p.id).row("Total paid to date"), amount)
				})
			}
		}
		if made := len(w.paymentIDs()); made != 2 {
			t.Errorf("%d payments were made, want one for each consent", made)
		}
	})
}

func TestFundsStayReservedUntilTheBankAnswers(t *testing.T) {
	w := onSQLite(t, "BANK_TIMEOUT=50s")
	p := w.payerWith(w.payOpen(), "retail")
	account := w.ours(p.id).Accounts[0]
	funds := account.Balance + *account.Overdraft
	release := w.Faults.Hold(fault.BankAANI)
	first := p.pay(payTo(payPower, (funds - 100).String()))
	w.eventually("it is on its way to the bank", func() bool { return w.Faults.Parked(fault.BankAANI) == 1 })
	if second := p.try(payTo(payPower, "1.01")); !strings.Contains(fmt.Sprint(second.Fault()), "insufficient funds") {
		t.Errorf("the second payment got %d %s", second.Status, second.Fault())
	}
	release()
	w.eventually("the first is paid", func() bool { return p.ours(first).Status == store.PaymentAccepted })
}

func TestStaffFindAPaymentAndSeeWhatItWas(t *testing.T) {
	w := onSQLite(t)
	p := w.payerWith(w.payOpen(), "retail")
	payment := p.pay(payTo(payPower, "12.34"))
	search := w.visitor().open(w.Info.StaffURL).signIn("viewer").form("form:has([name=q]) button")
	for _, text := range []string{payment, payPower} {
		if !strings.Contains(search.with("q", text).submit().html(), p.id) {
			t.Errorf("a search for %.6s does not find the consent", text)
		}
	}
	grouped := consent.IBAN(payPower).Grouped()
	search.v.open(w.Info.StaffURL+"/consents/"+p.id).want("AED 12.34").wantNo(payPower, grouped)
	page := search.v.open(w.Info.StaffURL+"/payments/"+payment).want("AED 12.34").wantNo(payPower, grouped)
	page.form("#reveal").submit().want(grouped)
}

func TestStaffCanReviveAPaymentThatStaysPending(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		p := w.payerWith(w.payOpen(), "retail")
		w.fault(fault.BankScreening, fault.Error, 1000)
		payment := p.pay(payTo(payPower, "12.34"))
		queue := w.queue()
		w.eventually("its job is gone, as if it had run out of attempts", func() bool {
			deleted, err := queue.JobDeleteMany(t.Context(), river.NewJobDeleteManyParams().Kinds("execute_payment"))
			must(t, err)
			return len(deleted.Jobs) == 1
		})
		w.advance(7 * 24 * time.Hour)
		w.fault(fault.BankScreening, fault.Error, 0)
		list := w.visitor().open(w.Info.StaffURL + "/deliveries").signIn("operator").want("no outcome yet")
		list.form("form[action^='/payments/'] button").submit()
		w.eventually("it is paid", func() bool { return p.ours(payment).Status == store.PaymentAccepted })
	})
}

func TestTheDashboardOutlivesOddConsents(t *testing.T) {
	w := onSQLite(t)
	distant := w.scenario("vod-all-limits")
	distant.Consent, distant.Unchecked = edited(distant.Consent, `"PeriodStartDate":"[^"]*"`, `"PeriodStartDate":"9999-12-31"`), true
	id, review := w.startWith(distant, "retail")
	review.approve("retail")
	w.signedIn("retail").open("/consents/" + id).want("Active")
}

func TestTheHubsListDoesNotBringBackWhatRetentionDeleted(t *testing.T) {
	for name, on := range map[string]hub.Behaviours{"with times": {}, "without": {hub.OptionalAbsent}, "with nulls": {hub.OptionalNull}} {
		t.Run(name, func(t *testing.T) { staysDeleted(t, on) })
	}
}

func staysDeleted(t *testing.T, on hub.Behaviours) {
	w := onSQLite(t)
	must(t, w.Hub.SetBehaviours(on...))
	id := w.payer("vod-all-limits").id
	must(t, w.Hub.SetStatus(id, hub.Revoked))
	w.awaitStatus(id, hub.Revoked)
	w.Hub.Settle()
	queue := w.queue()
	idle := func() bool {
		busy, err := queue.JobList(t.Context(), river.NewJobListParams().Kinds("refresh", "deliver", "catch_up").States(rivertype.JobStateAvailable, rivertype.JobStateRunning))
		must(t, err)
		return len(busy.Jobs) == 0
	}
	pass := func(d time.Duration) {
		w.advance(d)
		w.eventually("nothing is still reading it", idle)
	}
	pass(time.Minute)
	pass(w.cfg.Retention.Records)
	pass(24 * time.Hour) // for the daily read of every consent
	w.signedIn("retail").open("/consents/" + id).wantStatus(http.StatusNotFound)
	if _, err := w.store.Consent(t.Context(), consent.ID(id)); !errors.Is(err, store.ErrNotFound) {
		t.Errorf("the consent is back: %v", err)
	}
}

// queue is a client of the portal's job queue that works no jobs.
func (w *world) queue() *river.Client[*sql.Tx] {
	db := dbtest.Open(w.t, w.database)
	var driver riverdriver.Driver[*sql.Tx] = riversqlite.New(db)
	if w.database.URL != "" {
		driver = riverdatabasesql.New(db)
	}
	client, err := river.NewClient(driver, &river.Config{})
	must(w.t, err)
	return client
}
