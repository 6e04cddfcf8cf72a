package journey

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/logs"
	"github.com/tafweed/tafweed/store"
)

// requestTimeout is above the timeouts of all the calls that one request makes.
const requestTimeout = 55 * time.Second

// A step does one piece of a journey. It saves nothing itself. Its error fails
// the journey, unless it is marked with storeError.
type step func(context.Context, *visit) (result, error)

// A result is what a step asks the dispatcher to do.
type result struct {
	stage store.Stage                                  // to save; empty if there is nothing to save
	move  func(c *consent.Record, now time.Time) error // to save with it; it may refuse with a consent.Failure

	page   Page // where it is not the stage's own
	url    string
	notice Notice
	// refusal is for a request of the app that is wrong. It is returned, and the journey goes on.
	refusal error
}

// dispatch runs a request, and then takes the journey as far as it can go
// without the customer. Caller is nil for a job.
func (s *Service) dispatch(ctx context.Context, id store.JourneyID, caller *Caller, r request) (Next, error) {
	// A second click cancels the first request. That must not cut short a call that can be made only once.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), requestTimeout)
	defer cancel()
	lease := s.Store.JourneyLease(id)
	defer lease.Close(ctx)
	for {
		v, err := s.load(ctx, id, caller, r, lease)
		if err != nil {
			return Next{}, err
		}
		last, err := s.advance(logs.WithInteraction(ctx, v.Interaction), v, r)
		if !errors.Is(err, store.ErrStale) || lease.Held() {
			return next(v, r, last), cmp.Or(err, last.refusal)
		}
		// Begin again under the lease, from the journey as it then is.
		if err := lease.Take(ctx); err != nil {
			return Next{}, err
		}
	}
}

// advance runs steps until the journey waits for the customer or has ended. It
// returns store.ErrStale if another request has the lease, or has changed the journey.
func (s *Service) advance(ctx context.Context, v *visit, r request) (last result, err error) {
	defer s.closeSender(ctx, v)
	do, repeatable := s.firstStep(v, r)
	if do != nil && !repeatable && !v.lease.Held() {
		if err := s.Store.HoldJourney(ctx, v.Journey, v.lease); err != nil {
			return result{}, err
		}
	}
	for do != nil {
		from := v.Stage
		if v.lease.Held() {
			err = v.lease.Run(ctx, func(ctx context.Context) (err error) {
				last, err = s.run(ctx, v, do)
				return err
			})
		} else {
			last, err = s.run(ctx, v, do)
		}
		if err != nil || v.Stage == from {
			break
		}
		do = s.stepOnArrival(v)
	}
	return last, err
}

// firstStep picks the step for a request. It is nil if there is nothing to do.
func (s *Service) firstStep(v *visit, r request) (do step, repeatable bool) {
	overdue := !s.Store.Now().Before(v.Due)
	switch {
	case overdue && timeouts[v.Stage] != nil:
		return s.expire, false
	case v.Stage == store.Reviewing && v.watching(): // only the app decides
		return s.checkDeadline, true
	case v.Stage == r.stage:
		return r.step, r.repeatable
	case v.Stage == store.SigningIn && v.caller != nil:
		return s.offerSignIn, true
	case r.opensInApp && !v.caller.owns(v.Journey):
		return nil, false
	case v.Stage == store.Approved && v.caller == nil: // the request that approved it may have crashed
		return s.deliver, false
	case v.Stage == store.Approved || v.Stage == store.Waiting && v.getsCode(): // the consent's job is trying the Hub
		return s.confirm, false
	case v.Stage == store.Uncollected && v.getsCode():
		return s.collect, false
	case v.Stage == store.Reporting: // another request may be about to get the way back
		return waitForLease, false
	}
	return nil, false
}

func waitForLease(context.Context, *visit) (result, error) { return result{}, nil }

// stepOnArrival is the step that follows at once when a journey reaches its stage, or nil.
func (s *Service) stepOnArrival(v *visit) step {
	switch v.Stage {
	case store.Approved:
		return s.deliver
	case store.Reporting:
		return s.report
	}
	return nil
}

// run runs one step and saves its result, or the failure that it ends in.
func (s *Service) run(ctx context.Context, v *visit, do step) (result, error) {
	res, err := do(ctx, v)
	if err == nil {
		err = s.save(ctx, v, res)
	}
	if err == nil || errors.Is(err, errStore) {
		return res, err
	}
	return result{}, s.fail(ctx, v, err)
}

// next says where the customer goes after the last step.
func next(v *visit, r request, last result) Next {
	j := v.Journey
	n := Next{Journey: j, Page: last.page, URL: last.url, Notice: last.notice}
	switch {
	case n.Page != 0:
	case j.Stage == store.SigningIn || j.Stage == store.Reviewing && v.watching():
		n.Page = HandOverPage
	case j.Stage == store.Reviewing:
		n.Page = ReviewPage
	case j.Stage == store.Approved || j.Stage == store.Waiting:
		n.Page = WaitingPage
	case j.ReturnURL != "" && r.returns != nil && r.returns(j):
		n.Page = ReturnPage
	default:
		n.Page = OutcomePage
	}
	return n
}
