package views

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"
	"github.com/nicksnyder/go-i18n/v2/i18n"
)

func messages(t *testing.T, l Language) map[string]*i18n.Message {
	t.Helper()
	all := map[string]*i18n.Message{}
	names, err := fs.Glob(localeFiles, "locales/*."+string(l)+".toml")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range names {
		text, err := localeFiles.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		file, err := i18n.ParseMessageFileBytes(text, name, map[string]i18n.UnmarshalFunc{"toml": toml.Unmarshal})
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range file.Messages {
			if all[m.ID] != nil {
				t.Errorf("%s is defined again in %s", m.ID, name)
			}
			all[m.ID] = m
		}
	}
	return all
}

// source joins the files that match, generated code and tests aside.
func source(t *testing.T, patterns ...string) string {
	t.Helper()
	var all strings.Builder
	for _, pattern := range patterns {
		names, err := filepath.Glob(pattern)
		if len(names) == 0 {
			t.Fatalf("no file matches %s: %v", pattern, err)
		}
		for _, name := range names {
			if strings.HasSuffix(name, "_test.go") || strings.HasSuffix(name, "_templ.go") {
				continue
			}
			text, err := os.ReadFile(name)
			if err != nil {
				t.Fatal(err)
			}
			all.Write(text)
		}
	}
	return all.String()
}

func TestLocalesAgree(t *testing.T) {
	english, arabic := messages(t, English), messages(t, Arabic)
	for key := range arabic {
		if english[key] == nil {
			t.Errorf("%s has no English", key)
		}
	}
	gaps := func(message string) []string {
		return slices.Sorted(slices.Values(regexp.MustCompile(`\{\{.*?\}\}`).FindAllString(message, -1)))
	}
	for key, en := range english {
		ar := arabic[key]
		if ar == nil {
			t.Errorf("%s has no Arabic", key)
			continue
		}
		forms := []string{en.Other, ar.Other}
		if en.One != "" || ar.One != "" || strings.Contains(en.Other, "{{.Count}}") {
			forms = append(forms, en.One, ar.Zero, ar.One, ar.Two, ar.Few, ar.Many)
		}
		if slices.Contains(forms, "") {
			t.Errorf("%s lacks a plural form", key)
		}
		if !slices.Equal(gaps(en.Other), gaps(ar.Other)) {
			t.Errorf("%s has the gaps %v in English and %v in Arabic", key, gaps(en.Other), gaps(ar.Other))
		}
	}
}

// A key in the code is a literal such as "page.sign_in", or a prefix such as
// "notice." to which a code is added.
func TestCodeAndLocalesUseTheSameKeys(t *testing.T) {
	english := messages(t, English)
	unused := maps.Clone(english)
	notAKey := regexp.MustCompile(`\.(css|js|svg|toml)$|^(name|images|support)\.`) // a theme's files and settings
	for _, match := range regexp.MustCompile(`"([a-z_]+\.\w*)"`).FindAllStringSubmatch(source(t, "*.go", "*.templ"), -1) {
		literal, found := match[1], false
		for key := range english {
			if key == literal || strings.HasSuffix(literal, ".") && strings.HasPrefix(key, literal) {
				found = true
				delete(unused, key)
			}
		}
		if !found && !notAKey.MatchString(literal) {
			t.Errorf("the code uses %s, which no locale has", literal)
		}
	}
	for key := range unused {
		t.Errorf("no code uses %s", key)
	}
}

func TestEveryConstantHasItsOwnWords(t *testing.T) {
	code := source(t, "*.go", "../internal/consent/*.go")
	for typeName, prefixes := range map[string][]string{
		"Failure": {"failure."}, "Trouble": {"trouble.", "trouble_title."}, "Notice": {"notice."},
		"Warning": {"warning.", "warning_title."}, "Status": {"standing.", "standing_title."},
		"ConnectionType": {"connection_type."}, "PaymentOutcome": {"payment_outcome."},
		"Period": {"period."}, "AccountKind": {"account_kind."}, "NameMatch": {"match."},
	} {
		constants := regexp.MustCompile(`\s`+typeName+` += "(\w+)"`).FindAllStringSubmatch(code, -1)
		if len(constants) == 0 {
			t.Errorf("found no constant of type %s", typeName)
		}
		for _, l := range []Language{English, Arabic} {
			all, said := messages(t, l), map[string]string{}
			for _, prefix := range prefixes {
				for _, constant := range constants {
					key := prefix + constant[1]
					switch m := all[key]; {
					case m == nil:
						t.Errorf("%s is missing in %s", key, l)
					case said[m.Other] != "":
						t.Errorf("%s reads the same as %s in %s", key, said[m.Other], l)
					default:
						said[m.Other] = key
					}
				}
			}
		}
	}
}
