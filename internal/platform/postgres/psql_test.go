package postgres_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/lib/pq"

	"github.com/tafweed/tafweed/internal/platform/postgres"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

// describe tells who has signed in, where and how.
const describe = `SELECT concat_ws(' ', current_user, CASE WHEN pg_is_in_recovery() THEN 'standby' END,
	CASE WHEN ssl THEN 'tls' WHEN inet_server_port() IS NULL THEN 'socket' ELSE 'tcp' END,
	CASE WHEN client_dn IS NOT NULL THEN 'certificate' END) FROM pg_stat_ssl WHERE pid = pg_backend_pid()`

func query(ctx context.Context, address, statement string) (answer string, err error) {
	connector, err := postgres.NewConnector(address)
	if err != nil {
		return "", err
	}
	db := sql.OpenDB(connector)
	defer db.Close()
	err = db.QueryRowContext(ctx, statement).Scan(&answer)
	return answer, err
}

// outcome is the session that an address gives, or else words from its error.
type outcome struct{ env, address, session, refusal string }

// $P is the primary and $S the standby. $T and $D are the primary's port and socket folder, and nothing listens on port $X.
var asInPsql = []outcome{
	{address: "postgres://scram:p%40ss@$P/postgres?sslmode=require&channel_binding=require", session: "scram tls"},
	{address: "postgres://scram:wrong@$P/postgres?channel_binding=require", refusal: "28P01"},
	{address: "postgres://scram:p%40ss@$P/postgres?sslmode=disable&channel_binding=require", refusal: "channel binding"},
	{address: "postgres://scram:p%40ss@$S/postgres?channel_binding=require", refusal: "channel binding"},
	{address: "postgres://clear:p%40ss@$P/postgres?channel_binding=require", refusal: "channel binding"},
	{address: "$K user=postgres channel_binding=require", refusal: "channel binding"},
	{env: "PGCHANNELBINDING=require", address: "$K user=postgres", refusal: "channel binding"},
	{env: "PGCHANNELBINDING=require", address: "$K user=scram password=p@ss", session: "scram tls"},
	{env: "PGGSSENCMODE=disable", address: "$K user=clear password=p@ss", session: "clear tls"},
	{address: "$K user=postgres gssencmode=require", refusal: "gssencmode"},

	{address: "$K user=plain", session: "plain tcp"},
	{address: "$K user=plain requiressl=1", refusal: "28000"},
	{address: "$K user=postgres sslmode=allow", session: "postgres tcp"},
	{address: "$C sslkey=client.key sslmode=allow", session: "cert tls certificate"},
	{address: "postgres://postgres@$S/postgres?sslmode=require", refusal: "does not offer TLS"},
	{address: "$V", session: "postgres tls"},
	{address: "$V sslsni=0 ssl_min_protocol_version=tlsv1", session: "postgres tls"},
	{address: "$V ssl_min_protocol_version=TLSv1.3", refusal: "version"},
	{env: "PGSSLMINPROTOCOLVERSION=TLSv1.3", address: "$V", refusal: "version"},
	{address: "$V host=127.0.0.1", refusal: "127.0.0.1"},
	{address: "$V host=127.0.0.1 sslmode=verify-ca", session: "postgres tls"},
	{address: "$V hostaddr=127.0.0.1", session: "postgres tls"},
	{address: "$V hostaddr=127.0.0.1 host=db.example", refusal: "not db.example"},
	{address: "$V hostaddr=127.0.0.1 host=''", refusal: "needs a host"},
	{address: "$V sslrootcert=other.crt sslmode=require", refusal: "unknown authority"},
	{address: "$V sslrootcert=missing.crt", refusal: "sslrootcert"},

	{address: "$V sslcrl=good.crl", session: "postgres tls"},
	{address: "$V sslcrl=good.crl sslrootcert=both.crt", session: "postgres tls"},
	{address: "$V sslcrl=server.crl", refusal: "revoked"},
	{address: "$V sslcrl=middle.crl", refusal: "revoked"},
	{address: "$V sslcrl=middle.crl sslrootcert=both.crt", refusal: "revo"},
	{address: "$V sslcrl=old.crl", refusal: "no current"},
	{address: "$V sslcrl=partial.crl", refusal: "no current"},
	{address: "$V sslcrldir=good", session: "postgres tls"},
	{address: "$V sslcrldir=bad", refusal: "revoked"},
	{env: "PGSSLCRL=server.crl", address: "$V", refusal: "revoked"},

	{address: "$C sslkey=client.der", session: "cert tls certificate"},
	{address: "$C sslkey=pkcs8.key sslpassword=open", session: "cert tls certificate"},
	{address: "$C sslkey=legacy.key sslpassword=open", session: "cert tls certificate"},
	{address: "$C sslkey=pkcs8.key sslpassword=wrong", refusal: "sslpassword"},
	{address: "$C sslkey=shared.key", refusal: "0600"},

	{address: "$K user=scram passfile=passwords", session: "scram tls"},
	{address: "$K user=scram passfile=shared.passwords", refusal: "28P01"},
	{address: "host=127.0.0.1,localhost port=$X,$T dbname=postgres user=scram passfile=passwords", session: "scram tls"},
	{address: "postgres://?service=bound", session: "scram tls"},
	{address: "service=bound user=clear", refusal: "channel binding"},
	{env: "PGUSER=postgres", address: "service=system", session: "clear tls"},
	{env: "PGSERVICE=system", address: "port=$T", session: "clear tls"},
	{address: "$K service=missing", refusal: "missing"},

	{address: "postgres://postgres@$E:$T/postgres?sslmode=require", session: "postgres socket"},
	{address: "host=$D port=$T user=postgres requirepeer=daemon", refusal: "requirepeer"},
	{address: "host=$D,localhost port=$X,$T user=postgres sslmode=require", session: "postgres tls"},
	{address: "hostaddr=127.0.0.1,127.0.0.1 port=$X,$T user=postgres", session: "postgres tls"},
	{address: "postgres://postgres@$P,$S/?target_session_attrs=prefer-standby", session: "postgres standby tcp"},
	{address: "postgres://postgres@127.0.0.1:$X,$P/?target_session_attrs=prefer-standby", session: "postgres tls"},
	{address: "postgres://postgres@127.0.0.1:$X/?target_session_attrs=prefer-standby", refusal: "refused"},
	{address: "postgres://postgres@$S,$P/?target_session_attrs=read-write", session: "postgres tls"},
	{address: "postgres://postgres@$P/?target_session_attrs=read-only", refusal: "not read only"},
}

// psql 15 lacks these parameters, or docs/database.md lists the difference.
var beyondPsql15 = []outcome{
	{address: "$K user=scram password=p@ss require_auth=scram-sha-256", session: "scram tls"},
	{address: "$K user=clear password=p@ss require_auth=!password", refusal: "require_auth"},
	{env: "PGREQUIREAUTH=scram-sha-256", address: "$K user=postgres", refusal: "require_auth"},
	{address: "$C sslkey=client.key sslcertmode=require", session: "cert tls certificate"},
	{address: "$C sslkey=client.key sslcertmode=disable user=postgres", session: "postgres tls"},
	{address: "$K user=postgres sslcertmode=require", refusal: "sslcertmode"},
	{address: "$K user=postgres sslrootcert=system", session: "postgres tls"},
	{address: "$K user=postgres sslrootcert=system host=127.0.0.1", refusal: "127.0.0.1"},
	{address: "$V sslnegotiation=postgres", session: "postgres tls"},
	{address: "postgres://postgres@$S/?sslnegotiation=direct", refusal: "dial error"},
	{address: "$V sslcrl=missing.crl", refusal: "sslcrl"},
	{address: "$K user=postgres sslcrl=good.crl", refusal: "need an sslrootcert"},
	{address: "postgres://postgres@$S,$P/?search_path=public", session: "postgres tls"},
}

func TestLongAddressesWorkAsInPsql(t *testing.T) {
	pair, hasIPv6 := startServers(t)
	primary := pair.Primary
	_, port, _ := strings.Cut(primary.Address(), ":")
	keywords := "host=localhost dbname=postgres port=" + port
	expand := strings.NewReplacer(
		"$P", primary.Address(), "$S", pair.Standby.Address(), "$T", port, "$X", fmt.Sprint(dbtest.FreePorts(1)),
		"$D", primary.Folder(), "$E", url.PathEscape(primary.Folder()), "$K", keywords,
		"$V", keywords+" user=postgres sslmode=verify-full sslrootcert=root.crt", "$C", keywords+" user=cert sslcert=client.crt",
	).Replace
	try := func(want outcome, askPsql bool) {
		t.Run(want.env+" "+want.address, func(t *testing.T) {
			if name, value, ok := strings.Cut(want.env, "="); ok {
				t.Setenv(name, value)
			}
			got, err := query(t.Context(), expand(want.address), describe)
			if got != want.session || err != nil && !strings.Contains(err.Error(), want.refusal) {
				t.Errorf("the portal gives %q, %v; want %+v", got, err, want)
			}
			if !askPsql {
				return
			}
			if got, err := primary.Psql(expand(want.address), describe); got != want.session {
				t.Errorf("psql gives %q, %v; want %q", got, err, want.session)
			}
		})
	}
	for _, want := range asInPsql {
		try(want, true)
	}
	for _, want := range beyondPsql15 {
		try(want, false)
	}
	if hasIPv6 {
		try(outcome{address: "postgres://postgres@[::1]:$T/postgres", session: "postgres tls"}, true)
	}

	t.Run("requirepeer takes the user that psql sees", func(t *testing.T) {
		address := expand("host=$D port=$T user=postgres requirepeer=")
		_, err := primary.Psql(address+"daemon", describe)
		_, peer, _ := strings.Cut(fmt.Sprint(err), `actual peer user name is "`)
		peer, _, _ = strings.Cut(peer, `"`)
		if got, err := query(t.Context(), address+peer, describe); peer == "" || got != "postgres socket" {
			t.Errorf("peer %q gives %q, %v", peer, got, err)
		}
	})

	t.Run("load_balance_hosts reaches both", func(t *testing.T) {
		seen := map[string]bool{}
		for i := 0; i < 40 && len(seen) < 2; i++ {
			got, err := query(t.Context(), expand("postgres://postgres@$P,$S/?load_balance_hosts=random&target_session_attrs=any"), describe)
			check(t, err)
			seen[got] = true
		}
		if len(seen) != 2 {
			t.Errorf("it reached only %v", seen)
		}
	})

	t.Run("the session's settings arrive", func(t *testing.T) {
		got, err := query(t.Context(), expand("$V options='-c work_mem=7MB' fallback_application_name=portal search_path=a"),
			`SELECT concat_ws(' ', current_setting('work_mem'), current_setting('application_name'), current_setting('search_path'))`)
		if got != "7MB portal a" {
			t.Errorf("got %q, %v", got, err)
		}
	})

	t.Run("the server cancels a statement over TLS", func(t *testing.T) {
		connector, err := postgres.NewConnector(expand("$V"))
		check(t, err)
		db := sql.OpenDB(connector)
		defer db.Close()
		check(t, db.Ping())
		ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
		defer cancel()
		_, err = db.ExecContext(ctx, `SELECT pg_sleep(10)`)
		if e, ok := errors.AsType[*pq.Error](err); !ok || e.Code != "57014" {
			t.Errorf("got %v", err)
		}
	})
}
