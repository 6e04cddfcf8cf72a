package store

import (
	"context"
	"database/sql/driver"
	"strings"
)

// maxPrepared bounds what a connection holds, since some statements are put together in parts.
const maxPrepared = 200

// preparing makes connections that keep their statements prepared, the job
// queue's too. That spares the database the parsing, and lib/pq one round trip in two.
type preparing struct{ driver.Connector }

func (p preparing) Connect(ctx context.Context) (driver.Conn, error) {
	c, err := p.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return &preparedConn{c.(driverConn), map[string]driverStmt{}}, nil
}

// driverConn and driverStmt are what both drivers offer.
type (
	driverConn interface {
		driver.Conn
		driver.ConnBeginTx
		driver.ConnPrepareContext
		driver.ExecerContext
		driver.QueryerContext
		driver.Pinger
		driver.SessionResetter
		driver.Validator
	}
	driverStmt interface {
		driver.Stmt
		driver.StmtExecContext
		driver.StmtQueryContext
	}
)

// A preparedConn needs no lock: database/sql lends it to one caller at a time.
type preparedConn struct {
	driverConn
	statements map[string]driverStmt
}

// reusable leaves out a statement with no arguments, which may be a whole
// migration, and a list, whose best plan depends on the values.
func reusable(query string, args []driver.NamedValue) bool {
	return len(args) > 0 && !strings.Contains(query, "LIMIT")
}

func (c *preparedConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if !reusable(query, args) {
		return c.driverConn.ExecContext(ctx, query, args)
	}
	return runPrepared(ctx, c, query, func(s driverStmt) (driver.Result, error) { return s.ExecContext(ctx, args) })
}

func (c *preparedConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	if !reusable(query, args) {
		return c.driverConn.QueryContext(ctx, query, args)
	}
	return runPrepared(ctx, c, query, func(s driverStmt) (driver.Rows, error) { return s.QueryContext(ctx, args) })
}

func runPrepared[T any](ctx context.Context, c *preparedConn, query string, run func(driverStmt) (T, error)) (result T, err error) {
	if c.statements[query] == nil {
		if len(c.statements) == maxPrepared {
			c.forgetAll()
		}
		s, err := c.PrepareContext(ctx, query)
		if err != nil {
			return result, err
		}
		c.statements[query] = s.(driverStmt)
	}
	if result, err = run(c.statements[query]); err != nil {
		c.forget(query) // another node's migration may have outdated it
	}
	return result, err
}

func (c *preparedConn) forget(query string) {
	_ = c.statements[query].Close() // it fails only with the connection, whose next use says so
	delete(c.statements, query)
}

func (c *preparedConn) forgetAll() {
	for query := range c.statements {
		c.forget(query)
	}
}

// CheckNamedValue keeps the driver's own conversions, such as lib/pq's of a slice.
func (c *preparedConn) CheckNamedValue(value *driver.NamedValue) error {
	if checker, ok := c.driverConn.(driver.NamedValueChecker); ok {
		return checker.CheckNamedValue(value)
	}
	return driver.ErrSkip
}

// Close ends the statements first, without which SQLite keeps its file open.
func (c *preparedConn) Close() error {
	c.forgetAll()
	return c.driverConn.Close()
}
