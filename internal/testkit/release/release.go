// Package release builds an earlier release from the git history, and configures it for a sandbox.
package release

import (
	"bytes"
	"embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"text/template"

	"github.com/tafweed/tafweed/internal/platform/config"
)

// First is the commit of the first release.
const First = "3ca3b1f"

//go:embed *.toml.tmpl
var templates embed.FS

// Build returns the path of a release's tafweed. It skips the test if git does not have the commit.
func Build(t *testing.T, commit string) string {
	t.Helper()
	if err := exec.Command("git", "cat-file", "-e", commit+"^{commit}").Run(); err != nil {
		t.Skipf("this needs git and commit %s: use a full clone, or run git fetch --unshallow (%v)", commit, err)
	}
	root, dir := strings.TrimSpace(run(t, exec.Command("git", "rev-parse", "--show-toplevel"))), t.TempDir()
	archive := filepath.Join(dir, "source.tar")
	run(t, exec.Command("git", "-C", root, "archive", "--output", archive, commit))
	run(t, exec.Command("tar", "-xf", archive, "-C", dir))
	return Compile(t, dir)
}

// Compile builds tafweed from the source tree in dir, as a release is built. With -trimpath
// the build cache is used even though dir has a new name in each run.
func Compile(t *testing.T, dir string) string {
	t.Helper()
	binary := filepath.Join(t.TempDir(), "tafweed")
	cmd := exec.CommandContext(t.Context(), "go", "build", "-trimpath", "-buildvcs=false", "-o", binary, "./cmd/tafweed")
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "CGO_ENABLED=0")
	run(t, cmd)
	return binary
}

// Config fills a release's template with the addresses and keys in the sandbox's own file, and returns its path.
func Config(t *testing.T, commit, sandboxFile string) string {
	t.Helper()
	values, err := config.Load(sandboxFile, nil)
	if err != nil {
		t.Fatal(err)
	}
	name, path := commit+".toml.tmpl", filepath.Join(t.TempDir(), "tafweed.toml")
	quote := func(value any) string { return fmt.Sprintf("%q", value) }
	var text bytes.Buffer
	if err := template.Must(template.New(name).Funcs(template.FuncMap{"quote": quote}).ParseFS(templates, name)).Execute(&text, values); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, text.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func run(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, output)
	}
	return string(output)
}
