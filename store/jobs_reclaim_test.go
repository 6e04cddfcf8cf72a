package store

import (
	"context"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
)

func TestADesertedJobRunsAgainAndASlowOneDoesNot(t *testing.T) {
	each(t, func(t *testing.T, s *Store) {
		const deserted, slow = 0, 1
		var runs [2]atomic.Int32
		ended := make(chan error, 8)
		Handle(s, func(ctx context.Context, job testJob) error {
			if runs[job.N].Add(1); job.N == slow {
				time.Sleep(desertedAfter + 2*leaseRenew)
			}
			ended <- ctx.Err()
			return nil
		})
		enqueue := func(n int) {
			must(t, s.Update(t.Context(), func(tx *Tx) error { tx.Enqueue(testJob{n}); return nil }))
		}
		enqueue(deserted)
		_, err := s.db.Exec(`UPDATE river_job SET state = 'running', attempt = 1, attempted_at = ` + s.ago(0)) // as a killed node leaves it
		must(t, err)
		enqueue(slow)

		ctx, stop := context.WithTimeout(t.Context(), jobTimeout) // before River's own rescue
		var worker errgroup.Group
		worker.Go(func() error { return s.Work(ctx) })
		for range runs {
			select {
			case err := <-ended:
				if err != nil {
					t.Errorf("a live job was cancelled: %v", err)
				}
			case <-ctx.Done():
			}
		}
		stop()
		must(t, worker.Wait())
		if runs[deserted].Load() != 1 || runs[slow].Load() != 1 {
			t.Errorf("the deserted job ran %d times and the slow one %d, want once each", runs[deserted].Load(), runs[slow].Load())
		}
	})
}
