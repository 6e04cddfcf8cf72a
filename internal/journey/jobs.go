package journey

import (
	"context"
	"errors"
	"time"

	"github.com/tafweed/tafweed/store"
)

// RegisterJobs sets up the jobs that expire, finish and delete journeys.
func (s *Service) RegisterJobs() {
	store.Handle(s.Store, s.wake)
	store.Every(s.Store, 5*time.Second, "find_due_journeys", func(ctx context.Context) error {
		return s.Store.Update(ctx, func(tx *store.Tx) error {
			if err := tx.DeleteFinishedJourneys(ctx); err != nil {
				return err
			}
			ids, err := tx.DueJourneys(ctx, tx.Now.Add(time.Minute))
			for _, id := range ids {
				tx.Enqueue(wakeJob{id})
			}
			return err
		})
	})
}

type wakeJob struct {
	Journey store.JourneyID `json:"journey_id"`
}

func (wakeJob) Kind() string { return "wake_journey" }

func (s *Service) wake(ctx context.Context, job wakeJob) error {
	j, err := s.Store.Journey(ctx, job.Journey)
	switch {
	case err != nil:
	case s.Store.Now().Before(j.Due): // the customer came back meanwhile
	case j.Stage.Final() || j.Stage == store.Entering:
		err = s.Store.DeleteJourney(ctx, j.ID)
	default:
		_, err = s.dispatch(ctx, j.ID, nil, request{stage: store.Reporting, step: s.report})
	}
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	return err
}
