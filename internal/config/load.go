package config

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/BurntSushi/toml"

	"github.com/tafweed/tafweed/internal/textfile"
)

const envPrefix = "TAFWEED_"

// Load reads the file, which may be unnamed, and then the variables in environ.
func Load(file string, environ []string) (Config, error) {
	cfg := Default()
	l := loader{settings: settingsOf(&cfg)}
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
	cfg.validate(&l.Problems)
	return cfg, l.Err()
}

// syntaxError gives the place alone: the parser's own words may quote a secret.
func syntaxError(file string, err error) error {
	if parseErr, ok := errors.AsType[toml.ParseError](err); ok {
		return fmt.Errorf("%s is not valid TOML at line %d, near the key %q: look for a missing or curly quote, "+
			"a key given twice, or a backslash (write Windows paths in 'single quotes')", file, parseErr.Position.Line, parseErr.LastKey)
	}
	return fmt.Errorf("%s: %w", file, err)
}

// Problems collects what is wrong, one fault for each key.
type Problems struct {
	keys   []string
	faults []error
}

// Add records a fault unless err is nil or the key already has one.
func (p *Problems) Add(key string, err error) {
	if err != nil && !slices.Contains(p.keys, key) {
		p.keys, p.faults = append(p.keys, key), append(p.faults, fmt.Errorf("%s: %w", key, err))
	}
}

// Err has a line for each fault, or is nil.
func (p *Problems) Err() error { return errors.Join(p.faults...) }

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
		for field, value := range fields.Fields() {
			settings[section.Tag.Get("toml")+"."+field.Tag.Get("toml")] = setting{value, field.Tag.Get("reload") != ""}
		}
	}
	return settings
}

type loader struct {
	Problems
	settings    map[string]setting
	secretFiles []string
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

// applyEnviron leaves alone a variable that names no section, because other
// programs, Kubernetes among them, make their own with this prefix.
func (l *loader) applyEnviron(environ []string) {
	for _, entry := range slices.Sorted(slices.Values(environ)) {
		name, value, _ := strings.Cut(entry, "=")
		rest, ours := strings.CutPrefix(name, envPrefix)
		if !ours {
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
		return assign(field.Value, value, dir)
	}
	secret, ok := l.settings[strings.TrimSuffix(key, "_file")]
	if !ok || secret.Type() != reflect.TypeFor[Secret]() {
		return errUnknown
	}
	var path Path
	if err := assign(reflect.ValueOf(&path).Elem(), value, dir); err != nil {
		return err
	}
	l.secretFiles = append(l.secretFiles, string(path))
	text, err := textfile.Read(string(path))
	secret.SetString(strings.TrimSpace(string(text)))
	return err
}

// assign takes a TOML value or a variable's text.
func assign(field reflect.Value, value any, dir string) error {
	text, isText := value.(string)
	switch kind := field.Kind(); {
	case field.Type() == reflect.TypeFor[time.Duration]():
		d, err := time.ParseDuration(text)
		if days, inDays := strings.CutSuffix(text, "d"); inDays {
			var n int64
			n, err = strconv.ParseInt(days, 10, 16)
			d = time.Duration(n) * day
		}
		if err != nil || d <= 0 {
			return errors.New(`want a positive duration in quotes, such as "30s", "15m" or "90d"`)
		}
		field.SetInt(int64(d))
	case field.Type() == reflect.TypeFor[netip.Prefix]():
		network, err := netip.ParsePrefix(text)
		if address, notOne := netip.ParseAddr(text); notOne == nil {
			network, err = netip.PrefixFrom(address, address.BitLen()), nil
		}
		if err != nil {
			return errors.New(`want addresses or networks, such as "10.0.0.0/8"`)
		}
		field.Set(reflect.ValueOf(network))
	case kind == reflect.Bool:
		b, err := strconv.ParseBool(fmt.Sprint(value))
		if err != nil {
			return errors.New("want true or false")
		}
		field.SetBool(b)
	case kind == reflect.Int:
		n, err := strconv.Atoi(fmt.Sprint(value))
		if err != nil || n <= 0 {
			return errors.New("want a positive whole number")
		}
		field.SetInt(int64(n))
	case kind == reflect.Slice:
		return assignList(field, value, dir)
	case kind == reflect.Map:
		return assignTable(field, value, dir)
	case !isText:
		return errors.New("want text in quotes")
	case namesFile(field.Type(), text) && !filepath.IsAbs(text):
		field.SetString(filepath.Join(dir, text))
	default:
		field.SetString(text)
	}
	return nil
}

func namesFile(t reflect.Type, text string) bool {
	return text != "" && (t == reflect.TypeFor[Path]() || t == reflect.TypeFor[PrivateKey]() && !PrivateKey(text).InHSM())
}

// assignList takes an array, or text such as "a,b".
func assignList(field reflect.Value, value any, dir string) error {
	items, ok := value.([]any)
	if text, isText := value.(string); isText {
		for _, item := range commaSeparated(text) {
			items = append(items, item)
		}
	} else if !ok {
		return errors.New(`want a list, such as ["a", "b"]`)
	}
	field.Set(reflect.MakeSlice(field.Type(), len(items), len(items)))
	for i, item := range items {
		if err := assign(field.Index(i), item, dir); err != nil {
			return err
		}
	}
	return nil
}

// assignTable takes a table, or text such as "a=1,b=2".
func assignTable(field reflect.Value, value any, dir string) error {
	errShape := errors.New(`want a table, such as { name = "value" }, or name=value pairs`)
	table, ok := value.(map[string]any)
	if text, isText := value.(string); isText {
		table = map[string]any{}
		for _, pair := range pairs(text) {
			name, item, found := strings.Cut(pair, "=")
			if !found {
				return errShape
			}
			table[name] = item
		}
	} else if !ok {
		return errShape
	}
	field.Set(reflect.MakeMap(field.Type()))
	for name, item := range table {
		element := reflect.New(field.Type().Elem()).Elem()
		if err := assign(element, item, dir); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		field.SetMapIndex(reflect.ValueOf(name).Convert(field.Type().Key()), element)
	}
	return nil
}

func commaSeparated(text string) []string {
	var items []string
	for item := range strings.SplitSeq(text, ",") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

// pairs splits at commas, but for those inside a pkcs11: URI. One is inside if
// the URI's query is yet to come, or if no name follows it.
func pairs(text string) []string {
	var all []string
	var uri bool
	for piece := range strings.SplitSeq(text, ",") {
		name, value, named := strings.Cut(piece, "=")
		switch last := len(all) - 1; {
		case strings.TrimSpace(piece) == "":
		case uri && (!strings.Contains(all[last], "?") || !named || strings.Contains(name, "&")):
			all[last] += "," + piece
		default:
			all, uri = append(all, strings.TrimSpace(piece)), PrivateKey(value).InHSM()
		}
	}
	return all
}
