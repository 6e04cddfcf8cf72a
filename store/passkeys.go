package store

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/tafweed/tafweed/internal/consent"
)

// What happens to a customer's passkeys, on the customer's own chain.
const (
	PasskeyAdded   Event = "passkey_added"   // detail: its id
	PasskeyRemoved Event = "passkey_removed" // detail: its id
	PasskeyRefused Event = "passkey_refused" // also on a consent's chain, for an assertion; detail: why

	StaffRemovedPasskey Event = "staff_removed_passkey" // detail: its id
)

// ErrPasskeyKnown means that the passkey is stored already, for anyone.
var ErrPasskeyKnown = errors.New("the passkey is known already")

// ChainOfCustomer is the chain for what a customer does apart from any consent.
func ChainOfCustomer(id consent.CustomerID) Chain { return Chain(customerPrefix + id) }

// PasskeyID is the fingerprint of a passkey's public key.
type PasskeyID string

// Passkey is a customer's WebAuthn credential.
type Passkey struct {
	ID           PasskeyID          `json:"id"`
	Customer     consent.CustomerID `json:"customer_id"`
	CredentialID []byte             `json:"credential_id"`
	PublicKey    []byte             `json:"public_key"` // COSE
	Transports   []string           `json:"transports,omitempty"`
	Synced       bool               `json:"synced,omitempty"`
	SignCount    uint32             `json:"sign_count"`
	Added        time.Time          `json:"added"`
	LastUsed     time.Time          `json:"last_used,omitzero"`
}

func (id PasskeyID) place() string { return "passkeys/" + string(id) }

// Passkeys lists a customer's, oldest first.
func (s *Store) Passkeys(ctx context.Context, customer consent.CustomerID) ([]Passkey, error) {
	return s.passkeys(ctx, s.db, customer)
}

// LockPasskeys is Passkeys. No other transaction that calls it can add one until this one ends.
func (tx *Tx) LockPasskeys(ctx context.Context, customer consent.CustomerID) ([]Passkey, error) {
	if err := tx.lockName(ctx, "passkeys/"+string(customer)); err != nil {
		return nil, err
	}
	return tx.store.passkeys(ctx, tx.tx, customer)
}

func (s *Store) passkeys(ctx context.Context, q sqlx.QueryerContext, customer consent.CustomerID) ([]Passkey, error) {
	var rows []struct {
		ID     PasskeyID `db:"id"`
		Sealed []byte    `db:"sealed"`
	}
	if err := sqlx.SelectContext(ctx, q, &rows, `SELECT id, sealed FROM passkeys WHERE customer_id = $1`, customer); err != nil {
		return nil, err
	}
	var all []Passkey
	for _, row := range rows {
		var p Passkey
		if err := s.keys.Open(row.ID.place(), row.Sealed, &p); err != nil {
			return nil, err
		}
		// The sealed owner counts, so that rewriting the column gives nobody a key to another's account.
		if p.Customer == customer {
			all = append(all, p)
		}
	}
	slices.SortFunc(all, func(a, b Passkey) int { return a.Added.Compare(b.Added) })
	return all, nil
}

// AddPasskey stores a new one, or returns ErrPasskeyKnown.
func (tx *Tx) AddPasskey(ctx context.Context, p Passkey) error {
	sealed, err := tx.store.keys.Seal(p.ID.place(), p)
	if err != nil {
		return err
	}
	added, err := changed(ctx, tx.tx, `
		INSERT INTO passkeys (id, customer_id, sealed) VALUES ($1, $2, $3) ON CONFLICT (id) DO NOTHING`, p.ID, p.Customer, sealed)
	if err == nil && !added {
		return ErrPasskeyKnown
	}
	return err
}

// RemovePasskey reports whether the customer had it.
func (tx *Tx) RemovePasskey(ctx context.Context, customer consent.CustomerID, id PasskeyID) (bool, error) {
	return changed(ctx, tx.tx, `DELETE FROM passkeys WHERE id = $1 AND customer_id = $2`, id, customer)
}

// UpdatePasskey changes one under its lock, or returns ErrNotFound.
func (s *Store) UpdatePasskey(ctx context.Context, id PasskeyID, change func(*Tx, *Passkey) error) error {
	return s.Update(ctx, func(tx *Tx) error {
		var sealed []byte
		if err := get(ctx, tx.tx, &sealed, `SELECT sealed FROM passkeys WHERE id = $1`+s.forUpdate(), id); err != nil {
			return err
		}
		var p Passkey
		if err := s.keys.Open(id.place(), sealed, &p); err != nil {
			return err
		}
		if err := change(tx, &p); err != nil {
			return err
		}
		sealed, err := s.keys.Seal(id.place(), p)
		if err == nil {
			_, err = tx.tx.ExecContext(ctx, `UPDATE passkeys SET sealed = $2 WHERE id = $1`, id, sealed)
		}
		return err
	})
}

// Ceremony names the one challenge that a customer has open in a browser for one thing.
// It is kept among the sessions, and so is swept and resealed with them.
type Ceremony struct {
	Browser  string
	Customer consent.CustomerID
	For      string
}

func (s *Store) ceremonyID(c Ceremony) string {
	return s.hasher.Sum("ceremony", c.Browser, string(c.Customer), c.For)
}

// SaveChallenge replaces the ceremony's challenge.
func (s *Store) SaveChallenge(ctx context.Context, c Ceremony, challenge any, expires time.Time) error {
	id := s.ceremonyID(c)
	sealed, err := s.keys.Seal("sessions/"+id, challenge)
	if err == nil {
		_, err = s.db.ExecContext(ctx, `
			INSERT INTO sessions (id, expires_at, sealed) VALUES ($1, $2, $3)
			ON CONFLICT (id) DO UPDATE SET expires_at = $2, sealed = $3`, id, instantOf(expires), sealed)
	}
	return err
}

// Challenge reads one that has not expired.
func (s *Store) Challenge(ctx context.Context, c Ceremony, challenge any) error {
	return s.challenge(ctx, `SELECT sealed FROM sessions WHERE id = $1 AND expires_at > $2`, c, challenge)
}

// TakeChallenge is Challenge for the first caller alone.
func (s *Store) TakeChallenge(ctx context.Context, c Ceremony, challenge any) error {
	return s.challenge(ctx, `DELETE FROM sessions WHERE id = $1 AND expires_at > $2 RETURNING sealed`, c, challenge)
}

func (s *Store) challenge(ctx context.Context, query string, c Ceremony, challenge any) error {
	id := s.ceremonyID(c)
	var sealed []byte
	if err := get(ctx, s.db, &sealed, query, id, instantOf(s.Now())); err != nil {
		return err
	}
	return s.keys.Open("sessions/"+id, sealed, challenge)
}
