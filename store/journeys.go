package store

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// Stage is how far a journey has come. Package journey says what each means.
type Stage string

// The stages, in order. Any before Confirmed may turn to Reporting.
const (
	Entering    Stage = "entering"
	SigningIn   Stage = "signing_in"
	Reviewing   Stage = "reviewing"
	Approved    Stage = "approved"
	Waiting     Stage = "waiting"
	Uncollected Stage = "uncollected"
	Confirmed   Stage = "confirmed"
	Reporting   Stage = "reporting"
	Failed      Stage = "failed"
)

// Final reports whether the journey can never change again.
func (s Stage) Final() bool { return s == Confirmed || s == Failed }

// storedAs has the two stages that are stored as the final stage that follows them, with Finished false.
var storedAs = map[Stage]Stage{Uncollected: Confirmed, Reporting: Failed}

// Journey is one visit from a TPP.
type Journey struct {
	ID      JourneyID
	Entry   string // a keyed hash of the TPP's link
	Browser string // a keyed hash of the cookie; empty until one comes back
	Stage   Stage
	Version int64
	JourneyDetails

	stored json.RawMessage // what is sealed in the row
}

// JourneyDetails is the part of a Journey that is sealed.
type JourneyDetails struct {
	ConsentID   consent.ID  `json:"consent_id"`
	Interaction string      `json:"interaction"`
	TPP         consent.TPP `json:"tpp"`
	// Due is when the stage runs out: an open journey then expires, a decided
	// one is finished by a job, and a finished one is deleted. It has a column
	// of its own, and is sealed only in the rows of release 3ca3b1f.
	Due time.Time `json:"due,omitzero"`

	Customer    consent.Person         `json:"customer,omitzero"`
	Language    string                 `json:"language,omitempty"` // the customer's default
	SignIn      consent.Authentication `json:"sign_in,omitzero"`
	Terms       *consent.Terms         `json:"terms,omitempty"`
	Fingerprint string                 `json:"fingerprint,omitempty"`
	Offers      []consent.Offer        `json:"offers,omitempty"`
	Earlier     []consent.ID           `json:"earlier,omitempty"` // live consents that this one renews
	OfferTrust  bool                   `json:"offer_trust,omitempty"`

	AccountsMissing bool `json:"accounts_missing,omitempty"` // the bank failed for some, which are not offered

	HandOver HandOver `json:"hand_over,omitzero"`
	App      AppClaim `json:"app,omitzero"`

	Signing   consent.Signing `json:"signing,omitzero"` // as the approval left it
	Failure   consent.Failure `json:"failure,omitempty"`
	ReturnURL string          `json:"return_url,omitempty"`
	Finished  bool            `json:"finished,omitempty"` // SaveJourney sets it from the stage
}

// HandOver is the link that a journey's browser offers to the bank's app.
type HandOver struct {
	Secret       string    `json:"secret"`
	Expires      time.Time `json:"expires"`
	WrongNumbers int       `json:"wrong_numbers,omitempty"`
}

// AppClaim is what a journey keeps once the bank's app has opened it.
type AppClaim struct {
	Session  string              `json:"session"`
	Salt     string              `json:"salt,omitempty"`     // of the step-up's nonce
	Shown    time.Time           `json:"shown,omitzero"`     // when the salt was made
	Approved []consent.AccountID `json:"approved,omitempty"` // to tell a repeat from another decision
}

// InApp reports whether the bank's app has the journey, so that no browser can decide it.
func (j Journey) InApp() bool { return j.App.Session != "" }

// ErrStale means that another request has changed the journey since it was read, or holds its lease.
var ErrStale = errors.New("the journey changed meanwhile")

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
		Due     instant   `db:"due_at"`
		Sealed  []byte    `db:"sealed"`
	}
	if err := get(ctx, s.db, &row, `SELECT id, entry, browser, stage, version, due_at, sealed FROM journeys WHERE `+where, value); err != nil {
		return Journey{}, err
	}
	j := Journey{ID: row.ID, Entry: row.Entry, Browser: row.Browser, Stage: row.Stage, Version: row.Version}
	var err error
	j.stored, err = s.openDetails(journeyLabel(j.ID), row.Sealed, &j.JourneyDetails)
	if err != nil {
		return Journey{}, fmt.Errorf("journey: %w", err)
	}
	if row.Due != 0 {
		j.Due = row.Due.time()
	}
	for stage, stored := range storedAs {
		if row.Stage == stored && !j.Finished {
			j.Stage = stage
		}
	}
	return j, nil
}

func journeyLabel(id JourneyID) string { return "journeys/" + string(id) }

func (s *Store) sealJourney(j Journey) (plain json.RawMessage, sealed sql.Null[[]byte], err error) {
	j.Due = time.Time{} // it has a column
	return s.sealIfChanged(journeyLabel(j.ID), j.JourneyDetails, j.stored)
}

// CreateJourney adds a journey and takes its lease. It reports false if another has the same Entry.
func (s *Store) CreateJourney(ctx context.Context, j Journey, lease *Lease) (bool, error) {
	_, sealed, err := s.sealJourney(j)
	if err != nil {
		return false, err
	}
	created, err := changed(ctx, s.db, `
		INSERT INTO journeys (id, entry, browser, stage, version, created_at, wake_at, due_at, sealed, lease_holder, lease_until)
		VALUES ($1, $2, '', $3, $4, $5, $6, $6, $7, $8, $9) ON CONFLICT DO NOTHING`,
		j.ID, j.Entry, j.Stage, j.Version, instantOf(s.Now()), instantOf(j.Due), sealed, lease.holder, instantOf(time.Now().Add(leaseTerm)))
	s.noteSpace(false, err) // it is the first write of every journey
	if created {
		lease.startRenewal()
	}
	return created, err
}

// SaveJourney writes a change to the version that was read, or returns ErrStale.
// After the commit the lease is held if hold is set, and free otherwise.
func (tx *Tx) SaveJourney(ctx context.Context, j *Journey, lease *Lease, hold bool) error {
	j.Finished = j.Stage.Final()
	plain, sealed, err := tx.store.sealJourney(*j)
	if err != nil {
		return err
	}
	var holder string
	var leaseUntil time.Time
	if hold {
		holder, leaseUntil = lease.holder, time.Now().Add(leaseTerm)
		tx.keep(lease)
	} else {
		tx.drop(lease)
	}
	saved, err := changed(ctx, tx.tx, `
		UPDATE journeys SET stage = $3, version = version + 1, wake_at = $4, due_at = $4, sealed = coalesce($5, sealed),
			lease_holder = $6, lease_until = $7, finished = $10
		WHERE id = $1 AND version = $2 AND (lease_holder = $8 OR lease_until < $9)`,
		j.ID, j.Version, cmp.Or(storedAs[j.Stage], j.Stage), instantOf(j.Due), sealed, holder, instantOf(leaseUntil), lease.holder,
		instantOf(time.Now()), j.Finished)
	if err != nil {
		return fmt.Errorf("save the journey: %w", err)
	}
	if !saved {
		return ErrStale
	}
	j.Version, j.stored = j.Version+1, plain
	return nil
}

// HoldJourney takes the lease of a journey that is still as it was read, so that it
// need not be read again. It returns ErrStale if it is not, or if another holds the lease.
func (s *Store) HoldJourney(ctx context.Context, j Journey, lease *Lease) error {
	now := time.Now()
	taken, err := changed(ctx, s.db, `
		UPDATE journeys SET lease_holder = $4, lease_until = $5 WHERE id = $1 AND version = $2 AND browser = $3 AND lease_until < $6`,
		j.ID, j.Version, j.Browser, lease.holder, instantOf(now.Add(leaseTerm)), instantOf(now))
	switch {
	case err != nil:
		return fmt.Errorf("take a lease: %w", err)
	case !taken:
		return ErrStale
	}
	lease.startRenewal()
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

// DeleteFinishedJourneys removes some whose time has come. Their audit entries stay.
func (tx *Tx) DeleteFinishedJourneys(ctx context.Context) error {
	return tx.exec(ctx, `
		DELETE FROM journeys WHERE id IN (SELECT id FROM journeys WHERE wake_at <= $1 AND finished ORDER BY wake_at LIMIT 2000)`, instantOf(tx.Now))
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
