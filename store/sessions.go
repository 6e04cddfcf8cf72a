package store

import (
	"context"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/tafweed/tafweed/internal/consent"
)

// Session is a sign-in that outlives one request.
type Session struct {
	Person   consent.Person         `json:"person"`
	Language string                 `json:"language,omitempty"`
	SignIn   consent.Authentication `json:"sign_in"`
	Started  time.Time              `json:"started,omitzero"`
}

// CreateSession keeps a session under a hash of its token.
func (s *Store) CreateSession(ctx context.Context, token string, session Session, expires time.Time) error {
	return s.createSession(ctx, s.db, s.sessionID(token), session, expires)
}

// UseSession reads a session that has not expired, and moves its expiry.
func (s *Store) UseSession(ctx context.Context, token string, expires time.Time) (session Session, err error) {
	err = s.useSession(ctx, s.sessionID(token), &session, expires)
	return session, err
}

// DeleteSession ends a session, if there is one.
func (s *Store) DeleteSession(ctx context.Context, token string) error {
	return s.deleteSession(ctx, s.sessionID(token))
}

func (s *Store) sessionID(token string) string { return s.hasher.Sum("session", token) }

func (s *Store) createSession(ctx context.Context, e sqlx.ExecerContext, id string, session any, expires time.Time) error {
	sealed, err := s.keys.Seal("sessions/"+id, session)
	if err == nil {
		_, err = e.ExecContext(ctx, `INSERT INTO sessions (id, expires_at, sealed) VALUES ($1, $2, $3)`, id, instantOf(expires), sealed)
	}
	return err
}

func (s *Store) useSession(ctx context.Context, id string, session any, expires time.Time) error {
	var sealed []byte
	if err := get(ctx, s.db, &sealed, `
		UPDATE sessions SET expires_at = $3 WHERE id = $1 AND expires_at > $2 RETURNING sealed`,
		id, instantOf(s.Now()), instantOf(expires)); err != nil {
		return err
	}
	return s.keys.Open("sessions/"+id, sealed, session)
}

func (s *Store) deleteSession(ctx context.Context, id string) error {
	_, err := s.db.ExecContext(ctx, `DELETE FROM sessions WHERE id = $1`, id)
	return err
}
