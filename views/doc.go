// Package views renders the customer's pages, in English and Arabic and in a
// bank's theme. Each page turns its input into small view models, so that
// wording and formatting are settled in Go and templates only lay them out.
// No page has an inline style or script, and only passkeys need a script at all.
package views
