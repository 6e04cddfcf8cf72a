package console

import (
	"context"
	"errors"

	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/store"
)

const paymentsShown = 100

func (s *Service) undelivered() list[store.Consent] {
	return list[store.Consent]{s.store.Undelivered, store.Consent.UndeliveredCursor}
}

// Undelivered lists the consents whose latest change the Hub has not taken, oldest first.
func (s *Service) Undelivered(ctx context.Context, after store.Cursor) (Page[store.Consent], error) {
	return masked(s.undelivered().page(ctx, after, pageSize))
}

// UndeliveredPayments lists the oldest payment statuses that are stuck or were refused.
func (s *Service) UndeliveredPayments(ctx context.Context) (oldest []store.UndeliveredPayment, more bool, err error) {
	all, err := s.store.UndeliveredPayments(ctx, paymentsShown+1)
	return all[:min(len(all), paymentsShown)], len(all) > paymentsShown, err
}

// RetryPayment has a job send a payment's status again, or ask the bank about a pending one.
func (s *Service) RetryPayment(ctx context.Context, by store.Member, id store.PaymentID) (Result, error) {
	p, err := s.store.Payment(ctx, id)
	if err != nil {
		return "", err
	}
	if !p.ReportedAt.IsZero() {
		return Overtaken, nil
	}
	if err := s.note(ctx, by, p.Consent, store.StaffRetried, string(id)); err != nil {
		return "", err
	}
	if err = payment.RetryReport(ctx, s.store, id); errors.Is(err, payment.ErrNothingToReport) {
		return Overtaken, nil
	}
	return Queued, err
}
