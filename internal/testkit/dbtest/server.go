package dbtest

import (
	"database/sql"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// ErrNotInstalled means that the machine has no PostgreSQL server to start.
var ErrNotInstalled = errors.New("no initdb on PATH or under /usr/lib/postgresql: install PostgreSQL")

// Server is a throwaway PostgreSQL on loopback.
type Server struct {
	bin, dir string
	port     int
	settings []string
	process  *exec.Cmd
}

// StartServer makes a cluster in a temporary folder and starts it with the settings, such as "fsync=off".
func StartServer(settings ...string) (*Server, error) {
	initdb, err := exec.LookPath("initdb")
	if err != nil {
		found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
		if len(found) == 0 {
			return nil, ErrNotInstalled
		}
		initdb = found[len(found)-1]
	}
	initdb, err = filepath.EvalSymlinks(initdb)
	if err != nil { // its fellow programs are beside the real one
		return nil, err
	}
	s := &Server{bin: filepath.Dir(initdb), settings: settings}
	s.port = FreePorts(1)
	s.dir, err = os.MkdirTemp("", "tafweed-postgres-")
	if err != nil {
		return nil, err
	}
	err = s.create()
	if err == nil {
		err = s.Start()
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Server) create() error {
	cmd, err := s.command("initdb", "-D", s.dir, "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
	if err != nil {
		return err
	}
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("initdb: %w\n%s", err, output)
	}
	return nil
}

func (s *Server) command(name string, args ...string) (*exec.Cmd, error) {
	cmd := exec.Command(filepath.Join(s.bin, name), args...)
	cmd.Dir = s.dir
	return cmd, unprivileged(cmd, s.dir)
}

// Start runs the server, again after a Stop, and waits until it answers.
func (s *Server) Start() error {
	args := []string{"-D", s.dir, "-h", "127.0.0.1", "-p", strconv.Itoa(s.port), "-k", "", "-N", "300"}
	for _, setting := range s.settings {
		args = append(args, "-c", setting)
	}
	cmd, err := s.command("postgres", args...)
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	s.process = cmd
	if err := awaitDatabase(s.URL("postgres")); err != nil {
		return fmt.Errorf("PostgreSQL did not start: %w", err)
	}
	return nil
}

// awaitDatabase waits until the database at the address answers.
func awaitDatabase(address string) error {
	db, err := sql.Open("postgres", address)
	if err != nil {
		return err
	}
	defer db.Close()
	return retry(db.Ping)
}

// retry returns the last error if try has not succeeded within a minute.
func retry(try func() error) error {
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		if err := try(); err == nil || time.Now().After(deadline) {
			return err
		}
	}
}

// Stop ends the server as a crash would, and keeps its data.
func (s *Server) Stop() {
	if s.process != nil {
		_ = s.process.Process.Signal(syscall.SIGQUIT) // it may have ended already
		_ = s.process.Wait()
		s.process = nil
	}
}

// Close stops the server and removes its data.
func (s *Server) Close() {
	s.Stop()
	os.RemoveAll(s.dir)
}

// Dump is what pg_dump writes of one of its databases.
func (s *Server) Dump(database string) ([]byte, error) {
	return exec.Command(filepath.Join(s.bin, "pg_dump"), s.URL(database)).Output()
}

// Psql runs a query through the real psql, and returns its rows as text.
func (s *Server) Psql(address, query string) (string, error) {
	output, err := exec.Command(filepath.Join(s.bin, "psql"), "-XAtw", "-d", address, "-c", query).Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		err = fmt.Errorf("%w: %s", err, exit.Stderr)
	}
	return strings.TrimSpace(string(output)), err
}

// Restart writes the files into the server's folder and starts it again with more settings.
func (s *Server) Restart(files map[string][]byte, settings ...string) error {
	s.Stop()
	for name, content := range files {
		file := filepath.Join(s.dir, name)
		if err := errors.Join(os.WriteFile(file, content, 0o600), giveToServer(file)); err != nil {
			return err
		}
	}
	s.settings = slices.Concat(s.settings, settings)
	return s.Start()
}

// Folder holds its data.
func (s *Server) Folder() string { return s.dir }

// Address is its host and port.
func (s *Server) Address() string { return fmt.Sprint("127.0.0.1:", s.port) }

// URL is the address of one of its databases.
func (s *Server) URL(database string) string {
	return fmt.Sprintf("postgres://postgres@%s/%s?sslmode=disable", s.Address(), database)
}

// Exec runs a statement in the database "postgres".
func (s *Server) Exec(statement string) error {
	db, err := sql.Open("postgres", s.URL("postgres"))
	if err != nil {
		return err
	}
	_, err = db.Exec(statement)
	return errors.Join(err, db.Close())
}

// Set changes a setting of the running server.
func (s *Server) Set(name, value string) error {
	if err := s.Exec(fmt.Sprintf(`ALTER SYSTEM SET %s = '%s'`, name, value)); err != nil {
		return err
	}
	return s.Exec(`SELECT pg_reload_conf()`)
}
