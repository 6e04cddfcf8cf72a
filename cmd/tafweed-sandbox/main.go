// Command tafweed-sandbox runs a Hub, a bank, a sign-in provider and a sample
// TPP on this machine, and by default the portal too.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/tafweed/tafweed/internal/platform/clock"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox"
)

func main() {
	options := sandbox.Options{Log: slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))}
	flag.StringVar(&options.Dir, "data", "", "`folder` for the keys, the database, tafweed.toml and sandbox.json (default: a temporary one)")
	flag.IntVar(&options.Port, "port", 8080, "the first of the ports to take; 0 picks free ones")
	flag.StringVar(&options.DatabaseURL, "database-url", "", "a PostgreSQL `URL` for the portal (default: SQLite)")
	flag.BoolVar(&options.JWTAuth, "jwt-auth", false, "the Hub and the portal each send JWT Auth and require it")
	noPortal := flag.Bool("no-portal", false, "leave the portal to: tafweed serve --config DATA/tafweed.toml")
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	if err := run(ctx, options, !*noPortal); err != nil {
		fmt.Fprintf(os.Stderr, "tafweed-sandbox: %v\n", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, options sandbox.Options, withPortal bool) (err error) {
	if options.Dir == "" {
		options.Dir, err = os.MkdirTemp("", "tafweed-sandbox-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(options.Dir)
	}
	clk := new(clock.Clock)
	var running atomic.Pointer[portal.Portal]
	if withPortal {
		options.Now = clk.Now
		options.Advance = func(ctx context.Context, d time.Duration) error {
			p := running.Load()
			if p == nil {
				return errors.New("the portal has not started yet")
			}
			clk.Advance(d)
			return p.RunTimers(ctx)
		}
	}
	sb, err := sandbox.Start(options)
	if err != nil {
		return err
	}
	defer sb.Close()
	listeners := portal.Listeners{Public: sb.Portal.Public, Connect: sb.Portal.Connect, Staff: sb.Portal.Staff}

	if !withPortal {
		listeners.Close()
		if err := sb.Announce(); err != nil {
			return err
		}
		fmt.Printf("Run: tafweed serve --config %s\nThen open %s\n", sb.ConfigFile, sb.Info.TPPURL)
		<-ctx.Done()
		return nil
	}

	cfg, err := config.Load(sb.ConfigFile, os.Environ())
	if err != nil {
		return err
	}
	p, err := portal.Open(ctx, cfg, clk, options.Log)
	if err != nil {
		return err
	}
	running.Store(p)
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	err = sb.Announce()
	if err != nil {
		cancel()
	} else {
		fmt.Printf("Open %s to start a consent. Ctrl-C stops the sandbox.\n", sb.Info.TPPURL)
	}
	return errors.Join(err, p.Serve(ctx, listeners))
}
