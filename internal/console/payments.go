package console

import (
	"context"
	"errors"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/store"
)

// WaitingPayment is one that has not been submitted, so an operator can still stop it.
type WaitingPayment struct {
	ID        store.PaymentID
	Since     time.Time
	Scheduled bool // it waits for its date
	Payment
}

func waiting(p store.Payment, now time.Time) WaitingPayment {
	w := WaitingPayment{p.ID, p.CreatedAt, p.Scheduled(now), paymentOf(p)}
	if !w.Scheduled && p.DueAt.After(p.CreatedAt) { // the days that it was held were no delay
		w.Since = p.DueAt
	}
	return w
}

// StopPayment rejects a payment that has not been submitted, or the rest of a file. It also returns the payment's consent.
func (s *Service) StopPayment(ctx context.Context, by store.Member, id store.PaymentID, reason string) (consent.ID, Result, error) {
	p, err := s.store.Payment(ctx, id)
	if err != nil {
		return "", "", err
	}
	reason, err = checkReason(reason)
	if err != nil {
		return p.Consent, "", err
	}
	err = payment.Stop(ctx, s.store, id, store.ByStaff(by.ID), reason)
	if errors.Is(err, payment.ErrTooLateToStop) {
		return p.Consent, TooLateToStop, nil
	}
	if p.Part == consent.WholeFile {
		return p.Consent, FileStopped, err
	}
	return p.Consent, Stopped, err
}
