package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/store"
)

const (
	payMalformed = "400 Body.InvalidFormat"
	payOutside   = "400 Consent.FailsControlParameters"
	payNoConsent = "400 Consent.Invalid"
	payNoFunds   = "400 GenericError: Payment rejected due to insufficient funds"
	payBlocked   = "403 Consent.AccountTemporarilyBlocked: The account is temporarily blocked."
	payGone      = "403 Consent.PermanentAccountAccessFailure: The account is permanently inaccessible."
	payMismatch  = "409 GenericRecoverableError: Idempotency key mismatch: Request parameters differ from original."
	payTwin      = "409 Payment.DuplicateInFlight: A payment with the same creditor and amount is already in flight under this consent."
	payOutage    = "500 GenericRecoverableError"

	payPIIField = "PersonalIdentifiableInformation"
)

var soundPII = payPII(creditorJSON("Falaj Power", payPower))

func TestPaymentsThatAreMalformedOrOutsideTheConsent(t *testing.T) {
	w := onSQLite(t)
	p, keys := w.payer("vod-minimum"), pki.Keys()
	set := func(field string, value any) func(*payCall) { return func(c *payCall) { c.data[field] = value } }
	pii := func(text string) func(*payCall) {
		return set(payPIIField, w.sealPII(text, keys.TPP, keys.Encryption.Public()))
	}
	changed := func(old, with string) func(*payCall) { return pii(strings.Replace(soundPII, old, with, 1)) }
	wrongKey := keys.Provider.Public()
	wrongKey.KeyID = keys.Encryption.ID
	sharing, review := w.start("sharing", "wealth")
	review.approval().submit()
	under := func(id string) func(*payCall) { return func(c *payCall) { c.consent, c.data["ConsentId"] = id, id } }

	rows := []struct {
		what  string
		spoil func(*payCall)
		want  string
	}{
		{"no JWE", set(payPIIField, "a.b.c"), "400 JWE.InvalidHeader"},
		{"an unknown kid", set(payPIIField, w.sealPII(soundPII, keys.TPP, keys.Provider.Public())), "400 JWE.DecryptionError"},
		{"the wrong key", set(payPIIField, w.sealPII(soundPII, keys.TPP, wrongKey)), "400 JWE.DecryptionError"},
		{"another signer", set(payPIIField, w.sealPII(soundPII, keys.Provider, keys.Encryption.Public())), "400 JWS.InvalidSignature"},
		{"another issuer", changed("{", `{"iss":"someone",`), "400 JWS.InvalidClaim"},
		{"PII that is no object", pii(`[]`), payMalformed},
		{"no payee", pii(`{"Risk":{}}`), payMalformed},
		{"an unknown field in the PII", changed(`"Risk":{}`, `"Risk":{"Falaj":1}`), payMalformed},
		{"a debtor in the PII", changed(`{"CreditorAccount"`, `{"DebtorAccount":{},"CreditorAccount"`), payMalformed},
		{"PII in the clear", set(payPIIField, json.RawMessage(soundPII)), payMalformed},
		{"no PII", func(c *payCall) { delete(c.data, payPIIField) }, payMalformed},
		{"no billing", func(c *payCall) { delete(c.data, "OpenFinanceBilling") }, payMalformed},
		{"an unknown field", set("Tip", 1), payMalformed},
		{"a bad amount", set("Instruction", payInstruction("5", "AED")), payMalformed},
		{"nothing to pay", set("Instruction", payInstruction("0.00", "AED")), payMalformed},
		{"dollars", set("Instruction", payInstruction("5.00", "USD")), payMalformed},
		{"a currency request", set("CurrencyRequest", struct{}{}), payMalformed + ": international"},
		{"an ISO purpose", set("PaymentPurposeCode", "SUBS"), payMalformed},
		{"another ConsentId", set("ConsentId", uuid.NewString()), payMalformed},
		{"a file", func(c *payCall) { c.kind = "cbuae-file-payment" }, payMalformed},
		{"no key", func(c *payCall) { c.headers = nil }, payMalformed},
		{"another IBAN", changed(payPower, cast.TrustedPayee), payOutside},
		{"a name in another case", changed("Falaj", "FALAJ"), payOutside},
		{"a further name", changed(`{"en"`, `{"ar":"فلج","en"`), payOutside},
		{"an agent that was not consented", changed(`{"CreditorAccount"`, `{"CreditorAgent":{"SchemeName":"BICFI","Identification":"BACGAEAD"},"CreditorAccount"`), payOutside},
		{"the largest amount", set("Instruction", payInstruction("9999999999999999.99", "AED")), "400 Consent.FailsControlParameters: The amount is above"},
		{"another TPP", func(c *payCall) { c.client.ID = "another" }, payNoConsent},
		{"an unknown consent", under(uuid.NewString()), payNoConsent},
		{"a consent that still waits", under(w.push(w.scenario("vod-minimum")).ConsentID), payNoConsent},
		{"a consent for data", under(sharing), payNoConsent},
	}
	const elsewhere = 3 // of the rows, those under another consent
	for _, row := range rows {
		c := p.call("5.00", soundPII)
		row.spoil(&c)
		w.wantReply(row.what, w.payDirectly(c), row.want)
	}
	w.wantReply("no JSON", w.callAsHub("POST", "/payments", p.id, "{"), payMalformed)
	w.wantReply("no consent id", w.callAsHub("POST", "/payments", "", "{}"), payMalformed)

	audited := slices.DeleteFunc(w.events(p.id), func(e store.Event) bool { return e != store.PaymentRefused })
	if ids := w.paymentIDs(); len(ids) > 0 || len(audited) != len(rows)-elsewhere {
		t.Errorf("%d payments were made, and %d refusals audited", len(ids), len(audited))
	}
	w.wantReply("the unspoilt call", w.payDirectly(p.call("5.00", soundPII)), "201")
}

func TestPaymentsToOpenPayeesAreValidatedInFull(t *testing.T) {
	w := onSQLite(t)
	p := w.payerWith(w.payOpen(), "retail")
	withAgent := func(bic string) string {
		return strings.Replace(creditorJSON("Falaj Power", payPower), "{", `{"CreditorAgent":{"SchemeName":"BICFI","Identification":"`+bic+`"},`, 1)
	}
	for entry, want := range map[string]string{
		creditorJSON("Falaj", "AE000445100200300400503"):                  "Initiation.CreditorAccount.Identification is not valid",
		creditorJSON("", payPower):                                        "Initiation.CreditorAccount.Name needs en or ar",
		creditorJSON("Falaj", cast.IBAN(cast.UnreachableBank, 1)):         "Initiation.CreditorAccount cannot be reached",
		creditorJSON("Falaj", w.Info.Customers["empty"].Accounts[0].IBAN): "Initiation.CreditorAccount cannot be reached",
		withAgent("BOMLAEAD"):                                             "Initiation.CreditorAgent.Identification is not the BIC",
	} {
		p.refused(tpp.Order{Amount: "5.00", PII: json.RawMessage(payPII(entry))}, payOutside+": "+want)
	}
	w.fault(fault.BankPayee, fault.Error, 1)
	p.refused(payTo(payPower, "5.00"), payOutage)
	p.ended(p.pay(tpp.Order{Amount: "5.00", PII: json.RawMessage(payPII(withAgent(bank.BIC("026") + "XXX")))}), "AcceptedWithoutPosting")
}

func TestPaymentsNameTheirPayeeInThreeShapesUnlessStrict(t *testing.T) {
	t.Parallel()
	for strict, others := range map[string]string{"false": "201", "true": payMalformed} {
		t.Run("strict="+strict, func(t *testing.T) {
			p, entry := onSQLite(t, "PII_STRICT="+strict).payer("vod-several-payees"), creditorJSON("Wadi Water", cast.PaidPayee)
			p.refused(tpp.Order{Amount: "1.00", PII: json.RawMessage(payPII(entry))}, "201")
			p.refused(tpp.Order{Amount: "2.00", PII: json.RawMessage(payPII(`{"Creditor":` + entry + `}`))}, others)
			p.refused(tpp.Order{Amount: "3.00", PII: json.RawMessage(payPII(`{"Creditor":[` + entry + `]}`))}, others)
			p.refused(tpp.Order{Amount: "4.00", PII: json.RawMessage(`{"Initiation":` + entry + `,"Risk":{"PaymentContextCode":"BillPayment"}}`)}, others)
		})
	}
}

func TestPaymentsAndTheirReadsFollowTheAccountsStatus(t *testing.T) {
	w := onSQLite(t)
	p := w.payer("vod-all-limits")
	id := p.pay(tpp.Order{Amount: "5.00"})
	p.ended(id, "AcceptedWithoutPosting")
	const noRefund = ": The debtor account is blocked from receiving payments."
	for status, want := range map[bank.AccountStatus]struct{ pay, refund string }{
		"Inactive": {payBlocked, "200"}, "Dormant": {payBlocked, "200"},
		"Suspended": {payBlocked, "403 Consent.AccountTemporarilyBlocked" + noRefund},
		"Closed":    {payGone, "403 Consent.PermanentAccountAccessFailure" + noRefund},
		"Deceased":  {payGone, "403 Consent.PermanentAccountAccessFailure" + noRefund},
		"Unclaimed": {payGone, "403 Consent.PermanentAccountAccessFailure" + noRefund},
	} {
		w.Bank.SetAccountStatus(p.account, status)
		p.refused(tpp.Order{Amount: "5.00"}, want.pay)
		w.wantReply("reading, "+string(status), w.callAsHub("GET", "/payments/"+id, p.id, ""), want.pay)
		w.wantReply("refund, "+string(status), w.callAsHub("GET", "/payment-consents/"+p.id+"/refund", p.id, ""), want.refund)
	}
	w.Bank.SetAccountStatus(p.account, "Active")
	if a := p.checked(w.TPP.RefundAccount(t.Context(), p.id)); !strings.Contains(string(a.Message), cast.RetailCurrent) {
		t.Errorf("the refund account is %d %s", a.Status, a.Message)
	}
	other := w.payer("vod-minimum")
	if a := other.checked(w.TPP.RefundAccount(t.Context(), other.id)); a.Fault().Code != "AccessToken.InvalidScope" {
		t.Errorf("without the permission, the refund account is %d %s", a.Status, a.Message)
	}
	w.wantReply("another consent's", w.callAsHub("GET", "/payments/"+id, other.id, ""), "404 Resource.NotFound")
	w.wantReply("an unknown payment", w.callAsHub("GET", "/payments/"+uuid.NewString(), p.id, ""), "404 Resource.NotFound")
	w.wantReply("no id at all", w.callAsHub("GET", "/payments/%00", p.id, ""), "404 Resource.NotFound")
	w.wantReply("an unknown refund", w.callAsHub("GET", "/payment-consents/none/refund", "none", ""), payNoConsent)
	w.wantReply("another's refund", w.callAsHub("GET", "/payment-consents/"+p.id+"/refund", other.id, ""), payNoConsent)
	w.fault(fault.BankAccounts, fault.Error, 1)
	p.refused(tpp.Order{Amount: "5.00"}, payOutage)
}

func TestPaymentsWithTheCustomerPresent(t *testing.T) {
	w := onSQLite(t)
	single, delegated := w.payer("single-instant"), w.payer("delegated-sca")
	at := func(ago time.Duration) string { return time.Now().Add(-ago).Format(time.RFC3339) }
	now := at(0)
	sound := strings.Replace(soundPII, `"Risk":{}`, `"Risk":{"DebtorIndicators":{"Authentication":{"ChallengeOutcome":"Pass","AuthenticationFlow":"MFA",
		"ChallengeDateTime":"`+now+`","PossessionFactor":{"IsUsed":true,"Type":"Passkey"},"KnowledgeFactor":{"IsUsed":true,"Type":"PIN"}}}}`, 1)
	header := func(p payer, name, value string) payReply {
		c := p.call("100.00", sound)
		c.headers[name] = value
		return w.payDirectly(c)
	}
	for _, bad := range []string{"", "localhost", "10.0.0.256"} {
		w.wantReply("single, from "+bad, header(single, "x-fapi-customer-ip-address", bad), payMalformed)
		w.wantReply("delegated, from "+bad, header(delegated, "x-fapi-customer-ip-address", bad), payMalformed)
		w.wantReply("delegated, on "+bad, header(delegated, "x-fapi-auth-date", bad), payMalformed)
	}
	w.wantReply("no authentication", w.payDirectly(delegated.call("100.00", soundPII)), payMalformed)
	for _, change := range [][2]string{
		{`"Pass"`, `"Fail"`}, {`"MFA"`, `"Other"`}, {now, at(6 * time.Minute)}, {now, at(-time.Hour)}, {`"ChallengeDateTime":"` + now + `",`, ""},
		{`true,"Type":"PIN"`, `false,"Type":"PIN"`}, {`,"Type":"PIN"`, ""},
	} {
		w.wantReply(fmt.Sprint(change), w.payDirectly(delegated.call("100.00", strings.Replace(sound, change[0], change[1], 1))), payOutside)
	}
	w.wantReply("single, with no date", header(single, "x-fapi-auth-date", ""), "201")
	w.wantReply("delegated", header(delegated, "x-fapi-customer-ip-address", "192.0.2.1"), "201")
}

// payAtOnce makes the calls together, and counts each kind of answer.
func (w *world) payAtOnce(n int, call func(int) payCall) (answers map[string]int, ids map[string]bool) {
	calls, replies := make([]payCall, n), make([]payReply, n)
	for i := range calls {
		calls[i] = call(i)
	}
	var group sync.WaitGroup
	for i := range calls {
		group.Go(func() { replies[i] = w.payDirectly(calls[i]) })
	}
	group.Wait()
	answers, ids = map[string]int{}, map[string]bool{}
	for _, reply := range replies {
		if reply.status == http.StatusCreated {
			ids[reply.Data.ID] = true
		}
		answers[strings.TrimSuffix(reply.String(), " : ")]++
	}
	return answers, ids
}

func TestPaymentsThatRace(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		payers := []payer{w.payerWith(w.payOpen(), "retail"), w.payerWith(w.payOpen(), "retail")}
		p, slow := payers[0], payPII(creditorJSON("Falaj", cast.ReviewedPayee))
		w.Bank.Pause(true)
		w.Bank.SetHold(p.account, 450_75) // which leaves 17,000.00 with the overdraft
		keyed := func(amount, pii string) payCall {
			c := p.call(amount, pii)
			c.headers["X-Idempotency-Key"] = "once"
			return c
		}

		if answers, ids := w.payAtOnce(8, func(int) payCall { return keyed("9000.00", slow) }); answers["201"] != 8 || len(ids) != 1 {
			t.Errorf("one key: %v, with %d ids", answers, len(ids))
		}
		if answers, _ := w.payAtOnce(8, func(int) payCall { return p.call("1000.00", slow) }); answers["201"] != 1 || answers[payTwin] != 7 {
			t.Errorf("twins: %v", answers)
		}
		answers, _ := w.payAtOnce(8, func(i int) payCall { return payers[i%2].call(fmt.Sprintf("3000.0%d", i), slow) })
		if answers["201"] != 2 || answers[payNoFunds] != 6 {
			t.Errorf("8 payments of 3,000 from the 7,000 left: %v", answers)
		}

		w.wantReply("other claims", w.payDirectly(keyed("9000.00", strings.Replace(slow, "{", `{"jti":"2", `, 1))), "201")
		w.wantReply("another amount", w.payDirectly(keyed("9000.01", slow)), payMismatch)
		w.wantReply("another payee", w.payDirectly(keyed("9000.00", soundPII)), payMismatch)
		w.wantReply("a bad amount", w.payDirectly(keyed("9", slow)), payMismatch)
		w.Bank.SetAccountStatus(p.account, "Closed")
		must(t, w.Hub.SetStatus(p.id, hub.Revoked))
		w.awaitStatus(p.id, hub.Revoked)
		w.wantReply("a repeat, when nothing new would pass", w.payDirectly(keyed("9000.00", slow)), "201")
		w.wantReply("a new key", w.payDirectly(p.call("1.00", slow)), payNoConsent)
		if ids := w.paymentIDs(); len(ids) != 4 {
			t.Errorf("%d payments were made", len(ids))
		}
	})
}

func TestPaymentsUnderOneKeyAtOnceShareTheirOutcome(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		p := w.payer("vod-minimum")
		// race has one request wait at the bank while its copy runs to the end.
		race := func(c payCall, copyFinds, itFinds bank.AccountStatus, want string) {
			release, slow := w.Faults.Hold(fault.BankAccounts), make(chan payReply, 1)
			go func() { slow <- w.payDirectly(c) }()
			w.eventually("the first request is at the bank", func() bool { return w.Faults.Parked(fault.BankAccounts) == 1 })
			w.Bank.SetAccountStatus(p.account, copyFinds)
			w.wantReply("the copy", w.payDirectly(c), want)
			w.Bank.SetAccountStatus(p.account, itFinds)
			release()
			w.wantReply("the first request", <-slow, want)
		}
		c := p.call("5.00", soundPII)
		race(c, "Dormant", "Active", payBlocked)
		if len(w.paymentIDs()) > 0 {
			t.Error("a payment that was refused was made")
		}
		race(c, "Active", "Dormant", "201")
		if len(w.paymentIDs()) != 1 {
			t.Error("a later retry did not make one payment")
		}
	}, "BANK_TIMEOUT=15s")
}

func TestPaymentsStopWithOurOwnChangeToTheConsent(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		revoked, paused, racing := w.payer("vod-minimum"), w.payer("vod-minimum"), w.payer("vod-minimum")
		w.fault(fault.HubRevoke, fault.Error, 1000)
		w.fault(fault.HubPatch, fault.Error, 1000)
		d := w.staffDesk("operator")
		change := func(p payer, action string) {
			d.post("/consents/"+p.id+"/"+action, "reason", "r").want("The Hub does not have it yet")
		}
		change(revoked, "revoke")
		change(paused, "suspend")
		for _, p := range []payer{revoked, paused} {
			p.refused(tpp.Order{Amount: "5.00"}, payNoConsent)
			w.wantStatus(p.id, hub.Authorized)
		}

		release, done := w.Faults.Hold(fault.BankAccounts), make(chan struct{})
		go func() {
			defer close(done)
			racing.refused(tpp.Order{Amount: "5.00"}, payNoConsent)
		}()
		w.eventually("the payment is past the consent's check", func() bool { return w.Faults.Parked(fault.BankAccounts) == 1 })
		racing.refused(tpp.Order{Amount: "6.00"}, "403 Consent.BusinessRuleViolation")
		change(racing, "revoke")
		release()
		<-done
	}, "BANK_TIMEOUT=15s")
}

func TestPaymentsUnderAConsentThatOurCopyLacksOrLags(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		lost, resumed := w.payer("vod-minimum"), w.payer("vod-minimum")
		must(t, w.Hub.SetStatus(resumed.id, hub.Suspended))
		w.awaitStatus(resumed.id, hub.Suspended)
		w.Hub.Settle()
		w.fault(fault.HubEvent, fault.Error, 1000)
		must(t, w.Hub.SetStatus(resumed.id, hub.Authorized))
		resumed.ended(resumed.pay(tpp.Order{Amount: "5.00"}), "AcceptedWithoutPosting")

		_, err := dbtest.Open(t, w.database).Exec(`DELETE FROM consents WHERE id = $1`, lost.id)
		must(t, err)
		lost.refused(payTo(cast.TrustedPayee, "5.00"), payOutside)
		lost.ended(lost.pay(tpp.Order{Amount: "5.00"}), "AcceptedWithoutPosting")
		w.fault(fault.HubConsent, fault.Error, 1000)
		lost.refused(tpp.Order{Amount: "5.00"}, payOutage)
	})
}

func TestPaymentsCanBeLeftToAnotherService(t *testing.T) {
	w := onSQLite(t, "PAYMENTS_ENABLED=false")
	p := w.payer("vod-all-limits")
	w.wantReply("paying", w.payDirectly(p.call("5.00", soundPII)), "404 Resource.NotFound: There is no such endpoint.")
	w.wantReply("refund", w.callAsHub("GET", "/payment-consents/"+p.id+"/refund", p.id, ""), "404 Resource.NotFound: There is no such endpoint.")
}
