package gallery

import (
	"time"

	"github.com/tafweed/tafweed/internal/auth/role"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/figures"
	"github.com/tafweed/tafweed/views/staff"
)

var (
	journeyReasons = [figures.Causes]figures.Reason{
		{Key: "a", Words: "One of the bank’s systems failed", Cause: figures.BankFault},
		{Key: "b", Words: "A call to the Hub failed", Cause: figures.OutsideFault},
		{Key: "c", Words: "The bank does not support the request", Cause: figures.TPPFault},
		{Key: "d", Words: "The customer has no account that can be used", Cause: figures.Checks},
		{Key: "e", Words: "The customer declined", Cause: figures.Choice},
	}
	paymentReasons = [figures.Causes]figures.Reason{
		{Key: "a", Words: "The bank could not make the payment", Code: "LFI.SubmissionFailed", Cause: figures.BankFault},
		{Key: "b", Words: "The creditor account is closed", Code: "AANI.AC07", Cause: figures.OutsideFault},
		{Key: "c", Words: "The consent’s dates or limits do not allow it", Code: "Consent.BusinessRuleViolation", Cause: figures.TPPFault, Refusal: true},
		{Key: "d", Words: "The account lacks the funds", Code: "GenericError", Cause: figures.Checks, Refusal: true},
		{Key: "e", Words: "The customer cancelled the payment before its date", Code: "LFI.CancelledByCustomer", Cause: figures.Choice},
	}
)

func reportStates() []State {
	auditor := staff.Frame{Name: "Reem Aziz", Roles: role.Set{role.Auditor}}
	today := consent.DateOf(now)
	scope := staff.Scope{
		From: figures.AddDays(today, -27), To: today, Today: today,
		KnownTPPs: []staff.Option{{Value: "dhow", Label: tpp.Name}, {Value: "mahfaza", Label: "محفظتي"}},
	}
	busy := staff.Trends{
		Scope: scope, Overdue: 14,
		Journeys: trendOf(scope, 56, 420, journeyReasons, [...]int64{4, 6, 12, 35, 110}, 0),
		Payments: trendOf(scope, 56, 2600, paymentReasons, [...]int64{2, 8, 11, 19, 3}, 90),
	}
	young := staff.Trends{
		Scope: scope, Counting: true,
		Journeys: trendOf(scope, 30, 5, journeyReasons, [...]int64{0, 0, 0, 100, 300}, 0), Payments: figures.NewTrend(scope.From, today, nil),
	}
	first := figures.MonthOf(today)
	return []State{
		staffState("overview", "Overview, on a day when the bank fails payments", auditor, staff.TrendsPage, busy),
		staffState("overview-few", "Overview, with too few cases", auditor, staff.TrendsPage, young),
		staffState("overview-failures", "The consents behind a reason", auditor, staff.FailuresPage, staff.Failures{
			Scope: scope, Reason: paymentReasons[figures.BankFault], Paging: staff.Paging{Next: "/next"},
			Cases: []staff.FailedCase{
				{At: now, Consent: "7c1d20aa-5e0b-4c57-8a41-0f3b6d92e7c4", Payment: "0d6f4b52-91c3-4e7a-b2d8-6a5c1e03f947", TPP: "dhow", N: 1},
				{At: now.Add(-time.Hour), Consent: "e2b9c6f1-0a47-4d38-95c2-7b1e8d40a6f3", Payment: "58a3e7d0-6c19-42fb-8e54-d90b2f7c13a6", TPP: "mahfaza", N: 240},
			},
		}),
		staffState("overview-tables", "The overview of a program that draws its own pages", auditor, staff.OverviewPage, staff.Overview{
			From: today, To: today, Total: staff.Funnel{Started: 9, SignedIn: 8, Approved: 6, Failed: 3},
			ByDay:    []staff.Funnel{{Label: string(today), Link: "/overview", Started: 9, SignedIn: 8, Approved: 6, Failed: 3}},
			ByTPP:    []staff.Funnel{{Label: tpp.Name, Link: "/overview", Started: 9, SignedIn: 8, Approved: 6, Failed: 3}},
			ByReason: []staff.Funnel{{Label: "The customer declined", Failed: 3}},
		}),
		staffState("report", "Monthly report", auditor, staff.ReportPage, lastMonth(scope)),
		staffState("report-empty", "Monthly report, before any consent", auditor, staff.ReportPage, staff.Report{
			Scope: scope, Report: figures.Report{First: first, Since: first, Running: true},
		}),
	}
}

// trendOf varies some rates per thousand from day to day. The bank has further faults on the last day.
func trendOf(scope staff.Scope, days int, daily int64, reasons [figures.Causes]figures.Reason, perThousand [figures.Causes]int64, faults int64) figures.Trend {
	var counts []figures.Count
	for ago := range int64(days) {
		for i, tpp := range scope.KnownTPPs {
			day, total := figures.AddDays(scope.To, -int(ago)), daily*(7+ago*5%7)/10/int64(i+1)
			all := figures.Counts{Total: total, SignedIn: total * 19 / 20, Succeeded: total}
			for cause, reason := range reasons {
				var failed figures.Counts
				failed.Failed[cause] = total * perThousand[cause] * (8 + (ago*int64(cause+3)+2)%5) / 10_000
				if ago == 0 && reason.Cause == figures.BankFault {
					failed.Failed[cause] += faults
				}
				all.Succeeded -= failed.Failures()
				counts = append(counts, figures.Count{Day: day, TPP: tpp.Value, Reason: reason, Counts: failed})
			}
			counts = append(counts, figures.Count{Day: day, TPP: tpp.Value, Counts: all})
		}
	}
	return figures.NewTrend(scope.From, scope.To, counts)
}

func lastMonth(scope staff.Scope) staff.Report {
	month := func(size int64) (m figures.Month) {
		for i, kind := range []consent.Kind{consent.VariableOnDemand, consent.FixedPeriodic, consent.DataSharing} {
			for outcome, n := range (figures.Consents{figures.Requested: 120, figures.Authorized: 101, figures.NotAuthorized: 18, figures.Revoked: 9, figures.Expired: 14, figures.Active: 640}) {
				m.AddConsents(kind, figures.Outcome(outcome), n*size*int64(3-i))
			}
		}
		m.AddConsents("", figures.Refused, 4*size)
		m.Paid = figures.Payments{N: 7_214 * size, Value: figures.MoneyOf(consent.Amount(3_180_442_75 * size))}
		m.Rejected, m.Refused = figures.Payments{N: 61 * size, Value: figures.MoneyOf(consent.Amount(27_905_50 * size))}, figures.Payments{N: 143 * size}
		m.AddReason(paymentReasons[figures.OutsideFault], m.Rejected)
		m.AddReason(paymentReasons[figures.Checks], m.Refused)
		return m
	}
	scope.From = figures.AddMonths(scope.Today, -1)
	scope.To = figures.LastDay(scope.From)
	return staff.Report{Scope: scope, Report: figures.Report{
		First: scope.From, Since: figures.AddMonths(scope.From, -8), All: month(10), Before: month(9),
		TPPs: []figures.TPPMonth{{ClientID: "dhow", Month: month(7)}, {ClientID: "mahfaza", Month: month(3)}},
	}}
}
