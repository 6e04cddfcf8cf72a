// Package store holds all the portal's SQL, and no business rule. One set of queries runs on SQLite
// and on PostgreSQL, and whatever is personal is sealed on its way in.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/tafweed/tafweed/internal/platform/clock"
	"github.com/tafweed/tafweed/internal/platform/postgres"

	"github.com/jmoiron/sqlx"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"
	"github.com/riverqueue/river/riverdriver/riversqlite"
	"modernc.org/sqlite"

	"github.com/tafweed/tafweed/internal/keys/seal"
	"github.com/tafweed/tafweed/internal/platform/config"
)

// ErrNotFound means that there is no such row.
var ErrNotFound = errors.New("not found")

// ErrCannotOpen means that a row is damaged, or that its key is missing.
var ErrCannotOpen = seal.ErrCannotOpen

// Store is the database and its queue of jobs.
type Store struct {
	db       *sqlx.DB
	postgres *postgres.Connector // nil on SQLite
	keys     *seal.Keys
	hasher   seal.Hasher
	clock    *clock.Clock
	log      *slog.Logger
	audited  func(Entry)

	driver  riverdriver.Driver[*sql.Tx]
	jobs    *river.Client[*sql.Tx]
	workers *river.Workers
	timers  []func(context.Context) error

	paymentEnded func(*Tx, Payment)

	afterOutage []func(context.Context) error
	foundFull   atomic.Pointer[time.Time]
	timesFull   atomic.Int64
}

// Open connects. It does not migrate.
func Open(ctx context.Context, cfg config.Database, keys *seal.Keys, hasher seal.Hasher, clk *clock.Clock, log *slog.Logger) (*Store, error) {
	s := &Store{keys: keys, hasher: hasher, clock: clk, log: log, audited: func(Entry) {}, workers: river.NewWorkers()}
	var err error
	if cfg.URL != "" {
		err = s.openPostgres(string(cfg.URL))
	} else {
		err = s.openSQLite(string(cfg.File))
	}
	if err != nil {
		return nil, fmt.Errorf("open the database: %w", err)
	}
	err = s.Ping(ctx)
	if err == nil {
		s.jobs, err = river.NewClient(s.driver, s.riverConfig())
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open the database: %w", err), s.db.Close())
	}
	return s, nil
}

func (s *Store) openPostgres(address string) error {
	connector, err := postgres.NewConnector(address)
	if err != nil {
		return err
	}
	s.postgres = connector
	s.db = sqlx.NewDb(sql.OpenDB(connector), "postgres")
	s.db.SetMaxOpenConns(16)
	s.db.SetMaxIdleConns(16)
	s.db.SetConnMaxIdleTime(5 * time.Minute)
	s.driver = riverdatabasesql.New(s.db.DB)
	return nil
}

func (s *Store) openSQLite(file string) error {
	// Made here, the file is the owner's alone and a bad path gets a clear error.
	f, err := os.OpenFile(file, os.O_CREATE|os.O_EXCL, 0o600)
	if err == nil {
		err = f.Close()
	}
	if err != nil && !errors.Is(err, os.ErrExist) {
		return err
	}
	address := url.URL{Scheme: "file", Opaque: (&url.URL{Path: filepath.ToSlash(file)}).EscapedPath(), RawQuery: url.Values{
		"_txlock": {"immediate"},
		"_pragma": {"busy_timeout(10000)", "journal_mode(WAL)", "synchronous(FULL)", "foreign_keys(ON)"},
	}.Encode()}
	connector, err := sqlite.NewConnector(address.String())
	if err != nil {
		return err
	}
	s.db = sqlx.NewDb(sql.OpenDB(connector), "sqlite")
	s.db.SetMaxOpenConns(1) // SQLite has one writer, and database/sql makes callers wait for it without polling
	s.driver = riversqlite.New(s.db.DB)
	return nil
}

// Ping reports whether the database answers.
func (s *Store) Ping(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second) // time to try several hosts
	defer cancel()
	return s.db.PingContext(ctx)
}

// Close ends the connections.
func (s *Store) Close() error { return s.db.Close() }

// Tx is one transaction. No network call may be made while it is open.
type Tx struct {
	// Now is the one instant at which everything in the transaction happens.
	Now time.Time

	store     *Store
	tx        *sqlx.Tx
	entries   []Entry
	jobs      []river.InsertManyParams
	committed []func()
}

// Update commits what change does, with its audit entries and jobs, or none of it.
func (s *Store) Update(ctx context.Context, change func(*Tx) error) (err error) {
	sqlTx, err := s.db.BeginTxx(ctx, nil)
	if err != nil {
		return fmt.Errorf("begin: %w", err)
	}
	defer func() { _ = sqlTx.Rollback() }() // it does nothing after a commit

	tx := &Tx{Now: s.Now(), store: s, tx: sqlTx}
	defer func() { s.noteSpace(len(tx.entries) > 0, err) }()
	if err := change(tx); err != nil {
		return err
	}
	if err := tx.writeAudit(ctx); err != nil {
		return fmt.Errorf("write the audit trail: %w", err)
	}
	if err := tx.insertJobs(ctx); err != nil {
		return fmt.Errorf("enqueue: %w", err)
	}
	if err := sqlTx.Commit(); err != nil {
		return err
	}
	for _, follow := range tx.committed {
		follow()
	}
	for _, e := range tx.entries {
		s.audited(e)
	}
	return nil
}

// exec runs a statement whose result nobody reads.
func (tx *Tx) exec(ctx context.Context, query string, args ...any) error {
	_, err := tx.tx.ExecContext(ctx, query, args...)
	return err
}

// lockName locks something that has no row, until the transaction ends.
func (tx *Tx) lockName(ctx context.Context, name string) error {
	if tx.store.postgres == nil {
		return nil // a transaction holds the whole database
	}
	return tx.exec(ctx, `SELECT pg_advisory_xact_lock(hashtextextended($1, 0))`, name)
}

// forUpdate locks the rows read. On SQLite a transaction already holds the whole database.
func (s *Store) forUpdate() string {
	if s.postgres != nil {
		return " FOR UPDATE"
	}
	return ""
}

// get reads one row, or returns ErrNotFound.
func get(ctx context.Context, q sqlx.QueryerContext, row any, query string, args ...any) error {
	err := sqlx.GetContext(ctx, q, row, query, args...)
	if errors.Is(err, sql.ErrNoRows) {
		return ErrNotFound
	}
	return err
}

// changed runs a statement and reports whether it touched a row.
func changed(ctx context.Context, e sqlx.ExecerContext, query string, args ...any) (bool, error) {
	result, err := e.ExecContext(ctx, query, args...)
	if err != nil {
		return false, err
	}
	n, err := result.RowsAffected()
	return n > 0, err
}

// instant is a time as both databases keep it: microseconds since 1970, and 0 for none.
type instant int64

func instantOf(t time.Time) instant {
	if t.IsZero() {
		return 0
	}
	return instant(t.UnixMicro())
}

func (i instant) time() time.Time {
	if i == 0 {
		return time.Time{}
	}
	return time.UnixMicro(int64(i)).UTC()
}

// Now is the portal's time, at the precision that is stored.
func (s *Store) Now() time.Time { return s.clock.Now().UTC().Truncate(time.Microsecond) }
