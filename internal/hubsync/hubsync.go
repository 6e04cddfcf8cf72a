// Package hubsync keeps the Hub and our copy of its consents in step, in both directions.
//
//   - writer.go is the only code that saves a consent.
//   - sender.go, exchange.go and plan.go bring our changes to the Hub. Only the latest
//     state is sent, by one caller at a time, so repeats and reordering are harmless.
//   - receive.go and catchup.go bring the Hub's changes to us.
package hubsync

import (
	"context"
	"log/slog"
	"time"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/notify"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/validate"
	"github.com/tafweed/tafweed/store"
)

// Service keeps our copy of the consents, and makes every change to one at the Hub.
type Service struct {
	store   *store.Store
	hub     *hub.Client
	checker *validate.Checker
	notices *notify.Service
	log     *slog.Logger

	keepRecords  time.Duration
	stopPayments StopPayments
}

// New registers the service's jobs.
func New(db *store.Store, hub *hub.Client, checker *validate.Checker, notices *notify.Service, cfg config.Config, log *slog.Logger) *Service {
	s := &Service{store: db, hub: hub, checker: checker, notices: notices, log: log, keepRecords: cfg.Retention.Records}
	store.Handle(db, s.deliver)
	store.Handle(db, s.recheck)
	store.Handle(db, s.refresh)
	store.Handle(db, func(ctx context.Context, job catchUpJob) error {
		return store.GiveUp(s.catchUp(ctx, job)) // the timer starts the next
	})
	store.AfterOutage(db, s.deliverAll)
	store.Every(db, cfg.Hub.CatchUpEvery, "start_catch_up", func(ctx context.Context) error {
		return db.Enqueue(ctx, catchUpJob{})
	})
	return s
}
