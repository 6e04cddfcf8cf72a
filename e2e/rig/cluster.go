// Package rig runs portals as real processes in a sandbox.
// It stages no fault and passes no judgement.
package rig

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/platform/clock"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

// Cluster is a sandbox whose public, connect and staff ports lead to each portal in turn.
type Cluster struct {
	*sandbox.Sandbox
	Portals []*Portal
	LogFile string // of all the portals

	clock       *clock.Clock // the sandbox's
	stopPortals func()
}

// Start builds the portal and runs replicas of it until the test ends. Without a
// URL the database is SQLite. Settings are TAFWEED_ variables, less the prefix.
func Start(t testing.TB, databaseURL string, replicas int, settings ...string) *Cluster {
	t.Helper()
	dir := t.TempDir()
	program := filepath.Join(dir, "tafweed")
	if output, err := exec.Command("go", "build", "-o", program, "github.com/tafweed/tafweed/cmd/tafweed").CombinedOutput(); err != nil {
		t.Fatalf("go build: %v\n%s", err, output)
	}
	clk := new(clock.Clock)
	box, err := sandbox.Start(sandbox.Options{Dir: dir, DatabaseURL: databaseURL, Now: clk.Now})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(box.Close)
	c := &Cluster{Sandbox: box, LogFile: filepath.Join(dir, "portals.log"), clock: clk}
	log, err := os.OpenFile(c.LogFile, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { log.Close() })

	running, stop := context.WithCancel(t.Context())
	var supervisors sync.WaitGroup
	c.stopPortals = func() {
		stop()
		supervisors.Wait()
	}
	t.Cleanup(c.stopPortals)

	var public, connect, staff []string
	port := dbtest.FreePorts(3*replicas) - 1
	address := func() string { port++; return fmt.Sprint("127.0.0.1:", port) }
	for i := range replicas {
		public, connect = append(public, address()), append(connect, address())
		p := &Portal{staff: address(), environ: os.Environ()}
		staff = append(staff, p.staff)
		for _, setting := range append([]string{"PUBLIC_LISTEN=" + public[i], "CONNECT_LISTEN=" + connect[i], "STAFF_LISTEN=" + p.staff}, settings...) {
			p.environ = append(p.environ, "TAFWEED_"+setting)
		}
		supervisors.Go(func() {
			for ; running.Err() == nil; time.Sleep(restartAfter) {
				cmd := exec.CommandContext(running, program, "serve", "--config", box.ConfigFile)
				cmd.Env, cmd.Stdout, cmd.Stderr = p.environ, log, log
				p.run(cmd)
			}
		})
		c.Portals = append(c.Portals, p)
	}
	go balance(box.Portal.Public, public)
	go balance(box.Portal.Connect, connect)
	go balance(box.Portal.Staff, staff) // it serves the app API
	if err := c.AwaitReady(); err != nil {
		text, readErr := os.ReadFile(c.LogFile)
		t.Fatalf("%v:\n%.2000s", errors.Join(err, readErr), text)
	}
	return c
}

// Skip ends the portals for good, and carries on so much later with one portal in this
// process. A portal that runs as a program has only the system's clock.
func (c *Cluster) Skip(t testing.TB, d time.Duration) {
	t.Helper()
	c.Hub.Settle()
	c.stopPortals()
	c.clock.Advance(d)
	cfg, err := config.Load(c.ConfigFile, c.Portals[0].environ)
	if err != nil {
		t.Fatal(err)
	}
	p, err := portal.Open(t.Context(), cfg, c.clock, slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelError})))
	if err != nil {
		t.Fatal(err)
	}
	listeners, err := portal.Listen(cfg)
	if err != nil {
		t.Fatal(err)
	}
	var serving sync.WaitGroup
	t.Cleanup(serving.Wait)
	serving.Go(func() {
		if err := p.Serve(t.Context(), listeners); err != nil {
			t.Error(err)
		}
	})
}

// Today is the sandbox's date in the UAE.
func (c *Cluster) Today() string { return c.clock.Now().In(cast.Gulf).Format(time.DateOnly) }

// AwaitReady returns once every portal answers its probe.
func (c *Cluster) AwaitReady() error {
	deadline := time.Now().Add(time.Minute)
	for _, p := range c.Portals {
		for ; !p.ready(); time.Sleep(50 * time.Millisecond) {
			if time.Now().After(deadline) {
				return errors.New("a portal did not become ready")
			}
		}
	}
	return nil
}

const restartAfter = 500 * time.Millisecond

// Portal is one replica. As under a service manager, it starts again whenever it ends.
type Portal struct {
	staff   string
	environ []string

	mu      sync.Mutex
	process *os.Process
}

func (p *Portal) run(cmd *exec.Cmd) {
	dbtest.Tether(cmd)
	if err := cmd.Start(); err != nil {
		fmt.Fprintln(cmd.Stderr, err)
		return
	}
	p.mu.Lock()
	p.process = cmd.Process
	p.mu.Unlock()
	_ = cmd.Wait() //nolint:errcheck // it was killed, or its log says why it ended
}

// Kill sends SIGKILL, and reports whether the portal was running.
func (p *Portal) Kill() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.process != nil && p.process.Kill() == nil
}

func (p *Portal) ready() bool {
	resp, err := (&http.Client{Timeout: 10 * time.Second}).Get("http://" + p.staff + "/readyz")
	return err == nil && resp.Body.Close() == nil && resp.StatusCode == http.StatusOK
}

// balance gives each connection to the next backend that takes it, until the
// listener closes. It copies bytes, so mutual TLS passes unbroken.
func balance(listener net.Listener, backends []string) {
	for turn := 0; ; turn++ {
		client, err := listener.Accept()
		if err != nil {
			return
		}
		go func() {
			defer client.Close()
			for i := range backends {
				if backend, err := net.Dial("tcp", backends[(turn+i)%len(backends)]); err == nil {
					go pipe(backend, client)
					pipe(client, backend)
					return
				}
			}
		}()
	}
}

func pipe(to, from net.Conn) {
	_, _ = io.Copy(to, from) //nolint:errcheck // however it ends, the other side learns of it by the close
	to.Close()
}
