// Package postgres connects to PostgreSQL through lib/pq, and adds what that
// lacks under failure: no call can hang, and connections that lead to a server
// which is gone, silent or read-only are replaced.
//
// lib/pq cannot enforce all that psql's addresses ask for, such as channel binding.
// So this package opens the socket, pgconn signs in, and lib/pq then takes over.
package postgres

import (
	"context"
	"database/sql/driver"
	"errors"
	"net"
	"sync/atomic"

	"github.com/lib/pq"
)

// Connector is a driver.Connector.
type Connector struct {
	address  *address
	failures atomic.Int64
}

// NewConnector takes an address that psql would. It does not connect.
func NewConnector(address string) (*Connector, error) {
	parsed, err := parse(address)
	if err != nil {
		return nil, err
	}
	return &Connector{address: parsed}, nil
}

// Failures counts the times that a connection was found lost, silent or read-only.
// Each time, all that were open are replaced before their next use.
func (c *Connector) Failures() int64 { return c.failures.Load() }

// Driver is lib/pq's.
func (*Connector) Driver() driver.Driver { return pq.Driver{} }

// Connect opens one connection.
func (c *Connector) Connect(ctx context.Context) (driver.Conn, error) {
	opened := &conn{connector: c, born: c.Failures()}
	session, err := c.address.open(ctx, net.DefaultResolver.LookupNetIP)
	if err != nil {
		return nil, err
	}
	opened.socket = session.Conn
	opened.pqConn, err = session.handOver(ctx, c.address.timeout)
	if err != nil {
		return nil, errors.Join(err, session.Conn.Close())
	}
	if err := opened.prepareSession(ctx); err != nil {
		return nil, errors.Join(err, opened.Close())
	}
	return opened, nil
}
