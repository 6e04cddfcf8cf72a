package store

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"math"
	"time"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/platform/clock"
	"github.com/tafweed/tafweed/internal/platform/display"
	"github.com/tafweed/tafweed/internal/platform/logs"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"
)

const (
	// jobTimeout is above the longest chain of outside calls that one job makes.
	jobTimeout = time.Minute
	// rescueAfter is when the queue takes a running job to be lost with its node.
	// The queue looks for such jobs every 30 seconds.
	rescueAfter = jobTimeout + 10*time.Second
	// stopTimeout ends the wait for a queue that cannot reach the database.
	stopTimeout = 20 * time.Second
)

// timerQueue keeps deadlines on time while every other worker waits for a system that hangs.
const timerQueue = "timers"

const bulkQueue = "bulk"

// InBulk is embedded in a job to have it run by a few workers of their own. So thousands of them delay no other job.
type InBulk struct {
	Yields bool `json:"-"` // to every job of those workers that does not
}

// InsertOpts names the queue, and the job's rank in it.
func (b InBulk) InsertOpts() river.InsertOpts {
	opts := river.InsertOpts{Queue: bulkQueue, Priority: river.PriorityDefault}
	if b.Yields {
		opts.Priority++
	}
	return opts
}

// Job is the arguments of one piece of background work. It is stored in the
// clear, so it holds ids alone, and its kind and JSON never change.
type Job = river.JobArgs

func (s *Store) riverConfig() *river.Config {
	cfg := &river.Config{
		Logger:  s.riverLog(),
		Workers: s.workers,
		Queues: map[string]river.QueueConfig{
			// Jobs start together at each poll. Small batches leave room for requests, but each poll costs a millisecond of CPU.
			river.QueueDefault: {MaxWorkers: 32, FetchCooldown: 20 * time.Millisecond, FetchPollInterval: 100 * time.Millisecond},
			timerQueue:         {MaxWorkers: 4}, bulkQueue: {MaxWorkers: 8},
		},
		PollOnly:                    true,
		FetchPollInterval:           500 * time.Millisecond,
		RetryPolicy:                 backoff{s.clock},
		MaxAttempts:                 math.MaxInt16, // about three weeks
		JobTimeout:                  jobTimeout,
		RescueStuckJobsAfter:        rescueAfter,
		CompletedJobRetentionPeriod: time.Hour,
		SoftStopTimeout:             5 * time.Second,
	}
	if s.clock != nil {
		cfg.Test.Time = riverClock{s.clock}
		cfg.Hooks = []rivertype.Hook{river.HookInsertBeginFunc(skipScheduler)}
	}
	return cfg
}

// skipScheduler lets a worker take a job as soon as a test's clock reaches its
// time. The queue's scheduler would release it only every five real seconds.
func skipScheduler(_ context.Context, job *rivertype.JobInsertParams) error {
	job.State = rivertype.JobStateAvailable
	return nil
}

// riverClock makes the queue follow a test's clock, and not the database's.
type riverClock struct{ *clock.Clock }

func (c riverClock) NowOrNil() *time.Time { return new(c.Now().UTC()) }

// backoff doubles from a second up to a minute, so that little waits long once an outage ends.
type backoff struct{ clock *clock.Clock }

func (b backoff) NextRetry(job *rivertype.JobRow) time.Time {
	return b.clock.Now().Add(min(time.Second<<min(len(job.Errors), 6), time.Minute))
}

// Handle sets what a kind of job does. An error has the job run again later, so
// work must be harmless to repeat.
func Handle[J Job](s *Store, work func(context.Context, J) error) {
	river.AddWorker(s.workers, river.WorkFunc(func(ctx context.Context, job *river.Job[J]) error {
		var origin jobOrigin
		_ = json.Unmarshal(job.Metadata, &origin) // without one, the job gets an id of its own
		ctx = logs.WithInteraction(ctx, cmp.Or(origin.Interaction, uuid.NewString()))
		err := work(ctx, job.Args)
		if err != nil {
			s.log.WarnContext(ctx, "job failed", "kind", job.Kind, "args", string(job.EncodedArgs), "attempt", job.Attempt, "error", err)
		}
		return err
	}))
}

// jobOrigin is a job's metadata.
type jobOrigin struct {
	Interaction string `json:"interaction,omitempty"` // in which it was enqueued
}

// insertJobs adds the transaction's jobs, each with the context's interaction.
func (tx *Tx) insertJobs(ctx context.Context) error {
	if len(tx.jobs) == 0 {
		return nil
	}
	origin, _ := json.Marshal(jobOrigin{display.Visible(logs.Interaction(ctx))}) // plain data, which cannot fail to encode
	for _, job := range tx.jobs {
		job.InsertOpts.Metadata = origin
	}
	_, err := tx.store.jobs.InsertManyTx(ctx, tx.tx.Tx, tx.jobs)
	return err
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
	s.timers = append(s.timers, work)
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

// RunTimers runs at once all the work that Every has registered. A test calls
// it after it has moved the clock, in place of waiting for the next ticks.
func (s *Store) RunTimers(ctx context.Context) error {
	var errs []error
	for _, work := range s.timers {
		errs = append(errs, work(ctx))
	}
	return errors.Join(errs...)
}

type timer struct{ name string }

func (t timer) Kind() string { return t.name }

// Enqueue has the job run once the transaction has committed.
func (tx *Tx) Enqueue(job Job) { tx.EnqueueAt(job, time.Time{}) }

// EnqueueAt is Enqueue for a later time.
func (tx *Tx) EnqueueAt(job Job, at time.Time) {
	tx.jobs = append(tx.jobs, river.InsertManyParams{Args: job, InsertOpts: &river.InsertOpts{ScheduledAt: at}})
}

// Work runs jobs until ctx ends and those under way have stopped.
func (s *Store) Work(ctx context.Context) error {
	if err := s.jobs.Start(ctx); err != nil && ctx.Err() == nil {
		return err
	}
	if s.postgres != nil {
		s.watchOutages(ctx)
	}
	select {
	case <-s.jobs.Stopped():
	case <-ctx.Done():
	}
	select {
	case <-s.jobs.Stopped():
	case <-time.After(stopTimeout):
		s.log.WarnContext(ctx, "the queue did not stop in time, and its running jobs will be rescued")
	}
	return nil
}

// riverLog drops the queue's routine messages, and its complaints about being stopped.
func (s *Store) riverLog() *slog.Logger { return slog.New(warnings{s.log.Handler()}) }

type warnings struct{ slog.Handler }

func (w warnings) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && ctx.Err() == nil && w.Handler.Enabled(ctx, level)
}
