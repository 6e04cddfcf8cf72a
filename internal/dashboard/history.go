package dashboard

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/store"
)

// failureShownFor is how long a failed payment stays on the card of a consent that allows several.
const failureShownFor = 7 * 24 * time.Hour

// maxRetries is how many later payments of its amount are compared with a failed one.
const maxRetries = 100

// Payment is one that a TPP made or tried.
type Payment struct {
	store.LoggedPayment
	Outcome Outcome
	Payee   consent.Payee // empty where it is not known
	Cause   payment.Cause // of one that failed here
}

// ownPayment dates a held payment by its day, and not by the TPP's request.
func ownPayment(p store.Payment, now time.Time) Payment {
	at := p.CreatedAt
	if held := p.DueAt.After(at); held && p.Status == store.PaymentPending {
		at = p.DueAt
	} else if held {
		at = p.UpdatedAt
	}
	one := Payment{
		LoggedPayment: store.LoggedPayment{
			ID: string(p.ID), At: at, Status: string(p.Status), Amount: p.Amount, Currency: consent.Currency,
			Purpose: p.Purpose, Reference: cmp.Or(p.CreditorReference, p.DebtorReference),
		},
		Outcome: outcomeOf(string(p.Status)), Payee: p.Payee,
	}
	switch {
	case p.Scheduled(now):
		one.Outcome = Scheduled
	case payment.Cancelled(p):
		one.Outcome = Cancelled
	case one.Outcome == Failed && p.Part != consent.WholeFile: // each line has its own
		one.Cause = payment.CauseOf(p)
	}
	return one
}

// refusedPayment may have been refused before its payee was read.
func (c Connection) refusedPayment(e store.PaymentRequest) Payment {
	one := Payment{Outcome: Failed, Payee: cmp.Or(e.Payee, c.onlyPayee()), Cause: payment.CauseOfRefusal(e.Entry)}
	one.At, one.Amount = e.At, e.Amount
	if e.Amount != 0 {
		one.Currency = consent.Currency
	}
	return one
}

// loggedPayment is one that another of the bank's systems made. The Hub cannot read its payee.
func (c Connection) loggedPayment(logged store.LoggedPayment) Payment {
	return Payment{LoggedPayment: logged, Outcome: outcomeOf(logged.Status), Payee: c.onlyPayee()}
}

// onlyPayee is empty unless the consent names exactly one.
func (c Connection) onlyPayee() consent.Payee {
	if c.Terms == nil || c.Terms.Payment == nil || c.Terms.Payment.PayeeModel() != consent.SinglePayee {
		return consent.Payee{}
	}
	return c.Terms.Payment.Payees[0]
}

func (p Payment) failedLately(now time.Time) bool {
	return p.Outcome == Failed && now.Sub(p.At) < failureShownFor
}

// madeGoodBy reports whether the other is this payment, tried again and not failed.
func (p Payment) madeGoodBy(other Payment) bool {
	return (other.Outcome == Successful || other.Outcome == Pending) && other.At.After(p.At) &&
		other.Amount == p.Amount && other.Payee.IBAN == p.Payee.IBAN
}

// retries lists the payments that may have made good a failure among the recent ones.
func (s *Service) retries(ctx context.Context, id consent.ID, recent []Payment, now time.Time) (list []Payment, _ error) {
	for _, failed := range recent {
		if !failed.failedLately(now) {
			continue
		}
		later, err := s.Store.PaymentsOfAmountAfter(ctx, id, failed.Amount, failed.At, maxRetries)
		if err != nil {
			return nil, err
		}
		for _, p := range later {
			list = append(list, ownPayment(p, now))
		}
	}
	return list, nil
}

// noteLatest finds the last payment, and the last failure if that still matters.
func (c *Connection) noteLatest(recent []Payment, now time.Time) {
	slices.SortStableFunc(recent, func(a, b Payment) int { return b.At.Compare(a.At) })
	first := func(wanted func(Payment) bool) *Payment {
		if i := slices.IndexFunc(recent, wanted); i >= 0 {
			return &recent[i]
		}
		return nil
	}
	if c.Type == SinglePayment || c.Type == FilePayment { // a refused repeat does not undo the one payment
		failed := first(func(p Payment) bool { return p.Outcome == Failed })
		c.Last = cmp.Or(c.Part, first(func(p Payment) bool { return p.Outcome != Failed }), failed)
		if c.Last != nil && c.Last.Outcome == Failed {
			c.Failure = c.Last
		}
		return
	}
	c.Last = first(func(p Payment) bool { return p.Outcome != Scheduled })
	c.Failure = first(func(p Payment) bool { return p.failedLately(now) && !slices.ContainsFunc(recent, p.madeGoodBy) })
}

// HistoryLength is how many payments were made or tried under a connection.
func (s *Service) HistoryLength(ctx context.Context, c Connection) (int, error) {
	ours, err := s.Store.HistoryLength(ctx, c.ID)
	return ours + len(c.log.Payments), err
}

// historyKeys names the payments of one page. Any of the Hub's log may come before the
// page, so our own keys are read from that many places earlier.
func (s *Service) historyKeys(ctx context.Context, c Connection, skip, limit int) ([]store.HistoryKey, error) {
	early := min(skip, len(c.log.Payments))
	keys, err := s.Store.HistoryKeys(ctx, c.ID, skip-early, early+limit)
	for _, logged := range c.log.Payments {
		keys = append(keys, store.HistoryKey{Payment: store.PaymentID(logged.ID), At: logged.At})
	}
	slices.SortStableFunc(keys, func(a, b store.HistoryKey) int { return b.At.Compare(a.At) })
	return keys[min(early, len(keys)):min(early+limit, len(keys))], err
}

// History is at most limit payments of a connection, newest first, after the first skip.
func (s *Service) History(ctx context.Context, c Connection, skip, limit int) ([]Payment, error) {
	keys, err := s.historyKeys(ctx, c, skip, limit)
	if err != nil || len(keys) == 0 {
		return nil, err
	}
	ids := make([]store.PaymentID, len(keys))
	for i, key := range keys {
		ids[i] = key.Payment
	}
	ours, err := s.Store.PaymentsByID(ctx, ids)
	if err != nil {
		return nil, err
	}
	refusals, err := s.Store.Refusals(ctx, c.ID, keys[len(keys)-1].At, keys[0].At)
	if err != nil {
		return nil, err
	}
	found := map[store.HistoryKey]Payment{}
	for _, logged := range c.log.Payments {
		found[store.HistoryKey{Payment: store.PaymentID(logged.ID)}] = c.loggedPayment(logged)
	}
	for _, p := range ours {
		if p.Consent == c.ID {
			found[store.HistoryKey{Payment: p.ID}] = ownPayment(p, s.Store.Now())
		}
	}
	for _, e := range refusals {
		found[store.HistoryKey{Seq: e.Seq}] = c.refusedPayment(e)
	}
	page := make([]Payment, len(keys))
	for i, key := range keys {
		page[i] = found[store.HistoryKey{Payment: key.Payment, Seq: key.Seq}]
	}
	return page, nil
}

// withoutOurs leaves the entries of the Hub's log that another of the bank's systems made.
func (s *Service) withoutOurs(ctx context.Context, logged []store.LoggedPayment) ([]store.LoggedPayment, error) {
	ids := make([]store.PaymentID, len(logged))
	for i, p := range logged {
		ids[i] = store.PaymentID(p.ID)
	}
	ours, err := s.Store.HasPayments(ctx, ids)
	return slices.DeleteFunc(logged, func(p store.LoggedPayment) bool { return ours[store.PaymentID(p.ID)] }), err
}
