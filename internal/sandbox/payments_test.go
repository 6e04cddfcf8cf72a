package sandbox_test

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/reference"
)

func TestTheHubRefusesABadPaymentRequestItself(t *testing.T) {
	r := start(t)
	pushed := r.push("single-instant")
	id := pushed.ConsentID
	r.call(200, "GET", r.confirm(pushed.AuthorizeURL, approval).location(), nil)
	tokens, err := r.TPP.Refresh(t.Context(), id)
	must(t, err)

	sound := `{"Data":{"ConsentId":"` + id + `","Instruction":{"Amount":{"Amount":"100.00","Currency":"AED"}},
		"PaymentPurposeCode":"UTL","DebtorReference":"Home bills","OpenFinanceBilling":{"Type":"Collection"}}}`
	send := func(token, key string, signer pki.Key, message string) string {
		body, err := signer.Sign(jose.PS256, hub.Enclose(tpp.ClientID, r.Info.Issuer, json.RawMessage(message), r.clock.Now()))
		must(t, err)
		req, err := http.NewRequest(http.MethodPost, r.Info.Issuer+hub.PaymentsPrefix("v2.1")+"/payments", strings.NewReader(body))
		must(t, err)
		req.Header = http.Header{"Authorization": {"Bearer " + token}, "Content-Type": {hub.JWTType}, "X-Idempotency-Key": {key}}
		resp, err := r.client.Do(req)
		must(t, err)
		defer resp.Body.Close()
		reply, err := io.ReadAll(resp.Body)
		must(t, err)
		return resp.Status + string(reference.Claims(string(reply)))
	}
	own := pki.Keys().TPP
	changed := func(old, with string) string {
		return send(tokens.Access, "k", own, strings.Replace(sound, old, with, 1))
	}
	contains(t, send("none", "k", own, sound), "401")
	contains(t, send(tokens.Access, "k", pki.Keys().Provider, sound), "400", "JWS.InvalidSignature")
	contains(t, send(tokens.Access, "", own, sound), "400", hub.KeyHeader)
	contains(t, send(tokens.Access, strings.Repeat("k", 41), own, sound), "400", hub.KeyHeader)
	contains(t, changed("AED", "USD"), "400", "Body.InvalidFormat")
	contains(t, changed("UTL", "ZZZ"), "400", "Body.InvalidFormat")
	contains(t, changed(id, "another"), "400", "Consent.Invalid")
	contains(t, changed("Home bills", "Rent"), "400", "Consent.FailsControlParameters")
	equal(t, "calls that reached the bank", strings.Count(r.paths(hub.ToPortal, id), "payments"), 0)

	log := r.config.Hub.ConsentManagerURL + "/payment-log"
	contains(t, r.call(200, "GET", log+"?consentId="+id, nil).body, `"data":[]`)
	r.call(400, "GET", log+"?consentId=none", nil)
	contains(t, r.call(400, "PATCH", log+"/none", `{"paymentResponse":{"status":"Rejected"}}`).body, "Body.InvalidFormat")
	contains(t, r.call(400, "PATCH", log+"/none", `{"paymentResponse.status":"AcceptedWithoutPosting"}`).body, "Resource.NotFound")
	r.call(404, "POST", r.Info.ControlURL+"/consents/none/payments", `{"amount":"1.00"}`)
	r.call(400, "POST", r.Info.ControlURL+"/consents/"+id+"/webhooks", `{}`)
	r.call(204, "POST", r.Info.ControlURL+"/consents/"+id+"/webhooks", `{"active":false}`)
}

// approved pushes a request and plays it through to the TPP's token.
func (r *rig) approved(request tpp.Request) string {
	r.t.Helper()
	pushed, err := r.TPP.Push(r.t.Context(), request)
	must(r.t, err)
	r.call(200, "GET", r.confirm(pushed.AuthorizeURL, approval).location(), nil)
	return pushed.ConsentID
}

// lastPaymentCall is the latest call to the bank's payment API about a consent. It is zero if there was none.
func (r *rig) lastPaymentCall(id string) hub.Call {
	for _, c := range slices.Backward(r.Calls()) {
		if c.To == hub.ToPortal && c.ConsentID == id && strings.HasPrefix(c.Path, "/payment") {
			return c
		}
	}
	return hub.Call{}
}

func TestAPaymentIsJudgedByItsConsentsVersion(t *testing.T) {
	r := start(t)
	const inConsent, inPayment = "TPP=" + tpp.OrgID + ",,BIC=BACGAEAD,Home bills", "TPP=" + tpp.OrgID + ",BIC=BACGAEAD,Home bills"
	request := scenario(t, "vod-minimum").With("DebtorReference", inConsent)
	request.Type = strings.Replace(request.Type, "v2.1", "v2.0", 1)
	v20, v21 := r.approved(request), r.approved(scenario(t, "vod-minimum"))
	for id, reference := range map[string]string{v20: "Home bills", v21: inPayment} {
		a, err := r.TPP.Pay(t.Context(), id, tpp.Order{Amount: "1.00", DebtorReference: reference})
		must(t, err)
		contains(t, string(a.Message), "Body.InvalidFormat", "DebtorReference")
		equal(t, "what reached the bank", r.lastPaymentCall(id).Path, "")
	}
	_, err := r.TPP.Pay(t.Context(), v20, tpp.Order{Amount: "1.00"})
	must(t, err)
	contains(t, string(r.lastPaymentCall(v20).RequestBody), inPayment, "/open-finance/payment/v2.0/payments")
}

func TestTheRefundAccountIsAskedOfTheBankOnceAConsentWasAuthorized(t *testing.T) {
	r := start(t)
	for status, want := range map[hub.Status]bool{hub.Revoked: true, hub.Expired: true, hub.Suspended: true, hub.Rejected: false, hub.Awaiting: false} {
		id := r.approved(scenario(t, "vod-all-limits"))
		must(t, r.Hub.SetStatus(id, status))
		_, err := r.TPP.RefundAccount(t.Context(), id)
		must(t, err)
		equal(t, string(status), strings.HasSuffix(r.lastPaymentCall(id).Path, "/refund"), want)
	}
}

func TestTheSinglePartOfACombinedConsentIsOutsideItsCaps(t *testing.T) {
	r := start(t)
	request := scenario(t, "combined")
	request.Consent = bytes.Replace(request.Consent, []byte(`"MultiPayment":{`), []byte(`"MultiPayment":{"MaximumCumulativeNumberOfPayments":1,`), 1)
	pay := func(id, amount string, want int, then hub.Status) {
		t.Helper()
		answer, err := r.TPP.Pay(t.Context(), id, tpp.Order{Amount: amount})
		must(t, err)
		equal(t, "the answer to "+amount, answer.Status, want)
		equal(t, "the consent after "+amount, r.state(id).Hub.Status, then)
	}
	id := r.approved(request)
	pay(id, "750.00", 201, hub.Authorized)
	pay(id, "750.00", 400, hub.Authorized)
	pay(id, "500.00", 201, hub.Consumed)

	id = r.approved(request.With("ConsentId", "single-last"))
	pay(id, "500.00", 201, hub.Authorized)
	pay(id, "500.00", 400, hub.Authorized)
	pay(id, "750.00", 201, hub.Consumed)

	pay(r.approved(scenario(t, "future-dated")), "150.00", 201, hub.Consumed)
	pay(r.approved(scenario(t, "file-joint")), "1.00", 400, hub.Authorized)
}

func TestAScenarioStartsToday(t *testing.T) {
	evening := time.Date(2027, time.March, 1, 20, 30, 0, 0, time.UTC) // the next day in the Gulf
	dates := regexp.MustCompile(`"(?:PeriodStartDate|PaymentExecutionDate)":"([^"]+)"`)
	dated := 0
	for _, s := range tpp.Scenarios(evening) {
		var days []string
		for _, match := range dates.FindAllStringSubmatch(string(s.Consent), -1) {
			days = append(days, match[1])
		}
		if len(days) > 0 {
			dated++
			equal(t, s.Name, slices.Min(days), "2027-03-02")
		}
	}
	equal(t, "some scenario has a date", dated > 0, true)
}
