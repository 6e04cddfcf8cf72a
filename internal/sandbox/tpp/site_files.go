package tpp

import (
	"encoding/csv"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

// ReportLine is a row of the portal's report on a file payment.
type ReportLine struct {
	Number, ID, PayeeIBAN, Amount string
	Status                        hub.PaymentStatus
	TransactionID, Code, Message  string
}

const reportHeader = "line,id,payee_iban,amount,status,transaction_id,reject_code,reject_message"

// ReportLines reads the report that a success holds.
func (a Answer) ReportLines() ([]ReportLine, error) {
	rows, err := csv.NewReader(strings.NewReader(a.ResponseBody)).ReadAll()
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 || strings.Join(rows[0], ",") != reportHeader {
		return nil, errors.New("the report does not start with the columns " + reportHeader)
	}
	var lines []ReportLine
	for _, row := range rows[1:] {
		lines = append(lines, ReportLine{row[0], row[1], row[2], row[3], hub.PaymentStatus(row[4]), row[5], row[6], row[7]})
	}
	return lines, nil
}

func (t *TPP) submitFilePayment(w http.ResponseWriter, r *http.Request) {
	id := r.PathValue("id")
	answer, err := t.PayFile(r.Context(), id, r.PostFormValue("key"))
	if problem := refusal(answer, err); problem != "" {
		t.showResult(w, t.flow(id), payForm{Key: r.PostFormValue("key"), Refusal: problem})
		return
	}
	reply.Redirect(w, "/consents/"+url.PathEscape(id)+"/file-payments/"+url.PathEscape(answer.FilePayment().ID), nil)
}

func (t *TPP) showFilePayment(w http.ResponseWriter, r *http.Request) {
	id, paymentID := r.PathValue("id"), r.PathValue("payment")
	answer, err := t.FilePayment(r.Context(), id, paymentID)
	if problem := refusal(answer, err); problem != "" {
		showProblem(w, http.StatusBadRequest, "The file payment cannot be shown", problem)
		return
	}
	page := struct {
		hub.FilePaymentView
		Lines   []ReportLine
		Working bool
		Held    *held
		Ledger  []bank.Posting
	}{FilePaymentView: answer.FilePayment()}
	report, err := t.Report(r.Context(), id, paymentID)
	if err == nil && report.Status == http.StatusOK {
		page.Lines, err = report.ReportLines()
	}
	if problem := refusal(report, err); problem != "" {
		showProblem(w, http.StatusBadRequest, "The report cannot be shown", problem)
		return
	}
	page.Ledger = t.bank.LedgerOf(id)
	if page.Status == hub.Received {
		page.Held = t.heldUntil(page.Instruction.Date, id, paymentID)
		page.Working = page.Held == nil && slices.ContainsFunc(page.Lines, func(l ReportLine) bool { return !l.Status.Final() })
	}
	if page.Working {
		w.Header().Set("Refresh", "1")
	}
	reply.Page(w, http.StatusOK, pages, "file.html", page)
}
