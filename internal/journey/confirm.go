package journey

import (
	"cmp"
	"context"
	"time"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// waitForHub is how long past its due time an approval waits for a Hub that is slow or down.
const waitForHub = 100 * time.Second

// deliver tells the Hub of the approval. doConfirm comes after it, because its code lives only a minute.
func (s *Service) deliver(ctx context.Context, v *visit) (result, error) {
	if err := v.sender.Send(ctx); err != nil {
		s.Log.WarnContext(ctx, "the approval is not yet with the Hub", "error", err)
	}
	return s.confirm(ctx, v)
}

// keepWaiting leaves the journey as it is, for the next refresh of the waiting page or for a job.
func (s *Service) keepWaiting(v *visit, cause error) (result, error) {
	if s.Store.Now().Sub(v.Due) > waitForHub {
		return result{}, cause
	}
	return result{}, nil
}

// confirm asks the Hub for the code that the customer takes to the TPP, once the Hub has the approval.
func (s *Service) confirm(ctx context.Context, v *visit) (result, error) {
	c, err := v.sender.Consent(ctx)
	switch {
	case err != nil:
		return result{}, storeError(err)
	case !c.ApprovedBy(v.ID):
		return result{}, whyEnded(c)
	case c.Refusal != "":
		return result{}, because(consent.HubFailed, c.Refusal)
	case c.Undelivered():
		return s.keepWaiting(v, because(consent.HubFailed, cmp.Or(c.LastError, "the Hub did not take the approval in time")))
	case HandedOver(v.Journey) && !v.getsCode(): // on a phone the browser sleeps until the customer comes back to it
		return result{stage: store.Waiting}, nil
	}
	v.ReturnURL, err = s.Hub.Confirm(ctx, hub.InteractionID(v.Interaction))
	if hub.Busy(err) {
		return s.keepWaiting(v, err)
	}
	if err != nil {
		return result{}, err
	}
	s.Log.InfoContext(ctx, "journey confirmed", "consent_id", v.ConsentID)
	v.note(store.JourneyConfirmed, store.ByPortal, "")
	if v.caller == nil {
		return result{stage: store.Uncollected}, nil
	}
	return s.collect(ctx, v)
}

// collect records that the customer is being sent to the TPP with the code.
func (s *Service) collect(context.Context, *visit) (result, error) {
	return result{stage: store.Confirmed, move: func(c *consent.Record, _ time.Time) error {
		c.Confirm()
		return nil
	}}, nil
}

// whyEnded is the failure for a consent that has ended since the approval, or was decided elsewhere.
func whyEnded(c consent.Record) error {
	switch {
	case c.Lapsed:
		return consent.TooLate
	case c.Signing.Status() == consent.Rejected:
		return consent.DeclinedByOther
	default:
		return because(consent.AlreadyDecided, "the Hub has it as "+string(c.HubStatus))
	}
}
