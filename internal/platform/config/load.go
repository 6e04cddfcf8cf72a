package config

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/tafweed/tafweed/internal/platform/textfile"
)

const envPrefix = "TAFWEED_"

// Load reads the file, unless its name is empty, and then the variables in environ.
func Load(file string, environ []string) (Config, error) {
	cfg := Default()
	l := loader{settings: settingsOf(&cfg), fromFile: map[string]bool{}}
	if file != "" {
		text, err := textfile.Read(file)
		if err != nil {
			return Config{}, err
		}
		var document map[string]any
		if err := toml.Unmarshal(text, &document); err != nil {
			return Config{}, syntaxError(file, err)
		}
		l.applyFile(document, filepath.Dir(file))
	}
	l.applyEnviron(environ)
	cfg.source = source{file, environ, l.secretFiles}
	if l.fromFile["database.url"] {
		l.Add("database.url_file", checkNotBlank(cfg.Database))
	}
	cfg.validate(&l.Errors)
	return cfg, l.Err()
}

// checkNotBlank keeps a secret that was not filled in from giving each replica a SQLite database
// of its own. One that exists already is in use, and stays so.
func checkNotBlank(database Database) error {
	if _, err := os.Stat(string(database.File)); database.URL == "" && err != nil {
		return errors.New("the file is empty: put PostgreSQL's address in it, or remove the setting to use SQLite")
	}
	return nil
}

// syntaxError reports only the position, because the parser's message may quote a secret.
func syntaxError(file string, err error) error {
	if parseErr, ok := errors.AsType[toml.ParseError](err); ok {
		return fmt.Errorf("%s is not valid TOML at line %d, near the key %q: look for a missing or curly quote, "+
			"a key given twice, or a backslash (write Windows paths in 'single quotes')", file, parseErr.Position.Line, parseErr.LastKey)
	}
	return fmt.Errorf("%s: %w", file, err)
}

// Errors collects configuration errors, at most one for each key.
type Errors struct {
	keys []string
	errs []error
}

// Add records err, unless it is nil or the key already has an error.
func (p *Errors) Add(key string, err error) {
	if err != nil && !slices.Contains(p.keys, key) {
		p.keys = append(p.keys, key)
		p.errs = append(p.errs, fmt.Errorf("%s: %w", key, err))
	}
}

// Err joins the errors, one on each line. It is nil if there are none.
func (p *Errors) Err() error { return errors.Join(p.errs...) }

type setting struct {
	reflect.Value
	reloads bool
}

// settingsOf maps each key, such as "hub.timeout", to its field.
func settingsOf(cfg *Config) map[string]setting {
	settings := map[string]setting{}
	for section, fields := range reflect.ValueOf(cfg).Elem().Fields() {
		if !section.IsExported() {
			continue
		}
		for _, field := range reflect.VisibleFields(section.Type) {
			if !field.Anonymous {
				settings[section.Tag.Get("toml")+"."+field.Tag.Get("toml")] = setting{fields.FieldByIndex(field.Index), field.Tag.Get("reload") != ""}
			}
		}
	}
	return settings
}

type loader struct {
	Errors
	settings    map[string]setting
	secretFiles []string
	fromFile    map[string]bool // the secrets whose value came from one of those
}

var errUnknown = errors.New("no such setting")

func (l *loader) applyFile(document map[string]any, dir string) {
	for _, section := range slices.Sorted(maps.Keys(document)) {
		table, ok := document[section].(map[string]any)
		if !ok {
			l.Add(section, errors.New("every setting belongs under a [section]"))
		}
		for _, name := range slices.Sorted(maps.Keys(table)) {
			key := section + "." + name
			if _, both := table[name+"_file"]; both {
				l.Add(key, fmt.Errorf("give it or %s_file, not both", key))
			}
			l.Add(key, l.set(key, table[name], dir))
		}
	}
}

// serviceLink matches the variables that Kubernetes makes for a service, such as one named tafweed-staff.
var serviceLink = regexp.MustCompile(`^\w+_(SERVICE_HOST=|SERVICE_PORT[=_]|PORT=[a-z]+://|PORT_[0-9]+_)`)

// applyEnviron ignores a variable that matches no section, because other programs create
// variables with this prefix.
func (l *loader) applyEnviron(environ []string) {
	for _, entry := range slices.Sorted(slices.Values(environ)) {
		name, value, _ := strings.Cut(entry, "=")
		rest, ours := strings.CutPrefix(name, envPrefix)
		if !ours || serviceLink.MatchString(entry) {
			continue
		}
		rest, section := strings.ToLower(rest), ""
		for key := range l.settings {
			if s, _, _ := strings.Cut(key, "."); strings.HasPrefix(rest, s+"_") && len(s) > len(section) {
				section = s
			}
		}
		if section == "" {
			continue
		}
		key := section + "." + rest[len(section)+1:]
		if err := l.set(key, value, "."); err != nil {
			l.Add(key, fmt.Errorf("%w (from %s)", err, name))
		}
	}
}

func (l *loader) set(key string, value any, dir string) error {
	if field, ok := l.settings[key]; ok {
		delete(l.fromFile, key)
		return assign(field.Value, value, dir)
	}
	key = strings.TrimSuffix(key, "_file")
	secret, ok := l.settings[key]
	if !ok || secret.Type() != reflect.TypeFor[Secret]() {
		return errUnknown
	}
	var path Path
	if err := assign(reflect.ValueOf(&path).Elem(), value, dir); err != nil {
		return err
	}
	l.secretFiles = append(l.secretFiles, string(path))
	l.fromFile[key] = true
	text, err := textfile.Read(string(path))
	secret.SetString(strings.TrimSpace(string(text)))
	return err
}
