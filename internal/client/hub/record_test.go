package hub

import (
	"encoding/json"
	"testing"
	"time"
)

func TestWhenAConsentEnded(t *testing.T) {
	const expires = `"request":{"consent":{"ExpirationDateTime":"2027-06-01T00:00:00Z"}}`
	for name, c := range map[string]struct{ record, want string }{
		"by updatedAt":           {`"status":"Revoked","updatedAt":1798761600,` + expires, "2027-01-01"},
		"by the status's time":   {`"status":"Revoked","consentBody":{"Data":{"StatusUpdateDateTime":"2027-02-01T00:00:00Z"}},` + expires, "2027-02-01"},
		"by its expiry":          {`"status":"Expired",` + expires, "2027-06-01"},
		"not before it was made": {`"status":"Revoked","consentBody":{"Data":{"CreationDateTime":"2026-12-01T00:00:00Z"}},` + expires, "2026-12-01"},
		"with no time at all":    {`"status":"Revoked",` + expires, "2026-06-01"},
	} {
		var r Record
		if err := json.Unmarshal([]byte("{"+c.record+"}"), &r); err != nil {
			t.Fatal(err)
		}
		ended, err := time.Parse(time.DateOnly, c.want)
		if err != nil {
			t.Fatal(err)
		}
		if r.EndedBefore(ended) || !r.EndedBefore(ended.Add(time.Second)) {
			t.Errorf("%s: it did not end on %s", name, c.want)
		}
	}
	for _, r := range []Record{{Status: "Authorized", Updated: 1}, {Status: "Revoked"}} {
		if r.EndedBefore(time.Now()) {
			t.Errorf("%+v has no known end", r)
		}
	}
}
