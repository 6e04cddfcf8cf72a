// Command tafweed-sandbox runs a Hub, a bank, a sign-in provider and a sample
// TPP on this machine, and by default the portal too.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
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
	"github.com/tafweed/tafweed/internal/sandbox/demo"
)

type settings struct {
	sandbox.Options
	noPortal bool
	demoDays int // 0 for no demo
	out      io.Writer
}

func main() {
	s := settings{Options: sandbox.Options{Theme: true}, out: os.Stdout}
	s.Log = slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	flag.StringVar(&s.Dir, "data", "", "`folder` for the keys, the database, tafweed.toml and sandbox.json (default: a temporary one)")
	flag.IntVar(&s.Port, "port", 8080, "the first of the ports to take; 0 picks free ones")
	flag.StringVar(&s.DatabaseURL, "database-url", "", "a PostgreSQL `URL` for the portal (default: SQLite)")
	flag.BoolVar(&s.JWTAuth, "jwt-auth", false, "the Hub and the portal each send JWT Auth and require it")
	flag.StringVar(&s.HandOver, "hand-over", "off", "a browser hands over to the bank's app: `beside` the web sign-in, or \"only\"")
	flag.BoolVar(&s.noPortal, "no-portal", false, "leave the portal to: tafweed serve --config DATA/tafweed.toml")
	withDemo := flag.Bool("demo", false, "start with two months of consents and payments")
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	if *withDemo {
		s.demoDays = demo.Days
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	if err := run(ctx, s); err != nil {
		fmt.Fprintf(os.Stderr, "tafweed-sandbox: %v\n", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, s settings) (err error) {
	if s.demoDays > 0 && s.noPortal {
		return errors.New("--demo cannot go with --no-portal: it must move the portal's clock")
	}
	if s.Dir == "" {
		s.Dir, err = os.MkdirTemp("", "tafweed-sandbox-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(s.Dir)
	}
	clk := new(clock.Clock)
	var running atomic.Pointer[portal.Portal]
	if !s.noPortal {
		s.Now = clk.Now
		s.Advance = func(ctx context.Context, d time.Duration) error {
			p := running.Load()
			if p == nil {
				return errors.New("the portal has not started yet")
			}
			clk.Advance(d)
			return p.RunTimers(ctx)
		}
	}
	sb, err := sandbox.Start(s.Options)
	if err != nil {
		return err
	}
	defer sb.Close()
	listeners := portal.Listeners{Public: sb.Portal.Public, Connect: sb.Portal.Connect, Staff: sb.Portal.Staff}

	if s.noPortal {
		listeners.Close()
		if err := sb.Announce(); err != nil {
			return err
		}
		fmt.Fprintf(s.out, "Run: tafweed serve --config %s\nThen open %s\n", sb.ConfigFile, sb.Info.TPPURL)
		<-ctx.Done()
		return nil
	}

	cfg, err := config.Load(sb.ConfigFile, os.Environ())
	if err != nil {
		return err
	}
	if s.demoDays > 0 {
		if err := playDemo(ctx, s, sb, cfg, clk, listeners); ctx.Err() != nil {
			fmt.Fprintln(s.out, "Stopped before the history was complete.")
			return nil
		} else if err != nil {
			return err
		}
		listeners, err = portal.Listen(cfg)
		if err != nil {
			return err
		}
		defer listeners.Close()
	}
	p, err := portal.Open(ctx, cfg, clk, s.Log)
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
		fmt.Fprintf(s.out, "Open %s to start a consent. Ctrl-C stops the sandbox.\n", sb.Info.TPPURL)
	}
	return errors.Join(err, p.Serve(ctx, listeners))
}
