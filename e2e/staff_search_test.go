package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/client/outbound"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/store"
)

func (p *page) results() []string { return p.texts("#results tbody a") }

func (p *page) wantResults(n int) *page {
	p.v.w.t.Helper()
	return p.wantCount("#results tbody tr", n)
}

func (p *page) wantMasked() *page {
	p.v.w.t.Helper()
	html := p.html()
	if leak := personalData(html + strings.ReplaceAll(html, " ", "")); leak != "" {
		p.v.w.t.Errorf("%s shows %q", p.url.Path, leak)
	}
	return p
}

// seedConsents has the portal validate n copies of a request for data, from a TPP of the given
// name and client id. The Hub knows nothing of them. Their ids are seed/0000 and so on.
func (w *world) seedConsents(n int, name, clientID string) {
	w.t.Helper()
	record := w.seedRecord()
	client := *record.TPP
	client.ID, client.Name, client.Statement.ClientName = clientID, name, name
	record.TPP = &client
	body, err := json.Marshal(record)
	must(w.t, err)
	caller := outbound.NewClient(w.Certificates.ClientTLS(w.Certificates.Hub), time.Minute)
	defer caller.CloseIdleConnections()
	for i := range n {
		copied := strings.ReplaceAll(string(body), record.ID, fmt.Sprintf("seed/%04d", i))
		resp, err := caller.Post(w.URLs.Connect+"/consent/action/validate", "application/json", strings.NewReader(copied))
		must(w.t, err)
		reply, err := io.ReadAll(resp.Body)
		must(w.t, errors.Join(err, resp.Body.Close()))
		if !strings.Contains(string(reply), `"valid"`) {
			w.t.Fatalf("the portal answered %d %s", resp.StatusCode, reply)
		}
	}
}

// seedRecord is a request as a Hub would send it. It comes from another sandbox, so that this one stays empty.
func (w *world) seedRecord() hub.Record {
	other := newWorld(w.t, dbtest.SQLite(w.t))
	return other.atHub(other.push(other.scenario("sharing")).ConsentID)
}

func TestLongStaffSearchAsPeopleType(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		sole, joint := w.staffConsent("vod-several-payees", "retail"), w.staffConsent("multi-joint", "joint1")
		blocked, _ := w.start("blocked-customer", "blocked")
		w.seedConsents(1, "محفظة الإمارات", "wallet")
		trail, err := w.store.Trail(t.Context(), store.ChainOf(consent.ID(blocked)))
		must(t, err)
		failure := trail[slices.IndexFunc(trail, func(e store.Entry) bool { return e.Event == store.JourneyFailed })]
		blockedCustomer, _ := failure.Actor.Customer()
		arabicDigits := func(text string) string {
			return strings.Map(func(r rune) rune {
				if r >= '0' && r <= '9' {
					return r - '0' + '٠'
				}
				return r
			}, text)
		}

		d, seed := w.staffDesk("viewer"), "seed/0000"
		for typed, want := range map[string][]string{
			" " + strings.ToUpper(sole) + "\n":                   {sole},
			arabicDigits(strings.ReplaceAll(sole, "-", " ")):     {sole},
			"\u200e" + failure.Interaction + "\u200b":            {blocked},
			string(blockedCustomer):                              {blocked},
			string(w.ours(sole).Customer):                        {sole},
			string(w.ours(joint).Signing.Awaited()[0].ID):        {joint},
			"ae07 0331 2345\u00a06789 0123 456":                  {sole},
			"\u202bIBAN: " + arabicDigits(cast.Joint) + "\u202c": {joint},
			cast.Joint[2:]:               {joint},
			sole[:8] + "..." + sole[32:]: {sole},
			strings.ToUpper(blocked[:8] + " … " + blocked[32:]):                  {blocked},
			arabicDigits(joint[:8] + "··" + joint[32:]):                          {joint},
			sole[:8] + "..." + joint[32:]:                                        nil,
			cast.Joint[7:]:                                                       {joint},
			"Account no. " + arabicDigits(strings.TrimLeft(cast.Joint[7:], "0")): {joint},
			cast.RetailSavings[7:]:                                               nil,
			string(w.ours(sole).Terms.Payment.Payees[2].IBAN):                    {sole},
			"DHOWPAY":          {blocked, joint, sole},
			"dhow":             {blocked, joint, sole},
			"محفظه الامارات":   {seed},
			"\u200f ":          {seed, blocked, joint, sole},
			cast.RetailSavings: nil, "%": nil, "Yousef": nil, "x\x00\xff": nil,
		} {
			p := d.post("/", "q", typed).wantStatus(http.StatusOK)
			if got := p.results(); !slices.Equal(got, want) {
				t.Errorf("%q found %q, want %q", typed, got, want)
			}
		}

		day := func(offset int) string { return string(consent.DateOf(w.ours(sole).CreatedAt.AddDate(0, 0, offset))) }
		for _, c := range []struct{ fields, want []string }{
			{[]string{"status", "Authorized", "kind", "VariableOnDemand", "tpp", tpp.ClientID, "from", day(0), "to", day(0)}, []string{sole}},
			{[]string{"status", "Unconfirmed"}, []string{seed}},
			{[]string{"q", "dhow", "tpp", "wallet"}, nil},
			{[]string{"kind", "DataSharing"}, []string{seed}},
			{[]string{"kind", "FixedOnDemand"}, nil},
			{[]string{"to", day(-1)}, nil},
			{[]string{"from", day(2)}, nil},
		} {
			if got := d.post("/", c.fields...).wantMasked().results(); !slices.Equal(got, c.want) {
				t.Errorf("%q found %q, want %q", c.fields, got, c.want)
			}
		}
		d.post("/", "from", "31/02/2027").wantStatus(http.StatusUnprocessableEntity).want("must be a real day")
		d.post("/", "from", day(1), "to", day(0)).want("The first day is after the last")
		d.post("/", "q", strings.Repeat("x", 5000)).want("too long")
		d.get("/?s=cut").want("Search again")
		d.get("/").wantMasked().follow("#results tbody a").want(seed, "Not known there")
		d.get("/consents/unknown").wantStatus(http.StatusNotFound)
	})
}

func TestLongStaffPagesKeepTheIBANOutOfURLs(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		for range 60 {
			w.push(w.scenario("vod-named-account"))
		}
		var found []string
		for p := w.staffDesk("viewer").post("/", "q", cast.RetailCurrent); ; p = p.follow("[rel=next]") {
			found = append(found, p.results()...)
			if strings.Contains(p.url.String(), cast.RetailCurrent[4:]) {
				t.Errorf("the IBAN is in %s", p.url)
			}
			if p.Find("[rel=next]").Length() == 0 {
				break
			}
		}
		if len(found) != 60 || len(slices.Compact(slices.Sorted(slices.Values(found)))) != 60 {
			t.Errorf("the pages held %q", found)
		}
	})
}

func TestStaffSeeWhatHappened(t *testing.T) {
	w := onSQLite(t)
	d := w.staffDesk("viewer")
	joint := w.staffConsent("multi-joint", "joint1")
	p := d.get("/consents/"+joint).wantMasked().wantNo("differ", "Change this consent").want(
		"Signatures still needed: 1", "Approved", "Awaited", "The customer signed in", "The Hub took the list of who has signed", "AE•••"+cast.Joint[19:], "Most value per month")
	if slices.Contains(w.events(joint), store.StaffRevealed) {
		t.Error("a look counted as a reveal")
	}
	p.form("#reveal").submit().want("Omar Haddad", "Layla Haddad", consent.IBAN(cast.Joint).Grouped(), "Revealed the names and IBANs")
	p.reload().wantMasked().want("Revealed the names and IBANs")

	notTheirs, _ := w.start("not-your-account", "arabic")
	if got := d.get("/consents/" + notTheirs).texts("#standing")[0]; !strings.Contains(got, "The account that the TPP named is not the customer’s") {
		t.Errorf("the page opens with %q", got)
	}
	refused := w.scenario("refused-unreachable")
	if _, err := w.TPP.Push(t.Context(), refused); err == nil {
		t.Fatal("the push was taken")
	}
	d.get("/consents/"+refused.ConsentID()).want("Requested only", "We refused the TPP’s request", "Not known there").wantNo("though it once")

	// The Hub moves on, and its event is lost.
	id := w.staffConsent("vod-minimum", "retail")
	w.fault(fault.HubEvent, fault.Error, 100)
	must(t, w.Hub.SetStatus(id, hub.Suspended))
	for range 2 {
		p = d.get("/consents/" + id).want("differ in: status")
		if p.row("Our status") != "Authorized" || p.row("At the Hub") != "Suspended" {
			t.Errorf("the page says %s", p.text())
		}
	}
	hubReadsFail(fault.Error)(w)
	d.get("/consents/"+id).wantStatus(http.StatusOK).want("The Hub did not answer", "had it as: Authorized", "The customer approved")
	p = w.staffDesk("operator").get("/consents/" + id).form("#refresh").submit().want("Our record and the Hub’s agree")
	if p.row("Our status") != "Suspended" {
		t.Errorf("the page says %s", p.text())
	}
}
