package postgres

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// connectTimeout is for each network address, where the address sets none.
const connectTimeout = 3 * time.Second

// choices has the values of the parameters that take only a few.
var choices = map[string][]string{
	"sslmode":              {"disable", "allow", "prefer", "require", "verify-ca", "verify-full"},
	"sslnegotiation":       {"postgres", "direct"},
	"sslcertmode":          {"disable", "allow", "require"},
	"channel_binding":      {"disable", "prefer", "require"},
	"gssencmode":           {"disable", "prefer"}, // require needs Kerberos
	"load_balance_hosts":   {"disable", "random"},
	"target_session_attrs": {"any", "read-write", "read-only", "primary", "standby", "prefer-standby"},
}

// address says which servers to try, and how.
type address struct {
	hosts       []host
	shuffle     bool
	sessionKind string // target_session_attrs
	timeout     time.Duration
	peer        string // the user that must own the other end of a socket
	passfile    string
	tls         tlsOptions
	login       *pgconn.Config
}

// host is one entry in the list of servers.
type host struct {
	name string // or a socket's folder; it may be empty if ip is set
	ip   netip.Addr
	port uint16
}

func (h host) isSocket() bool {
	return !h.ip.IsValid() && (strings.HasPrefix(h.name, "/") || strings.HasPrefix(h.name, "@"))
}

func (h host) isLoopback() bool {
	if h.ip.IsValid() {
		return h.ip.IsLoopback()
	}
	ip, err := netip.ParseAddr(h.name)
	return h.name == "localhost" || err == nil && ip.IsLoopback()
}

// Check reports what is wrong with an address. No error repeats its password.
func Check(address string) error {
	_, err := parse(address)
	return err
}

// parse reads an address as psql does: a URL, or keyword=value pairs.
func parse(text string) (*address, error) {
	s, err := readSettings(text)
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(choices)) {
		if s[name] != "" && !slices.Contains(choices[name], s[name]) {
			return nil, fmt.Errorf("%s must be one of %s", name, strings.Join(choices[name], ", "))
		}
	}
	a := &address{
		shuffle:     s["load_balance_hosts"] == "random",
		sessionKind: s["target_session_attrs"],
		timeout:     connectTimeout,
		peer:        s["requirepeer"],
		passfile:    cmp.Or(s["passfile"], inHome(".pgpass")),
	}
	if a.sessionKind == "" && strings.Contains(s["host"]+s["hostaddr"], ",") {
		a.sessionKind = "read-write"
	}
	seconds, err := strconv.ParseInt(cmp.Or(strings.TrimSpace(s["connect_timeout"]), "0"), 10, 32)
	if err != nil {
		return nil, errors.New("connect_timeout must be a number of seconds")
	} else if seconds > 0 {
		a.timeout = time.Duration(seconds) * time.Second
	}
	a.hosts, err = parseHosts(s)
	if err != nil {
		return nil, err
	}
	a.tls, err = parseTLS(s, a.hosts)
	if err != nil {
		return nil, err
	}
	a.login, err = parseLogin(s)
	return a, err
}

func parseHosts(s settings) ([]host, error) {
	names, ips, ports := strings.Split(s["host"], ","), strings.Split(s["hostaddr"], ","), strings.Split(s["port"], ",")
	count := max(len(names), len(ips))
	if s["host"] != "" && s["hostaddr"] != "" && len(names) != len(ips) {
		return nil, errors.New("host and hostaddr must list the same number of servers")
	}
	if len(ports) != 1 && len(ports) != count {
		return nil, errors.New("port must have one number, or one for each host")
	}
	var hosts []host
	for i := range count {
		entry := func(list []string) string { return list[min(i, len(list)-1)] } // a single entry serves all
		port, err := strconv.ParseUint(cmp.Or(strings.TrimSpace(entry(ports)), "5432"), 10, 16)
		if err != nil || port == 0 {
			return nil, errors.New("port must be a number from 1 to 65535")
		}
		h := host{name: entry(names), port: uint16(port)}
		if entry(ips) != "" {
			h.ip, err = netip.ParseAddr(entry(ips))
			if err != nil {
				return nil, errors.New("hostaddr must be an IP address")
			}
		}
		if h.name != "" || h.ip.IsValid() {
			hosts = append(hosts, h)
			continue
		}
		hosts = append(hosts, host{name: defaultSocketFolder(), port: h.port})
		if s["requirepeer"] == "" { // release 3ca3b1f used localhost, but only a socket has a peer to check
			hosts = append(hosts, host{name: "localhost", port: h.port})
		}
	}
	return hosts, nil
}

// defaultSocketFolder is that of the Linux packages, or else PostgreSQL's own.
func defaultSocketFolder() string {
	const packaged = "/var/run/postgresql"
	if _, err := os.Stat(packaged); err == nil {
		return packaged
	}
	return "/tmp"
}

// parseLogin configures pgconn to sign in on a socket that is open already.
func parseLogin(s settings) (*pgconn.Config, error) {
	// pgconn reads the environment too, so every parameter that could make it fail is given.
	keywords := []string{"host=localhost port=5432 sslmode=disable sslrootcert='' sslcertmode=allow passfile='' connect_timeout=0 target_session_attrs=any"}
	names := []string{"user", "password", "dbname", "channel_binding", "require_auth", "min_protocol_version", "max_protocol_version"}
	if s["service"] != "" {
		names = append(names, "service", "servicefile")
	}
	for _, name := range names {
		keywords = append(keywords, name+"='"+strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(s[name])+"'")
	}
	login, err := pgconn.ParseConfig(strings.Join(keywords, " "))
	if e, ok := errors.AsType[*pgconn.ParseConfigError](err); ok {
		e.ConnString = "the address" // in place of the text, which holds the password
	}
	if err != nil {
		return nil, err
	}
	login.RuntimeParams = map[string]string{"client_encoding": "UTF8", "datestyle": "ISO, MDY"} // lib/pq reads no others
	if name := cmp.Or(s["application_name"], s["fallback_application_name"]); name != "" {
		login.RuntimeParams["application_name"] = name
	}
	for name, value := range s {
		_, forClient := parameters[name]
		if !forClient || name == "options" && value != "" {
			login.RuntimeParams[name] = value
		}
	}
	return login, nil
}
