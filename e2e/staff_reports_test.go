package e2e

import (
	"errors"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/platform/figures"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/store"
)

func TestStaffOverviewCountsJourneys(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		w.advanceTo(w.startOfTomorrow())
		w.staffConsent("vod-minimum", "retail")
		var declined []string
		for range 2 {
			id, review := w.start("vod-minimum", "retail")
			review.cancel()
			declined = slices.Insert(declined, 0, id)
		}
		w.advance(time.Minute) // which adds up the tallies so far
		w.start("blocked-customer", "blocked")
		w.visitor().open(w.push(w.scenario("sharing")).AuthorizeURL)

		d := w.staffDesk("auditor")
		p := d.get("/overview").want("3 of 5 failed", "Too little history to tell").
			wantTable("#journeys-tpps", "Dhow Pay|5|4|1|3|3 of 5|–").
			wantTable("#journeys-reasons", "The customer is blocked at the bank Checks and funds|1|1 of 5|–", "The customer declined The customer’s choice|2|2 of 5|–")
		if days, columns := p.Find("#journeys-days tbody tr").Length(), p.Find("#journeys .rates rect").Length(); days != 28 || columns != 2 {
			t.Errorf("%d days and %d columns", days, columns)
		}
		if got := p.follow("#journeys-reasons tr:last-child th a").results(); !slices.Equal(got, declined) {
			t.Errorf("the reason leads to %q, want %q", got, declined)
		}
		if text := p.form("#export-journeys").download(); !strings.Contains(text, "journey_failed,user_account_blocked,1") {
			t.Errorf("the export is %s", text)
		}
		today := consent.DateOf(w.clock.Now())
		for _, other := range []string{"tpp=another", "to=" + string(figures.AddDays(today, -1))} {
			d.get("/overview?" + other).want("There were none").wantNo("The customer declined")
			d.get("/failures/journey:user_rejected_consent?" + other).want("There are none")
		}
		for path, want := range map[string]string{
			"/overview?from=" + string(figures.AddDays(today, -92)): "at most 92 days",
			"/overview?from=0001-01-01&to=9999-12-31":               "at most 92 days",
			"/overview?from=9999-01-01":                             "in the future",
			"/failures/journey:x?from=yesterday":                    "YYYY-MM-DD",
			"/report?month=2026-13":                                 "YYYY-MM",
			"/report?month=9999-12":                                 "has not begun",
		} {
			d.get(path).wantStatus(http.StatusUnprocessableEntity).want(want)
		}
		d.get("/report?month=0000-01").want("records begin in")
		d.get("/overview?to=0000-01-01").want("There were none")
		d.get("/failures/nothing").wantStatus(http.StatusNotFound)
	})
}

func TestLongStaffSeeThatTodayIsNotNormal(t *testing.T) {
	w := onSQLite(t)
	w.advanceTo(w.startOfTomorrow())
	lines := tpp.Payroll(50)
	lines[0].IBAN = cast.ClosedPayee
	p := w.payerWith(w.payroll(lines), "finance1")
	p.awaitFile(p.payFile(""))
	w.advance(24 * time.Hour)

	p = w.payerWith(w.payroll(tpp.Payroll(4)), "finance1")
	w.Bank.SetHold(p.account, 1e12)
	p.awaitFile(p.payFile(""))
	w.Bank.SetHold(p.account, 0)
	w.fault(fault.BankScreening, fault.Error, 1000)
	stuck := w.payer("vod-minimum")
	stuck.pay(tpp.Order{Amount: "10.00"})
	w.fault(fault.BankAccounts, fault.Error, 1000)
	stuck.refused(tpp.Order{Amount: "11.00"}, "500")
	w.advance(6 * time.Minute)

	page := w.staffDesk("viewer").get("/overview").want("Higher than usual", "5 of 5 failed", "against 2% in the 4 weeks before", "and so not counted: 1.")
	page.wantTable("#payments-now", "The bank’s fault|1 of 5|0%", "The Hub or another bank|0 of 5|2%", "The TPP’s request|0 of 5|0%",
		"Checks and funds Higher|4 of 5|0%", "The customer’s choice|0 of 5|0%")
	page.follow("#payments-reasons td a").wantResults(1).want("did not answer", stuck.id)
	page.follow("#payments-reasons tr:last-child td a").wantResults(4).want("insufficient funds", p.id).
		follow("#results td:last-child a").want("LFI.InsufficientFunds")
}

func TestLongStaffMonthlyReport(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		first := figures.AddMonths(consent.DateOf(w.clock.Now()), 1)
		second := figures.AddMonths(first, 1)
		path := func(month consent.Date) string { return "/report?month=" + month.Start().Format("2006-01") }

		// The month's last hour in the Gulf. In UTC, the next month's first hours are still in this one.
		w.advanceTo(second.Start().Add(-time.Hour))
		revoked := w.payer("vod-minimum")
		revoked.ended(revoked.pay(tpp.Order{Amount: "10.01"}), payByAANI)
		w.Bank.SetHold(revoked.account, 1e12)
		revoked.refused(tpp.Order{Amount: "20.00"}, "insufficient funds")
		w.Bank.SetHold(revoked.account, 0)
		lines := tpp.Payroll(3)
		lines[0].Amount, lines[1].Amount, lines[2].Amount, lines[2].IBAN = 1000_10, 200_20, 265_00, cast.ClosedPayee
		file := w.payerWith(w.payroll(lines), "finance1")
		file.awaitFile(file.payFile(""))
		dated := w.payer("future-dated")
		held, err := w.TPP.Pay(t.Context(), dated.id, tpp.Order{Amount: "150.00"})
		must(t, err)
		w.awaitStatus(dated.id, hub.Consumed)
		w.awaitStatus(file.id, hub.Consumed)
		expiring := w.payerWith(w.scenario("vod-minimum").With("ExpirationDateTime", second.Start().Add(time.Minute)), "retail")
		_, review := w.start("vod-minimum", "retail")
		review.cancel()
		if _, err := w.TPP.Push(t.Context(), w.scenario("refused-unreachable")); err == nil {
			t.Fatal("the push was taken")
		}
		wantFirst := func() *page {
			t.Helper()
			return w.staffDesk("auditor").get(path(first)).
				wantTable("#consents-kinds", "Variable on demand|0|3|2|1|0|0|0|2", "Future-dated payment|0|1|1|0|0|0|1|0", "File payment|0|1|1|0|0|0|1|0", "Unknown type|1|0|0|0|0|0|0|0")
		}
		wantFirst().want("has not ended", "Active now").wantTable("#consents-tpps", "Dhow Pay|1|5|4|1|0|0|2|2").
			wantTable("#payments-tpps", "Dhow Pay|3|1,210.31|1|265.00|1|2 of 5")

		w.advanceTo(second.Start())
		dated.ended(held.Payment().ID, payByAANI)
		closed := wantFirst().wantNo("has not ended").form("#export-report").downloadCSV()
		for _, want := range []string{"Consents,Variable on demand,Active at the end,,,2,", "Payments,,Paid,,,3,1210.31",
			"Payments,,Rejected,AANI.AC07,The Hub or another bank,1,265.00", "Payments,,Refused,GenericError,Checks and funds,1,"} {
			if !slices.ContainsFunc(closed, func(row []string) bool { return row[1] == "Yes" && strings.Join(row[4:], ",") == want }) {
				t.Errorf("the export lacks %s: %q", want, closed)
			}
		}
		d := w.staffDesk("auditor")
		d.get("/report").want(first.Start().Format("January 2006")).follow("#payments-reasons a").wantResults(1).want(file.id)
		d.get("/audit").want("Exported a list", "report, masked, from "+string(first))

		// One consent is revoked, and the Hub never says that the other has expired.
		w.staffDesk("operator").post("/consents/"+revoked.id+"/revoke", "reason", "fraud")
		w.fault(fault.HubEvent, fault.Error, 1000)
		w.clock.Advance(2 * time.Minute)
		must(t, w.store.UpdateTotals(t.Context()))
		if status := w.ours(expiring.id).Status; status != consent.Authorized {
			t.Fatalf("our copy has heard that it is %s", status)
		}
		wantBoth := func(when string) {
			t.Helper()
			if rows := wantFirst().form("#export-report").downloadCSV(); !slices.EqualFunc(rows, closed, slices.Equal) {
				t.Errorf("%s, the past month is %q", when, rows)
			}
			w.staffDesk("viewer").get(path(second)).wantTable("#consents-kinds", "Variable on demand|0|0|0|0|1|1|0|0").
				wantTable("#payments-tpps", "Dhow Pay|1|150.00|0|0.00|0|0 of 1")
		}
		wantBoth("after a revocation")

		// These are the defaults that the migration gives to an earlier release's rows.
		_, err = dbtest.Open(t, w.database).Exec(`DELETE FROM totals; DELETE FROM new_totals; DELETE FROM failures;
			UPDATE consents SET counted = '', count_at = 1; UPDATE payments SET counted = FALSE`)
		must(t, err)
		w.eventually("the old rows are counted", func() bool {
			must(t, w.store.UpdateTotals(t.Context()))
			coverage, err := w.store.Coverage(t.Context())
			return err == nil && !coverage.Counting
		})
		wantBoth("counted from the stored rows")
		d.get(path(first)).follow("#payments-reasons tr:last-child a").wantResults(1).want(revoked.id)

		w.fault(fault.HubEvent, "", 0)
		w.advance(time.Hour)
		w.awaitStatus(expiring.id, hub.Expired)
		must(t, w.store.ApplyRetention(t.Context(), config.Retention{Records: time.Minute, Unused: time.Minute}))
		if _, err := w.store.Consent(t.Context(), consent.ID(file.id)); !errors.Is(err, store.ErrNotFound) {
			t.Fatalf("retention kept the consent: %v", err)
		}
		wantBoth("after retention")
		w.staffDesk("viewer").get(path(first)).follow("#payments-reasons a").want("There are none", "retention")
	})
}

func TestStaffReportExportIsSafeAndSaysWhenItIsNotFinal(t *testing.T) {
	w := onSQLite(t)
	must(t, w.store.UpdateConsent(t.Context(), "c", func(_ *store.Tx, c *store.Consent) error {
		return c.Discover(consent.HubState{Status: consent.Awaiting, TPP: consent.TPP{Name: `=HYPERLINK("x")`, ClientID: "+hostile"}}, w.clock.Now())
	}))
	export := w.staffDesk("auditor").get("/report").form("#export-report")
	resp, err := export.v.client.PostForm(export.action, export.values)
	must(t, err)
	defer resp.Body.Close()
	if got := resp.Header.Get("Content-Disposition"); got != "attachment; filename=report-"+w.clock.Now().In(consent.Gulf).Format("2006-01")+".csv" {
		t.Errorf("the file is %q", got)
	}
	rows := export.downloadCSV()
	if len(rows) == 0 || !slices.Equal(rows[0][1:4], []string{"No", `'=HYPERLINK("x")`, "'+hostile"}) {
		t.Errorf("the export is %q", rows)
	}
}
