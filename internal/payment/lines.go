package payment

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"strconv"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/display"
	"github.com/tafweed/tafweed/store"
)

// Progress divides a file's lines by their outcome.
type Progress struct{ Paid, Failed, Waiting consent.Usage }

// ProgressOf counts every line of a file payment, those not yet started too.
func ProgressOf(ctx context.Context, db *store.Store, file store.Payment) (Progress, error) {
	totals, err := db.LineTotals(ctx, file.Consent)
	p := Progress{
		Paid:   totals[store.PaymentAccepted].Plus(totals[store.PaymentCredited]),
		Failed: totals[store.PaymentRejected], Waiting: totals[store.PaymentPending],
	}
	started := p.Paid.Plus(p.Failed).Plus(p.Waiting)
	rest := consent.Usage{Count: int64(file.Lines) - started.Count, Value: file.Amount - started.Value}
	if restCode(file) == "" {
		p.Waiting = p.Waiting.Plus(rest)
	} else {
		p.Failed = p.Failed.Plus(rest)
	}
	return p, err
}

// restCode is why the lines that have not started never will. It is empty while they may.
func restCode(file store.Payment) string { return cmp.Or(file.RestCode, file.RejectCode) }

// Line is a line of a file with its outcome.
type Line struct {
	consent.Line
	Payment store.Payment // it has no ID until the line has started
}

// Lines reads at most limit lines of a file payment, after the first skip.
func Lines(ctx context.Context, db *store.Store, file store.Payment, skip, limit int) ([]Line, error) {
	uploaded, err := db.FileLines(ctx, file.Consent, skip, limit)
	if err != nil {
		return nil, err
	}
	started, err := db.LinePayments(ctx, file.Consent, skip+1, skip+len(uploaded))
	if err != nil {
		return nil, err
	}
	lines := make([]Line, len(uploaded))
	for i, line := range uploaded {
		p := linePayment(file, skip+i+1, line)
		if i < len(started) { // lines start in order
			p = started[i]
		} else if restCode(file) != "" {
			p.Status, p.RejectCode = store.PaymentRejected, restCode(file)
		}
		lines[i] = Line{line, p}
	}
	return lines, nil
}

// FileReport is the TPP's report of a file payment: CSV, with the present outcome of each line.
func (s *Service) FileReport(ctx context.Context, under consent.ID, id store.PaymentID) ([]byte, error) {
	file, err := s.find(ctx, under, id)
	if err != nil {
		return nil, err
	}
	if file.Part != consent.WholeFile {
		return nil, badRequest("Resource.InvalidFormat", "Only a file payment has a report.")
	}
	var report bytes.Buffer
	w := csv.NewWriter(&report) // a buffer takes every write
	_ = w.Write([]string{"line", "id", "payee_iban", "amount", "status", "transaction_id", "reject_code", "reject_message"})
	const linesAtOnce = 1000
	for skip := 0; skip < file.Lines; skip += linesAtOnce {
		lines, err := Lines(ctx, s.store, file, skip, linesAtOnce)
		if err != nil {
			return nil, err
		}
		for _, line := range lines {
			p := line.Payment
			_ = w.Write([]string{
				strconv.Itoa(p.Line), display.Cell(line.ID), string(line.PayeeIBAN), p.Amount.String(),
				string(p.Status), display.Cell(p.TransactionID), p.RejectCode, RejectMessage(p.RejectCode),
			})
		}
	}
	w.Flush()
	return report.Bytes(), nil
}
