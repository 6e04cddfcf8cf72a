package e2e

import (
	"encoding/json"
	"maps"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/store"
)

func (w *world) payroll(lines []tpp.Line) tpp.Request {
	return tpp.File{Type: tpp.PainFile, Debtor: cast.Tiered, Lines: lines}.Request(w.clock.Now())
}

// payFile returns the id of a file payment that must be taken.
func (p payer) payFile(key string) string {
	p.w.t.Helper()
	a := p.checked(p.w.TPP.PayFile(p.w.t.Context(), p.id, key))
	if a.Status != http.StatusCreated || a.FilePayment().Status != hub.Received {
		p.w.t.Fatalf("the file payment got %d %s", a.Status, a.Message)
	}
	return a.FilePayment().ID
}

// awaitFile moves the clock while it waits, since a file looks at its lines ever more rarely.
func (p payer) awaitFile(id string) {
	p.w.t.Helper()
	p.w.eventually("the file has ended", func() bool {
		if pending, _, err := p.w.store.OpenLines(p.w.t.Context(), consent.ID(p.id)); err == nil && pending == 0 {
			p.w.clock.Advance(time.Second)
		}
		return !p.ours(id).ReportedAt.IsZero()
	})
}

// wantLines counts the report's lines by status and code, and holds the paid ones against the ledger.
func (p payer) wantLines(id string, want map[string]int) {
	t := p.w.t
	t.Helper()
	lines, err := p.checked(p.w.TPP.Report(t.Context(), p.id, id)).ReportLines()
	must(t, err)
	got, moved := map[string]int{}, map[string]bank.Fils{}
	for _, posting := range p.w.Bank.LedgerOf(p.id) {
		moved[posting.PayeeIBAN] -= posting.Amount
	}
	for _, line := range lines {
		got[strings.TrimSpace(string(line.Status)+" "+line.Code)]++
		if paid := line.Status == payByAANI; paid && moved[line.PayeeIBAN].Decimal() != line.Amount || !paid && moved[line.PayeeIBAN] != 0 {
			t.Errorf("line %+v moved %d fils", line, moved[line.PayeeIBAN])
		}
	}
	if !maps.Equal(got, want) {
		t.Errorf("the report has %v, want %v", got, want)
	}
}

func TestEachLineOfAFileIsPaidOnceOrFailsAlone(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		lines := tpp.Payroll(105) // two batches
		lines[101].IBAN = cast.ClosedPayee
		p := w.payerWith(w.payroll(lines), "finance1")
		w.fault(fault.BankAANI, fault.LoseReply, 3)
		id := p.payFile("once")
		if again := p.payFile("once"); again != id {
			t.Errorf("a repeat made the payment %s beside %s", again, id)
		}
		p.awaitFile(id)
		p.wantLines(id, map[string]int{payByAANI: 104, "Rejected AANI.AC07": 1})

		second := payCall{consent: p.id, kind: "cbuae-file-payment", client: *w.atHub(p.id).TPP, headers: map[string]string{"x-idempotency-key": "twice"}}
		second.data = map[string]any{"ConsentId": p.id, "PaymentPurposeCode": "SAL"}
		w.wantReply("the file under another key", w.payDirectly(second), "400 Consent.")
		if status := p.checked(w.TPP.FilePayment(t.Context(), p.id, id)).FilePayment().Status; status != hub.Received || p.patches(id) != nil {
			t.Errorf("the TPP reads %s, and the Hub was sent %v", status, p.patches(id))
		}
		if dump := w.dump(); strings.Contains(dump, lines[0].Name) || strings.Contains(dump, lines[0].IBAN) {
			t.Error("the database holds a payee in the clear")
		}
		w.wantNothingStuck()
	})
}

func TestShortFundsRejectOnlyTheLinesThatTheyDoNotCover(t *testing.T) {
	w := onSQLite(t)
	some, none := w.payerWith(w.payroll(tpp.Payroll(4)), "finance1"), w.payerWith(w.payroll(tpp.Payroll(2)), "finance1")
	w.Bank.SetHold(some.account, w.Bank.Balance(some.account)-50_00)
	id := some.payFile("")
	some.awaitFile(id)
	some.wantLines(id, map[string]int{payByAANI: 2, "Rejected LFI.InsufficientFunds": 2})

	id = none.payFile("")
	none.awaitFile(id)
	if entry := none.logged(id); entry.Status != hub.PaymentRejected || entry.Reasons[0].Code != "LFI.AllLinesRejected" {
		t.Errorf("the Hub has a file with no line paid as %+v", entry.Outcome)
	}
}

func TestAStopEndsAFileThatIsUnderWay(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		lines := tpp.Payroll(620)
		for i := range lines {
			lines[i].Amount = 1_00
		}
		p := w.payerWith(w.payroll(lines), "finance1")
		w.fault(fault.BankScreening, fault.Error, 100_000)
		id := p.payFile("")
		w.eventually("no further lines start", func() bool { return p.ours(id).Started == 500 })
		must(t, payment.Stop(t.Context(), w.store, store.PaymentID(id), store.ByPortal, "Suspected fraud"))
		w.fault(fault.BankScreening, "", 0)
		p.awaitFile(id)
		p.wantLines(id, map[string]int{"Rejected LFI.StoppedByBank": 620})
		progress, err := payment.ProgressOf(t.Context(), w.store, p.ours(id))
		if want := (payment.Progress{Failed: consent.Usage{Count: 620, Value: 620_00}}); progress != want || err != nil {
			t.Errorf("the progress is %+v, %v", progress, err)
		}
	})
}

func TestAFileThatDiffersFromItsConsentIsRefused(t *testing.T) {
	w := onSQLite(t)
	good := func() tpp.Request { return w.payroll(tpp.Payroll(3)) }
	describedAs := func(field, value string) tpp.Request {
		r := good()
		r.Consent = edited(r.Consent, `"`+field+`":\s*[^,}]*`, `"`+field+`":`+value)
		return r
	}
	rubbish := describedAs("FileHash", strconv.Quote(consent.FileHash([]byte("<Aisha Karim"))))
	rubbish.File = "<Aisha Karim"
	changed := good()
	changed.File += " "
	for want, request := range map[string]tpp.Request{
		"SHA-256 is not the consent's":   changed,
		"has 3 payments":                 describedAs("NumberOfTransactions", "4"),
		"add up to 60.03":                describedAs("ControlSum", `"60.04"`),
		"cannot be read as":              rubbish,
		"must be at most 20000":          describedAs("NumberOfTransactions", "20001"),
		"FileType must be":               describedAs("FileType", `"MT103"`),
		"payment 2 of the file: the cre": w.payroll([]tpp.Line{tpp.Payroll(1)[0], {ID: "2", IBAN: "AE000000000000000000000", Name: "A", Amount: 1}}),
	} {
		w.wantRefused(request, want)
	}

	request := good()
	id := w.push(request).ConsentID
	for content, want := range map[string]int{request.File: http.StatusOK, request.File + " ": http.StatusBadRequest} {
		if a, err := w.TPP.UploadFile(t.Context(), id, content); a.Status != want {
			t.Errorf("a second upload got %d, %v, want %d", a.Status, err, want)
		}
	}
	if kept, err := w.store.FileContent(t.Context(), consent.ID(id)); string(kept) != request.File {
		t.Errorf("the file that was kept differs: %v", err)
	}
	w.wantReply("a file that is too large", w.callAsHub(http.MethodPost, "/payment-consents/"+id+"/file", id, strings.Repeat(" ", consent.MaxFileBytes+1)),
		"400 Body.InvalidFormat: The file is larger")
}

func TestOnlyTheAccountThatAFileNamesIsOffered(t *testing.T) {
	w := onSQLite(t)
	request := w.payroll(tpp.Payroll(2))
	request.PII = json.RawMessage(`{"Risk":{}}`)
	id, last := w.startWith(request, "retail")
	last.close()
	w.wantError(id, "invalid_request", "user_does_not_own_debtor_account")

	// A creditor in the PII decides nothing, however it is written. The debtor beside it still does.
	request = tpp.File{Type: tpp.JSONFile, Lines: tpp.Payroll(2)}.Request(w.clock.Now())
	request.PII = json.RawMessage(payPII(`{"DebtorAccount":{"SchemeName":"IBAN","Identification":"` + cast.Tiered + `"},"Creditor":[` + creditorJSON("A", "1") + `]}`))
	id, last = w.startWith(request, "retail")
	last.close()
	w.wantError(id, "invalid_request", "user_does_not_own_debtor_account")
}
