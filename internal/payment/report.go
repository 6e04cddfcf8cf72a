package payment

import (
	"context"
	"errors"
	"time"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/store"
)

const (
	// reportDelay lets a 201 reach the Hub, which has no log entry before that.
	reportDelay = 250 * time.Millisecond
	// listedWithin is twice the Hub's cut-off: by then a 201 has reached it or never will.
	listedWithin = time.Minute
)

// ErrNothingToReport means that the payment is still pending, or that the Hub has its status.
var ErrNothingToReport = errors.New("the payment has no status that the Hub lacks")

var errUnlisted = errors.New("the Hub's log does not list the payment yet")

// reportJob sends again a report that has stopped.
type reportJob struct {
	Payment store.PaymentID `json:"payment_id"`
}

func (reportJob) Kind() string { return "report_payment" }

// Retry sends again a status that is stuck or was refused, or asks the bank about a pending payment.
func Retry(ctx context.Context, db *store.Store, id store.PaymentID, by store.Actor) error {
	_, err := db.UpdatePayment(ctx, id, func(tx *store.Tx, p *store.Payment) error {
		audit(tx, p, store.StaffRetried, by)
		switch {
		case p.Status == store.PaymentPending: // its job may have run out of attempts
			tx.Enqueue(jobFor(*p))
		case p.Unreported():
			p.Corrections = 0
			reportAgain(tx, p)
		default:
			return ErrNothingToReport
		}
		return nil
	})
	return err
}

func reportAgain(tx *store.Tx, p *store.Payment) {
	p.Refusal, p.LastError, p.Unlisted = "", "", false
	tx.Enqueue(reportJob{p.ID})
}

// report tells the Hub the final status. That is the only one ever sent, so
// repeats and reordering are harmless.
func (s *Service) report(ctx context.Context, p store.Payment) error {
	switch {
	case !p.Unreported() || p.Refusal != "" && !p.Unlisted:
		return nil
	case p.Unlisted:
		return s.awaitListing(ctx, p)
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(min(reportDelay, reportDelay-s.store.Now().Sub(p.AnsweredAt))):
	}
	err := s.hub.ReportPayment(ctx, string(p.ID), hub.StatusReport{Status: string(p.Status), TransactionID: p.TransactionID, Reasons: Reasons(p)})
	switch {
	case err == nil:
		return s.reported(ctx, p)
	case hub.Refused(err):
		return s.refused(ctx, p, err)
	case p.LastError != "":
		return err
	}
	_, saveErr := s.store.UpdatePayment(ctx, p.ID, func(_ *store.Tx, p *store.Payment) error {
		if p.Unreported() {
			p.LastError = err.Error()
		}
		return nil
	})
	return errors.Join(err, saveErr)
}

func (s *Service) reported(ctx context.Context, p store.Payment) error {
	_, err := s.store.UpdatePayment(ctx, p.ID, func(tx *store.Tx, p *store.Payment) error {
		if !p.Unreported() {
			return nil
		}
		p.ReportedAt, p.Refusal, p.LastError, p.Unlisted = tx.Now, "", "", false
		audit(tx, p, store.PaymentLogged, store.ByPortal, string(p.Status))
		return planReadBack(ctx, tx, p.Consent)
	})
	return err
}

// refused stops the report and shows it to staff, unless the Hub's log has the status after all.
func (s *Service) refused(ctx context.Context, sent store.Payment, refusal error) error {
	status, listed, err := s.hub.LoggedStatus(ctx, sent.Consent, string(sent.ID))
	if status == string(sent.Status) {
		return s.reported(ctx, sent)
	}
	// The log entry may have been made between the two calls. If the Hub lists a payment
	// and still calls it unknown, we try once more for each 201, so that this cannot loop.
	unlisted := err == nil && !listed || hub.Unknown(refusal) && !sent.RetriedFor.Equal(sent.AnsweredAt)
	_, err = s.store.UpdatePayment(ctx, sent.ID, func(tx *store.Tx, p *store.Payment) error {
		if !p.Unreported() || !p.AnsweredAt.Equal(sent.AnsweredAt) {
			return errOvertaken // by another job, or by a later 201
		}
		p.Refusal, p.LastError, p.Unlisted = refusal.Error(), "", unlisted
		audit(tx, p, store.PaymentLogRefused, store.ByHub, p.Refusal)
		if p.Unlisted {
			tx.Enqueue(reportJob{p.ID})
		}
		return nil
	})
	if err == nil {
		s.log.ErrorContext(ctx, "the Hub refused a payment's status", "payment_id", sent.ID, "consent_id", sent.Consent, "error", refusal)
	}
	return err
}

// awaitListing follows a report that came before our 201 did. It reads the log
// while the 201 may still arrive, and reports again only if it has.
func (s *Service) awaitListing(ctx context.Context, seen store.Payment) error {
	late := s.store.Now().Sub(seen.AnsweredAt) > listedWithin
	_, listed, err := s.hub.LoggedStatus(ctx, seen.Consent, string(seen.ID))
	switch {
	case err != nil && !hub.Refused(err):
		return err
	case !listed && !late:
		return errUnlisted
	}
	_, err = s.store.UpdatePayment(ctx, seen.ID, func(tx *store.Tx, p *store.Payment) error {
		if !p.AnsweredAt.Equal(seen.AnsweredAt) {
			return errOvertaken
		}
		if p.Unlisted && listed {
			p.RetriedFor = seen.AnsweredAt
			reportAgain(tx, p)
		}
		p.Unlisted, p.NeverListed = false, !listed
		return nil
	})
	return err
}
