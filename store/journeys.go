package store

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// JourneyID names a journey in URLs. It opens nothing without the browser's cookie.
type JourneyID string

// Stage is how far a journey has come.
type Stage string

// The stages, in order. Any before Confirmed may turn to Failed.
const (
	SigningIn Stage = "signing_in"
	Reviewing Stage = "reviewing"
	Approved  Stage = "approved" // the approval is kept; the Hub is being told
	Waiting   Stage = "waiting"  // the first signer is reading who else must sign
	Confirmed Stage = "confirmed"
	Failed    Stage = "failed"
)

// Journey is one visit from a TPP.
type Journey struct {
	ID      JourneyID
	Entry   string // a keyed hash of the TPP's link
	Browser string // a keyed hash of the cookie; empty until one comes back
	Stage   Stage
	Version int64
	JourneyDetails
}

// JourneyDetails is the part of a Journey that is sealed.
type JourneyDetails struct {
	ConsentID   consent.ID  `json:"consent_id"`
	Interaction string      `json:"interaction"`
	TPP         consent.TPP `json:"tpp"`
	// Due is when the stage runs out: an open journey then expires, a decided
	// one is finished by a job, and a finished one is deleted.
	Due time.Time `json:"due"`

	Customer    consent.Person         `json:"customer,omitzero"`
	Language    string                 `json:"language,omitempty"` // the customer's default
	SignIn      consent.Authentication `json:"sign_in,omitzero"`
	Terms       *consent.Terms         `json:"terms,omitempty"`
	Fingerprint string                 `json:"fingerprint,omitempty"`
	Offers      []consent.Offer        `json:"offers,omitempty"`
	OfferTrust  bool                   `json:"offer_trust,omitempty"`

	Signing   consent.Signing `json:"signing,omitzero"` // as the approval left it
	Failure   consent.Failure `json:"failure,omitempty"`
	ReturnURL string          `json:"return_url,omitempty"`
	Finished  bool            `json:"finished,omitempty"` // the Hub has nothing more to say, ReturnURL or not
}

// errStale means that another writer got in first, which only a lost lease allows.
var errStale = errors.New("the journey changed meanwhile")

// Journey reads one journey.
func (s *Store) Journey(ctx context.Context, id JourneyID) (Journey, error) {
	return s.journey(ctx, `id = $1`, string(id))
}

// JourneyByEntry reads the journey that a TPP's link began.
func (s *Store) JourneyByEntry(ctx context.Context, entry string) (Journey, error) {
	return s.journey(ctx, `entry = $1`, entry)
}

func (s *Store) journey(ctx context.Context, where, value string) (Journey, error) {
	var row struct {
		ID      JourneyID `db:"id"`
		Entry   string    `db:"entry"`
		Browser string    `db:"browser"`
		Stage   Stage     `db:"stage"`
		Version int64     `db:"version"`
		Sealed  []byte    `db:"sealed"`
	}
	if err := get(ctx, s.db, &row, `SELECT id, entry, browser, stage, version, sealed FROM journeys WHERE `+where, value); err != nil {
		return Journey{}, err
	}
	j := Journey{ID: row.ID, Entry: row.Entry, Browser: row.Browser, Stage: row.Stage, Version: row.Version}
	if err := s.keys.Open("journeys/"+string(j.ID), row.Sealed, &j.JourneyDetails); err != nil {
		return Journey{}, fmt.Errorf("journey: %w", err)
	}
	return j, nil
}

// SaveJourney writes a new journey, or a change to the version that was read.
func (tx *Tx) SaveJourney(ctx context.Context, j *Journey) error {
	sealed, err := tx.store.keys.Seal("journeys/"+string(j.ID), j.JourneyDetails)
	if err != nil {
		return err
	}
	saved, err := changed(ctx, tx.tx, `
		INSERT INTO journeys (id, entry, browser, stage, version, created_at, wake_at, sealed)
		VALUES ($1, $2, '', $3, $4, $5, $6, $7)
		ON CONFLICT (id) DO UPDATE SET stage = $3, version = $4, wake_at = $6, sealed = $7
		WHERE journeys.version = $4 - 1`,
		j.ID, j.Entry, j.Stage, j.Version+1, instantOf(tx.Now), instantOf(j.Due), sealed)
	if err != nil {
		return fmt.Errorf("save the journey: %w", err)
	}
	if !saved {
		return errStale
	}
	j.Version++
	return nil
}

// ClaimJourney gives a journey to the browser unless another has it, and
// reports whether it is now this browser's.
func (s *Store) ClaimJourney(ctx context.Context, id JourneyID, browser string) (bool, error) {
	return changed(ctx, s.db, `UPDATE journeys SET browser = $2 WHERE id = $1 AND browser IN ('', $2)`, id, browser)
}

// DueJourneys lists some journeys whose time has come, and leaves them out of
// the next lists until again.
func (tx *Tx) DueJourneys(ctx context.Context, again time.Time) (ids []JourneyID, err error) {
	err = tx.tx.SelectContext(ctx, &ids, `
		UPDATE journeys SET wake_at = $2
		WHERE id IN (SELECT id FROM journeys WHERE wake_at <= $1 ORDER BY wake_at LIMIT 1000) AND wake_at <= $1
		RETURNING id`, instantOf(tx.Now), instantOf(again))
	return ids, err
}

// DeleteJourney removes a journey. Its audit entries stay.
func (s *Store) DeleteJourney(ctx context.Context, id JourneyID) error {
	_, err := s.db.ExecContext(ctx, `DELETE FROM journeys WHERE id = $1`, id)
	return err
}

// OpenJourneys counts those that await the customer's decision.
func (s *Store) OpenJourneys(ctx context.Context) (n int, err error) {
	err = get(ctx, s.db, &n, `SELECT count(*) FROM journeys WHERE stage IN ('signing_in', 'reviewing')`)
	return n, err
}
