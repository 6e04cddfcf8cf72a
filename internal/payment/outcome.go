package payment

import (
	"context"
	"fmt"
	"time"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// outcome asks the bank what became of the latest submission. If that is unsent, it sends it.
func (s *Service) outcome(ctx context.Context, p store.Payment, unsent bool) (bank.Outcome, error) {
	if unsent {
		outcome, err := s.bank.Submit(ctx, order(p), p.Submission, bank.Rail(p.Rails[0]))
		if err == nil {
			return outcome, nil
		}
		s.log.WarnContext(ctx, "a submission got no answer", "payment_id", p.ID, "rail", p.Rails[0], "error", err)
	}
	outcome, err := s.bank.Inquire(ctx, string(p.ID), p.Submission)
	if err != nil {
		return outcome, fmt.Errorf("submission %d is in doubt: %w", p.Submission, err)
	}
	return outcome, nil
}

// record saves an outcome. If the bank has stopped the consent or blocked the TPP meanwhile,
// no further submission follows. The payment is then not reported as stopped, because it was submitted.
func (s *Service) record(ctx context.Context, p store.Payment, outcome bank.Outcome) (store.Payment, error) {
	if outcome.State != bank.Unavailable && outcome.State != bank.Closed {
		return s.step(ctx, p, func(tx *store.Tx, p *store.Payment) { apply(tx, p, outcome) })
	}
	cause, err := s.stopCause(ctx, p)
	if err != nil {
		return p, err
	}
	return s.stepToSubmit(ctx, p, func(tx *store.Tx, p *store.Payment, block store.Block) {
		if cause != "" || p.Halted || blockedBy(block, *p) { // Halted covers a stop since stopCause read the consent
			reject(tx, p, notSubmitted)
		} else {
			apply(tx, p, outcome)
		}
	})
}

// apply records an outcome. A further submission follows only one that can never move money.
func apply(tx *store.Tx, p *store.Payment, outcome bank.Outcome) {
	rail := bank.Rail(p.Rails[0])
	switch outcome.State {
	case bank.Pending:
		p.TakenAt, p.ReservedUntil = tx.Now, tx.Now
	case bank.Settled:
		p.Status, p.TransactionID = store.PaymentCredited, transactionID(outcome)
		if !p.Taken() {
			p.ReservedUntil = tx.Now
		}
		if rail == bank.AANI { // which does not say that the payee has it
			p.Status = store.PaymentAccepted
		}
		ended(tx, p)
	case bank.Refused, bank.Rejected:
		p.TransactionID = transactionID(outcome)
		reject(tx, p, rejectCode(rail, outcome))
	case bank.Unavailable, bank.Closed:
		switch {
		case len(p.Rails) > 1:
			intend(tx, p, p.Rails[1:])
		case outcome.State == bank.Unavailable && rail != bank.Internal:
			reject(tx, p, unreachable)
		case outcome.State == bank.Closed && p.Submission < maxSubmissions:
			intend(tx, p, p.Rails)
		default:
			reject(tx, p, notSubmitted)
		}
	}
}

// intend records the next submission, on the first of the rails, before it is sent.
func intend(tx *store.Tx, p *store.Payment, rails []string) {
	p.Submission++
	p.Rails, p.TakenAt, p.ReservedUntil = rails, time.Time{}, untilTaken
	audit(tx, p, store.PaymentSubmitted, store.ByPortal, rails[0])
}

func reject(tx *store.Tx, p *store.Payment, code string) {
	p.Status, p.RejectCode, p.ReservedUntil = store.PaymentRejected, code, time.Time{}
	ended(tx, p)
}

// ended records a final status. The Hub knows of no line, and already has a file as Received.
func ended(tx *store.Tx, p *store.Payment) {
	audit(tx, p, store.PaymentSettled, store.ByPortal, string(p.Status), p.RejectCode)
	if p.Part == consent.FileLine || p.Status == store.PaymentReceived {
		p.ReportedAt = tx.Now
	}
}

// transactionID leaves out an id that is too long, because the Hub would refuse the whole report.
func transactionID(outcome bank.Outcome) string {
	if len(outcome.TransactionID) > 40 {
		return ""
	}
	return outcome.TransactionID
}
