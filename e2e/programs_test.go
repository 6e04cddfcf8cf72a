package e2e

import (
	"bytes"
	"encoding/json"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/internal/testkit/reference"
	"github.com/tafweed/tafweed/store"
)

// binDir gets both programs, from go install, when a test first needs one.
var (
	binDir  string
	install = sync.OnceValues(func() ([]byte, error) {
		cmd := exec.Command("go", "install", "-ldflags=-s", "./cmd/...")
		cmd.Dir, cmd.Env = "..", append(os.Environ(), "GOBIN="+binDir)
		return cmd.CombinedOutput()
	})
)

// program is an installed one, to be run from an empty folder.
func program(t *testing.T, name string, args ...string) *exec.Cmd {
	t.Helper()
	if output, err := install(); err != nil {
		t.Fatalf("go install: %v\n%s", err, output)
	}
	cmd := exec.Command(filepath.Join(binDir, name), args...)
	cmd.Dir = t.TempDir()
	return cmd
}

// needNodePackage skips the test unless node and the package are installed.
func needNodePackage(t *testing.T, name string) {
	t.Helper()
	if _, err := exec.LookPath("node"); err != nil {
		t.Skip("node is not installed")
	}
	if _, err := os.Stat("../tools/node_modules/" + name); err != nil {
		t.Skip(name + " is missing: run npm ci --prefix tools")
	}
}

// outputOf runs a program that may fail. The caller checks its exit code.
func outputOf(t *testing.T, cmd *exec.Cmd) []byte {
	t.Helper()
	output, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil { // it did not start
		t.Fatal(err)
	}
	return output
}

// launch starts a program. Unless the test has ended it, it must stop cleanly on SIGTERM.
func (w *world) launch(cmd *exec.Cmd) *exec.Cmd {
	w.t.Helper()
	cmd.Stderr = w.log
	must(w.t, cmd.Start())
	w.t.Cleanup(func() {
		if cmd.ProcessState == nil {
			must(w.t, cmd.Process.Signal(syscall.SIGTERM))
			if err := cmd.Wait(); err != nil {
				w.t.Errorf("%s ended with %v:\n%s", filepath.Base(cmd.Path), err, w.log)
			}
		}
	})
	return cmd
}

func (w *world) awaitReady() {
	w.t.Helper()
	w.eventually("the portal is ready", func() bool {
		resp, err := http.Get(w.Info.StaffURL + "/readyz")
		return err == nil && resp.Body.Close() == nil && resp.StatusCode == http.StatusOK
	})
}

// control calls the sandbox's control API, with a body unless that is nil.
func (w *world) control(path string, body, reply any) {
	w.t.Helper()
	method, payload := http.MethodGet, new(bytes.Buffer)
	if body != nil {
		method = http.MethodPost
		must(w.t, json.NewEncoder(payload).Encode(body))
	}
	req, err := http.NewRequest(method, w.Info.ControlURL+path, payload)
	must(w.t, err)
	req.Header.Set("Content-Type", "application/json")
	resp, err := http.DefaultClient.Do(req)
	must(w.t, err)
	defer resp.Body.Close()
	must(w.t, json.NewDecoder(resp.Body).Decode(reply))
}

func TestTheInstalledProgramsRunAJourney(t *testing.T) {
	t.Parallel()
	for name, apart := range map[string]bool{"together": false, "apart": true} {
		t.Run(name, func(t *testing.T) {
			w, data := &world{t: t, Sandbox: &sandbox.Sandbox{}, log: &logBuffer{}}, filepath.Join(t.TempDir(), "new folder")
			args := []string{"--data", data, "--port", "0"}
			if apart {
				args = append(args, "--no-portal", "--port", strconv.Itoa(dbtest.FreePorts(16)))
			}
			w.launch(program(t, "tafweed-sandbox", args...))
			w.eventually("sandbox.json is written", func() bool {
				text, err := os.ReadFile(filepath.Join(data, "sandbox.json"))
				return err == nil && json.Unmarshal(text, &w.Info) == nil
			})
			if apart {
				must(t, program(t, "tafweed", "migrate", "--config", filepath.Join(data, "tafweed.toml")).Run())
				w.launch(program(t, "tafweed", "serve", "--config", filepath.Join(data, "tafweed.toml")))
				w.awaitReady()
			}

			var pushed tpp.Pushed
			w.control("/consents", w.scenario("vod-all-limits"), &pushed)
			review := w.visitor().open(pushed.AuthorizeURL).signIn("retail")
			review.v.open(review.Find("link[rel=stylesheet]").AttrOr("href", "")).wantStatus(http.StatusOK)
			review.approve("retail").wantAtTPP()
			var state struct {
				HasToken bool `json:"has_token"`
			}
			w.control("/consents/"+pushed.ConsentID, nil, &state)
			if !state.HasToken {
				t.Error("the TPP has no token")
			}
			w.checkListedCalls()
		})
	}
}

// checkListedCalls is exchanges.CheckAll for a sandbox in another process. Its control API lists no header and no query.
func (w *world) checkListedCalls() {
	if os.Getenv("TAFWEED_REFERENCE_DIR") == "" {
		return
	}
	var calls []struct {
		To, Method, Path string
		Status           int
		RequestBody      string `json:"request_body"`
		ResponseBody     string `json:"response_body"`
	}
	w.control("/calls", nil, &calls)
	if len(calls) == 0 {
		w.t.Error("the sandbox lists no call")
	}
	for _, c := range calls {
		must(w.t, reference.Check(reference.Exchange{
			To: c.To, Method: c.Method, Path: c.Path, RequestBody: c.RequestBody, Status: c.Status, ResponseBody: c.ResponseBody,
		}))
	}
}

func TestThePortalsCommandLine(t *testing.T) {
	t.Parallel()
	for args, want := range map[string]struct {
		code int
		says string
	}{
		"version": {0, "tafweed "}, "--help": {0, "Usage"}, "": {2, "name a command"}, "sevre": {2, `no command "sevre"`},
		"serve": {1, "hub.heimdall_url: is required"}, "serve --config gone.toml": {1, "gone.toml"},
	} {
		cmd := program(t, "tafweed", strings.Fields(args)...)
		if output := outputOf(t, cmd); cmd.ProcessState.ExitCode() != want.code || !bytes.Contains(output, []byte(want.says)) {
			t.Errorf("tafweed %s: %d, %s", args, cmd.ProcessState.ExitCode(), output)
		}
	}
	packages, err := exec.Command("go", "list", "-deps", "../cmd/tafweed").Output()
	must(t, err)
	if bytes.Contains(packages, []byte("sandbox")) {
		t.Error("the portal links sandbox code")
	}
}

// ownProcess is a world whose portal runs as a program. crash kills it, lets some
// time pass, and starts its successor in this process, where it follows the clock.
func ownProcess(t *testing.T, database config.Database) (w *world, crash func(downFor time.Duration)) {
	w = sandboxOnly(t, database, dbtest.FreePorts(16))
	w.listeners().Close()
	cmd := program(t, "tafweed", "serve", "--config", w.ConfigFile)
	cmd.Env = append(os.Environ(), "TAFWEED_DATABASE_FILE="+string(w.cfg.Database.File))
	running := w.launch(cmd)
	w.awaitReady()
	w.openStore()
	return w, func(downFor time.Duration) {
		must(t, running.Process.Kill())
		if err := running.Wait(); err == nil {
			t.Fatal("the portal had ended before it was killed")
		}
		w.advance(downFor)
		listeners, err := portal.Listen(w.cfg)
		must(t, err)
		w.serve(listeners)
		w.awaitReady()
	}
}

// untilRescue is long enough for the queue to give a dead node's jobs to another.
const untilRescue = 2 * time.Minute

func TestLongAJobFinishesWhatACrashLeft(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, database config.Database) {
		w, crash := ownProcess(t, database)
		cutShort := func() (string, *page) {
			id, review := w.start("vod-minimum", "retail")
			callback, parked := review.approval().submit().callback("retail"), w.Faults.Parked(fault.HubPatch)
			w.Faults.Hold(fault.HubPatch)
			review.v.client.CloseIdleConnections() // on a reused connection, the client would repeat the request after the crash
			go func() {
				if resp, err := review.v.client.Get(callback); err == nil {
					resp.Body.Close()
				}
			}()
			w.eventually("the PATCH is on its way", func() bool { return w.Faults.Parked(fault.HubPatch) > parked })
			return id, review
		}
		id, review := cutShort()
		deserted, _ := cutShort()
		crash(20 * time.Second)

		w.eventually("the journey is confirmed with nobody there", func() bool { return slices.Contains(w.writes(id), "doConfirm") })
		w.wantStatus(id, hub.Authorized)
		review.reload().want("You have authorized this request").close()
		w.wantToken(id)

		// The other customer never comes for the code, so the TPP can never use the consent.
		w.eventually("the deserted journey is confirmed", func() bool { return slices.Contains(w.events(deserted), store.JourneyConfirmed) })
		w.wantStatus(deserted, hub.Authorized)
		w.advance(untilRescue)
		w.awaitStatus(deserted, hub.Revoked)
		w.wantStatus(id, hub.Authorized)
	})
}
