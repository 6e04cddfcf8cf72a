// Package static holds the stylesheets and fonts that every theme builds on.
package static

import "embed"

// Files has the stylesheets, which are joined in the order of their names, and
// the fonts with their licences.
//
//go:embed *.css fonts
var Files embed.FS
