package consent

import (
	"encoding/json"
	"reflect"
	"testing"
	"time"
)

var expiry = time.Date(2027, time.March, 1, 20, 0, 0, 0, time.UTC)

// Stored consents and signed digests depend on these. A difference is a fault in the code.
func TestTermsKeepTheirJSONAndDigest(t *testing.T) {
	for _, test := range []struct {
		terms        Terms
		json, digest string
	}{
		{
			Terms{
				ID: "c1", BaseID: "c0", Kind: VariableOnDemand, Version: "v2.1",
				TPP:     TPP{Name: "A & B", ClientID: "client", OrgID: "org", StatementID: "statement", LogoURL: "https://tpp.example/l.png"},
				Expires: expiry, AuthorizeBy: expiry.Add(-time.Millisecond), Permissions: []Permission{"ReadBalances"},
				Payment: &Payment{
					SingleAuthorization: true, Purpose: "ACM", DebtorReference: "d", CreditorReference: "c", Merchant: "m", Debtor: "AE1",
					Payees: []Payee{{Name: "n", IBAN: "AE2", AccountName: Names{"en", "نور"}, Type: "Charity", Agent: Agent{"BICFI", "b"}, Match: MatchNo}},
					Period: Week, Start: "2027-01-01", Amount: new(Amount(1)), MaxEach: new(Amount(0)),
					PerPeriod: Cap{new(int64(0)), new(Amount(300))}, Lifetime: Cap{new(int64(4)), new(Amount(500))},
					Schedule: []Instalment{{"2027-02-01", 600}},
				},
			},
			`{"id":"c1","base_id":"c0","kind":"VariableOnDemand","version":"v2.1","tpp":{"name":"A \u0026 B","client_id":"client",` +
				`"org_id":"org","statement_id":"statement","logo_url":"https://tpp.example/l.png"},"expires":"2027-03-01T20:00:00Z",` +
				`"authorize_by":"2027-03-01T19:59:59.999Z","permissions":["ReadBalances"],"payment":{"single_authorization":true,` +
				`"purpose":"ACM","debtor_reference":"d","creditor_reference":"c","merchant":"m","debtor":"AE1","payees":[{"name":"n",` +
				`"iban":"AE2","account_name":{"en":"en","ar":"نور"},"type":"Charity","agent":{"scheme":"BICFI","id":"b"},"match":"No"}],` +
				`"period":"Week","start":"2027-01-01","amount":"0.01","max_each":"0.00","per_period":{"count":0,"value":"3.00"},` +
				`"lifetime":{"count":4,"value":"5.00"},"schedule":[{"date":"2027-02-01","amount":"6.00"}]}}`,
			"tdr-2YNPkqTcGoXsYR6sA1yoYQQoeLZZdVyWdnGyfSU",
		},
		{
			Terms{ID: "c1", Kind: DelegatedSCA, Expires: expiry, Payment: &Payment{Payees: []Payee{{}}}},
			`{"id":"c1","kind":"DelegatedAuthentication","version":"","tpp":{"name":"","client_id":""},"expires":"2027-03-01T20:00:00Z",` +
				`"payment":{"purpose":"","payees":[{"iban":"","account_name":{}}]}}`,
			"scuYqKnqy7k3PxrZZ7-P84q9QQtVF6JKCzkh1yqg-us",
		},
		{
			Terms{ID: "c1", Kind: DataSharing, Expires: expiry, Sharing: &Sharing{
				OnBehalfOf: "o", Segments: []Segment{"SME"}, AccountKinds: []AccountKind{Savings}, From: "2026-01-01", To: "2026-02-01",
			}},
			`{"id":"c1","kind":"DataSharing","version":"","tpp":{"name":"","client_id":""},"expires":"2027-03-01T20:00:00Z",` +
				`"sharing":{"on_behalf_of":"o","segments":["SME"],"account_kinds":["Savings"],"from":"2026-01-01","to":"2026-02-01"}}`,
			"q5RnGvljchEIm17MVyxU-PjrI6kW0ieUMO8MPwVB2U0",
		},
	} {
		if text, err := json.Marshal(test.terms); err != nil || string(text) != test.json {
			t.Errorf("got %s, %v\nwant %s", text, err, test.json)
		}
		var stored Terms
		if err := json.Unmarshal([]byte(test.json), &stored); err != nil || !reflect.DeepEqual(stored, test.terms) {
			t.Errorf("%s came back as %+v, %v", test.terms.Kind, stored, err)
		}
		if got := stored.Digest("a1", "a2"); got != test.digest {
			t.Errorf("%s: digest %s, want %s", test.terms.Kind, got, test.digest)
		}
	}
}

func TestDeadlineIsTheEarlierInstant(t *testing.T) {
	early := expiry.Add(-time.Hour)
	for authorizeBy, want := range map[time.Time]time.Time{{}: expiry, early: early, expiry.Add(time.Hour): expiry} {
		if got := (Terms{Expires: expiry, AuthorizeBy: authorizeBy}).Deadline(); !got.Equal(want) {
			t.Errorf("authorize by %s: got %s", authorizeBy, got)
		}
	}
}
