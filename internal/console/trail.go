package console

import (
	"context"

	"github.com/tafweed/tafweed/store"
)

func (s *Service) entries(q Query) list[store.Entry] {
	f := store.EntryFilter{StaffOnly: q.StaffOnly, Member: q.Member, Span: q.span()}
	if q.Consent != "" {
		f.Chain = store.ChainOf(q.Consent)
	}
	return list[store.Entry]{place: store.Entry.Cursor, read: func(ctx context.Context, after store.Cursor, limit int) ([]store.Entry, error) {
		return s.store.Entries(ctx, f, after, limit)
	}}
}

// Trail lists audit entries, newest first.
func (s *Service) Trail(ctx context.Context, q Query, after store.Cursor) (Page[store.Entry], error) {
	page, err := s.entries(q).page(ctx, after, pageSize)
	for i := range page.Rows {
		withholdReason(&page.Rows[i])
	}
	return page, err
}

// StaffNames has everyone who has signed in to the console.
func (s *Service) StaffNames(ctx context.Context) (map[store.StaffID]string, error) {
	return s.store.StaffNames(ctx)
}
