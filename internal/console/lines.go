package console

import (
	"context"
	"fmt"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/store"
)

// Line is a line of a file with its outcome.
type Line struct {
	Number int `json:"line"`
	consent.Line
	PaymentID     store.PaymentID     `json:"payment_id,omitempty"` // empty until the line has started
	Status        store.PaymentStatus `json:"status,omitempty"`     // empty until the TPP asks for the payment
	TransactionID string              `json:"transaction_id,omitempty"`
	RejectCode    string              `json:"reject_code,omitempty"`
	State         State               `json:"-"`
}

// Cause says why the line was rejected. It is empty for any other.
func (l Line) Cause() string { return explainCode(l.RejectCode) }

// LineQuery chooses a page of lines.
type LineQuery struct {
	From         int // a line's number, from 1
	RejectedOnly bool
}

// LinePage is part of a file.
type LinePage struct {
	File  File
	Lines []Line
	Next  int // the From of the next page, or 0 on the last
}

// Lines reads a page of a consent's file.
func (s *Service) Lines(ctx context.Context, id consent.ID, q LineQuery) (LinePage, error) {
	page, err := s.linePage(ctx, id, q)
	m := masker{}
	m.file(&page.File)
	m.lines(page.Lines)
	return page, err
}

// RevealLines is Lines without the masks.
func (s *Service) RevealLines(ctx context.Context, by store.Member, id consent.ID, q LineQuery) (LinePage, error) {
	page, err := s.linePage(ctx, id, q)
	if err != nil || len(page.Lines) == 0 {
		return page, err
	}
	detail := fmt.Sprintf("lines %d to %d of the file", page.Lines[0].Number, page.Lines[len(page.Lines)-1].Number)
	if err := s.note(ctx, by, id, store.StaffRevealed, detail); err != nil {
		return LinePage{}, err
	}
	return page, nil
}

func (s *Service) linePage(ctx context.Context, id consent.ID, q LineQuery) (page LinePage, err error) {
	if !id.Valid() {
		return page, store.ErrNotFound
	}
	file, err := s.readFile(ctx, id)
	if err != nil {
		return page, err
	}
	if file == nil {
		return page, store.ErrNotFound
	}
	page.File = *file
	if q.From < 1 || q.From > file.Count {
		return page, InputError(fmt.Sprintf("Enter a line from 1 to %d.", file.Count))
	}
	read := s.readLines
	if q.RejectedOnly {
		read = s.readRejectedLines
	}
	page.Lines, err = read(ctx, *file, q.From, pageSize+1)
	if len(page.Lines) > pageSize {
		page.Next = page.Lines[pageSize].Number
		page.Lines = page.Lines[:pageSize]
	}
	return page, err
}

func (s *Service) readLines(ctx context.Context, file File, first, limit int) ([]Line, error) {
	found, err := payment.Lines(ctx, s.store, file.payment, first-1, limit)
	now := s.store.Now()
	lines := make([]Line, len(found))
	for i, line := range found {
		p := line.Payment
		lines[i] = Line{Number: p.Line, Line: line.Line, State: NotRequested}
		if file.PaymentID != "" {
			lines[i] = Line{p.Line, line.Line, p.ID, p.Status, p.TransactionID, p.RejectCode, paymentState(p, now)}
		}
	}
	return lines, err
}

func (s *Service) readRejectedLines(ctx context.Context, file File, first, limit int) (lines []Line, err error) {
	p := file.payment
	numbers, err := s.store.RejectedLines(ctx, p.Consent, first, limit)
	if err != nil {
		return nil, err
	}
	for _, number := range numbers {
		line, err := s.readLines(ctx, file, number, 1)
		if err != nil {
			return nil, err
		}
		lines = append(lines, line...)
	}
	if p.RestCode == "" && p.RejectCode == "" {
		return lines, nil
	}
	// The lines that never started are rejected too, and have no payment of their own.
	rest, err := s.readLines(ctx, file, max(first, p.Started+1), limit-len(lines))
	return append(lines, rest...), err
}
