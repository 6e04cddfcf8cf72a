package postgres

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing"
)

func TestAddressesThatPsqlTakes(t *testing.T) {
	socket := defaultSocketFolder()
	for address, want := range map[string]string{
		"postgres://app:p%40ss@db.example/t":                              "app p@ss db.example:5432 t require ",
		"postgres://app:p?ss@db.example/t":                                "app p?ss db.example:5432 t require ",
		"postgres://db.example?user=app@bank&dbname=t":                    "app@bank  db.example:5432 t require ",
		"postgresql://app:it's+a\\b@localhost:6432/t?ssl=true":            `app it's+a\b localhost:6432 t require `,
		"postgres://app@a:5433,b/t?target_session_attrs=primary":          "app  a:5433,b:5432 t require primary",
		"postgres://app@a,[2001:db8::1]:5433/t":                           "app  a:5432,2001:db8::1:5433 t require read-write",
		"postgres://app@[fe80::1%25eth0]/t":                               "app  fe80::1%eth0:5432 t require ",
		"postgres://app@%2Frun%2Fpostgresql/t":                            "app  /run/postgresql:5432 t prefer ",
		"postgres:///t?host=/run/postgresql,db&user=app&port=5433":        "app  /run/postgresql:5433,db:5433 t require read-write",
		"postgres://app@/t":                                               "app  " + socket + ":5432,localhost:5432 t prefer ",
		"postgres://app@/t?requirepeer=postgres":                          "app  " + socket + ":5432 t prefer ",
		"postgres://app@localhost/t?client_encoding=auto":                 "app  localhost:5432 t prefer ",
		"postgres://app@localhost/t?sslrootcert=system":                   "app  localhost:5432 t verify-full ",
		"postgres://app@localhost/t?hostaddr=192.0.2.1":                   "app  localhost:5432 t require ",
		"postgres://app@db/t?keepalives_idle=30&channel_binding=require":  "app  db:5432 t require ",
		"host=a,b user=app dbname=t gssencmode=disable sslmode=verify-ca": "app  a:5432,b:5432 t verify-ca read-write",
		`host = db user=a\ b password='it\'s' dbname=t sslmode=`:          "a b it's db:5432 t require ",
	} {
		a, err := parse(address)
		if err != nil {
			t.Errorf("%s gives %v", address, err)
			continue
		}
		var hosts []string
		for _, h := range a.hosts {
			hosts = append(hosts, fmt.Sprint(h.name, ":", h.port))
		}
		got := strings.Join([]string{a.login.User, a.login.Password, strings.Join(hosts, ","), a.login.Database, a.tls.mode, a.sessionKind}, " ")
		if got != want || len(a.login.RuntimeParams) != 2 {
			t.Errorf("%s gives %q, %v; want %q", address, got, a.login.RuntimeParams, want)
		}
	}
}

func TestABadAddressIsRefusedWithoutItsPassword(t *testing.T) {
	for address, want := range map[string]string{
		"postgres://app:secret%zz@db/t":                                  "%25",
		"postgres://app:secret/x@db/t":                                   "escaped",
		"postgres://app:secret%00@db/t":                                  "zero byte",
		"mysql://app:secret@db/t?a=b":                                    "postgres://",
		"host=db password='secret":                                       "postgres://",
		"host=a,b port=1,2,3 password=secret":                            "port",
		"host=a,b hostaddr=192.0.2.1 password=secret":                    "hostaddr",
		`host=db password='a\' secret' require_auth=pin`:                 "require_auth",
		"postgres://app:secret@db/t?gssencmode=require":                  "gssencmode",
		"postgres://app:secret@db/t?sslmode=strict":                      "sslmode",
		"postgres://app:secret@db/t?sslrootcert=system&sslmode=require":  "verify-full",
		"postgres://app:secret@db/t?sslnegotiation=direct&sslmode=allow": "direct",
		"postgres://app:secret@db/t?ssl_max_protocol_version=TLSv1.1":    "range",
	} {
		if err := Check(address); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s gives %v", address, err)
		}
	}
}

func TestEveryAddressOfANameIsTried(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	go func() { // it answers, but is no database
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			client.Close()
		}
	}()
	server := netip.MustParseAddrPort(listener.Addr().String())
	a, err := parse(fmt.Sprint("host=db sslmode=disable port=", server.Port()))
	if err != nil {
		t.Fatal(err)
	}
	_, err = a.open(t.Context(), func(context.Context, string, string) ([]netip.Addr, error) {
		return []netip.Addr{server.Addr(), server.Addr()}, nil
	})
	if strings.Count(fmt.Sprint(err), "failed to connect") != 2 {
		t.Errorf("want one failure for each address, got %v", err)
	}
}
