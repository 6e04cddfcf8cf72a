// Package journey takes a customer from a TPP's link to the Hub's redirect.
//
// A journey is a row with a stage. Every request and job goes through the
// dispatcher in dispatch.go, which alone picks the next step and saves its
// result. So a reload, a second tab and another replica all see the true state.
//
//	Stage        Meaning                                    Steps
//	Entering     The Hub is being shown the TPP's link      entry.go
//	SigningIn    The customer is at the provider, or has    signin.go, handover.go, app.go
//	             a link to the bank's app
//	Reviewing    They are reading the terms                 terms.go, offers.go, decide.go, passkey.go
//	Approved     The approval is saved; the Hub is next     confirm.go
//	Waiting      The Hub has it; the browser is away        confirm.go
//	Uncollected  A job has the code; the customer has not   confirm.go
//	Confirmed    The customer was sent back with the code
//	Reporting    It has failed; the Hub is yet to be told   fail.go
//	Failed       It has failed, and nothing is left to do
package journey

import (
	"log/slog"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/auth/passkey"
	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/hubsync"
	"github.com/tafweed/tafweed/internal/keys/seal"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/validate"
	"github.com/tafweed/tafweed/store"
)

// Service runs journeys.
type Service struct {
	Store        *store.Store
	Hub          *hub.Client
	Bank         *bank.Client
	Provider     *oidc.Provider
	Passkeys     *passkey.Service
	Checker      *validate.Checker
	Consents     *hubsync.Service
	Hasher       seal.Hasher
	Log          *slog.Logger
	IdleTimeout  time.Duration
	KeepFinished time.Duration // how long Back and reload still show the outcome
	MaxOpen      int
	Charges      bool // the bank prices payment consents
	HandOver     config.HandOver
	LinkURL      string // of a hand-over link, without its query

	openCount openCount
}

// Caller is the browser or the app behind a request.
type Caller struct {
	Browser  string
	Aliases  []string                   // the browser's other ids, if it has several
	App      string                     // the app's session, in place of a browser
	Language func(atBank string) string // of its pages, given the customer's default if known
}

func (c Caller) owns(j store.Journey) bool {
	if c.App != "" {
		return same(c.App, j.App.Session)
	}
	return c.Browser == j.Browser || slices.Contains(c.Aliases, j.Browser)
}

// Next is where the customer goes after a request.
type Next struct {
	Journey store.Journey
	Page    Page
	URL     string // for ProviderPage
	Notice  Notice // for ReviewPage
}

// Page is what a customer can be shown.
type Page int

// The pages.
const (
	ProviderPage Page = iota + 1 // to sign in or step up
	ReviewPage
	PasskeyPage
	WaitingPage  // for the Hub; it refreshes itself
	OutcomePage  // how the journey ended, with a button back to the TPP
	ReturnPage   // it leads back to the TPP by itself
	HandOverPage // with the link to the app, or waiting for the app; it refreshes itself
)

// Notice says why the customer is still reviewing.
type Notice int

// The notices.
const (
	ChooseAccount Notice = iota + 1
	Changed
	PasskeyRefused
)
