package console

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/store"
)

const paymentsOnPage = 10

// Request is a TPP's request for a payment, and what came of it.
type Request struct {
	ID      store.PaymentID // empty if it was refused, which makes no payment
	Consent consent.ID
	At      time.Time
	Payment
	State         State
	Why           string // the state, in plain words
	Code          string // of a refusal or a rejection
	Rail          string // of the latest submission
	TransactionID string
	Interaction   string

	place store.Cursor
}

func requestOf(p store.Payment, now time.Time) Request {
	r := Request{
		ID: p.ID, Consent: p.Consent, At: p.CreatedAt, Payment: paymentOf(p),
		Code: p.RejectCode, TransactionID: p.TransactionID, Interaction: p.Interaction,
	}
	if len(p.Rails) > 0 {
		r.Rail = railName(p.Rails[0])
	}
	r.State, r.Why = explainPayment(p, now)
	return r
}

func refusalOf(e store.PaymentRequest) Request {
	code, message, _ := strings.Cut(e.Detail, ": ")
	return Request{
		Consent: e.Chain.Consent(), At: e.At, State: NotTaken, Why: plainly(message), Code: code, Interaction: e.Interaction,
		Payment: Payment{Amount: e.Amount, Payee: e.Payee.DisplayName(), IBAN: e.Payee.IBAN},
	}
}

// requests lists those made up to the query's last day, newest first. A file is one request.
func (s *Service) requests(id consent.ID, q Query) list[Request] {
	return list[Request]{place: func(r Request) store.Cursor { return r.place }, read: func(ctx context.Context, after store.Cursor, limit int) ([]Request, error) {
		entries, err := s.store.PaymentRequests(ctx, id, q.span().Until, after, limit)
		if err != nil {
			return nil, err
		}
		var ids []store.PaymentID
		for _, e := range entries {
			if e.Event == store.PaymentCreated {
				ids = append(ids, store.PaymentID(e.Detail))
			}
		}
		made, err := s.store.PaymentsByID(ctx, ids)
		var requests []Request
		for _, e := range entries {
			r := refusalOf(e)
			if i := slices.IndexFunc(made, func(p store.Payment) bool { return string(p.ID) == e.Detail }); i >= 0 {
				r = requestOf(made[i], s.store.Now())
			} else if e.Event == store.PaymentCreated {
				continue // retention is deleting the consent
			}
			r.place = e.Cursor()
			requests = append(requests, r)
		}
		return requests, err
	}}
}

// Spending is what the payments under a consent add up to.
type Spending struct {
	store.Outcomes
	Used consent.Used // of its limits, as the next payment would find them
}

// spending is nil where there is nothing true to say: without terms, for a file,
// which has its own totals, and where another system makes the payments.
func (s *Service) spending(ctx context.Context, c Case) (*Spending, error) {
	if c.Terms == nil || c.Terms.Payment == nil || c.Terms.Payment.File != nil || !s.policy.Enabled {
		return nil, nil //nolint:nilnil // see above
	}
	outcomes, err := s.store.Outcomes(ctx, c.ID)
	spent := &Spending{Outcomes: outcomes}
	if err != nil || !c.Terms.Capped() {
		return spent, err
	}
	spent.Used, err = s.store.Used(ctx, c.ID, c.Terms.Payment.PeriodStart(s.Today()))
	return spent, err
}

// WaitingPayment is one that has not been submitted, so an operator can still stop it.
type WaitingPayment struct {
	ID        store.PaymentID
	Since     time.Time
	Scheduled bool // it waits for its date
	Payment
}

// waiting lists the oldest of them, for a consent without a file.
func (s *Service) waiting(ctx context.Context, id consent.ID) (list []WaitingPayment, err error) {
	pending, err := s.store.PendingPayments(ctx, id, pageSize)
	for _, p := range pending {
		if !payment.Stoppable(p) {
			continue
		}
		w := WaitingPayment{p.ID, p.CreatedAt, p.Scheduled(s.store.Now()), paymentOf(p)}
		if !w.Scheduled && p.DueAt.After(p.CreatedAt) { // the days that it was held were no delay
			w.Since = p.DueAt
		}
		list = append(list, w)
	}
	return list, err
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
