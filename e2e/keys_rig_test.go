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

// jwtAuthWorld is a sandbox with JWT Auth, whose portal is yet to be run as a program.
func jwtAuthWorld(t *testing.T, database config.Database) *world {
	t.Helper()
	w := startSandbox(t, database, sandbox.Options{Port: dbtest.FreePorts(16), JWTAuth: true, Theme: true})
	w.listeners().Close()
	if database.File != "" {
		w.editConfig(map[string]any{"database.file": database.File})
	}
	var err error
	w.cfg, err = config.Load(w.ConfigFile, nil)
	must(t, err)
	return w
}

// editConfig edits tafweed.toml in one step.
func (w *world) editConfig(settings map[string]any) {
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
	must(w.t, os.Rename(w.tempFile(text), w.ConfigFile))
}

func (w *world) tempFile(content []byte) string {
	path := w.t.TempDir() + "/file"
	must(w.t, os.WriteFile(path, content, 0o600))
	return path
}

func (w *world) certFile(c tls.Certificate) string { return w.tempFile(pki.CertificatePEM(c.Leaf)) }

func (w *world) keyFile(key any) string {
	text, err := pki.KeyPEM(key)
	must(w.t, err)
	return w.tempFile(text)
}

func (w *world) portalCommand(args ...string) *exec.Cmd {
	return program(w.t, "tafweed", append(args, "--config", w.ConfigFile)...)
}

func (w *world) serveAsProgram() *exec.Cmd {
	running := w.launch(w.portalCommand("serve"))
	w.awaitReady()
	return running
}

// wantExit wants an exit code and texts, however they are spaced.
func (w *world) wantExit(cmd *exec.Cmd, code int, texts ...string) string {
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

// reloadProgram edits the configuration, sends SIGHUP and waits for a new log line with the text.
func (w *world) reloadProgram(running *exec.Cmd, settings map[string]any, text string) {
	w.t.Helper()
	seen := len(w.log.String())
	w.editConfig(settings)
	must(w.t, running.Process.Signal(syscall.SIGHUP))
	w.eventually("the log says "+text, func() bool { return strings.Contains(w.log.String()[seen:], text) })
}

// wantJourneyWorks uses every key: the PII is decrypted, and calls go both ways.
func (w *world) wantJourneyWorks() string {
	w.t.Helper()
	id, review := w.start("vod-minimum", "retail")
	review.approve("retail").wantAtTPP()
	w.wantToken(id)
	return id
}
