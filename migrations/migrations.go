// Package migrations holds the database schema. A file whose name ends in
// .postgres.sql or .sqlite.sql runs on that database alone, and any other on both.
package migrations

import "embed"

// Files are goose migrations. A released one never changes.
//
//go:embed *.sql
var Files embed.FS
