package bankcheck_test

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/docs"
	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/client/bank/bankcheck"
	"github.com/tafweed/tafweed/internal/client/outbound"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/config"
	core "github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
)

// rig is the sandbox's bank on loopback, with AED 20.00 of funds in the test account.
type rig struct {
	*core.Bank
	api     http.Handler
	account string
	cfg     config.Config
	options bankcheck.Options
}

func newRig() *rig {
	r := &rig{Bank: core.New(time.Now), cfg: config.Default(), options: bankcheck.Options{
		Subject: cast.Subject("retail"), Account: cast.RetailSavings, Payee: consent.IBAN(cast.PaidPayee), MoveMoney: true,
	}}
	r.api, r.account = r.Handler("token", fault.New()), r.Accounts("retail")[1].ID
	r.SetHold(r.account, r.Balance(r.account)-20_00)
	r.cfg.Connect.Listen, r.cfg.Public.URL = "127.0.0.1:0", "https://bank.example"
	r.cfg.Consents.Types, r.cfg.Consents.FileTypes, r.cfg.Consents.Charges = consent.Kinds, []string{core.PainFile, core.JSONFile}, true
	r.options.FileType, r.options.File = core.JSONFile, []byte(`[{"Creditor":"`+cast.PaidPayee+`","amount":"12.50"}]`)
	return r
}

// result is the lines of a run, by name.
type result map[string]bankcheck.Line

func (r *rig) run(t *testing.T) result {
	t.Helper()
	server := httptest.NewServer(r.api)
	defer server.Close()
	lines, client := result{}, bank.New(outbound.NewClient(nil, time.Minute), server.URL, "token")
	if err := bankcheck.Run(t.Context(), client, docs.BankAPI, r.cfg, r.options, func(line bankcheck.Line) {
		t.Log(line)
		lines[line.Name] = line
	}); err != nil {
		t.Fatal(err)
	}
	return lines
}

func (r result) want(t *testing.T, status bankcheck.Status, name, text string) {
	t.Helper()
	if line := r[name]; line.Status != status || !strings.Contains(line.Detail, text) {
		t.Errorf("%s: want %s with %q, got %v", name, status, text, line)
	}
}

func (r result) wantOnly(t *testing.T, status bankcheck.Status, names ...string) {
	t.Helper()
	with := maps.Clone(r)
	maps.DeleteFunc(with, func(_ string, line bankcheck.Line) bool { return line.Status != status })
	if got := slices.Sorted(maps.Keys(with)); !slices.Equal(got, slices.Sorted(slices.Values(names))) {
		t.Errorf("%s: got %q, want %q", status, got, names)
	}
}

func TestASoundBankPasses(t *testing.T) {
	r := newRig()
	before, lines := r.Balance(r.account), r.run(t)
	lines.wantOnly(t, bankcheck.Failed)
	lines.wantOnly(t, bankcheck.Skipped, "crashes and retention")
	for _, after := range strings.Split(string(docs.BankAPI), "operationId: ")[1:] {
		lines.want(t, bankcheck.OK, strings.Fields(after)[0], "")
	}
	if spent := before - r.Balance(r.account); spent > 20_00 || len(r.Notifications()) != 1 {
		t.Errorf("it spent %d fils, and sent %v", spent, r.Notifications())
	}
}

func TestEachBrokenGuaranteeIsCaught(t *testing.T) {
	for flaw, caught := range map[core.Flaw]map[string]string{
		core.RepeatPaysAgain:    {"repeat": "took AED 0.10 more", "repeats together": "took AED 0.40"},
		core.InquiryNotRecorded: {"inquiry first": "guarantee 2"},
		core.RecordedLate:       {"repeats together": "guarantees 1 and 3", "inquiry alongside": "guarantee 2"},
		core.FundsNotLocked:     {"race for funds": "guarantee 4"},
		core.RefusalKeepsMoney:  {"race for funds": "guarantee 5"},
		core.OutcomesForgotten:  {"outcome is kept": "guarantees 5 and 6"},
	} {
		t.Run(string(flaw), func(t *testing.T) {
			r := newRig()
			r.SetFlaw(flaw)
			lines := r.run(t)
			for name, text := range caught {
				lines.want(t, bankcheck.Failed, name, text)
			}
		})
	}
}

func TestWithoutTheFlagOnlyLookupsAreSent(t *testing.T) {
	r := newRig()
	r.options.MoveMoney, r.options.Payee = false, ""
	sound := r.api
	r.api = http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		if req.Method != http.MethodGet && !slices.Contains([]string{"lookup", "payment-advice", "charges", "read"}, path.Base(req.URL.Path)) {
			t.Errorf("it sends %s %s", req.Method, req.URL.Path)
		}
		sound.ServeHTTP(w, req)
	})
	lines := r.run(t)
	lines.wantOnly(t, bankcheck.Failed)
	lines.want(t, bankcheck.OK, "advisePayment", "")
	lines.want(t, bankcheck.Skipped, "repeat", "--move-money")
}

func TestWhatCannotBeTriedIsSaid(t *testing.T) {
	r := newRig()
	r.SetHold(r.account, 0)
	before, lines := r.Balance(r.account), r.run(t)
	lines.want(t, bankcheck.Skipped, "race for funds", "not tried")
	if spent := before - r.Balance(r.account); spent > 73 {
		t.Errorf("it spent %d fils of a large balance", spent)
	}

	r.options.Payee = consent.IBAN(cast.ClosedPayee)
	lines = r.run(t)
	lines.want(t, bankcheck.Skipped, "submitPayment", "AC07")
	lines.want(t, bankcheck.Skipped, "repeat", "not tried")

	r.cfg.Consents.Types = []consent.Kind{consent.DataSharing}
	r.run(t).wantOnly(t, bankcheck.OK, "configuration", "findCustomer", "getCustomer", "listAccounts")
}

func TestRepliesAreHeldAgainstTheFile(t *testing.T) {
	for _, c := range []struct {
		call, old, new string
		status         int
		name, says     string
	}{
		{"POST /customers/lookup", `"active"`, `"ACTIVE"`, 0, "findCustomer", "/standing: value is not one of"},
		{"GET /customers/{id}/accounts", `"48200.00"`, `48200`, 0, "listAccounts", "/accounts/1/balance"},
		{"GET /accounts/{id}", `"funds"`, `"fund"`, 0, "getAccount", `"funds" is missing`},
		{"GET /accounts/{id}", `"Savings"`, `"Deposit"`, 0, "getAccount", "/kind"},
		{"GET /accounts/{id}/mandate", `{`, `<`, http.StatusNotFound, "getMandate", "does not serve this path"},
		{"POST /accounts/lookup", "", "", http.StatusOK, "findAccount", "which must get 404"},
		{"POST /payments/{id}/submissions/{n}/inquiry", "", "", http.StatusNotFound, "inquireSubmission", "must get 200 and closed"},
		{"POST /charges", `"vat"`, `"tax"`, 0, "priceConsent", `"vat" is missing`},
		{"POST /charges", `"account_id":"`, `"account_id":"x`, 0, "priceConsent", "has no price"},
		{"POST /files/read", "", "", http.StatusInternalServerError, "readFile", "must get 200 and a problem"},
		{"POST /files/read", `"problem"`, `"lines":[],"note"`, 0, "readFile", "got no problem"},
		{"POST /files/read", `"lines"`, `"problem":"bad header","note"`, 0, "sample file", "bad header"},
		{"POST /files/read", `"AED"`, `"aed"`, 0, "sample file", "the currency is not AED"},
		{"POST /notifications", "", "", http.StatusAccepted, "notify", "status 202"},
	} {
		t.Run(c.name, func(t *testing.T) {
			r, mux := newRig(), http.NewServeMux()
			sound := r.api
			mux.Handle("/", sound)
			mux.HandleFunc(c.call, func(w http.ResponseWriter, req *http.Request) {
				reply := httptest.NewRecorder()
				sound.ServeHTTP(reply, req)
				if c.status != 0 {
					reply.Code = c.status
				}
				w.WriteHeader(reply.Code)
				fmt.Fprint(w, strings.Replace(reply.Body.String(), c.old, c.new, 1))
			})
			r.api = mux
			r.run(t).want(t, bankcheck.Failed, c.name, c.says)
		})
	}
}
