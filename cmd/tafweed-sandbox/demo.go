package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/tafweed/tafweed/internal/platform/clock"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox"
	"github.com/tafweed/tafweed/internal/sandbox/demo"
	"github.com/tafweed/tafweed/store"
)

const hasHistory = `The database has consents already, so --demo adds none. The Hub and the bank forgot them when they stopped.
For a demo in which all three agree, start with an empty database, or with neither --data nor --database-url.`

// playDemo uses up the listeners. It runs a portal of its own, so that the one that follows
// starts with no log, metric or job queue from the past.
func playDemo(ctx context.Context, s settings, sb *sandbox.Sandbox, cfg config.Config, clk *clock.Clock, listeners portal.Listeners) error {
	defer listeners.Close()
	quiet := slog.New(slog.DiscardHandler) // the history's outages are meant
	db, err := portal.OpenStore(ctx, cfg, clk, quiet)
	if err != nil {
		return err
	}
	defer db.Close()
	if err := db.Migrate(ctx); err != nil {
		return err
	}
	found, err := db.Search(ctx, store.Filter{}, store.Cursor{}, 1)
	if err != nil {
		return err
	}
	if len(found) > 0 { // new entries would be older than those before them in the audit trail
		fmt.Fprintln(s.out, hasHistory)
		return nil
	}

	cfg.App.HandOver = config.HandOverOff // the history's customers sign in on the web
	history := demo.Plan(clk, s.demoDays)
	p, err := portal.Open(ctx, cfg, clk, quiet)
	if err != nil {
		return err
	}
	busy := func(ctx context.Context) (bool, error) {
		backlog, err := db.Backlog(ctx)
		return slices.ContainsFunc(backlog, func(q store.Queue) bool { return q.Count > 0 }), err
	}
	ctx, stop := context.WithCancel(ctx)
	serving, ctx := errgroup.WithContext(ctx)
	serving.Go(func() error { return p.Serve(ctx, listeners) })
	err = history.Play(ctx, sb, demo.Portal{RunTimers: p.RunTimers, Busy: busy}, s.out)
	stop()
	return errors.Join(err, serving.Wait())
}
