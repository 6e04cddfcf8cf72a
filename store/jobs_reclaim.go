package store

import (
	"context"
	"fmt"
	"time"

	"github.com/riverqueue/river/rivertype"
)

// desertedAfter is above leaseTerm, so that a run that cannot show a sign of
// life is cancelled before the next begins.
const desertedAfter = leaseTerm + 5*time.Second

// attend runs a job and shows that it is alive, which costs a quick job nothing.
func (s *Store) attend(ctx context.Context, job *rivertype.JobRow, work func(context.Context) error) error {
	return holding(ctx, work, func(ctx context.Context) (bool, error) {
		return changed(ctx, s.db, `UPDATE river_job SET attempted_at = `+s.ago(0)+` WHERE id = $1 AND attempt = $2 AND state = 'running'`, job.ID, job.Attempt)
	})
}

// reclaimJobs frees the jobs whose node died, or could not record their end.
// River would too, but only once they could have timed out, and only on its leader.
func (s *Store) reclaimJobs(ctx context.Context) error {
	_, err := s.db.ExecContext(ctx, `
		UPDATE river_job SET state = 'available'
		WHERE state = 'running' AND attempt < max_attempts AND attempted_at < `+s.ago(desertedAfter))
	return err
}

// ago is SQL for a time by the database's clock, in the form that River keeps.
func (s *Store) ago(d time.Duration) string {
	if s.postgres {
		return fmt.Sprintf(`now() - interval '%.0f seconds'`, d.Seconds())
	}
	return fmt.Sprintf(`datetime('now', 'subsec', '-%.0f seconds')`, d.Seconds())
}
