package store

import (
	"context"
	"strconv"
	"strings"
)

// A write is a statement whose result nobody reads.
type write struct {
	query string
	args  []any
}

// atCommit leaves a write until the transaction ends. On PostgreSQL they all go
// as one statement, so none may need another's effect or touch another's row.
func (tx *Tx) atCommit(query string, args ...any) { tx.writes = append(tx.writes, write{query, args}) }

func (tx *Tx) flush(ctx context.Context) error {
	if tx.store.postgres && len(tx.writes) > 1 {
		tx.writes = []write{joined(tx.writes)}
	}
	for _, w := range tx.writes {
		if _, err := tx.tx.ExecContext(ctx, w.query, w.args...); err != nil {
			return err
		}
	}
	return nil
}

// joined is "WITH w0 AS (...), w1 AS (...) SELECT".
func joined(writes []write) write {
	var args []any
	parts := make([]string, len(writes))
	for i, w := range writes {
		parts[i] = "w" + strconv.Itoa(i) + " AS (" + renumbered(w.query, len(args)) + ")"
		args = append(args, w.args...)
	}
	return write{"WITH " + strings.Join(parts, ", ") + " SELECT", args}
}

// renumbered adds to the number of each placeholder, in a query with no other dollar sign.
func renumbered(query string, by int) string {
	parts := strings.Split(query, "$")
	for i, part := range parts[1:] {
		rest := strings.TrimLeft(part, "0123456789")
		n, _ := strconv.Atoi(part[:len(part)-len(rest)])
		parts[i+1] = strconv.Itoa(n+by) + rest
	}
	return strings.Join(parts, "$")
}
