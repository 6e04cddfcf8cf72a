package hubsync

import (
	"context"
	"errors"
	"time"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/store"
)

// clockSkew is allowed between the Hub and us.
const clockSkew = 30 * time.Second

// catchUpJob reads a run of pages, and leaves the rest to its successor.
type catchUpJob struct {
	// All reads every consent, once a day. Only that finds a change with an old time, as after the Hub
	// is restored from a backup. It keeps a place of its own, so that recent changes do not wait for it.
	All bool `json:"all,omitempty"`
}

func (catchUpJob) Kind() string { return "catch_up" }

func (j catchUpJob) bookmark() string {
	if j.All {
		return "catch_up_all"
	}
	return "catch_up"
}

// since is the updatedAt to ask for, in the unit that the Hub uses now.
// It goes back two passes, because pages shift while they are read.
func (s *Service) since(ctx context.Context, at position) (int64, error) {
	// As milliseconds this is the year 2001, and as seconds it is far in the future. One page proves nothing: a
	// few records may be wrong. Seconds are then safe, since a Hub that takes milliseconds lists just that page.
	const probe = 1e12
	first, err := s.hub.ChangedSince(ctx, probe, 1)
	from := at.older.Add(-clockSkew)
	switch {
	case err != nil && !hub.Refused(err):
		return 0, err
	case first.More:
		return from.UnixMilli(), nil
	}
	return from.Unix(), nil
}

// catchUp observes every consent that the Hub has changed lately. After a failure it resumes at the same page.
func (s *Service) catchUp(ctx context.Context, job catchUpJob) error {
	mark, err := s.store.Bookmark(ctx, job.bookmark())
	if err != nil {
		return err
	}
	at := parsePosition(mark)
	if at.pagesRead == 0 {
		at.began = s.store.Now()
	}
	var since int64
	if !job.All && !at.older.IsZero() {
		if since, err = s.since(ctx, at); err != nil {
			return err
		}
	}
	for began := time.Now(); time.Since(began) < 20*time.Second; {
		page, err := s.hub.ChangedSince(ctx, since, at.pagesRead+1)
		if err != nil {
			return err
		}
		if err := s.catchUpWithAll(ctx, page.Records); err != nil {
			return err
		}
		var ended bool
		if at, ended = at.after(page); ended {
			return s.endPass(ctx, job, at, since == 0)
		}
		// The timer may start a second job during a long pass. The one that falls behind stops.
		if current, err := s.store.Bookmark(ctx, job.bookmark()); err != nil || current != mark {
			return err
		}
		mark = at.String()
		if err := s.store.SetBookmark(ctx, job.bookmark(), mark); err != nil {
			return err
		}
		if at.pagesRead == 0 { // the pass begins again, in a job that asks for the unit anew
			break
		}
	}
	return s.store.Enqueue(ctx, job)
}

// endPass saves where the next pass begins. If no pass of this day in UTC has read everything, it starts or resumes one.
func (s *Service) endPass(ctx context.Context, job catchUpJob, next position, readAll bool) error {
	daily := catchUpJob{All: true}
	if err := s.store.SetBookmark(ctx, job.bookmark(), next.String()); err != nil || job.All {
		return err
	}
	if readAll {
		return s.store.SetBookmark(ctx, daily.bookmark(), next.String())
	}
	mark, err := s.store.Bookmark(ctx, daily.bookmark())
	if err != nil || !parsePosition(mark).newer.Before(next.newer.Truncate(24*time.Hour)) {
		return err
	}
	return s.store.Enqueue(ctx, daily)
}

func (s *Service) catchUpWithAll(ctx context.Context, records []hub.Record) error {
	for _, record := range records {
		if err := s.catchUpWith(ctx, record); errors.Is(err, store.ErrCannotOpen) { // it must not hold up the others
			s.log.ErrorContext(ctx, "the catch-up skipped a consent", "error", err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// catchUpWith takes an ended consent that is new to us straight from the list, since no state can follow it.
func (s *Service) catchUpWith(ctx context.Context, record hub.Record) error {
	if !record.Status.Ended() {
		return s.Observe(ctx, record)
	}
	c, err := s.copyOf(ctx, record.ID)
	if err != nil {
		return err
	}
	if c.Status != "" {
		return s.Observe(ctx, record)
	}
	if record.EndedBefore(s.store.Now().Add(-s.keepRecords)) {
		return nil // retention has deleted it, or would at once
	}
	if record.Customer == "" { // nobody will look at its terms
		return s.discover(ctx, record)
	}
	if err := s.Take(ctx, record); err != nil {
		return s.Observe(ctx, record) // a job reads the terms when the directory is back
	}
	return nil
}
