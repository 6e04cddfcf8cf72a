package journey

import (
	"context"
	"net/url"

	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// A request is what a customer or a job asks of a journey. Its step runs only if
// the journey is at its stage. At any other, the customer sees the journey as it stands.
type request struct {
	stage store.Stage
	step  step
	// repeatable marks a step that makes no call which may be made only once. It needs no lease.
	repeatable bool
	// claims lets the browser take a journey that none has yet.
	claims bool
	// opensInApp admits an app that has no session yet. The step decides whether it gets one.
	opensInApp bool
	// returns reports whether to send the customer straight back to the TPP, once there is a way.
	returns func(store.Journey) bool
}

// A customer who chose the outcome needs no page to explain it.
func declined(j store.Journey) bool { return j.Failure == consent.Declined }
func decided(j store.Journey) bool  { return j.Stage == store.Confirmed || declined(j) }
func always(store.Journey) bool     { return true }

// Open returns the journey as it stands. The first browser to come back with its
// cookie gets the journey, so a link preview that keeps no cookie has not used it up.
// For any other browser it does not exist.
func (s *Service) Open(ctx context.Context, id store.JourneyID, caller Caller) (Next, error) {
	return s.dispatch(ctx, id, &caller, request{stage: store.Reviewing, step: s.checkDeadline, repeatable: true, claims: true})
}

// Authenticated takes the provider's answer to a sign-in or a step-up.
func (s *Service) Authenticated(ctx context.Context, attempt oidc.Attempt, answer url.Values, caller Caller) (Next, error) {
	r := request{stage: store.SigningIn, step: s.signIn(attempt, answer)}
	if attempt.StepUp() {
		r = request{stage: store.Reviewing, step: s.stepUp(attempt, answer), returns: decided}
	}
	return s.dispatch(ctx, store.JourneyID(attempt.Ref), &caller, r)
}

// Choose takes the customer's approval. Data sharing is approved at once. For a
// payment consent it begins the step-up.
func (s *Service) Choose(ctx context.Context, id store.JourneyID, choice Choice, caller Caller) (Next, error) {
	return s.dispatch(ctx, id, &caller, request{stage: store.Reviewing, step: s.choose(choice), repeatable: true, returns: decided})
}

// StepUpByPasskey takes an authenticator's answer and, if it is valid, approves.
func (s *Service) StepUpByPasskey(ctx context.Context, id store.JourneyID, answer []byte, caller Caller) (Next, error) {
	return s.dispatch(ctx, id, &caller, request{stage: store.Reviewing, step: s.stepUpByPasskey(answer), returns: decided})
}

// Cancel ends the journey at the customer's wish.
func (s *Service) Cancel(ctx context.Context, id store.JourneyID, caller Caller) (Next, error) {
	return s.dispatch(ctx, id, &caller, request{stage: store.Reviewing, step: failWith(consent.Declined), returns: declined})
}

// Continue is Open for the waiting page. It leads to the TPP once the Hub has the approval.
func (s *Service) Continue(ctx context.Context, id store.JourneyID, caller Caller) (Next, error) {
	return s.dispatch(ctx, id, &caller, request{returns: decided})
}

// Watch is Open for the page of a hand-over. It leads straight to the TPP, unless the customer
// has something to learn: that an approval which the app reported has failed after all.
func (s *Service) Watch(ctx context.Context, id store.JourneyID, caller Caller) (Next, error) {
	before, err := s.Store.Journey(ctx, id)
	if err != nil {
		return Next{}, err
	}
	// Back from the TPP shows the outcome, and does not send the code again.
	returns := func(j store.Journey) bool {
		undone := j.Failure != "" && j.App.Approved != nil
		return before.Stage != store.Confirmed && !undone && (j.InApp() || j.Customer.ID == "")
	}
	return s.dispatch(ctx, id, &caller, request{returns: returns})
}

// Return is Open for a customer who wants to go back to the TPP. If the Hub has
// not yet been told of a failure, it tries again.
func (s *Service) Return(ctx context.Context, id store.JourneyID, caller Caller) (Next, error) {
	return s.dispatch(ctx, id, &caller, request{stage: store.Reporting, step: s.report, claims: true, returns: always})
}

// Abandon ends an unclaimed journey, for a browser that refuses cookies. It returns the way back to the TPP.
func (s *Service) Abandon(ctx context.Context, id store.JourneyID) (string, error) {
	nobody := &Caller{}
	next, err := s.dispatch(ctx, id, nobody, request{stage: store.SigningIn, step: failWith(because(consent.SignInFailed, "the browser refuses cookies"))})
	if err == nil && next.Journey.Stage == store.Reporting {
		next, err = s.dispatch(ctx, id, nobody, request{stage: store.Reporting, step: s.report})
	}
	if err == nil && next.Journey.ReturnURL == "" {
		return "", errNoWayBack
	}
	return next.Journey.ReturnURL, err
}

// Unclaimed returns a journey's TPP, and whether no browser has taken it.
func (s *Service) Unclaimed(ctx context.Context, id store.JourneyID) (consent.TPP, bool) {
	j, err := s.Store.Journey(ctx, id)
	return j.TPP, err == nil && j.Browser == ""
}
