package bank_test

import (
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers/legacy"

	"github.com/tafweed/tafweed/internal/platform/clock"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

const pain = `<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pain.001.001.08"><CstmrCdtTrfInitn><GrpHdr><NbOfTxs>1</NbOfTxs></GrpHdr>
<PmtInf><PmtMtd>TRF</PmtMtd><ReqdExctnDt><Dt>2027-05-31</Dt></ReqdExctnDt><DbtrAcct><Id><IBAN>AE1</IBAN></Id></DbtrAcct>
<CdtTrfTxInf><PmtId><EndToEndId>E1</EndToEndId></PmtId><Amt><InstdAmt Ccy="AED">75.5</InstdAmt></Amt><Cdtr><Nm>A &amp; B</Nm></Cdtr>
<CdtrAcct><Id><IBAN>AE2</IBAN></Id></CdtrAcct><RmtInf><Ustrd>May</Ustrd></RmtInf></CdtTrfTxInf></PmtInf>
</CstmrCdtTrfInitn></Document>`

// TestAPI holds each real request and reply against the contract, and leaves no operation out.
func TestAPI(t *testing.T) {
	contract, err := openapi3.NewLoader().LoadFromFile("../../../docs/bank-api.yaml")
	must(t, err)
	contract.Servers = nil
	router, err := legacy.NewRouter(contract)
	must(t, err)
	clk := new(clock.Clock)
	b := bank.New(clk.Now)
	server := httptest.NewServer(b.Handler("secret", fault.New()))
	defer server.Close()

	token, succeeded := "secret", map[string]bool{}
	expect := func(call, body string, status int, parts ...string) {
		t.Helper()
		method, path, _ := strings.Cut(call, " ")
		req, err := http.NewRequestWithContext(t.Context(), method, server.URL+path, strings.NewReader(body))
		must(t, err)
		req.Header = http.Header{"Content-Type": {"application/json"}, "Authorization": {"Bearer " + token}}
		route, values, err := router.FindRoute(req)
		must(t, err)
		input := &openapi3filter.RequestValidationInput{
			Request: req, Route: route, PathParams: values,
			Options: &openapi3filter.Options{AuthenticationFunc: openapi3filter.NoopAuthenticationFunc},
		}
		if err := openapi3filter.ValidateRequest(t.Context(), input); (err != nil) != (status == 400) {
			t.Errorf("%s: the contract says %v of a request that should get %d", call, err, status)
		}
		resp, err := server.Client().Do(req)
		must(t, err)
		defer resp.Body.Close()
		text, err := io.ReadAll(resp.Body)
		must(t, err)
		output := &openapi3filter.ResponseValidationInput{RequestValidationInput: input, Status: resp.StatusCode, Header: resp.Header}
		must(t, openapi3filter.ValidateResponse(t.Context(), output.SetBodyBytes(text)))
		if resp.StatusCode != status {
			t.Errorf("%s: status %d, want %d", call, resp.StatusCode, status)
		}
		for _, part := range parts {
			if part, absent := strings.CutPrefix(part, "no "); strings.Contains(string(text), part) == absent {
				t.Errorf("%s: %q absent: want %v in %s", call, part, absent, text)
			}
		}
		if status < 300 {
			succeeded[route.Operation.OperationID] = true
		}
	}
	iban := func(iban string) string { return fmt.Sprintf(`{"iban":%q}`, iban) }
	retail, current := "/customers/"+b.CustomerID("retail"), b.Accounts("retail")[0].ID

	for _, user := range cast.Users {
		subject := fmt.Sprintf(`{"subject":%q}`, cast.Subject(user.Login))
		if user.Staff {
			expect("POST /customers/lookup", subject, 404)
			continue
		}
		expect("POST /customers/lookup", subject, 200, b.CustomerID(user.Login))
		expect("GET /customers/"+b.CustomerID(user.Login)+"/accounts", "", 200, `"balance"`)
	}
	expect("POST /customers/lookup", `{}`, 400)
	expect("GET /customers/nobody", "", 404)
	expect("GET /customers/"+b.CustomerID("arabic"), "", 200, `"language":"ar"`, `"standing":"active"`)
	b.SetStanding("arabic", bank.Blocked)
	expect("GET /customers/"+b.CustomerID("arabic"), "", 200, `"standing":"blocked"`)

	expect("POST /accounts/lookup", iban(cast.RetailCurrent), 200, `"balance":"12450.75"`, `"status":"Active"`)
	expect("POST /accounts/lookup", iban(cast.TrustedPayee), 404)
	expect("POST /payees/lookup", iban(cast.TrustedPayee), 200, `"bic":"BAEEAEAD"`, "aani")
	expect("POST /payees/lookup", iban("AE849990000000000004711"), 200, `"rails":[]`, "no bic")
	expect("POST /payees/lookup", iban(cast.RetailCurrent), 200, "internal", `"can_receive":true`)
	b.SetAccountStatus(current, "Closed")
	expect("POST /payees/lookup", iban(cast.RetailCurrent), 200, `"can_receive":false`)

	advice := func(iban, amount string, parts ...string) {
		t.Helper()
		expect("POST "+retail+"/payment-advice", fmt.Sprintf(`{"iban":%q,"amount":%q}`, iban, amount), 200, parts...)
	}
	advice(cast.TrustedPayee, "25000.00", `{"trusted":true,"paid_already":false,"over_limit":[]}`)
	advice(cast.PaidPayee, "25000.01", `{"trusted":false,"paid_already":false,"over_limit":["`+current+`"]}`)
	for range 2 {
		expect("POST "+retail+"/trusted-payees", fmt.Sprintf(`{"iban":%q,"name":"Wadi Water"}`, cast.PaidPayee), 204)
		expect("POST /notifications", fmt.Sprintf(`{"id":"n","customer_id":%q,"kind":"approval_reminder","link":"https://bank.example/a"}`, b.CustomerID("corp2")), 204)
	}
	advice(cast.PaidPayee, cast.PaidAmount, `"trusted":true,"paid_already":true`)
	if sent, trusted := b.Notifications(), b.TrustedPayees("retail"); len(sent) != 1 || sent[0].User != "corp2" || len(trusted) != 2 {
		t.Errorf("a repeat counted: %v, %v", sent, trusted)
	}

	tiered := b.Accounts("director")[0].ID
	mandate := "GET /accounts/" + tiered + "/mandate"
	expect(mandate+"?amount=10000.00", "", 200, b.CustomerID("finance2"), "no Director")
	expect(mandate+"?amount=10000.01", "", 200, "Finance", "Director")
	expect(mandate, "", 200, "Finance", "Director")
	expect(mandate+"?amount=5", "", 400)
	expect(mandate+"?total=5", "", 400)
	expect(mandate+"?amount=1.00&total=900000.00", "", 200, "no Director")
	if asked := b.MandateQueries(); len(asked) != 4 || asked[3] != (bank.MandateQuery{AccountID: tiered, Amount: "1.00", Total: "900000.00"}) {
		t.Errorf("the queries are %v", asked)
	}
	expect("GET /accounts/none/mandate", "", 404)
	expect("GET /accounts/"+tiered, "", 200, `"segment":"SME"`)
	b.SetSegment(tiered, "Corporate")
	expect("GET /accounts/"+tiered, "", 200, `"segment":"Corporate"`)
	expect("POST /notifications", fmt.Sprintf(`{"id":"s","customer_id":%q,"kind":"consent_suspended","link":"https://bank.example/c"}`, b.CustomerID("director")), 204)
	b.RemoveSigner(tiered, "finance2")
	expect(mandate, "", 200, b.CustomerID("finance1"), "no "+b.CustomerID("finance2"))
	expect(mandate+"?amount=1.00", "", 200, "no "+b.CustomerID("finance2"))
	expect("GET /customers/"+b.CustomerID("finance2")+"/accounts", "", 200, `{"accounts":[]}`)
	b.RestoreSigner(tiered, "finance2")
	expect(mandate+"?amount=1.00", "", 200, b.CustomerID("finance2"), "no Director")
	b.SetMandate(tiered)
	var history []string
	for _, a := range b.AuthorityHistory(tiered) {
		history = append(history, fmt.Sprint(a.Mandate, a.Blocked))
	}
	const both, one = "[{Finance 1 [finance1 finance2]} {Director 1 [director]}]", "[{Finance 1 [finance1]} {Director 1 [director]}]"
	want := []string{both + " [blocked]", both + " [arabic blocked]", one + " [arabic blocked]", both + " [arabic blocked]", "[] [arabic blocked]"}
	if !slices.Equal(history, want) {
		t.Errorf("the history is %q", history)
	}
	expect(mandate+"?amount=1.00", "", 200, `{"groups":[]}`)

	savings := b.Accounts("retail")[1].ID
	order := func(rail, amount string) string {
		return fmt.Sprintf(`{"consent_id":"c","tpp_name":"T","customer_id":%q,"account_id":%q,"payee_iban":%q,
			"payee_name":{"en":"Oasis"},"purpose":"EDU","rail":%q,"amount":%q}`, b.CustomerID("retail"), savings, cast.TrustedPayee, rail, amount)
	}
	b.SetHold(savings, 200_00)
	expect("GET /accounts/"+savings, "", 200, `"funds":"48000.00"`)
	expect("GET /accounts/none", "", 404)
	expect("PUT /payments/p/submissions/1", order("aani", "1.00"), 409)
	expect("POST /payments/p/screening", order("aani", "1.00"), 200, "passed")
	expect("PUT /payments/p/submissions/1", order("post", "1.00"), 400)
	expect("POST /payments/p/submissions/1/inquiry", "", 200, "closed")
	expect("PUT /payments/p/submissions/1", order("aani", "1.00"), 200, "closed")
	expect("PUT /payments/p/submissions/2", order("aani", "48000.01"), 200, "refused", "InsufficientFunds")
	for range 2 {
		expect("PUT /payments/p/submissions/3", order("aani", "48000.00"), 200, "settled", "transaction_id")
		expect("POST /payments/p/submissions/3/inquiry", "", 200, "settled")
	}
	if ledger := b.Ledger(); len(ledger) != 1 || ledger[0].Amount != -48_000_00 || b.Balance(savings) != 200_00 {
		t.Errorf("the ledger is %v", ledger)
	}

	with := func(fields string) string { return "{" + fields + "," + order("aani", "1.00")[1:] }
	structured := "TPP=9d3f1c64-52b7-4e0a-8c19-6a7e2b40d5f3,BIC=BAEEAEAD,Fees"
	expect("POST /payments/q/screening", with(fmt.Sprintf(`"signer_ids":[%q,%q]`, b.CustomerID("corp2"), b.CustomerID("corp1"))), 200, "passed")
	expect("PUT /payments/q/submissions/1", with(`"debtor_reference":"`+structured+`"`), 400)
	expect("PUT /payments/q/submissions/1", with(`"debtor_reference":"Fees","structured_debtor_reference":"`+structured+`"`), 200)
	if signers, o := b.ScreenedSigners("q"), b.Order("q"); strings.Join(signers, " ") != "corp2 corp1" || o.DebtorReference != "Fees" || o.StructuredDebtorReference != structured {
		t.Errorf("the signers are %v, and the order is %+v", signers, o)
	}

	priced := b.Accounts("fees")
	query := fmt.Sprintf(`{"consent_id":"c","customer_id":"u","tpp_client_id":"t","type":"FilePayment","account_ids":[%q,%q,%q]}`, priced[0].ID, priced[1].ID, savings)
	expect("POST /charges", query, 200, `"fee":"2.00","vat":"0.10"`, `"fee":"5.00","vat":"0.25"`, `"fee":"0.00","vat":"0.00"`)
	b.SetFee(priced[0].ID, 30)
	b.SetFee(priced[1].ID, bank.NoPrice)
	expect("POST /charges", query, 200, `"fee":"0.30","vat":"0.02"`, "no "+priced[1].ID)
	expect("POST /charges", `{}`, 400)

	b.SetHold(savings, 0)
	before := b.Balance(savings)
	charged := func(rail string, amount bank.Fils, payee string) string {
		return `{"charges":{"fee":"2.00","vat":"0.10"},` + strings.Replace(order(rail, amount.Decimal()), cast.TrustedPayee, payee, 1)[1:]
	}
	expect("POST /payments/r/screening", charged("aani", 1_00, cast.TrustedPayee), 200, "passed")
	expect("PUT /payments/r/submissions/1", charged("aani", before-2_09, cast.TrustedPayee), 200, "InsufficientFunds")
	expect("PUT /payments/r/submissions/2", charged("uaefts", before-2_10, cast.ReturnedPayee), 200, "pending")
	during := b.Balance(savings)
	clk.Advance(time.Minute)
	expect("POST /payments/r/submissions/2/inquiry", "", 200, "rejected")
	if after := b.Balance(savings); during != 0 || after != before {
		t.Errorf("a returned payment with charges left %d fils of %d, and then %d", during, before, after)
	}

	file := func(kind, content string, parts ...string) {
		t.Helper()
		expect("POST /files/read", fmt.Sprintf(`{"file_type":%q,"content":%q}`, kind, base64.StdEncoding.EncodeToString([]byte(content))), 200, parts...)
	}
	file(bank.PainFile, pain, `{"lines":[{"id":"E1","payee_iban":"AE2","payee_name":"A \u0026 B","amount":"75.50","currency":"AED","reference":"May","debtor_iban":"AE1","date":"2027-05-31"}]}`)
	for _, broken := range [][3]string{
		{"75.5", "75.505", "payment 1 has an amount that"}, {"75.5", "", "payment 1 has no amount"}, {` Ccy="AED"`, "", "has no currency"},
		{"AE2", "", "has no creditor IBAN"}, {"AE1", "", "DbtrAcct"}, {"TRF", "CHK", "PmtMtd"}, {"2027-05-31", "31 May", "ReqdExctnDt"},
		{">E1", ">" + strings.Repeat("E", 36), "35 characters"}, {"<NbOfTxs>1", "<NbOfTxs>2", "NbOfTxs"},
		{"001.08", "001.03", "namespace"}, {"</PmtInf>", "", "not well formed at line 5"}, {"May", "&secret;", "not well formed"},
	} {
		file(bank.PainFile, strings.Replace(pain, broken[0], broken[1], 1), broken[2], `no "lines"`)
	}
	file(bank.JSONFile, `[{"Creditor":"AE2","amount":"100.50","Description":"May"}]`, `[{"payee_iban":"AE2","amount":"100.50","currency":"AED","reference":"May"}]`)
	file(bank.JSONFile, `[{"Creditor":"AE2","amount":"1"},{"Creditor":"AE2","amount":"-1"}]`, "payment 2 has an amount that")
	file(bank.JSONFile, `[{"Creditor":"AE2","amount":1}]`, "not a JSON array")
	file(bank.JSONFile, `[]`, "no lines", "has no payments")
	file("CSV", "a,b", "reads only")

	token = "wrong"
	expect("GET "+retail, "", 401)

	for _, item := range contract.Paths.Map() {
		for _, operation := range item.Operations() {
			if !succeeded[operation.OperationID] {
				t.Errorf("%s was never called with success", operation.OperationID)
			}
		}
	}
}
