package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// App is the API for the backend of the bank's app. It is off without client ids.
type App struct {
	Listen    string     `toml:"listen"` // if empty, the staff listener serves it
	Cert      Path       `toml:"cert" reload:"true"`
	Key       PrivateKey `toml:"key" reload:"true"`
	APIKeys   Secret     `toml:"api_keys" reload:"true"`
	ClientIDs []string   `toml:"client_ids"` // the app's, at the customers' provider

	HandOver HandOver `toml:"hand_over"`
	LinkURL  string   `toml:"link_url"` // if empty, HandOverPath under public.url
}

// HandOver says whether a browser's journey can go on in the app.
type HandOver string

// The choices.
const (
	HandOverOff    HandOver = "off"
	HandOverBeside HandOver = "beside" // the web sign-in
	HandOverOnly   HandOver = "only"   // there is no web sign-in
)

// HandOverPath is the public page that a hand-over link shows where the app is not installed.
const HandOverPath = "/app"

// On reports whether the API is served.
func (a App) On() bool { return len(a.ClientIDs) > 0 }

// APIKeyList splits APIKeys at commas and white space.
func (a App) APIKeyList() []string { return splitKeys(a.APIKeys) }

func (a App) validate(p *Errors) {
	p.Add("app.hand_over", oneOf([]HandOver{HandOverOff, HandOverBeside, HandOverOnly}, a.HandOver))
	if !a.On() && a.Listen == "" && a.APIKeys == "" && a.HandOver == HandOverOff {
		return
	}
	if !a.On() || slices.Contains(a.ClientIDs, "") {
		p.Add("app.client_ids", errors.New(`is required, such as ["bank-app-ios", "bank-app-android"]`))
	}
	p.Add("app.api_keys", checkKeys(a.APIKeyList()))
	if a.Listen != "" || a.Cert != "" {
		p.Add("app.listen", address(a.Listen))
	}
	p.Add("app.key", paired(a.Cert, a.Key))
	if a.LinkURL != "" {
		p.Add("app.link_url", webURL(a.LinkURL))
	}
}

const minAPIKeyLength = 16

func splitKeys(keys Secret) []string {
	return strings.Fields(strings.ReplaceAll(string(keys), ",", " "))
}

func checkKeys(keys []string) error {
	switch {
	case len(keys) == 0 || len(keys) > 2:
		return errors.New("want one key, or two during a rotation")
	case slices.ContainsFunc(keys, func(key string) bool { return len(key) < minAPIKeyLength }):
		return fmt.Errorf("want at least %d characters in each key, and no space or comma", minAPIKeyLength)
	}
	return nil
}
