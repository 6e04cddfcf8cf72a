package hubsync

import (
	"context"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// deliverJob sends what the request that made a change could not.
type deliverJob struct {
	Consent consent.ID `json:"consent_id"`
}

func (deliverJob) Kind() string { return "deliver" }

func (s *Service) deliver(ctx context.Context, job deliverJob) error {
	// The request has nearly always succeeded, and then no lease is needed. A later change has its own job.
	if delivered, err := s.store.Delivered(ctx, job.Consent); err == nil && delivered {
		return nil
	}
	return s.sync(ctx, job.Consent, false)
}

func (s *Service) deliverAll(ctx context.Context) error {
	ids, err := s.store.Sending(ctx)
	if err != nil {
		return err
	}
	var jobs []store.Job
	for _, id := range ids {
		jobs = append(jobs, deliverJob{id})
	}
	return s.store.Enqueue(ctx, jobs...)
}

// recheckJob reads the Hub once a call that got no answer has had time to take
// effect. A consent has at most one, however many calls fail.
type recheckJob struct {
	Consent consent.ID `json:"consent_id"`
}

func (recheckJob) Kind() string { return "recheck" }

func (s *Service) recheck(ctx context.Context, job recheckJob) error {
	readAt := s.store.Now()
	if err := s.Refresh(ctx, job.Consent); err != nil {
		return err
	}
	return s.Save(ctx, job.Consent, Write{Move: func(c *consent.Record, _ time.Time) error {
		c.Rechecked(readAt)
		return nil
	}})
}

// refreshJob reads a consent that may have changed at the Hub.
type refreshJob struct {
	Consent consent.ID `json:"consent_id"`
}

func (refreshJob) Kind() string { return "refresh" }

func (s *Service) refresh(ctx context.Context, job refreshJob) error {
	if err := s.Refresh(ctx, job.Consent); err != nil {
		return err
	}
	c, err := s.store.Consent(ctx, job.Consent)
	if err != nil || c.Fingerprint != "" || c.Customer == "" || c.Journey != "" {
		return err
	}
	record, err := s.hub.Consent(ctx, c.ID)
	if err != nil {
		return err
	}
	return s.keepTerms(ctx, record)
}
