package store

import (
	"context"
	"log/slog"
	"math"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"
)

// jobTimeout is above the longest chain of outside calls that one job makes.
const jobTimeout = time.Minute

// timerQueue keeps deadlines on time while every other worker waits for a system that hangs.
const timerQueue = "timers"

// Job is the arguments of one piece of background work. It is stored in the
// clear, so it holds ids alone, and its kind and JSON never change.
type Job = river.JobArgs

func (s *Store) riverConfig() *river.Config {
	return &river.Config{
		Logger:                      s.riverLog(),
		Workers:                     s.workers,
		Queues:                      map[string]river.QueueConfig{river.QueueDefault: {MaxWorkers: 32}, timerQueue: {MaxWorkers: 4}},
		PollOnly:                    true,
		FetchPollInterval:           500 * time.Millisecond,
		RetryPolicy:                 backoff{},
		MaxAttempts:                 math.MaxInt16, // about three weeks
		JobTimeout:                  jobTimeout,
		RescueStuckJobsAfter:        jobTimeout + 10*time.Second,
		CompletedJobRetentionPeriod: time.Hour,
		SoftStopTimeout:             5 * time.Second,
	}
}

// backoff doubles from a second up to a minute, so that little waits long once an outage ends.
type backoff struct{}

func (backoff) NextRetry(job *rivertype.JobRow) time.Time {
	return time.Now().Add(min(time.Second<<min(len(job.Errors), 6), time.Minute))
}

// Handle sets what a kind of job does. An error has the job run again later, so
// work must be harmless to repeat.
func Handle[J Job](s *Store, work func(context.Context, J) error) {
	river.AddWorker(s.workers, river.WorkFunc(func(ctx context.Context, job *river.Job[J]) error {
		err := s.attend(ctx, job.JobRow, func(ctx context.Context) error { return work(ctx, job.Args) })
		if err != nil {
			s.log.WarnContext(ctx, "job failed", "kind", job.Kind, "args", string(job.EncodedArgs), "attempt", job.Attempt, "error", err)
		}
		return err
	}))
}

// GiveUp ends a job with an error that a repeat would not mend. It passes nil through.
func GiveUp(err error) error {
	if err == nil {
		return nil
	}
	return river.JobCancel(err)
}

// Every runs work at start and then at each interval, on one node. It should be
// quick, and leave outside calls to the jobs that it enqueues.
func Every(s *Store, interval time.Duration, name string, work func(context.Context) error) {
	river.AddWorkerArgs(s.workers, timer{name}, river.WorkFunc(func(ctx context.Context, _ *river.Job[timer]) error {
		if err := work(ctx); err != nil && ctx.Err() == nil {
			s.log.WarnContext(ctx, "timer failed", "name", name, "error", err)
		}
		return nil // the next tick is its retry
	}))
	s.jobs.PeriodicJobs().Add(river.NewPeriodicJob(river.PeriodicInterval(interval), func() (river.JobArgs, *river.InsertOpts) {
		return timer{name}, &river.InsertOpts{Queue: timerQueue, MaxAttempts: 1}
	}, &river.PeriodicJobOpts{RunOnStart: true}))
}

type timer struct{ name string }

func (t timer) Kind() string { return t.name }

// Enqueue has the job run once the transaction has committed.
func (tx *Tx) Enqueue(job Job) { tx.jobs = append(tx.jobs, river.InsertManyParams{Args: job}) }

// EnqueueAt is Enqueue for a later time.
func (tx *Tx) EnqueueAt(job Job, at time.Time) {
	tx.jobs = append(tx.jobs, river.InsertManyParams{Args: job, InsertOpts: &river.InsertOpts{ScheduledAt: at}})
}

// Work runs jobs until ctx ends and those under way have stopped.
func (s *Store) Work(ctx context.Context) error {
	if err := s.jobs.Start(ctx); err != nil && ctx.Err() == nil {
		return err
	}
	for {
		select {
		case <-s.jobs.Stopped():
			return nil
		case <-time.After(leaseRenew):
			if err := s.reclaimJobs(ctx); err != nil && ctx.Err() == nil {
				s.log.WarnContext(ctx, "deserted jobs not reclaimed", "error", err)
			}
		}
	}
}

// riverLog drops the queue's routine messages, and its complaints about being stopped.
func (s *Store) riverLog() *slog.Logger { return slog.New(warnings{s.log.Handler()}) }

type warnings struct{ slog.Handler }

func (w warnings) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && ctx.Err() == nil && w.Handler.Enabled(ctx, level)
}
