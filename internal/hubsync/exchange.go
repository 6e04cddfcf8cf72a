package hubsync

import (
	"context"
	"errors"
	"time"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
)

// withdrawFor is how long a refused withdrawal is tried again. Nobody is
// watching it, and it is too important to drop at the first refusal.
const withdrawFor = time.Hour

// maxRounds ends an exchange with a Hub whose status keeps changing under it.
const maxRounds = 3

var (
	errNoEffect  = errors.New("the Hub answered with success, but does not show the change")
	errBackoff   = errors.New("the next correction is not yet due")
	errUnsettled = errors.New("the consent's status keeps changing at the Hub")
)

// A reply is how one exchange with the Hub ended.
type reply struct {
	consent.Observation
	failure error // nil if it ended well
	final   bool  // the failure is a refusal that will not be tried again
	inDoubt bool  // a write got no clear answer
	lacking bool  // the Hub does not show a change that it accepted
	watch   bool  // the call was a correction, or needs one
}

// applyTo makes the move that records the reply, if there is one.
func (r *reply) applyTo(c *consent.Record, now time.Time) {
	if r == nil {
		return
	}
	if r.lacking {
		c.HubLacks(r.Revision)
	}
	if r.watch {
		c.PlanCorrection(r.Revision, now)
	}
	switch {
	case r.failure == nil:
		c.Observe(r.Observation, now)
	case r.final:
		c.HubRefused(r.Revision, r.failure.Error())
	default:
		c.HubFailed(r.failure.Error())
	}
	if r.inDoubt {
		c.Doubt(now)
	}
}

func (r *reply) err() error {
	if r.final {
		return errors.Join(r.failure, ErrRefused)
	}
	return r.failure
}

func (s *Service) readAndExchange(ctx context.Context, c consent.Record) *reply {
	seen, err := s.hub.Consent(ctx, c.ID)
	switch {
	case err == nil:
		return s.exchange(ctx, c, seen)
	case hub.Refused(err) && plan(c, lastSeen(c)) != (step{}):
		return s.exchange(ctx, c, lastSeen(c)) // a gateway may refuse a read by mistake, so the write decides
	default:
		return s.failed(ctx, c, err)
	}
}

// exchange makes the one call that the Hub's state asks for. A refusal may only
// mean that the state has changed, so it is final only if a new read shows no change.
func (s *Service) exchange(ctx context.Context, c consent.Record, seen hub.Record) *reply {
	for range maxRounds {
		next, early := plan(c, seen), s.store.Now().Before(c.CorrectAfter)
		switch {
		case next == step{}:
			return observed(c, "", seen)
		case !c.MayCorrect():
			s.log.ErrorContext(ctx, "the Hub does not take a change", "consent_id", c.ID)
			return &reply{Observation: consent.Observation{Revision: c.Revision}, failure: errNoEffect, final: true, lacking: true}
		case early && c.Errand == consent.Decision && !c.Undelivered(): // only the list of signers differs
			return observed(c, "", seen)
		case early:
			return &reply{failure: errBackoff}
		}
		status, err := s.call(ctx, c, next, seen.Status)
		if err == nil {
			return s.readBack(ctx, c, next, seen, status)
		}
		if !hub.Refused(err) {
			failure := s.failed(ctx, c, err)
			failure.inDoubt = true
			return failure
		}
		fresh, readErr := s.hub.Consent(ctx, c.ID)
		if readErr != nil {
			return s.failed(ctx, c, readErr)
		}
		if fresh.Status == seen.Status {
			return s.failed(ctx, c, err)
		}
		seen = fresh
	}
	return s.failed(ctx, c, errUnsettled)
}

func observed(c consent.Record, call string, seen hub.Record) *reply {
	return &reply{Observation: consent.Observation{Revision: c.Revision, Call: call, State: seen.State(), OtherList: ListDiffers(c, seen)}}
}

// readBack checks that a step which the Hub accepted has had its effect.
// If the Hub cannot be read, its answer to the step stands until it can.
func (s *Service) readBack(ctx context.Context, c consent.Record, taken step, before hub.Record, status consent.Status) *reply {
	after, err := s.hub.Consent(ctx, c.ID)
	if err == nil && !tookEffect(taken, before, after) {
		r := s.failed(ctx, c, errNoEffect)
		r.lacking, r.watch = true, true
		return r
	}
	expected := before
	expected.Status = status
	r := observed(c, describe(taken, status), expected)
	r.inDoubt = err != nil
	r.watch = !c.Undelivered() || err == nil && !after.Status.Ended() && ListDiffers(c, after)
	return r
}

// call carries out a step and returns the status that it leaves the Hub in.
func (s *Service) call(ctx context.Context, c consent.Record, next step, status consent.Status) (consent.Status, error) {
	if next.revoke {
		err := s.hub.Revoke(ctx, c.ID, c.RevokedFor)
		if next.patch == nil || !hub.Refused(err) {
			return consent.Revoked, err
		}
	}
	if next.patch.Status != "" {
		status = next.patch.Status
	}
	next.patch.Channel = c.Channel
	return status, s.hub.Patch(ctx, c.ID, *next.patch)
}

// describe names the call for the audit trail.
func describe(taken step, status consent.Status) string {
	switch {
	case status == consent.Revoked:
		return "revoke"
	case taken.patch.Status == "":
		return "patch authorizers"
	default:
		return "patch " + string(status)
	}
}

func (s *Service) failed(ctx context.Context, sent consent.Record, cause error) *reply {
	keepTrying := sent.Undelivered() && sent.Errand == consent.Withdrawal && s.store.Now().Sub(sent.UpdatedAt) < withdrawFor
	r := &reply{Observation: consent.Observation{Revision: sent.Revision}, failure: cause, final: hub.Refused(cause) && !keepTrying}
	if r.final {
		s.log.ErrorContext(ctx, "the Hub refused a change for good", "consent_id", sent.ID, "error", cause)
	}
	return r
}
