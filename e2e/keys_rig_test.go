package e2e

import (
	"bytes"
	"crypto/tls"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/BurntSushi/toml"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/sandbox"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

// keysWorld is a sandbox with JWT Auth, whose portal is yet to be run as a program.
func keysWorld(t *testing.T, database config.Database) *world {
	t.Helper()
	w := startSandbox(t, database, sandbox.Options{Port: dbtest.FreePorts(16), JWTAuth: true, Theme: true})
	w.listeners().Close()
	if database.File != "" {
		w.keysSet(map[string]any{"database.file": database.File})
	}
	var err error
	w.cfg, err = config.Load(w.ConfigFile, nil)
	must(t, err)
	return w
}

// keysSet edits tafweed.toml in one step.
func (w *world) keysSet(settings map[string]any) {
	w.t.Helper()
	var document map[string]map[string]any
	_, err := toml.DecodeFile(w.ConfigFile, &document)
	must(w.t, err)
	for key, value := range settings {
		section, name, _ := strings.Cut(key, ".")
		document[section][name] = value
	}
	text, err := toml.Marshal(document)
	must(w.t, err)
	must(w.t, os.Rename(w.keysFile(text), w.ConfigFile))
}

func (w *world) keysFile(content []byte) string {
	path := w.t.TempDir() + "/file"
	must(w.t, os.WriteFile(path, content, 0o600))
	return path
}

func (w *world) keysCertFile(c tls.Certificate) string { return w.keysFile(pki.CertificatePEM(c.Leaf)) }

func (w *world) keysKeyFile(key any) string {
	text, err := pki.KeyPEM(key)
	must(w.t, err)
	return w.keysFile(text)
}

func (w *world) keysCommand(args ...string) *exec.Cmd {
	return program(w.t, "tafweed", append(args, "--config", w.ConfigFile)...)
}

func (w *world) keysServe() *exec.Cmd {
	running := w.launch(w.keysCommand("serve"))
	w.awaitReady()
	return running
}

// keysRun wants an exit code and texts, however they are spaced.
func (w *world) keysRun(cmd *exec.Cmd, code int, texts ...string) string {
	w.t.Helper()
	output := outputOf(w.t, cmd)
	if cmd.ProcessState.ExitCode() != code {
		w.t.Errorf("%v ended with %d, want %d:\n%s", cmd.Args[1:], cmd.ProcessState.ExitCode(), code, output)
	}
	for _, text := range texts {
		if !strings.Contains(squeeze(string(output)), text) {
			w.t.Errorf("%v does not say %q:\n%s", cmd.Args[1:], text, output)
		}
	}
	return string(bytes.TrimSpace(output))
}

const keysReloaded = "the keys were reloaded"

// keysReload edits the configuration, sends SIGHUP and waits for a new log line with the text.
func (w *world) keysReload(running *exec.Cmd, settings map[string]any, text string) {
	w.t.Helper()
	seen := len(w.log.String())
	w.keysSet(settings)
	must(w.t, running.Process.Signal(syscall.SIGHUP))
	w.eventually("the log says "+text, func() bool { return strings.Contains(w.log.String()[seen:], text) })
}

// keysJourney uses every key: the PII is decrypted, and calls go both ways.
func (w *world) keysJourney() string {
	w.t.Helper()
	id, review := w.start("vod-minimum", "retail")
	review.approve("retail").wantAtTPP()
	w.wantToken(id)
	return id
}
