package payment

import (
	"context"
	"errors"
	"slices"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// admitUnlessTwin is admit, with the Hub's log as the judge of whether the TPP still reads a twin as
// Pending. Our own record of that can be wrong in either direction.
func (s *Service) admitUnlessTwin(ctx context.Context, from Request, p *store.Payment, a consent.Admission) error {
	if a.NoTwin && s.reportedTwinIsPending(ctx, *p) {
		return errTwin
	}
	err := s.admit(ctx, from, p, a)
	if errors.Is(err, errTwin) && s.settleTwins(ctx, *p) {
		err = s.admit(ctx, from, p, a)
	}
	return err
}

// twins reports whether an unreported payment stands in the way of a new one. The TPP
// reads it as Pending until the Hub has its outcome, unless the Hub has never listed it.
// One that is held for a date is no twin, or it would bar others for weeks.
func twins(p, unreported store.Payment) bool {
	return unreported.Amount == p.Amount && unreported.Payee.IBAN == p.Payee.IBAN && !unreported.NeverListed && unreported.DueAt.IsZero()
}

// reportedTwinIsPending reports whether the TPP reads a twin as Pending, although the Hub has
// accepted its outcome. Only a report that is yet to be read back can be such a one.
func (s *Service) reportedTwinIsPending(ctx context.Context, p store.Payment) bool {
	recent, err := s.store.PaymentsOfAmountReported(ctx, p.Consent, p.Amount, s.store.Now().Add(-2*readBackWindow))
	recent = slices.DeleteFunc(recent, func(other store.Payment) bool { return !twins(p, other) })
	if err != nil || len(recent) == 0 {
		return false
	}
	log, _ := s.hub.PaymentLog(ctx, p.Consent) // if it cannot be read, the Hub's answer to the report stands
	return slices.ContainsFunc(log, func(entry hub.LoggedPayment) bool {
		return entry.Status == string(store.PaymentPending) &&
			slices.ContainsFunc(recent, func(other store.Payment) bool { return string(other.ID) == entry.ID })
	})
}

// settleTwins reports whether the Hub has every twin's outcome after all. Our report
// may have reached it, and the TPP, before we have recorded that.
func (s *Service) settleTwins(ctx context.Context, p store.Payment) bool {
	unreported, err := s.store.UnreportedPaymentsUnder(ctx, []consent.ID{p.Consent})
	if err != nil {
		return false
	}
	for _, other := range unreported[p.Consent] {
		if twins(p, other) && (other.Status == store.PaymentPending || !s.settleTwin(ctx, other)) {
			return false
		}
	}
	return true
}

// settleTwin records that the Hub has an ended payment's outcome, or will never list it. It reports whether either is so.
func (s *Service) settleTwin(ctx context.Context, twin store.Payment) bool {
	status, listed, err := s.hub.LoggedStatus(ctx, twin.Consent, string(twin.ID))
	switch {
	case err != nil:
		return false
	case listed:
		return status == string(twin.Status) && s.reported(ctx, twin) == nil
	case s.store.Now().Sub(twin.AnsweredAt) <= listedWithin:
		return false
	}
	_, err = s.store.UpdatePayment(ctx, twin.ID, func(_ *store.Tx, p *store.Payment) error {
		if !p.AnsweredAt.Equal(twin.AnsweredAt) {
			return errOvertaken
		}
		p.NeverListed = true
		return nil
	})
	return err == nil
}
