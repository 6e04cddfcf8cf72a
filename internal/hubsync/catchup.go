package hubsync

import (
	"context"
	"fmt"
	"time"

	"github.com/tafweed/tafweed/internal/client/hub"
)

const (
	catchUpBookmark = "catch_up"
	clockSkew       = 30 * time.Second // allowed between the Hub and us
)

// catchUpJob reads a run of pages, and leaves the rest to its successor.
type catchUpJob struct{}

func (catchUpJob) Kind() string { return "catch_up" }

// A position is how far the catch-up has come. Its times are by our own clock,
// because the Hub's updatedAt is optional, has no stated unit and may be wrong.
type position struct {
	older, newer time.Time // when the pass before last began, and the last
	pagesRead    int       // in the pass under way
	began        time.Time // that pass
}

func (p position) String() string {
	return fmt.Sprint(max(0, p.older.Unix()), max(0, p.newer.Unix()), p.pagesRead, max(0, p.began.Unix()))
}

// parsePosition also reads release 3ca3b1f's bookmark, which is two times in the Hub's unit.
func parsePosition(text string) position {
	var older, newer, began hub.Record
	var pagesRead int
	_, _ = fmt.Sscan(text, &older.Updated, &newer.Updated, &pagesRead, &began.Updated) // those that the text lacks stay 0
	return position{older.UpdatedAt(), newer.UpdatedAt(), pagesRead, began.UpdatedAt()}
}

// readsAll is true until there are two passes to go back to, and for the first pass of each day in UTC.
// Only that finds a change with an old time, as after the Hub is restored from a backup or its clock goes back.
func (p position) readsAll() bool {
	const day = 24 * time.Hour
	return p.older.IsZero() || !p.began.Truncate(day).Equal(p.newer.Truncate(day))
}

// since is the updatedAt to ask for, in the unit that the Hub uses now.
// It goes back two passes, because pages shift while they are read.
func (s *Service) since(ctx context.Context, at position) (int64, error) {
	if at.readsAll() {
		return 0, nil
	}
	// As milliseconds this is the year 2001, and as seconds it is far in the future. One page proves nothing: a
	// few records may be wrong. Seconds are then safe, since a Hub that takes milliseconds lists just that page.
	const probe = 1e12
	_, milliseconds, err := s.hub.ChangedSince(ctx, probe, 1)
	from := at.older.Add(-clockSkew)
	if milliseconds {
		return from.UnixMilli(), err
	}
	return from.Unix(), err
}

// catchUp observes every consent that the Hub has changed lately. After a failure it resumes at the same page.
func (s *Service) catchUp(ctx context.Context) error {
	mark, err := s.store.Bookmark(ctx, catchUpBookmark)
	if err != nil {
		return err
	}
	at := parsePosition(mark)
	if at.pagesRead == 0 {
		at.began = s.store.Now()
	}
	since, err := s.since(ctx, at)
	if err != nil {
		return err
	}
	for began := time.Now(); time.Since(began) < 20*time.Second; {
		records, more, err := s.hub.ChangedSince(ctx, since, at.pagesRead+1)
		if err != nil {
			return err
		}
		for _, record := range records {
			if err := s.catchUpWith(ctx, record); err != nil {
				return err
			}
		}
		if !more {
			return s.store.SetBookmark(ctx, catchUpBookmark, position{older: at.newer, newer: at.began}.String())
		}
		// The timer may start a second job during a long pass. The one that falls behind stops.
		if current, err := s.store.Bookmark(ctx, catchUpBookmark); err != nil || current != mark {
			return err
		}
		at.pagesRead++
		mark = at.String()
		if err := s.store.SetBookmark(ctx, catchUpBookmark, mark); err != nil {
			return err
		}
	}
	return s.store.Enqueue(ctx, catchUpJob{})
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
