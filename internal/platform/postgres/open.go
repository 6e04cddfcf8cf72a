package postgres

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"os/user"
	"slices"
	"strconv"

	"github.com/jackc/pgpassfile"
	"github.com/jackc/pgx/v5/pgconn"
)

// sessionChecks has the test for each value of target_session_attrs that needs one.
var sessionChecks = map[string]pgconn.ValidateConnectFunc{
	"read-write": pgconn.ValidateConnectTargetSessionAttrsReadWrite,
	"read-only":  pgconn.ValidateConnectTargetSessionAttrsReadOnly,
	"primary":    pgconn.ValidateConnectTargetSessionAttrsPrimary,
	"standby":    pgconn.ValidateConnectTargetSessionAttrsStandby,
}

type lookupFunc func(ctx context.Context, network, name string) ([]netip.Addr, error)

// open tries every network address of every host, until one gives the wanted kind of session.
func (a *address) open(ctx context.Context, lookup lookupFunc) (*session, error) {
	kinds := []string{a.sessionKind}
	if a.sessionKind == "prefer-standby" {
		kinds = []string{"standby", "any"}
	}
	var failures []error
	for _, kind := range kinds {
		for _, listed := range a.ordered(a.hosts) {
			resolved, err := a.resolve(ctx, lookup, listed)
			failures = append(failures, err)
			for _, h := range a.ordered(resolved) {
				opened, err := a.openAt(ctx, h, sessionChecks[kind])
				if err == nil {
					return opened, nil
				}
				failures = append(failures, err)
			}
			if ctx.Err() != nil {
				return nil, errors.Join(append(failures, ctx.Err())...)
			}
		}
	}
	return nil, errors.Join(failures...)
}

func (a *address) ordered(hosts []host) []host {
	hosts = slices.Clone(hosts)
	if a.shuffle {
		rand.Shuffle(len(hosts), func(i, j int) { hosts[i], hosts[j] = hosts[j], hosts[i] })
	}
	return hosts
}

// resolve returns the host once for each of its IP addresses.
func (a *address) resolve(ctx context.Context, lookup lookupFunc, h host) ([]host, error) {
	if h.isSocket() || h.ip.IsValid() {
		return []host{h}, nil
	}
	if ip, err := netip.ParseAddr(h.name); err == nil { // a lookup would drop its zone
		return []host{{name: h.name, ip: ip, port: h.port}}, nil
	}
	ctx, cancel := context.WithTimeout(ctx, a.timeout)
	defer cancel()
	ips, err := lookup(ctx, "ip", h.name)
	var hosts []host
	for _, ip := range ips {
		hosts = append(hosts, host{name: h.name, ip: ip.Unmap(), port: h.port})
	}
	return hosts, err
}

// openAt signs in at one network address, with and without TLS as sslmode says.
func (a *address) openAt(ctx context.Context, h host, check pgconn.ValidateConnectFunc) (*session, error) {
	ctx, cancel := context.WithTimeout(ctx, a.timeout)
	defer cancel()
	attempts := a.tls.attempts()
	if h.isSocket() {
		attempts = []bool{false}
	}
	login := a.login.Copy()
	login.Host, login.Port, login.ValidateConnect = cmp.Or(h.name, h.ip.String()), h.port, check
	if login.Password == "" {
		login.Password = a.savedPassword(h)
	}
	login.LookupFunc = func(_ context.Context, name string) ([]string, error) { return []string{name}, nil } // dial knows the address
	var failures []error
	for _, withTLS := range attempts {
		dial := func(ctx context.Context) (net.Conn, error) { return a.dial(ctx, h, withTLS) }
		opened, err := signIn(ctx, login.Copy(), dial)
		if err == nil {
			return opened, nil
		}
		failures = append(failures, err)
		if ctx.Err() != nil || failsEitherWay(err) {
			break
		}
	}
	return nil, errors.Join(failures...)
}

// failsEitherWay reports whether the error has nothing to do with TLS.
func failsEitherWay(err error) bool {
	if e, ok := errors.AsType[*net.OpError](err); ok {
		return e.Op == "dial"
	}
	wrongKinds := []error{pgconn.ErrReadOnlyConnection, pgconn.ErrReadWriteConnection, pgconn.ErrPrimaryConnection, pgconn.ErrStandbyConnection}
	return slices.ContainsFunc(wrongKinds, func(kind error) bool { return errors.Is(err, kind) })
}

func signIn(ctx context.Context, login *pgconn.Config, dial dialFunc) (*session, error) {
	login.DialFunc = func(ctx context.Context, _, _ string) (net.Conn, error) { return dial(ctx) }
	signedIn, err := pgconn.ConnectConfig(ctx, login)
	if err != nil {
		return nil, err
	}
	if err := signedIn.SyncConn(ctx); err != nil {
		return nil, errors.Join(err, signedIn.Close(ctx))
	}
	hijacked, err := signedIn.Hijack()
	if err != nil {
		return nil, errors.Join(err, signedIn.Close(ctx))
	}
	return &session{HijackedConn: hijacked, dial: dial}, nil
}

// savedPassword is the host's password in the password file. Like psql, it skips a file that others can read.
func (a *address) savedPassword(h host) string {
	file, err := pgpassfile.ReadPassfile(a.passfile)
	if err != nil || !isPrivate(a.passfile, false) {
		return ""
	}
	find := func(name string) string {
		return file.FindPassword(name, strconv.Itoa(int(h.port)), cmp.Or(a.login.Database, a.login.User), a.login.User)
	}
	if h.isSocket() {
		return cmp.Or(find(h.name), find("localhost"))
	}
	return find(cmp.Or(h.name, h.ip.String()))
}

// dial opens a socket and checks who is at its other end.
func (a *address) dial(ctx context.Context, h host, withTLS bool) (net.Conn, error) {
	network, target := "tcp", netip.AddrPortFrom(h.ip, h.port).String()
	if h.isSocket() {
		network, target = "unix", fmt.Sprint(h.name, "/.s.PGSQL.", h.port)
	}
	socket, err := new(net.Dialer).DialContext(ctx, network, target)
	if err != nil {
		return nil, err
	}
	stop := context.AfterFunc(ctx, func() { socket.Close() })
	checked := socket
	err = a.checkPeer(socket)
	if err == nil && withTLS {
		checked, err = a.tls.start(ctx, socket, h.name)
	} else if err == nil && a.tls.certMode == "require" {
		err = errors.New("sslcertmode=require needs TLS")
	}
	if !stop() {
		err = ctx.Err()
	}
	if err != nil {
		socket.Close()
		return nil, err
	}
	return checked, nil
}

// checkPeer enforces requirepeer, which as in psql applies only to a Unix socket.
func (a *address) checkPeer(socket net.Conn) error {
	local, ok := socket.(*net.UnixConn)
	if !ok || a.peer == "" {
		return nil
	}
	id, err := peerID(local)
	if err != nil {
		return fmt.Errorf("requirepeer: %w", err)
	}
	peer, err := user.LookupId(strconv.Itoa(id))
	if err != nil {
		return fmt.Errorf("requirepeer: %w", err)
	}
	if peer.Username != a.peer {
		return fmt.Errorf("requirepeer is %s, but the server runs as %s", a.peer, peer.Username)
	}
	return nil
}
