package console

import (
	"context"
	"iter"

	"github.com/tafweed/tafweed/store"
)

const pageSize = 25

// Page is part of a list.
type Page[T any] struct {
	Rows []T
	Next *store.Cursor // nil on the last page
}

// A list is read a page at a time, for the screen or for a file.
type list[T any] struct {
	read  func(ctx context.Context, after store.Cursor, limit int) ([]T, error)
	place func(T) store.Cursor
}

func (l list[T]) page(ctx context.Context, after store.Cursor, size int) (Page[T], error) {
	rows, err := l.read(ctx, after, size+1)
	if err != nil || len(rows) <= size {
		return Page[T]{Rows: rows}, err
	}
	return Page[T]{rows[:size], new(l.place(rows[size-1]))}, nil
}

// batches yields the whole list, a page at a time. It ends at the first error.
func (l list[T]) batches(ctx context.Context, size int) iter.Seq2[[]T, error] {
	return func(yield func([]T, error) bool) {
		for next := new(store.Cursor); next != nil; {
			page, err := l.page(ctx, *next, size)
			if !yield(page.Rows, err) {
				return
			}
			next = page.Next
		}
	}
}
