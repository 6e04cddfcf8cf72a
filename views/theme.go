package views

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/static"
)

// Theme is a bank's look, read once and held in memory.
type Theme struct {
	name           consent.Names
	images         themeImages // as URL paths
	stylesheet     string
	copyScript     string
	passkeyScript  string
	journeyScript  string
	handOverScript string
	support        themeSupport
	dark           bool // it has a dark mode
	assets         assets
	logoOrigins    []string
}

// LoadTheme reads the theme in dir, or the built-in one if dir is empty, and
// reports all its problems at once. A TPP's logo is shown only if it comes
// from one of logoOrigins, such as "https://logos.example".
func LoadTheme(dir string, logoOrigins []string) (*Theme, error) {
	t := &Theme{assets: assets{}}
	file := neutralTheme()
	var problems []error
	if dir == "" {
		file.Dark.fillFrom(file.Colors.darkened())
	} else {
		for _, err := range file.read(dir, t.assets) {
			problems = append(problems, fmt.Errorf("theme %s: %w", dir, err))
		}
	}
	for _, origin := range logoOrigins {
		plain := strings.ToLower(strings.TrimSuffix(origin, "/"))
		if !originForm.MatchString(plain) {
			problems = append(problems, fmt.Errorf("logo origin %q: want only a scheme and a host, such as https://logos.example", origin))
		}
		t.logoOrigins = append(t.logoOrigins, plain)
	}
	if len(problems) > 0 {
		return nil, errors.Join(problems...)
	}

	css, err := file.stylesheet(t.assets)
	if err != nil {
		return nil, fmt.Errorf("build the stylesheet: %w", err)
	}
	t.name, t.images, t.stylesheet = consent.Names(file.Name), file.Images, t.assets.add("style.css", css)
	t.copyScript = t.assets.add("copy.js", static.CopyScript)
	t.passkeyScript = t.assets.add("passkey.js", static.PasskeyScript)
	t.journeyScript = t.assets.add("journey.js", static.JourneyScript)
	t.handOverScript = t.assets.add("handover.js", static.HandOverScript)
	t.support, t.dark = file.Support, file.Dark.Enabled
	if t.images.Favicon == "" { // without one, browsers ask for /favicon.ico again and again
		t.images.Favicon = t.assets.add("favicon.svg", fmt.Appendf(nil, plainFavicon, file.Colors.Brand, file.Colors.OnBrand))
	}
	return t, nil
}

var originForm = regexp.MustCompile(`^https?://[a-z0-9]([a-z0-9.-]*[a-z0-9])?(:[0-9]{1,5})?$`)

const plainFavicon = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="7" fill="%s"/>` +
	`<path d="m9 17 5 5 9-11" fill="none" stroke="%s" stroke-width="3" stroke-linecap="round" stroke-linejoin="round"/></svg>`

// Assets serves the theme's files. Mount it at /static/, with the prefix left on.
func (t *Theme) Assets() http.Handler { return t.assets }

// ContentSecurityPolicy is the policy that every page works under. It has no
// form-action: Chrome applies that to each redirect after a POST, and a bank's
// provider may hop anywhere.
func (t *Theme) ContentSecurityPolicy() string {
	images := strings.Join(append([]string{"'self'"}, t.logoOrigins...), " ")
	return "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self'; font-src 'self'; img-src " + images + "; base-uri 'none'; frame-ancestors 'none'"
}

// logoOf is the TPP's logo, or empty if the bank does not trust its origin.
func (t *Theme) logoOf(tpp consent.TPP) string {
	u, err := url.Parse(tpp.LogoURL)
	if err != nil || u.User != nil || !slices.Contains(t.logoOrigins, u.Scheme+"://"+strings.ToLower(u.Host)) {
		return ""
	}
	return u.String()
}
