//go:build long

package upgrade

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
)

// monthlyReport holds the report against the Hub and the ledger. It comes last, so that
// it covers what the other stories did under both programs.
func monthlyReport(w *world) func() {
	return func() {
		search := newBrowser(w.t).open(w.Info.StaffURL).signIn("viewer")
		active := 0
		for _, link := range search.Find("#results tbody a").EachIter() {
			if record, _ := w.Hub.Consent(strings.TrimSpace(link.Text())); record.Status == hub.Authorized {
				active++
			}
		}
		monthOf := func(t time.Time) string { return t.In(cast.Gulf).Format("2006-01") }
		month, paid, value := monthOf(time.Now()), 0, bank.Fils(0)
		for _, posting := range w.Bank.Ledger() {
			if posting.Amount < 0 && monthOf(posting.At) == month {
				paid, value = paid+1, value-posting.Amount
			}
		}
		want := []string{strconv.Itoa(active), strconv.Itoa(paid), value.Decimal()}
		report := newBrowser(w.t).open(w.Info.StaffURL + "/report?month=" + month).signIn("viewer")
		eventually(w.t, fmt.Sprintf("the report's active consents, payments and their value are %q", want), func() bool {
			report = report.reload()
			cell := func(label string) string { return report.Find(`td[data-label="` + label + `"]`).First().Text() }
			return slices.Equal([]string{cell("Active now"), cell("Paid"), cell("Paid (AED)")}, want)
		})
	}
}
