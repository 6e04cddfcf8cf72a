// Package oidc is the client of the bank's OpenID Connect provider, for sign-in and
// step-up. It stores nothing between the redirect and the callback: what it needs is
// encrypted in the state parameter.
package oidc

import (
	"log/slog"
	"net/http"
	"sync"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/tafweed/tafweed/internal/keys/seal"
	"github.com/tafweed/tafweed/internal/platform/clock"
	"github.com/tafweed/tafweed/internal/platform/config"
)

// The paths that the provider sends the browser back to.
const (
	CallbackPath  = "/signin/callback"
	SignedOutPath = "/signed-out"
)

// Provider is one OpenID Connect provider.
type Provider struct {
	// AppClients are the client ids of the bank's app. Set it before the first call.
	AppClients []string

	cfg      config.Provider
	siteURL  string
	redirect string
	client   *http.Client
	keys     *seal.Keys
	clock    *clock.Clock
	log      *slog.Logger
	count    func(event string)

	flight      singleflight.Group
	mu          sync.Mutex
	credentials Credentials
	discovered  discovery
	keySet      keySet
	pushWorked  bool
	pushFailed  time.Time
}

// New makes no call, so that the portal starts while its provider is down.
func New(cfg config.Provider, siteURL string, client *http.Client, keys *seal.Keys, clk *clock.Clock) *Provider {
	return &Provider{
		cfg: cfg, siteURL: siteURL, redirect: siteURL + CallbackPath, client: client, keys: keys, clock: clk,
		log: slog.New(slog.DiscardHandler), count: func(string) {},
	}
}
