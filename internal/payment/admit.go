package payment

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// untilTaken reserves a payment's amount for as long as the bank has not said that it has the payment.
var untilTaken = time.UnixMicro(math.MaxInt64)

// responses has the Hub's answer for each reason not to admit a payment.
var responses = map[error]*APIError{
	consent.ErrNotAuthorized: errConsent,
	consent.ErrExpired:       errConsent,
	consent.ErrTooEarly:      errTooEarly,
	consent.ErrDayPassed:     errDayPassed,
	consent.ErrNotScheduled:  errNotScheduled,
	consent.ErrWrongAmount:   errWrongAmount,
	consent.ErrAboveMaximum:  errAboveMaximum,
	consent.ErrFundsReserved: errFunds,
	consent.ErrTwinInFlight:  errTwin,
	consent.ErrUsedUp:        errUsedUp,
}

// admit commits a pending payment if it fits beside the others. It does not start
// if ctx is cancelled. Once started, it finishes.
func (s *Service) admit(ctx context.Context, from Request, p *store.Payment, a consent.Admission) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), commitTimeout)
	defer cancel()
	return s.store.Update(ctx, func(tx *store.Tx) error {
		ledger, err := s.readLedger(ctx, tx, *p, a)
		if err != nil {
			return err
		}
		// A request that ran beside this one under the same key may have been refused. That answer stands.
		if err := tx.RefusalSince(ctx, a.Key, a.Began); err != nil {
			return err
		}
		if err := a.Check(s.spend(p.Amount, tx.Now), ledger); err != nil {
			return responses[err]
		}
		p.Status = store.PaymentPending
		if !a.Terms.Payment.Deferred() {
			p.ReservedUntil = untilTaken
		}
		p.CreatedAt, p.UpdatedAt, p.AnsweredAt = tx.Now, tx.Now, tx.Now
		tx.Audit(from.entry(store.PaymentCreated, string(p.ID)))
		tx.Enqueue(jobFor(*p))
		return tx.AddPayment(ctx, *p, a.Key, a.Interaction)
	})
}

func (s *Service) spend(amount consent.Amount, at time.Time) consent.Spend {
	return consent.Spend{At: at, Amount: amount, Early: s.policy.AllowBeforeStart}
}

// readLedger locks the consent and the account until the transaction ends.
func (s *Service) readLedger(ctx context.Context, tx *store.Tx, p store.Payment, a consent.Admission) (l consent.Ledger, err error) {
	l.Status, err = tx.LockConsent(ctx, p.Consent)
	if err != nil {
		return l, fmt.Errorf("lock the consent: %w", err)
	}
	l.Reserved, err = tx.LockFunds(ctx, p.Account, a.FundsAt)
	if err != nil {
		return l, fmt.Errorf("lock the funds: %w", err)
	}
	tx.Now = s.store.Now() // after the wait for the locks
	if a.NoTwin {
		unreported, err := tx.UnreportedPayments(ctx, p.Consent, p.Amount)
		if err != nil {
			return l, err
		}
		l.Twin = slices.ContainsFunc(unreported, func(other store.Payment) bool { return twins(p, other) })
	}
	if a.Part != consent.Ordinary {
		earlier, err := tx.PartPayments(ctx, p.Consent, a.Part)
		l.PartPaid = slices.ContainsFunc(earlier, takesPart)
		return l, err
	}
	if a.Terms.Capped() {
		l.Used, err = tx.Used(ctx, p.Consent, a.Terms.Payment.PeriodStart(consent.DateOf(tx.Now)))
	}
	return l, err
}

// takesPart reports whether the payment has used up its part of the consent. Only an instant one
// may be tried again after a rejection. Otherwise a TPP could post again what the customer has cancelled.
func takesPart(p store.Payment) bool {
	return p.Status != store.PaymentRejected || !p.DueAt.IsZero() || p.Part == consent.WholeFile
}
