package dashboard

import (
	"context"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/store"
)

// addParts takes single and whole-file payments from our own rows. The Hub's log cannot
// tell that one is scheduled or was cancelled, nor how a file's lines ended.
func (s *Service) addParts(ctx context.Context, list []Connection) error {
	parts, err := s.Store.PartPaymentsUnder(ctx, idsOf(list))
	for i := range list {
		c := &list[i]
		for _, row := range parts[c.ID] {
			c.Part = new(ownPayment(row, s.Store.Now()))
			if row.Part == consent.WholeFile {
				c.file = &row
			}
		}
	}
	return err
}

// addProgress says how the lines of a connection's file stand.
func (s *Service) addProgress(ctx context.Context, c *Connection) error {
	if c.file == nil {
		return nil
	}
	progress, err := payment.ProgressOf(ctx, s.Store, *c.file)
	if c.Part.Outcome == Successful && progress.Failed.Count > 0 {
		c.Part.Outcome = PartlyPaid
	}
	c.Progress = &progress
	return err
}

// CancelPayment cancels a scheduled payment under one of the person's consents, whatever that consent's status.
func (s *Service) CancelPayment(ctx context.Context, person consent.CustomerID, under consent.ID, id store.PaymentID) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), workTimeout)
	defer cancel()
	if _, err := s.cancellable(ctx, person, under); err != nil {
		return err
	}
	return payment.Cancel(ctx, s.Store, under, id, person)
}

// Line is one payment of a file. It has no outcome until the TPP has asked to pay the file.
type Line struct {
	consent.Line
	Outcome Outcome
	Cause   payment.Cause
}

// FileLines is at most limit lines of a connection's file, after the first skip. A consent
// with no account shows none, because anybody who had its link could have opened it.
func (s *Service) FileLines(ctx context.Context, c Connection, skip, limit int) (lines []Line, err error) {
	if c.Type != FilePayment || c.Terms == nil || len(c.Accounts) == 0 {
		return nil, store.ErrNotFound
	}
	if c.file != nil {
		paid, err := payment.Lines(ctx, s.Store, *c.file, skip, limit)
		for _, line := range paid {
			one := ownPayment(line.Payment, s.Store.Now())
			lines = append(lines, Line{line.Line, one.Outcome, one.Cause})
		}
		return lines, err
	}
	file, err := s.Store.File(ctx, c.ID)
	if err != nil {
		return nil, err
	}
	if !file.Fits(*c.Terms.Payment) {
		return nil, store.ErrNotFound
	}
	uploaded, err := s.Store.FileLines(ctx, c.ID, skip, limit)
	for _, line := range uploaded {
		lines = append(lines, Line{Line: line})
	}
	return lines, err
}
