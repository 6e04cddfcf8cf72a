package payment

import (
	"context"
	"time"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

const (
	// readBackWindow groups a consent's reports, because the Hub gives only the consent's whole log.
	readBackWindow = time.Minute
	readBackDelay  = 5 * time.Second  // after the window, for its last commits
	readBackFor    = 15 * time.Minute // then a log that cannot be read is left alone
	maxCorrections = 3
)

const reportIgnored = "the Hub answered with success, but its log does not show the status"

// readBackJob checks that the Hub's log shows the reports that it accepted in one window.
type readBackJob struct {
	Consent consent.ID `json:"consent_id"`
	From    time.Time  `json:"from"`
}

func (readBackJob) Kind() string { return "read_back_payments" }

// planReadBack runs as a report is recorded. The first in a window adds the window's job.
func planReadBack(ctx context.Context, tx *store.Tx, id consent.ID) error {
	from := tx.Now.Truncate(readBackWindow)
	planned, err := tx.ReportedSince(ctx, id, from)
	if err == nil && !planned {
		tx.EnqueueAt(readBackJob{id, from}, from.Add(readBackWindow+readBackDelay))
	}
	return err
}

func (s *Service) readBack(ctx context.Context, job readBackJob) error {
	reported, err := s.store.PaymentsReported(ctx, job.Consent, job.From, job.From.Add(readBackWindow))
	if err != nil || len(reported) == 0 {
		return err
	}
	log, err := s.hub.PaymentLog(ctx, job.Consent)
	if hub.Refused(err) || err != nil && s.store.Now().Sub(job.From) > readBackFor {
		s.log.ErrorContext(ctx, "payment reports could not be read back", "consent_id", job.Consent, "error", err)
		return store.GiveUp(err)
	} else if err != nil {
		return err
	}
	logged := map[store.PaymentID]string{}
	for _, entry := range log {
		logged[store.PaymentID(entry.ID)] = entry.Status
	}
	for _, p := range reported {
		if status := logged[p.ID]; status != "" && status != string(p.Status) {
			if err := s.correct(ctx, p); err != nil {
				return err
			}
		}
	}
	return nil
}

// correct reports a payment again, each time after a longer wait, and at last leaves it to staff.
func (s *Service) correct(ctx context.Context, seen store.Payment) error {
	s.log.WarnContext(ctx, reportIgnored, "payment_id", seen.ID, "consent_id", seen.Consent)
	_, err := s.store.UpdatePayment(ctx, seen.ID, func(tx *store.Tx, p *store.Payment) error {
		if !p.ReportedAt.Equal(seen.ReportedAt) {
			return nil // another run has corrected it
		}
		p.ReportedAt = time.Time{}
		if p.Corrections == maxCorrections {
			p.Refusal = reportIgnored
			audit(tx, p, store.PaymentLogRefused, store.ByHub, p.Refusal)
			return nil
		}
		tx.EnqueueAt(reportJob{p.ID}, tx.Now.Add(time.Duration(p.Corrections)*readBackWindow))
		p.Corrections++
		return nil
	})
	return err
}
