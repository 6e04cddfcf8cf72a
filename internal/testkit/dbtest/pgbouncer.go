package dbtest

import (
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/tafweed/tafweed/internal/platform/config"
)

// ThroughPgBouncer is the database behind a PgBouncer in transaction mode. It has so few
// servers that clients keep changing them. Without PgBouncer the test is skipped.
func ThroughPgBouncer(t testing.TB, database config.Database) config.Database {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		program, err = exec.LookPath("/usr/sbin/pgbouncer")
	}
	if err != nil {
		t.Skip("no pgbouncer on PATH or in /usr/sbin: install PgBouncer")
	}
	address, err := url.Parse(string(database.URL))
	check(err)
	dir, err := os.MkdirTemp("", "tafweed-pgbouncer-") //nolint:usetesting // another user must reach it
	check(err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	port, file := FreePorts(1), filepath.Join(dir, "pgbouncer.ini")
	check(os.WriteFile(file, fmt.Appendf(nil, `
[databases]
* = host=127.0.0.1 port=%s user=postgres
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 3
server_round_robin = 1
`, address.Port(), port), 0o644)) //nolint:gosec // another user must read it
	cmd := exec.Command(program, file)
	check(unprivileged(cmd, dir))
	check(cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Kill() // it may have ended already
		_ = cmd.Wait()
	})

	address.Host = fmt.Sprint("127.0.0.1:", port)
	check(awaitDatabase(address.String()))
	return config.Database{URL: config.Secret(address.String())}
}
