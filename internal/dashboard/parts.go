package dashboard

import (
	"cmp"
	"context"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/store"
)

// addParts takes single and whole-file payments from our own rows. The Hub's log cannot
// tell that one is scheduled or was cancelled, nor how a file's lines ended.
func (s *Service) addParts(ctx context.Context, c *Connection, rows []store.Payment) error {
	for _, row := range rows {
		part := ownPayment(row, s.Store.Now())
		if row.Part == consent.WholeFile {
			progress, err := payment.ProgressOf(ctx, s.Store, row)
			if err != nil {
				return err
			}
			if part.Outcome == Successful && progress.Failed.Count > 0 {
				part.Outcome = PartlyPaid
			}
			c.Progress, c.file = &progress, &row
		}
		c.parts, c.Part = append(c.parts, part), &part
	}
	return nil
}

// ownPayment dates a held payment by its day, and not by the TPP's request.
func ownPayment(p store.Payment, now time.Time) Payment {
	at := p.CreatedAt
	switch {
	case !p.DueAt.After(at):
	case p.Status == store.PaymentPending:
		at = p.DueAt
	default:
		at = p.UpdatedAt
	}
	return Payment{
		LoggedPayment: store.LoggedPayment{
			ID: string(p.ID), At: at, Status: string(p.Status), Amount: p.Amount, Currency: consent.Currency,
			Purpose: p.Purpose, Reference: cmp.Or(p.CreditorReference, p.DebtorReference),
		},
		Outcome: ownOutcome(p, now), outsideLimits: p.Part != consent.Ordinary,
	}
}

// ownOutcome gives no reason for a delay or a failure, so it reveals nothing about screening.
func ownOutcome(p store.Payment, now time.Time) Outcome {
	switch {
	case p.Scheduled(now):
		return Scheduled
	case payment.Cancelled(p):
		return Cancelled
	case p.Status == store.PaymentReceived:
		return Successful
	}
	return outcomeOf(string(p.Status))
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
			lines = append(lines, Line{line.Line, ownOutcome(line.Payment, s.Store.Now())})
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
