package sandbox_test

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/reference"
)

func TestEveryScenarioPassesTheHubUnlessItIsMeantToFail(t *testing.T) {
	r := start(t)
	byHub := map[string]string{"refused-no-control": "Controls", "refused-long-expiry": "less than a year"}
	for _, s := range tpp.Scenarios(time.Now()) {
		pushed, err := r.TPP.Push(t.Context(), s.Request)
		if cause, ok := byHub[s.Name]; ok {
			refused(t, err, cause)
		} else if err != nil {
			t.Errorf("%s: %v", s.Name, err)
		} else {
			r.call(200, "GET", r.consentURL(pushed.ConsentID), nil)
		}
	}
}

func TestScenarioPIIFitsTheOfficialSchema(t *testing.T) {
	official := reference.Authorization.Schema(t, "AEBankServiceInitiationRichAuthorizationRequests.AEDomesticPaymentPII")
	for _, s := range tpp.Scenarios(time.Now()) {
		if s.PII == nil {
			continue
		}
		pii := decode[map[string]json.RawMessage](t, string(s.PII))
		for _, claim := range []string{"iss", "sub", "jti", "iat", "exp"} {
			delete(pii, claim)
		}
		text, err := json.Marshal(pii)
		must(t, err)
		if err := reference.Fits(official, text); err != nil {
			t.Errorf("%s: %v", s.Name, err)
		}
	}
}

func TestRulesForAPushedConsent(t *testing.T) {
	r := start(t)
	now := time.Now().In(cast.Gulf)
	day := func(days int) string { return now.AddDate(0, 0, days).Format(time.DateOnly) }
	swap := func(name, pattern, with string) tpp.Request {
		request := scenario(t, name)
		request.Consent = regexp.MustCompile(pattern).ReplaceAll(request.Consent, []byte(with))
		return request
	}
	starting := func(date string) tpp.Request { return swap("vod-minimum", `(StartDate":")[^"]*`, "${1}"+date) }
	with := func(field string, value any) tpp.Request { return scenario(t, "vod-minimum").With(field, value) }

	for _, c := range []struct {
		request tpp.Request
		cause   string
	}{
		{swap("vod-minimum", "AED", "USD"), "AED"},
		{swap("single-instant", "AED", "USD"), "AED"},
		{swap("fixed-defined", "AED", "USD"), "AED"},
		{swap("vod-all-limits", `6000.00","Currency":"AED`, `6000.00","Currency":"USD`), "AED"},
		{swap("vod-minimum", "MaximumIndividualAmount", "MaximumPerFortnight"), "MaximumPerFortnight"},
		{swap("vod-minimum", `500\.00`, "500"), "Amount"},
		{starting(day(-1)), "PeriodStartDate must not be before"},
		{starting(day(200)), "PeriodStartDate must not be after"},
		{with("ExpirationDateTime", now.Add(-time.Minute)), "in the future"},
		{with("ExpirationDateTime", now.AddDate(1, 0, 1)), "less than a year"},
		{scenario(t, "sharing").With("ExpirationDateTime", now.AddDate(1, 0, 1)), "less than a year"},
		{with("AuthorizationExpirationDateTime", now.Add(-time.Minute)), "AuthorizationExpirationDateTime must be in the future"},
		{with("AuthorizationExpirationDateTime", now.AddDate(0, 0, 200)), "AuthorizationExpirationDateTime must not be after"},
		{with("PaymentPurposeCode", "XYZ"), "PaymentPurposeCode"},
		{with("Permissions", []string{"ReadBalances"}), "ReadBalances needs"},
		{with("ControlParameters", struct{}{}), "either"},
		{with("ConsentId", nil), "ConsentId"},
		{swap("fixed-periodic", `"MaximumCumulativeNumberOfPayments":6,`, ""), "MaximumCumulativeNumberOfPayments"},
		{swap("fixed-defined", day(0), day(-1)), "PaymentExecutionDate must not be before"},
		{swap("fixed-defined", day(0), day(30)), "unique"},
		{scenario(t, "variable-defined").With("ExpirationDateTime", now.AddDate(0, 0, 190)), "last PaymentExecutionDate"},
		{swap("future-dated", day(1), day(0)), "RequestedExecutionDate must be after"},
		{swap("combined-future", day(1), day(370)), "within a year"},
		{swap("combined", day(0), day(-1)), "PeriodStartDate must not be before"},
		{swap("file-dated", day(1), day(0)), "RequestedExecutionDate must be after"},
		{tpp.Request{Type: tpp.PaymentType, Consent: scenario(t, "future-dated").Consent}, "SingleInstantPayment"},
		{tpp.Request{Type: "payment", Consent: []byte(`{}`)}, "type"},
	} {
		_, err := r.TPP.Push(t.Context(), c.request)
		refused(t, err, "invalid_request", c.cause)
	}
	equal(t, "calls to the bank", len(r.Calls()), 0)

	// At one in the morning in the UAE, UTC is still on the day before.
	r.clock.Advance(time.Until(time.Date(now.Year(), now.Month(), now.Day()+2, 1, 0, 0, 0, cast.Gulf)))
	_, err := r.TPP.Push(t.Context(), starting(day(1)))
	refused(t, err, "today in the UAE")
	today := starting(day(2))
	_, err = r.TPP.Push(t.Context(), today)
	must(t, err)
	_, err = r.TPP.Push(t.Context(), today)
	refused(t, err, "exists already")
}

func TestTheBanksVerdict(t *testing.T) {
	r := start(t)
	consents := r.Info.ControlURL + "/consents"
	request := scenario(t, "vod-minimum")
	r.verdict.Store(`{}`)
	contains(t, r.call(400, "POST", consents, request).body, "no verdict")
	r.verdict.Store(`{"data":{"status":"invalid","code":"InvalidCreditor","description":"Bad IBAN"},"meta":{}}`)
	contains(t, r.call(400, "POST", consents, request).body, `"error":"invalid_request"`, "InvalidCreditor: Bad IBAN")
	r.call(404, "GET", consents+"/"+request.ConsentID(), nil)

	must(t, r.Faults.Set(fault.HubValidate, fault.Error, 1))
	contains(t, r.call(201, "POST", consents, request).body, `"consent_id":"`+request.ConsentID(), "authorize_url")

	wild := scenario(t, "vod-minimum").With("ExpirationDateTime", "never").With("PersonalIdentifiableInformation", "junk")
	wild.PII, wild.Unchecked = nil, true
	r.call(201, "POST", consents, wild)
	equal(t, "the consent", string(r.state(wild.ConsentID()).Hub.Request.Consent), string(wild.Consent))
	equal(t, "calls to the portal", r.paths(hub.ToPortal, wild.ConsentID()), "post")

	contains(t, r.call(400, "POST", consents, `{"scenario":"none"}`).body, "no scenario")
	contains(t, r.call(400, "POST", consents, `{"type":`).body, "cannot be read")
	contains(t, r.call(400, "POST", consents, `{}`).body, "consent")
}

func TestCasesRefusedAtValidationGetThatFar(t *testing.T) {
	names := reference.CaseNames(t)
	r := start(t)
	r.verdict.Store(`{"data":{"status":"invalid","code":"Reached"},"meta":{}}`)
	for _, name := range names {
		c := reference.Case(t, name)
		_, err := r.TPP.Push(t.Context(), tpp.Request{Type: c.Type, Consent: c.Consent, PII: c.PII})
		if strings.Contains(string(c.Consent), "PeriodStartDate") && !strings.Contains(c.Expect, "at validation") &&
			err != nil && strings.Contains(err.Error(), "PeriodStartDate must not be before") {
			continue // the guides' samples that start in the past
		}
		refused(t, err, "the bank refused the consent: Reached")
	}
}

func TestPIIIsSignedAsGiven(t *testing.T) {
	r := start(t)
	keystore := r.config.Directory.KeystoreURL + "/" + tpp.OrgID + "/" + tpp.StatementID
	var sets []jose.JSONWebKeySet
	for _, path := range []string{"/application.jwks", "/inactive/application.jwks"} {
		sets = append(sets, decode[jose.JSONWebKeySet](t, r.call(200, "GET", keystore+path, nil).body))
	}
	for key, wantSet := range map[tpp.SigningKey]int{tpp.CurrentKey: 0, tpp.RetiredKey: 1, tpp.UnknownKey: -1} {
		request := scenario(t, "vod-minimum")
		request.PII, request.SignWith, request.EncryptToRetired = []byte(`{ "iat": 1.50, "a": "<" }`), key, key == tpp.RetiredKey
		_, err := r.TPP.Push(t.Context(), request)
		must(t, err)

		stored := decode[struct{ PersonalIdentifiableInformation string }](t, string(r.state(request.ConsentID()).Hub.Request.Consent))
		sealed, err := jose.ParseEncryptedCompact(stored.PersonalIdentifiableInformation, []jose.KeyAlgorithm{jose.RSA_OAEP_256}, []jose.ContentEncryption{jose.A256GCM})
		must(t, err)
		recipient := pki.Keys().Encryption
		if request.EncryptToRetired {
			recipient = pki.Keys().RetiredEncryption
		}
		contains(t, string(r.config.PII.Keys[sealed.Header.KeyID]), recipient.ID)
		inner, err := sealed.Decrypt(recipient.Private)
		must(t, err)
		signed, err := jose.ParseSignedCompact(string(inner), []jose.SignatureAlgorithm{jose.PS256})
		must(t, err)
		equal(t, "payload", string(signed.UnsafePayloadWithoutVerification()), string(request.PII))
		equal(t, "the set that verifies it", slices.IndexFunc(sets, func(set jose.JSONWebKeySet) bool {
			_, err := signed.Verify(set)
			return err == nil
		}), wantSet)
	}
}
