package hub

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/url"
	"strconv"

	"github.com/tafweed/tafweed/internal/platform/together"
)

// A page is one reply from a list.
type page struct {
	entries []json.RawMessage
	more    bool
	total   number // of pages
}

// readPage asks for the first page without a number, because the payment log of v2.1 takes none.
func (c *Client) readPage(ctx context.Context, operation, path string, query url.Values, n int) (page, error) {
	var body struct {
		Data []json.RawMessage `json:"data"`
		Meta optional[struct {
			TotalPages number `json:"totalPages"`
		}] `json:"meta"`
	}
	if n > 1 {
		query = maps.Clone(query)
		query.Set("page", strconv.Itoa(n))
	}
	address := c.manager + path
	if len(query) > 0 {
		address += "?" + query.Encode()
	}
	if err := c.read(ctx, operation, address, &body); err != nil {
		return page{}, err
	}
	total := body.Meta.value.TotalPages
	return page{body.Data, len(body.Data) > 0 && number(n) < total, total}, nil
}

// pagesAtOnce is how many pages after the first are read side by side.
const pagesAtOnce = 25

// readAll reads every page of a list. Pages shift while they are read, so an entry
// may come twice; the first is kept. One that parse gives no id for is left out.
func readAll[T any](ctx context.Context, c *Client, operation, path string, query url.Values, parse func([]byte) (entry T, id string)) ([]T, error) {
	var all []T
	seen := map[string]bool{}
	var previous json.RawMessage
	for next, count := 1, 1; ; {
		pages := make([]page, count)
		if err := together.Each(pages, func(i int, _ page) (err error) {
			pages[i], err = c.readPage(ctx, operation, path, query, next+i)
			return err
		}); err != nil {
			return nil, err
		}
		for _, p := range pages {
			if len(p.entries) > 0 && bytes.Equal(p.entries[0], previous) {
				return nil, &Error{Operation: operation, cause: errors.New("the next page repeats the one before")}
			}
			for _, text := range p.entries {
				if entry, id := parse(text); id != "" && !seen[id] {
					seen[id] = true
					all = append(all, entry)
				}
			}
			if !p.more {
				return all, nil
			}
			previous = p.entries[0]
		}
		next += count
		count = max(1, int(min(pagesAtOnce, pages[count-1].total-number(next-1))))
	}
}
