package dashboard

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

func at(text string) time.Time {
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		panic(err)
	}
	return t
}

func flexi(kind consent.Kind, p consent.Payment) Connection {
	return Connection{Type: FlexiPay, Status: consent.Authorized, Terms: &consent.Terms{Kind: kind, Payment: &p, Expires: at("2027-12-31T00:00:00Z")}}
}

func summarizeLog(c Connection, log store.PaymentLog, now time.Time) *Payments {
	c.log = log
	return summarize(c, now)
}

func TestLimitsFollowTheGulfsCalendar(t *testing.T) {
	log := store.PaymentLog{Payments: []store.LoggedPayment{
		{At: at("2027-03-09T08:00:00Z"), Status: "Pending", Amount: 1},
		{At: at("2027-03-08T08:00:00Z"), Status: "Rejected", Amount: 20},
		{At: at("2027-02-28T20:00:00Z"), Status: "AcceptedSettlementCompleted", Amount: 300}, // 1 March in the Gulf
		{At: at("2027-02-28T19:59:59Z"), Status: "AcceptedWithoutPosting", Amount: 4000},
		{At: at("2027-01-01T08:00:00Z"), Status: "AcceptedCreditSettlementCompleted", Amount: 50000}, // before the start
	}}
	limit := consent.Cap{Count: new(int64(9)), Value: new(consent.Amount(99999))}
	for period, want := range map[consent.Period]string{
		consent.Day: "1 1 2027-03-10", consent.Week: "1 1 2027-03-12", consent.Month: "301 2 2027-04-01", consent.Year: "54301 4 ",
	} {
		c := flexi(consent.VariableOnDemand, consent.Payment{Period: period, Start: "2027-01-15", PerPeriod: limit, Lifetime: limit})
		p := summarizeLog(c, log, at("2027-03-09T12:00:00Z"))
		if got := fmt.Sprint(p.Limits[0].Used, " ", p.Limits[1].Used, " ", p.Renews); got != want {
			t.Errorf("for a %s: %q, want %q", period, got, want)
		}
		if got := fmt.Sprint(p.Limits[2].Used, p.Limits[3].Used, p.Paid); got != "54301 4 54300" {
			t.Errorf("in all: %s", got)
		}
	}
}

func TestSumsAreExactBeyondAnAmount(t *testing.T) {
	most := store.LoggedPayment{Status: "AcceptedWithoutPosting", Amount: 9999999999999999_99}
	p := summarizeLog(flexi(consent.DelegatedSCA, consent.Payment{}), store.PaymentLog{Payments: slices.Repeat([]store.LoggedPayment{most}, 10)}, time.Now())
	if got := p.Paid.String(); got != "9999999999999999990" {
		t.Errorf("paid %s", got)
	}
}

func TestASchedulesOutcomes(t *testing.T) {
	c := flexi(consent.FixedDefined, consent.Payment{Schedule: []consent.Instalment{
		{Date: "2027-01-01"}, {Date: "2027-02-01"}, {Date: "2027-03-01"}, {Date: "2027-04-01"},
	}})
	log := store.PaymentLog{Payments: []store.LoggedPayment{
		{At: at("2027-02-01T09:00:00Z"), Status: "Rejected"},
		{At: at("2027-01-01T10:00:00Z"), Status: "Rejected"},
		{At: at("2027-01-01T09:00:00Z"), Status: "AcceptedWithoutPosting"},
	}}
	for status, last := range map[consent.Status]Outcome{consent.Authorized: Upcoming, consent.Revoked: NotPaid} {
		c.Status = status
		if got := summarizeLog(c, log, at("2027-04-01T19:00:00Z")).Schedule; !slices.Equal(got, []Outcome{Successful, Failed, NotPaid, last}) {
			t.Errorf("when %s: %v", status, got)
		}
	}
}

func TestTheLaterSightingWinsUnlessItGoesBack(t *testing.T) {
	synced := at("2027-01-01T00:00:00Z")
	for _, c := range []struct{ ours, listed, ifOlder, ifNewer consent.Status }{
		{consent.Authorized, consent.Suspended, consent.Authorized, consent.Suspended},
		{consent.Revoked, consent.Authorized, consent.Revoked, consent.Revoked},
		{consent.Authorized, consent.Expired, consent.Expired, consent.Expired},
		{consent.Authorized, consent.Awaiting, consent.Authorized, consent.Authorized},
		{"", consent.Authorized, consent.Authorized, consent.Authorized},
		{"", "", consent.Awaiting, consent.Awaiting},
	} {
		row := consent.Record{HubStatus: c.ours, SyncedAt: synced}
		older, newer := hubStatus(row, c.listed, synced.Add(-time.Second)), hubStatus(row, c.listed, synced.Add(time.Second))
		if older != c.ifOlder || newer != c.ifNewer {
			t.Errorf("%v: got %s and %s", c, older, newer)
		}
	}
}

func TestAGroupGivesItsDates(t *testing.T) {
	jan, feb, mar, apr := at("2027-01-01T00:00:00Z"), at("2027-02-01T00:00:00Z"), at("2027-03-01T00:00:00Z"), at("2027-04-01T00:00:00Z")
	o := Overview{Connections: []Connection{
		{ID: "unrelated", Created: apr}, {ID: "c", BaseID: "a", Created: mar},
		{ID: "b", BaseID: "a", Created: feb, Updated: apr}, {ID: "a", Created: jan, Updated: feb},
	}}
	for id, want := range map[consent.ID][2]time.Time{"a": {jan, feb}, "b": {jan, mar}} {
		c := o.Connections[slices.IndexFunc(o.Connections, func(c Connection) bool { return c.ID == id })]
		if first, last := (Detail{Connection: c, Updates: o.updatesOf(c)}).Dates(); [2]time.Time{first, last} != want {
			t.Errorf("%s: %v and %v", id, first, last)
		}
	}
}

func TestEveryAccountGetsItsTurn(t *testing.T) {
	for _, busyOnes := range []int{0, 3, 100, 200} {
		var accounts []consent.AccountID
		busy, read := map[consent.AccountID]bool{}, map[consent.AccountID]time.Time{}
		for i := range 200 {
			accounts = append(accounts, consent.AccountID(fmt.Sprint(i)))
			busy[accounts[i]] = i >= 200-busyOnes
		}
		for view := range 20 {
			asked := takeTurns(accounts, busy, read)
			if len(asked) != accountsInView || busyOnes == 3 && !slices.Contains(asked, "199") {
				t.Fatalf("with %d busy accounts, view %d asks about %v", busyOnes, view, asked)
			}
			for _, id := range asked {
				read[id] = time.Unix(int64(view), 0)
			}
		}
		if len(read) != len(accounts) {
			t.Errorf("with %d busy accounts, only %d were read", busyOnes, len(read))
		}
	}
}

func TestTheHubsLogIsReadWhenItMayHaveOtherPayments(t *testing.T) {
	ours := []store.PaymentDay{{Status: store.PaymentAccepted, Count: 2}, {Status: store.PaymentRejected, Count: 5}}
	read := store.PaymentLog{ReadAt: time.Now(), Mark: "then", Payments: []store.LoggedPayment{{Status: "Received"}}}
	for name, c := range map[string]struct {
		listed store.ListedConsent
		want   bool
	}{
		"the count is what we know":     {store.ListedConsent{PaymentMark: "now", Payments: new(int64(3))}, false},
		"the count is higher":           {store.ListedConsent{PaymentMark: "now", Payments: new(int64(4))}, true},
		"no count, and a change":        {store.ListedConsent{PaymentMark: "now"}, true},
		"no count, and nothing changed": {store.ListedConsent{PaymentMark: "then"}, false},
	} {
		if got := needsLog(c.listed, ours, read); got != c.want {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}
