// Command tafweed is a bank's consent portal for UAE Open Finance.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/store"
)

// A command works on a loaded configuration.
type command struct {
	name, summary string
	run           func(context.Context, config.Config, *slog.Logger) error
}

var commands = []command{
	{"serve", "migrate the database and run the portal", serve},
	{"check", "try the keys, the database and every outside system", check},
	{"check bank", "try each operation of the bank API", checkBank},
	{"migrate", "bring the database up to date, and exit", migrate},
	{"reseal", "seal all stored data under the first data key", reseal},
	{"audit verify", "check that no audit entry was changed or removed", verifyAudit},
}

var errUsage = errors.New("usage")

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	switch err := run(ctx, os.Args[1:]); {
	case errors.Is(err, flag.ErrHelp):
		fmt.Print(usage())
	case errors.Is(err, errUsage):
		fmt.Fprintf(os.Stderr, "tafweed: %v\n\n%s", err, usage())
		os.Exit(2)
	case err != nil:
		fmt.Fprintf(os.Stderr, "tafweed: %v\n", err)
		os.Exit(1)
	}
}

func usage() string {
	var text strings.Builder
	text.WriteString("Usage: tafweed COMMAND [--config FILE]\n\n")
	for _, c := range commands {
		fmt.Fprintf(&text, "  %-25s%s\n", c.name, c.summary)
	}
	fmt.Fprintf(&text, "  %-25s%s\n", "audit evidence JSON", "check the signatures in an evidence file, offline")
	fmt.Fprintf(&text, "  %-25s%s\n", "version", "print the version")
	text.WriteString(checkBankUsage)
	text.WriteString("\nFILE is TOML. A variable such as TAFWEED_HUB_TIMEOUT overrides its key, hub.timeout.\n")
	return text.String()
}

func run(ctx context.Context, args []string) error {
	words := 0
	for words < len(args) && !strings.HasPrefix(args[words], "-") {
		words++
	}
	flags := flag.NewFlagSet("tafweed", flag.ContinueOnError)
	flags.SetOutput(&strings.Builder{}) // main prints the error and the usage
	file := flags.String("config", "", "")
	name := strings.Join(args[:words], " ")
	if name == "check bank" {
		addBankFlags(flags)
	}
	switch err := flags.Parse(args[words:]); {
	case errors.Is(err, flag.ErrHelp) || name == "help":
		return flag.ErrHelp
	case err != nil:
		return fmt.Errorf("%w: %w", errUsage, err)
	case flags.NArg() > 0:
		return fmt.Errorf("%w: %q is out of place: the command comes first", errUsage, flags.Arg(0))
	case name == "":
		return fmt.Errorf("%w: name a command", errUsage)
	case words >= 2 && args[0] == "audit" && args[1] == "evidence": // it works offline, with no configuration
		return verifyEvidence(args[2:words])
	case name == "version":
		fmt.Println("tafweed", version())
		return nil
	}
	for _, c := range commands {
		if c.name == name {
			cfg, err := config.Load(*file, os.Environ())
			if err != nil {
				return fmt.Errorf("the configuration is wrong:\n%w", err)
			}
			return c.run(ctx, cfg, slog.New(slog.NewJSONHandler(os.Stderr, nil)))
		}
	}
	return fmt.Errorf("%w: there is no command %q", errUsage, name)
}

// release is set by the linker in a release archive.
var release string

func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		return info.Main.Version
	}
	return "(unknown)"
}

func serve(ctx context.Context, cfg config.Config, log *slog.Logger) error {
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	listeners, err := portal.Listen(cfg)
	if err != nil {
		return err
	}
	defer listeners.Close()
	p, err := portal.Open(ctx, cfg, nil, log)
	if err != nil {
		return err
	}
	go func() {
		for range hangups {
			p.Reload()
		}
	}()
	log.InfoContext(ctx, "serving", "version", version(), "public", cfg.Public.Listen, "connect", cfg.Connect.Listen, "staff", cfg.Staff.Listen, "app", cfg.App.Listen)
	return p.Serve(ctx, listeners)
}

func migrate(ctx context.Context, cfg config.Config, log *slog.Logger) error {
	db, err := portal.OpenStore(ctx, cfg, nil, log)
	if err != nil {
		return err
	}
	defer db.Close()
	if err := db.Migrate(ctx); err != nil {
		return err
	}
	fmt.Println("The database is up to date.")
	return nil
}

// openExisting opens the database. It fails if the SQLite file is missing, and does not create it.
func openExisting(ctx context.Context, cfg config.Config, log *slog.Logger) (*store.Store, error) {
	if cfg.Database.URL == "" {
		if _, err := os.Stat(string(cfg.Database.File)); err != nil {
			return nil, fmt.Errorf("database.file: %w", err)
		}
	}
	return portal.OpenStore(ctx, cfg, nil, log)
}
