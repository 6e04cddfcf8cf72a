package journey

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/hubsync"
	"github.com/tafweed/tafweed/store"
)

const (
	takeOverAfter = 20 * time.Second // a job then finishes what a request began
	codeLife      = 50 * time.Second // the Hub's minute, less the way to the TPP
)

// A visit is a journey during one request or job.
type visit struct {
	store.Journey
	caller  *Caller // nil in a job
	lease   *store.Lease
	sender  *hubsync.Sender
	entries []store.Entry // not yet saved
}

func (v *visit) entry(event store.Event, actor store.Actor, detail string) store.Entry {
	return store.Entry{Chain: store.ChainOf(v.ConsentID), Event: event, Actor: actor, Interaction: v.Interaction, Detail: detail}
}

// note adds an entry to the step's commit.
func (v *visit) note(event store.Event, actor store.Actor, detail string) {
	v.entries = append(v.entries, v.entry(event, actor, detail))
}

// actor is the customer, once they are known.
func (v *visit) actor() store.Actor {
	if v.Customer.ID == "" {
		return store.ByPortal
	}
	return store.ByCustomer(v.Customer.ID)
}

// forget drops the personal data that the journey's stage no longer needs. The consent keeps the evidence.
func (v *visit) forget() {
	if v.Stage == store.SigningIn || v.Stage == store.Reviewing {
		return
	}
	v.Offers, v.SignIn = nil, consent.Authentication{}
	v.Signing.Signatures = slices.Clone(v.Signing.Signatures)
	for i := range v.Signing.Signatures {
		v.Signing.Signatures[i].SignIn, v.Signing.Signatures[i].StepUp = consent.Authentication{}, consent.Authentication{}
	}
	if v.Stage.Final() {
		v.Signing.Signatures = nil
		if v.Terms != nil && v.Terms.Payment != nil {
			v.Terms = nil
		}
	}
}

// watching reports whether the caller is a browser whose journey the app has.
func (v *visit) watching() bool { return v.caller != nil && v.caller.App == "" && v.InApp() }

// getsCode reports whether the caller is the one who goes back to the TPP: whoever began the journey.
func (v *visit) getsCode() bool {
	if HandedOver(v.Journey) {
		return v.watching()
	}
	return v.caller != nil
}

// load reads a journey. For another caller's it returns store.ErrNotFound.
func (s *Service) load(ctx context.Context, id store.JourneyID, caller *Caller, r request, lease *store.Lease) (*visit, error) {
	j, err := s.Store.Journey(ctx, id)
	if err != nil {
		return nil, err
	}
	if caller != nil && r.claims && caller.Browser != "" && j.Browser == "" {
		claimed, err := s.Store.ClaimJourney(ctx, id, caller.Browser)
		if err != nil {
			return nil, err
		}
		if claimed {
			j.Browser = caller.Browser
		}
	}
	mayOpen := r.opensInApp && (!r.claims || j.Browser == caller.Browser) // only a hand-over link opens a browser's journey
	if caller != nil && !caller.owns(j) && !mayOpen {
		return nil, store.ErrNotFound
	}
	return &visit{Journey: j, caller: caller, lease: lease, sender: s.Consents.Sender(j.ConsentID)}, nil
}

func (s *Service) closeSender(ctx context.Context, v *visit) {
	if err := v.sender.Close(ctx); err != nil {
		s.Log.WarnContext(ctx, "the Hub's reply was not recorded, and a job will read it again", "error", err)
	}
}

// lifetime is how long a journey stays at a stage before a job looks at it.
func (s *Service) lifetime(stage store.Stage) time.Duration {
	switch stage {
	case store.SigningIn, store.Reviewing, store.Waiting:
		return s.IdleTimeout
	case store.Uncollected:
		return codeLife
	case store.Confirmed, store.Failed:
		return s.KeepFinished
	default:
		return takeOverAfter
	}
}

// save commits a step's result: the journey, its audit entries and the consent's move.
// It keeps the lease only if another step follows at once.
func (s *Service) save(ctx context.Context, v *visit, res result) error {
	if res.stage == "" {
		return nil
	}
	var saved visit
	saveJourney := func(tx *store.Tx) error {
		saved = *v
		saved.Stage, saved.Due, saved.entries = res.stage, tx.Now.Add(s.lifetime(res.stage)), nil
		saved.forget()
		for _, entry := range v.entries {
			tx.Audit(entry)
		}
		return tx.SaveJourney(ctx, &saved.Journey, v.lease, s.stepOnArrival(&saved) != nil)
	}
	var err error
	if res.move == nil && !v.sender.HasReply() {
		err = s.Store.Update(ctx, saveJourney)
	} else {
		err = v.sender.Save(ctx, hubsync.Write{
			Move: res.move,
			By:   store.Entry{Actor: v.actor(), Interaction: v.Interaction},
			Also: func(tx *store.Tx, _ consent.Record) error { return saveJourney(tx) },
		})
	}
	if _, refused := errors.AsType[consent.Failure](err); refused {
		return err
	}
	if err != nil {
		return storeError(err)
	}
	*v = saved
	return nil
}

var errStore = errors.New("the journey's database")

// storeError marks an error after which only the row knows the journey's state.
// It does not fail the journey, because the Hub must not be told what was not saved.
func storeError(err error) error { return fmt.Errorf("%w: %w", errStore, err) }
