// Package static holds the stylesheets, the fonts and the scripts that every theme builds on.
package static

import "embed"

// Files has the stylesheets, which are joined in the order of their names, and
// the fonts with their licences.
//
//go:embed *.css fonts
var Files embed.FS

// CopyScript works the button that copies a consent's id. Every page does without it.
//
//go:embed copy.js
var CopyScript []byte

// PasskeyScript calls the authenticator, on the pages that ask for a passkey alone.
//
//go:embed passkey.js
var PasskeyScript []byte

// JourneyScript warns before a journey times out, keeps what is ticked and searches a long list of accounts.
//
//go:embed journey.js
var JourneyScript []byte

// HandOverScript reloads the page that waits for the bank's app, when there is something new to show.
//
//go:embed handover.js
var HandOverScript []byte
