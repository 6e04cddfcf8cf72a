package views_test

import (
	"math/big"
	"testing"

	"github.com/PuerkitoBio/goquery"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/views"
)

func connection(kind consent.Kind, status consent.Status) views.Connection {
	t := fullTerms(kind)
	c := views.Connection{
		ID: "f47ac10b-58cc-4372-a567-0e02b2c3d479", Link: "/c", Type: views.FlexiConnection, TPP: t.TPP, Terms: &t,
		Status: status, Accounts: []consent.Account{account("a")}, Expires: t.Expires,
	}
	switch kind {
	case consent.SingleInstant, consent.FutureDated:
		c.Type = views.SingleConnection
	case consent.FilePayment:
		c.Type = views.FileConnection
	case consent.DataSharing:
		c.Type, c.TradingName = views.SharingConnection, t.Sharing.OnBehalfOf
	}
	return c
}

func connectionPage(t *testing.T, c views.Connection) *goquery.Document {
	t.Helper()
	return render(t, views.ConnectionPage(pageIn(t, views.English), views.Member{}, views.ConnectionDetail{Connection: c}))
}

func TestEachStatusHasItsTabLabelAndDates(t *testing.T) {
	const until = "We will make these payments until"
	for status, want := range map[consent.Status]struct {
		label, lastDate string
		current         bool
	}{
		consent.Awaiting: {"Pending", until, true}, consent.Authorized: {"Active", until, true}, consent.Suspended: {"Suspended", until, true},
		consent.Rejected: {"Rejected", "", false}, consent.Consumed: {"Consumed", "Payments were completed on", false},
		consent.Expired: {"Expired", "Payments expired", false}, consent.Revoked: {"Cancelled", "Payments were cancelled on", false},
		"HeldForReview": {"Held For Review", until, false},
	} {
		c := connection(consent.VariableOnDemand, status)
		list := render(t, views.DashboardPage(pageIn(t, views.English), views.Member{}, views.Dashboard{
			Connections: []views.Connection{c}, Filter: views.Filter{History: !want.current},
		}))
		wantList(t, texts(list.Find(".entry .badge")), want.label)
		detail := connectionPage(t, c)
		if got := text(detail.Find("#dates dt").Last()); got != want.lastDate || detail.Find("#revoke").Is("a") != want.current {
			t.Errorf("%s ends with %q and %q", status, got, text(detail.Find("#revoke")))
		}
	}
}

func TestFilters(t *testing.T) {
	all := []views.Connection{
		connection(consent.DataSharing, consent.Authorized), connection(consent.SingleInstant, consent.Awaiting),
		connection(consent.FixedOnDemand, consent.Revoked),
	}
	show := func(f views.Filter) *goquery.Document {
		return render(t, views.DashboardPage(pageIn(t, views.English), views.Member{}, views.Dashboard{Connections: all, Filter: f}))
	}
	doc := show(views.Filter{State: consent.Revoked, TPP: "gone"})
	wantList(t, texts(doc.Find("[name=tpp] option")), "All", "Dhow Pay", "Sahm")
	wantList(t, texts(doc.Find("[name=state] option")), "All", "Active", "Pending")
	wantList(t, texts(doc.Find("[name=type] option")), "All", "Data Sharing", "Single Payment")
	wantList(t, texts(doc.Find(".entry h2")), "Sahm 1 Account Connected", "Dhow Pay")
	wantList(t, rows(doc.Find(".entry").Last())[1:], "Consent Type: Single Payment", "Payment Date: Not available", "Payment Amount: AED 0.00")

	sahm := doc.Find("[name=tpp] option").Last().AttrOr("value", "")
	wantList(t, texts(show(views.Filter{TPP: sahm}).Find(".entry h2 > a > bdi, option[selected]")), "Sahm", "Sahm")
	doc = show(views.Filter{TPP: sahm, History: true})
	wantList(t, texts(doc.Find("[name=state] option")), "All", "Cancelled")
	wantText(t, doc.Find("#connections"), "No connection matches")
}

func TestAConnectionShowsEveryRowOfItsAuthorizationPage(t *testing.T) {
	for _, terms := range everyTerms() {
		c := connection(terms.Kind, consent.Authorized)
		c.Terms = &terms
		shown := connectionPage(t, c).Find("main")
		for _, row := range review(t, views.Review{Terms: *c.Terms}).Find("#terms .rows > div, #terms li").EachIter() {
			wantText(t, shown, text(row))
		}
	}
}

func TestBarsAreExact(t *testing.T) {
	const most = 9999999999999999_99
	c := connection(consent.VariableOnDemand, consent.Authorized)
	c.Payments = &views.Payments{Paid: new(big.Int), Limits: []views.Limit{
		{Money: true, Used: big.NewInt(most - 1), Max: big.NewInt(most)},
		{Period: consent.Week, Used: big.NewInt(5), Max: big.NewInt(4)},
		{Period: consent.Day, Used: new(big.Int), Max: new(big.Int)},
	}}
	doc := connectionPage(t, c)
	wantList(t, texts(doc.Find(".gauge :not(progress):not(bdi):not(bdi *)")),
		"Amount in all", "AED 0.01 left", "AED 9,999,999,999,999,999.98 of AED 9,999,999,999,999,999.99 used",
		"Payments this week", "0 left", "5 of 4 used", "Payments today", "0 left", "0 of 0 used")
	wantList(t, doc.Find("progress").Map(func(_ int, s *goquery.Selection) string { return s.AttrOr("value", "") }), "999", "1000", "1000")
}
