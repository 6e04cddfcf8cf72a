package journey

import (
	"context"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// warnBefore is how long a customer has to answer the warning, unless the idle timeout is very short.
const warnBefore = 2 * time.Minute

// Timeout says when a journey that is being reviewed will end.
type Timeout struct {
	At         time.Time
	Left       time.Duration
	WarnBefore time.Duration
	Final      bool // At is the consent's own deadline, which Extend cannot move
}

// Timeout is for a journey at the stage store.Reviewing.
func (s *Service) Timeout(j store.Journey) Timeout {
	t := Timeout{At: j.Due, WarnBefore: min(warnBefore, s.IdleTimeout/2)}
	if deadline := j.Terms.Deadline(); !deadline.After(j.Due) {
		t.At, t.Final = deadline, true
	}
	t.Left = t.At.Sub(s.Store.Now())
	return t
}

// Extend starts the idle timeout again, for a customer who asked for more time.
// Loading a page does not, or an open tab could keep a journey alive.
func (s *Service) Extend(ctx context.Context, id store.JourneyID, caller Caller) (Next, error) {
	stay := func(context.Context, *visit) (result, error) { return result{stage: store.Reviewing}, nil }
	return s.dispatch(ctx, id, &caller, request{stage: store.Reviewing, step: stay, repeatable: true})
}

// checkDeadline ends a journey whose consent can no longer be approved.
func (s *Service) checkDeadline(_ context.Context, v *visit) (result, error) {
	if s.tooLate(*v.Terms) {
		return result{}, consent.TooLate
	}
	return result{}, nil
}
