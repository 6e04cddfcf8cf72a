package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/internal/testkit/exchanges"
	"github.com/tafweed/tafweed/internal/testkit/reference"
	"github.com/tafweed/tafweed/store"
)

// payPower is the payee of most scenarios.
var payPower = cast.IBAN("026", 5100200300400500)

// A payer is the TPP with one authorized consent.
type payer struct {
	w           *world
	id, account string
}

func (w *world) payer(scenario string) payer { return w.payerWith(w.scenario(scenario), "retail") }

func (w *world) payerWith(request tpp.Request, user string) payer {
	w.t.Helper()
	id, review := w.startWith(request, user)
	review.approve(user)
	w.wantToken(id)
	return payer{w, id, w.atHub(id).AccountIDs[0]}
}

// creditorJSON is a creditor as the PII has it.
func creditorJSON(name, iban string) string {
	return fmt.Sprintf(`{"CreditorAccount":{"SchemeName":"IBAN","Identification":%q,"Name":{"en":%q}}}`, iban, name)
}

func payPII(initiation string) string { return `{"Initiation":` + initiation + `,"Risk":{}}` }

// payTo is an order for a consent with open payees.
func payTo(iban, amount string) tpp.Order {
	return tpp.Order{Amount: amount, PII: json.RawMessage(payPII(creditorJSON("Falaj Power", iban)))}
}

// payOpen is a consent with open payees and no limit that a test would meet.
func (w *world) payOpen() tpp.Request {
	return w.scenario("vod-open").With("ControlParameters", json.RawMessage(fmt.Sprintf(`{"ConsentSchedule":{"MultiPayment":{"PeriodicSchedule":{
		"Type":"VariableOnDemand","PeriodType":"Month","PeriodStartDate":%q,"Controls":{"MaximumCumulativeNumberOfPaymentsPerPeriod":5000}}}}}`, w.clock.Now().In(cast.Gulf).Format(time.DateOnly))))
}

// checked holds an exchange between the TPP and the Hub against the official file.
func (p payer) checked(a tpp.Answer, err error) tpp.Answer {
	p.w.t.Helper()
	if err == nil && os.Getenv("TAFWEED_REFERENCE_DIR") != "" && a.Version == "v2.1" { // of v2.0 we have only the Hub's call to us, which the world checks
		err = exchanges.CheckAnswer(a)
	}
	if err != nil {
		p.w.t.Errorf("%.1500s", err)
	}
	return a
}

func (p payer) try(order tpp.Order) tpp.Answer {
	p.w.t.Helper()
	return p.checked(p.w.TPP.Pay(p.w.t.Context(), p.id, order))
}

// pay returns the id of a payment that must be taken.
func (p payer) pay(order tpp.Order) string {
	p.w.t.Helper()
	a := p.try(order)
	if a.Status != http.StatusCreated {
		p.w.t.Fatalf("the payment got %d %s", a.Status, a.Message)
	}
	return a.Payment().ID
}

// refused wants an answer whose status, code and message, in one line, have the text.
func (p payer) refused(order tpp.Order, want string) {
	p.w.t.Helper()
	a := p.try(order)
	if got := fmt.Sprintf("%d %s: %s", a.Status, a.Fault().Code, a.Fault().Message); !strings.Contains(got, want) {
		p.w.t.Errorf("a payment of %s got %q, want %q", order.Amount, got, want)
	}
}

func (p payer) ours(id string) store.Payment {
	p.w.t.Helper()
	payment, err := p.w.store.Payment(context.Background(), store.PaymentID(id))
	must(p.w.t, err)
	return payment
}

func (p payer) logged(id string) hub.Payment {
	log := p.w.Hub.Payments(p.id)
	if i := slices.IndexFunc(log, func(e hub.Payment) bool { return e.ID == id }); i >= 0 {
		return log[i]
	}
	return hub.Payment{}
}

// ended waits until the Hub has a final status, and wants it, with any code of rejection, to be the one given.
func (p payer) ended(id, want string) {
	p.w.t.Helper()
	p.w.eventually("the payment is reported", func() bool { return !p.ours(id).ReportedAt.IsZero() })
	entry := p.logged(id)
	got := string(entry.Status)
	for _, reason := range entry.Reasons {
		got += " " + reason.Code
	}
	if got != want {
		p.w.t.Errorf("the payment ended as %s, want %s", got, want)
	}
	p.agrees(entry, p.w.Bank.Ledger())
}

// agrees holds the Hub's entry against our record and the bank's ledger.
func (p payer) agrees(entry hub.Payment, ledger []bank.Posting) {
	t := p.w.t
	t.Helper()
	ours := p.ours(entry.ID)
	if string(ours.Status) != string(entry.Status) || ours.TransactionID != entry.TransactionID || ours.Amount.String() != entry.Amount() ||
		string(ours.Consent) != entry.ConsentID || fmt.Sprint(payment.Reasons(ours)) != fmt.Sprint(entry.Reasons) {
		t.Errorf("we have %s %s %s %q, and the Hub %s %+v", ours.Amount, ours.Status, ours.RejectCode, ours.TransactionID, entry.Amount(), entry.Outcome)
	}
	var debits, net bank.Fils
	for _, posting := range ledger {
		if posting.PaymentID != entry.ID || posting.AccountID != p.account {
			continue
		}
		net += posting.Amount
		if posting.Amount < 0 {
			debits++
		}
		if posting.TransactionID != entry.TransactionID || posting.PayeeIBAN != string(ours.Payee.IBAN) {
			t.Errorf("the ledger has %+v, and the Hub %+v", posting, entry.Outcome)
		}
	}
	want := -bank.Fils(ours.Amount)
	if entry.Status == hub.PaymentRejected {
		want = 0
	}
	if net != want || debits > 1 {
		t.Errorf("payment %s is %s, and moved %d fils in %d debits, want %d", entry.ID, entry.Status, net, debits, want)
	}
}

// trail lists a payment's audit entries, less its id.
func (p payer) trail(id string) string {
	p.w.t.Helper()
	entries, err := p.w.store.Trail(context.Background(), store.ChainOf(consent.ID(p.id)))
	must(p.w.t, err)
	var steps []string
	for _, e := range entries {
		if detail, ok := strings.CutPrefix(e.Detail, id); ok {
			steps = append(steps, strings.TrimPrefix(string(e.Event), "payment_")+detail)
		}
	}
	return strings.Join(steps, ", ")
}

// patches lists the statuses with which the Hub answered a payment's reports.
func (p payer) patches(id string) (statuses []int) {
	for _, call := range p.w.Calls() {
		if call.Path == "/payment-log/"+id {
			statuses = append(statuses, call.Status)
		}
	}
	return statuses
}

// A payCall is the Hub's call to the portal, for a test to spoil.
type payCall struct {
	consent, kind string
	client        hub.Client
	data          map[string]any
	headers       map[string]string
}

func (p payer) call(amount, pii string) payCall {
	return payCall{
		consent: p.id, kind: "cbuae-payment", client: *p.w.atHub(p.id).TPP,
		headers: map[string]string{
			"X-Idempotency-Key": uuid.NewString(), "x-fapi-customer-ip-address": "2001:db8::7", "x-fapi-auth-date": "Sun, 10 Sep 2017 19:43:31 UTC",
		},
		data: map[string]any{
			"ConsentId": p.id, "Instruction": payInstruction(amount, "AED"), "PaymentPurposeCode": "UTL",
			"PersonalIdentifiableInformation": p.w.sealPII(pii, pki.Keys().TPP, pki.Keys().Encryption.Public()),
			"OpenFinanceBilling":              map[string]string{"Type": "Collection"},
		},
	}
}

func payInstruction(amount, currency string) any {
	return map[string]any{"Amount": map[string]string{"Amount": amount, "Currency": currency}}
}

func (w *world) sealPII(pii string, signer pki.Key, to jose.JSONWebKey) string {
	signed, err := signer.Sign(jose.PS256, json.RawMessage(pii))
	must(w.t, err)
	sealed, err := pki.Encrypt(signed, to)
	must(w.t, err)
	return sealed
}

// payReply is the portal's answer to a call that no Hub made.
type payReply struct {
	status                  int
	ErrorCode, ErrorMessage string
	Data                    struct {
		hub.Outcome
		RefundAccount struct{ Identification string }
	}
}

func (r payReply) String() string {
	return fmt.Sprintf("%d %s: %s", r.status, r.ErrorCode, r.ErrorMessage)
}

func (w *world) payDirectly(c payCall) payReply {
	body, err := json.Marshal(map[string]any{
		"paymentType": c.kind, "request": map[string]any{"Data": c.data}, "requestHeaders": c.headers, "tpp": c.client,
		"supplementaryInformation": map[string]int{"anything": 1},
	})
	must(w.t, err)
	return w.callAsHub(http.MethodPost, "/payments", c.consent, string(body))
}

func (w *world) callAsHub(method, path, consentID, body string) (reply payReply) {
	w.t.Helper()
	client := http.Client{Transport: &http.Transport{TLSClientConfig: w.Certificates.ClientTLS(w.Certificates.Hub), DisableKeepAlives: true}}
	req, err := http.NewRequest(method, w.URLs.Connect+path, strings.NewReader(body))
	must(w.t, err)
	req.Header.Set("o3-consent-id", consentID)
	resp, err := client.Do(req)
	must(w.t, err)
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	must(w.t, err)
	if os.Getenv("TAFWEED_REFERENCE_DIR") != "" {
		must(w.t, reference.CheckReply(reference.Exchange{
			To: "portal", Method: method, Path: path, Status: resp.StatusCode, ResponseHeader: resp.Header, ResponseBody: string(text),
		}))
	}
	must(w.t, json.Unmarshal(text, &reply))
	if leak := personalData(reply.ErrorMessage); leak != "" {
		w.t.Errorf("an error holds %q", leak)
	}
	reply.status = resp.StatusCode
	return reply
}

func (w *world) wantReply(what string, got payReply, want string) {
	w.t.Helper()
	if !strings.HasPrefix(got.String(), want) {
		w.t.Errorf("%s: got %q, want %q", what, got, want)
	}
}

// paymentIDs lists every payment in our records.
func (w *world) paymentIDs() (ids []string) {
	w.t.Helper()
	rows, err := dbtest.Open(w.t, w.database).Query(`SELECT id FROM payments ORDER BY created_at`)
	must(w.t, err)
	defer rows.Close()
	for rows.Next() {
		var id string
		must(w.t, rows.Scan(&id))
		ids = append(ids, id)
	}
	must(w.t, rows.Err())
	return ids
}

func (w *world) undeliveredPayments() []store.UndeliveredPayment {
	w.t.Helper()
	list, err := w.store.UndeliveredPayments(context.Background(), 100)
	must(w.t, err)
	return list
}
