package store

import (
	"context"
	"slices"
	"strconv"
	"strings"
)

// params collects the arguments of a query that is put together in parts.
type params []any

// add returns the value's placeholder.
func (p *params) add(value any) string {
	*p = append(*p, value)
	return "$" + strconv.Itoa(len(*p))
}

// placeholders adds the values, and returns their placeholders in brackets.
func placeholders[T any](args *params, values []T) string {
	marks := make([]string, len(values))
	for i, value := range values {
		marks[i] = args.add(value)
	}
	return "(" + strings.Join(marks, ", ") + ")"
}

// rowsAtOnce keeps a statement's arguments far below either database's limit.
const rowsAtOnce = 100

// insert adds rows, each a list of values. The statement has the word ROWS in their place.
func (tx *Tx) insert(ctx context.Context, statement string, rows [][]any) error {
	for some := range slices.Chunk(rows, rowsAtOnce) {
		var args params
		lists := make([]string, len(some))
		for i, values := range some {
			lists[i] = placeholders(&args, values)
		}
		if err := tx.exec(ctx, strings.Replace(statement, "ROWS", strings.Join(lists, ", "), 1), args...); err != nil {
			return err
		}
	}
	return nil
}
