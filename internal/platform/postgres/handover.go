package postgres

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/lib/pq"
)

type dialFunc func(context.Context) (net.Conn, error)

// session is a connection that has signed in.
type session struct {
	*pgconn.HijackedConn
	dial dialFunc // opens another socket to the same server, with the same checks
}

// handOver gives the session to lib/pq. That insists on starting a session itself,
// so its request is dropped and it is told again what the server told pgconn.
func (s *session) handOver(ctx context.Context, timeout time.Duration) (pqConn, error) {
	messages := []pgproto3.BackendMessage{&pgproto3.AuthenticationOk{}, &pgproto3.BackendKeyData{ProcessID: s.PID, SecretKey: s.SecretKey}}
	for name, value := range s.ParameterStatuses {
		messages = append(messages, &pgproto3.ParameterStatus{Name: name, Value: value})
	}
	messages = append(messages, &pgproto3.ReadyForQuery{TxStatus: s.TxStatus})
	socket := &replayConn{Conn: s.Conn}
	for _, message := range messages {
		encoded, err := message.Encode(nil)
		if err != nil {
			return nil, err
		}
		socket.greeting.Write(encoded)
	}
	connector, err := pq.NewConnectorConfig(pq.Config{
		SSLMode:        pq.SSLModeDisable, // the sockets that it gets have their TLS already
		Password:       "unused",          // or it would read the password file
		ConnectTimeout: timeout,
		// A statement and its arguments then go in one message, so PgBouncer cannot give them to different servers.
		BinaryParameters: true,
	})
	if err != nil {
		return nil, err
	}
	dialer := &dialer{dial: s.dial}
	dialer.first.Store(socket)
	connector.Dialer(dialer)
	raw, err := connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	opened, ok := raw.(pqConn)
	if !ok {
		return nil, fmt.Errorf("%T lacks a method", raw)
	}
	return opened, nil
}

// replayConn drops what is written until its greeting has been read. After that it is the socket.
type replayConn struct {
	net.Conn
	greeting bytes.Buffer
	started  atomic.Bool
}

func (c *replayConn) Read(p []byte) (int, error) {
	if c.started.Load() {
		return c.Conn.Read(p)
	}
	n, err := c.greeting.Read(p)
	c.started.Store(c.greeting.Len() == 0)
	return n, err
}

func (c *replayConn) Write(p []byte) (int, error) {
	if c.started.Load() {
		return c.Conn.Write(p)
	}
	return len(p), nil
}

// dialer gives lib/pq the session's socket first. It asks for more only to cancel a statement.
type dialer struct {
	first atomic.Pointer[replayConn]
	dial  dialFunc
}

func (d *dialer) DialContext(ctx context.Context, _, _ string) (net.Conn, error) {
	if socket := d.first.Swap(nil); socket != nil {
		return socket, nil
	}
	return d.dial(ctx)
}

// Dial and DialTimeout complete pq.Dialer. lib/pq prefers DialContext.
func (d *dialer) Dial(network, address string) (net.Conn, error) {
	return d.DialTimeout(network, address, connectTimeout)
}

func (d *dialer) DialTimeout(network, address string, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	return d.DialContext(ctx, network, address)
}
