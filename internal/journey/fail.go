package journey

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// reportFor is how long doFail is tried.
const reportFor = time.Hour

var errNoWayBack = errors.New("the Hub gave no way back")

// Without the customer the TPP gets no code, so the approval is of no use to anyone.
var errNotBack = because(consent.SessionExpired, "the customer did not go back to the TPP")

// timeouts has the failure for each stage that waits for the customer.
var timeouts = map[store.Stage]error{
	store.SigningIn:   because(consent.SignInFailed, "nobody signed in"),
	store.Reviewing:   consent.SessionExpired,
	store.Waiting:     errNotBack,
	store.Uncollected: errNotBack,
}

func (s *Service) expire(_ context.Context, v *visit) (result, error) {
	v.ReturnURL = "" // an uncollected code must not be used
	return result{}, timeouts[v.Stage]
}

func failWith(cause error) step {
	return func(context.Context, *visit) (result, error) { return result{}, cause }
}

// fail saves the failure with what follows from it for the consent, and tries the Consent Manager.
func (s *Service) fail(ctx context.Context, v *visit, cause error) error {
	v.Failure = failureOf(cause)
	detail := string(v.Failure)
	if why := strings.TrimPrefix(strings.TrimPrefix(cause.Error(), detail), ": "); why != "" {
		detail += ": " + why
	}
	s.Log.InfoContext(ctx, "journey failed", "consent_id", v.ConsentID, "reason", detail)
	v.note(store.JourneyFailed, v.actor(), detail)

	ended := false
	res := result{stage: store.Reporting, move: func(c *consent.Record, _ time.Time) error {
		c.Open(v.TPP) // it may fail as it starts
		switch {
		case c.ApprovedBy(v.ID):
			ended = true
			return c.Withdraw(v.ID)
		case c.Undecided() && v.rejects():
			ended = true
			return c.Reject(v.ID, v.Customer.ID, v.SignIn.Channel)
		}
		return nil
	}}
	if v.ReturnURL != "" { // doConfirm's redirect carries the error already
		res.stage = store.Failed
	}
	if err := s.save(ctx, v, res); err != nil || !ended {
		return err
	}
	if err := v.sender.Send(ctx); err != nil {
		s.Log.WarnContext(ctx, "rejection left to its job", "error", err)
	}
	return nil
}

// rejects reports whether the standard has the consent rejected for this
// failure: only once the customer is known, and never for a blocked one.
func (v *visit) rejects() bool {
	return v.Customer.ID != "" && v.Failure != consent.CustomerBlocked && v.Failure != consent.AlreadyDecided
}

// report calls doFail. If the Hub is down, the journey stays at its stage and a job tries again.
func (s *Service) report(ctx context.Context, v *visit) (result, error) {
	to, err := s.Hub.Fail(ctx, hub.InteractionID(v.Interaction), v.Failure)
	switch {
	case err == nil:
		v.note(store.FailureReported, store.ByPortal, "")
	case hub.Refused(err) || s.Store.Now().Sub(v.Due) > reportFor:
		v.note(store.HubRefused, store.ByHub, err.Error())
	default:
		s.Log.WarnContext(ctx, "failure not yet reported", "error", err)
		return result{}, nil
	}
	v.ReturnURL = to
	return result{stage: store.Failed}, nil
}

func failureOf(err error) consent.Failure {
	if failure, ok := errors.AsType[consent.Failure](err); ok {
		return failure
	}
	if _, ok := errors.AsType[*consent.Refusal](err); ok {
		return consent.NotSupported
	}
	if _, ok := errors.AsType[*hub.Error](err); ok {
		return consent.HubFailed
	}
	if errors.Is(err, bank.ErrBusy) || errors.Is(err, oidc.ErrBusy) {
		return consent.Overloaded
	}
	return consent.InternalError
}

// because gives a failure a cause for the audit trail.
func because(failure consent.Failure, why string) error { return fmt.Errorf("%w: %s", failure, why) }
