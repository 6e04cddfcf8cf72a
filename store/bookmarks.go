package store

import (
	"context"
	"errors"
)

// Bookmark is where a periodic job left off, or empty before its first run.
func (s *Store) Bookmark(ctx context.Context, name string) (value string, err error) {
	err = get(ctx, s.db, &value, `SELECT value FROM bookmarks WHERE name = $1`, name)
	if errors.Is(err, ErrNotFound) {
		return "", nil
	}
	return value, err
}

// SetBookmark records where a periodic job left off.
func (s *Store) SetBookmark(ctx context.Context, name, value string) error {
	_, err := s.db.ExecContext(ctx, `
		INSERT INTO bookmarks (name, value) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2`, name, value)
	return err
}
