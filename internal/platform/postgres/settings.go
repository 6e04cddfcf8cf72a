package postgres

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/jackc/pgservicefile"
)

var (
	errSyntax = errors.New("want a postgres:// URL, or keyword=value pairs that psql takes")
	errEscape = errors.New("a % is not followed by two hex digits: write a % in a password as %25")
)

// parameters has what the client reads, each with its environment variable if it has one.
// Any other parameter goes to the server as a setting of the session.
var parameters = map[string]string{
	"host": "PGHOST", "hostaddr": "PGHOSTADDR", "port": "PGPORT", "dbname": "PGDATABASE", "user": "PGUSER",
	"password": "PGPASSWORD", "passfile": "PGPASSFILE", "service": "PGSERVICE", "servicefile": "PGSERVICEFILE",
	"options": "PGOPTIONS", "application_name": "PGAPPNAME", "fallback_application_name": "",
	"connect_timeout": "PGCONNECT_TIMEOUT", "target_session_attrs": "PGTARGETSESSIONATTRS", "load_balance_hosts": "PGLOADBALANCEHOSTS",
	"min_protocol_version": "PGMINPROTOCOLVERSION", "max_protocol_version": "PGMAXPROTOCOLVERSION",
	"channel_binding": "PGCHANNELBINDING", "require_auth": "PGREQUIREAUTH", "requirepeer": "PGREQUIREPEER", "gssencmode": "PGGSSENCMODE",
	"sslmode": "PGSSLMODE", "sslnegotiation": "PGSSLNEGOTIATION", "sslsni": "PGSSLSNI",
	"sslrootcert": "PGSSLROOTCERT", "sslcrl": "PGSSLCRL", "sslcrldir": "PGSSLCRLDIR",
	"sslcert": "PGSSLCERT", "sslkey": "PGSSLKEY", "sslpassword": "", "sslcertmode": "PGSSLCERTMODE",
	"ssl_min_protocol_version": "PGSSLMINPROTOCOLVERSION", "ssl_max_protocol_version": "PGSSLMAXPROTOCOLVERSION",
	"sslinline": "", // from lib/pq: the three ssl files are given as their contents

	// These are accepted and have no effect. None of them protects the connection.
	"keepalives": "", "keepalives_idle": "", "keepalives_interval": "", "keepalives_count": "", "tcp_user_timeout": "",
	"sslcompression": "", "gsslib": "", "gssdelegation": "", "krbsrvname": "", "krbspn": "",
	"client_encoding": "", "datestyle": "", "tz": "", "binary_parameters": "", "disable_prepared_binary_result": "",
}

// settings has the value of each parameter by its name in psql.
type settings map[string]string

// readSettings takes each value from the address, else from its service, else from the environment.
func readSettings(address string) (settings, error) {
	read := readKeywords
	if strings.HasPrefix(address, "postgres://") || strings.HasPrefix(address, "postgresql://") {
		read = readURL
	}
	given, err := read(address)
	if err != nil {
		return nil, err
	}
	all := settings{}
	if strings.HasPrefix(os.Getenv("PGREQUIRESSL"), "1") {
		all["sslmode"] = "require"
	}
	for name, variable := range parameters {
		if value := os.Getenv(variable); value != "" {
			all[name] = value
		}
	}
	if service := cmp.Or(given["service"], all["service"]); service != "" {
		file, found, err := findService(service, cmp.Or(given["servicefile"], all["servicefile"], inHome(".pg_service.conf")))
		if err != nil {
			return nil, err
		}
		for name, value := range found {
			all.set(name, value)
		}
		given["service"], given["servicefile"] = service, file
	}
	maps.Copy(all, given)
	for name, value := range all {
		if strings.Contains(name+value, "\x00") {
			return nil, errors.New("a parameter holds a zero byte")
		}
	}
	return all, nil
}

// set stores a value, under today's name if it has an older one.
func (s settings) set(name, value string) {
	switch {
	case name == "ssl" && value == "true", name == "requiressl" && strings.HasPrefix(value, "1"):
		s["sslmode"] = "require"
	case name == "requiressl":
		s["sslmode"] = "prefer"
	case name == "database":
		s["dbname"] = value
	default:
		s[name] = value
	}
}

// findService looks in the user's file and then in the system's.
func findService(name, userFile string) (file string, found settings, err error) {
	systemFile := filepath.Join(cmp.Or(os.Getenv("PGSYSCONFDIR"), "/etc/postgresql-common"), "pg_service.conf")
	for _, file := range []string{userFile, systemFile} {
		services, err := pgservicefile.ReadServicefile(file)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return "", nil, fmt.Errorf("read %s: %w", file, err)
		}
		if service, err := services.GetService(name); err == nil {
			return file, service.Settings, nil
		}
	}
	return "", nil, fmt.Errorf("service %q is in neither %s nor %s", name, userFile, systemFile)
}

// inHome is the path of a file in the user's home folder, or empty if there is no such folder.
func inHome(name string) string {
	home, err := os.UserHomeDir()
	if err != nil {
		return ""
	}
	return filepath.Join(home, name)
}

var (
	// keywordPair matches a name and then a quoted value, a bare value or the end.
	keywordPair = regexp.MustCompile(`(?s)^\s*([\w.]+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|((?:[^\s'\\]|\\.)(?:[^\s\\]|\\.)*)|$)`)
	backslashed = regexp.MustCompile(`(?s)\\(.)`)
)

func readKeywords(rest string) (settings, error) {
	s := settings{}
	for strings.TrimSpace(rest) != "" {
		match := keywordPair.FindStringSubmatch(rest)
		if match == nil {
			return nil, errSyntax
		}
		s.set(match[1], backslashed.ReplaceAllString(match[2]+match[3], "$1"))
		rest = rest[len(match[0]):]
	}
	return s, nil
}

// questionInPassword matches credentials with a ? that does not start a query.
var questionInPassword = regexp.MustCompile(`^[^/@?]*\?[^/@=]*@`)

// readURL does not use net/url, which cannot read a list of hosts or a socket's folder.
func readURL(address string) (settings, error) {
	_, rest, _ := strings.Cut(address, "://")
	rest = questionInPassword.ReplaceAllStringFunc(rest, strings.NewReplacer("?", "%3F").Replace)
	rest, query, _ := strings.Cut(rest, "?")
	authority, database, _ := strings.Cut(rest, "/")
	at := strings.LastIndex(authority, "@")
	user, password, _ := strings.Cut(authority[:max(at, 0)], ":")
	hosts, ports := splitHosts(authority[at+1:])
	if strings.Trim(ports, "0123456789,") != "" { // what stands here may be part of a password
		return nil, errors.New("want a postgres:// URL, with special characters in its password escaped")
	}
	pairs := [][2]string{{"user", user}, {"password", password}, {"host", hosts}, {"port", ports}, {"dbname", database}}
	for parameter := range strings.SplitSeq(query, "&") {
		name, value, _ := strings.Cut(parameter, "=")
		if name == "options" { // psql keeps a +, but release 3ca3b1f read it as a space
			value = strings.ReplaceAll(value, "+", " ")
		}
		pairs = append(pairs, [2]string{name, value})
	}
	s := settings{}
	for _, pair := range pairs {
		name, nameErr := url.PathUnescape(pair[0])
		value, valueErr := url.PathUnescape(pair[1])
		if nameErr != nil || valueErr != nil {
			return nil, errEscape
		}
		if value != "" {
			s.set(name, value)
		}
	}
	return s, nil
}

// splitHosts turns a:1,[::1],c:3 into a,::1,c and 1,,3. Without any port, ports is empty.
func splitHosts(list string) (hosts, ports string) {
	var names, numbers []string
	for host := range strings.SplitSeq(list, ",") {
		port := ""
		if colon := strings.LastIndex(host, ":"); colon > strings.LastIndex(host, "]") {
			host, port = host[:colon], host[colon+1:]
		}
		names, numbers = append(names, strings.Trim(host, "[]")), append(numbers, port)
	}
	if strings.Join(numbers, "") == "" {
		numbers = nil
	}
	return strings.Join(names, ","), strings.Join(numbers, ",")
}
