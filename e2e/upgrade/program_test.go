//go:build long

package upgrade

import (
	"bytes"
	"net/http"
	"os/exec"
	"sync"
	"syscall"
	"testing"

	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

// A program is the path of a tafweed binary.
type program string

// run runs a command that must succeed, and returns what it printed.
func (p program) run(t *testing.T, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), string(p), args...)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, output)
	}
	return string(output)
}

// serve starts the portal and waits until it is ready. stop ends it as a service manager would.
func (p program) serve(t *testing.T, configFile, staffURL string) (stop func()) {
	t.Helper()
	var log bytes.Buffer
	cmd := exec.Command(string(p), "serve", "--config", configFile)
	cmd.Stdout, cmd.Stderr = &log, &log
	dbtest.Tether(cmd)
	must(t, cmd.Start())
	stop = sync.OnceFunc(func() {
		if err := cmd.Process.Signal(syscall.SIGTERM); err != nil {
			t.Errorf("stop the portal: %v", err)
		}
		if err := cmd.Wait(); err != nil {
			t.Errorf("the portal ended with %v", err)
		}
	})
	t.Cleanup(func() {
		stop()
		if t.Failed() {
			t.Logf("the log of %s:\n%s", p, &log)
		}
	})
	eventually(t, "the portal is ready", func() bool {
		resp, err := http.Get(staffURL + "/readyz")
		if err != nil {
			return false
		}
		defer resp.Body.Close()
		return resp.StatusCode == http.StatusOK
	})
	return stop
}
