package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/tafweed/tafweed/internal/consent"
)

type consentRow struct {
	ID        consent.ID         `db:"id"`
	Customer  consent.CustomerID `db:"customer_id"`
	Status    consent.Status     `db:"status"`
	HubStatus consent.Status     `db:"hub_status"`
	Revision  int64              `db:"revision"`
	Delivered int64              `db:"delivered"`
	Refusal   string             `db:"refusal"`
	CreatedAt instant            `db:"created_at"`
	UpdatedAt instant            `db:"updated_at"`
	SyncedAt  instant            `db:"synced_at"`
	Confirmed bool               `db:"confirmed"`
	Sealed    []byte             `db:"sealed"`
	consentCount
}

const consentColumns = `c.id, c.customer_id, c.status, c.hub_status, c.revision, c.delivered, c.refusal,
	c.created_at, c.updated_at, c.synced_at, c.confirmed, c.sealed, c.counted, c.count_at`

// openConsent also returns the JSON that was sealed, which is empty in a row that was never saved.
func (s *Store) openConsent(r consentRow) (c Consent, plain json.RawMessage, err error) {
	c = Consent{
		ID: r.ID, Customer: r.Customer, Status: r.Status, HubStatus: r.HubStatus,
		Revision: r.Revision, Delivered: r.Delivered, Refusal: r.Refusal,
		CreatedAt: r.CreatedAt.time(), UpdatedAt: r.UpdatedAt.time(), SyncedAt: r.SyncedAt.time(),
	}
	if len(r.Sealed) == 0 {
		return c, nil, nil
	}
	plain, err = s.openDetails(consentLabel(r.ID), r.Sealed, &c.ConsentDetails)
	if err != nil {
		return Consent{}, nil, fmt.Errorf("consent %s: %w", r.ID, err)
	}
	c.Confirmed = c.Confirmed || r.Confirmed
	return c, plain, nil
}

func consentLabel(id consent.ID) string { return "consents/" + string(id) }

// Consent reads one consent.
func (s *Store) Consent(ctx context.Context, id consent.ID) (Consent, error) {
	var row consentRow
	if err := get(ctx, s.db, &row, `SELECT `+consentColumns+` FROM consents c WHERE id = $1`, id); err != nil {
		return Consent{}, err
	}
	c, _, err := s.openConsent(row)
	return c, err
}

// consents reads those that the rest of a query selects from "consents c".
func (s *Store) consents(ctx context.Context, rest string, args ...any) ([]Consent, error) {
	var rows []consentRow
	if err := s.db.SelectContext(ctx, &rows, `SELECT `+consentColumns+` FROM consents c `+rest, args...); err != nil {
		return nil, err
	}
	list := make([]Consent, len(rows))
	for i, row := range rows {
		c, _, err := s.openConsent(row)
		if err != nil {
			return nil, err
		}
		list[i] = c
	}
	return list, nil
}

// UpdateConsent locks a consent, making an empty one if there is none, and commits
// what change does to it and in its transaction. Only hubsync's writer calls it.
func (s *Store) UpdateConsent(ctx context.Context, id consent.ID, change func(*Tx, *Consent) error) error {
	return s.Update(ctx, func(tx *Tx) error {
		row, err := tx.lockConsent(ctx, id)
		if err != nil {
			return fmt.Errorf("lock the consent: %w", err)
		}
		c, plain, err := s.openConsent(row)
		if err != nil {
			return err
		}
		tx.Now = s.Now() // after the wait, so that nothing beats a deadline by queueing for the lock
		before, isNew := c, len(plain) == 0
		var oldKeys []key
		if !isNew {
			oldKeys = keysOf(c)
		}
		if err := change(tx, &c); err != nil {
			return err
		}
		if isNew && len(tx.entries) == 0 { // every consent has a chain, so that the loss of one shows
			tx.Audit(Entry{Chain: ChainOf(id), Event: FirstSeen, Actor: ByHub})
		}
		if err := tx.saveKeys(ctx, c, oldKeys); err != nil {
			return fmt.Errorf("save the search keys: %w", err)
		}
		if err := tx.saveTallies(ctx, c); err != nil {
			return fmt.Errorf("save the tallies: %w", err)
		}
		count, err := tx.countConsent(ctx, row, before, c)
		if err != nil {
			return fmt.Errorf("count the consent: %w", err)
		}
		if c.Status != before.Status || c.Revision != before.Revision {
			c.UpdatedAt = tx.Now
		}
		if c.UpdatedAt != before.UpdatedAt || c.Confirmed != before.Confirmed {
			if err := tx.saveSigners(ctx, before, c); err != nil {
				return fmt.Errorf("save the signers: %w", err)
			}
		}
		return tx.saveConsent(ctx, before, c, plain, row.consentCount, count)
	})
}

// lockConsent makes the row if there is none.
func (tx *Tx) lockConsent(ctx context.Context, id consent.ID) (row consentRow, err error) {
	err = get(ctx, tx.tx, &row, `SELECT `+consentColumns+` FROM consents c WHERE id = $1`+tx.store.forUpdate(), id)
	if !errors.Is(err, ErrNotFound) {
		return row, err
	}
	now := instantOf(tx.Now)
	made, err := changed(ctx, tx.tx, `INSERT INTO consents (id, created_at, updated_at) VALUES ($1, $2, $2) ON CONFLICT DO NOTHING`, id, now)
	if made || err != nil {
		return consentRow{ID: id, CreatedAt: now, UpdatedAt: now}, err
	}
	return tx.lockConsent(ctx, id) // another transaction has just made it
}

// consentState is the columns that follow from a record, apart from the sealed one.
type consentState struct {
	kind                          consent.Kind
	tppName, tppClient            string
	customer                      consent.CustomerID
	status, hubStatus             consent.Status
	revision, delivered           int64
	refusal                       string
	deadline, updatedAt, syncedAt instant
	confirmed                     bool
}

func stateOf(c Consent) consentState {
	state := consentState{
		kind: kindOf(c), tppName: c.TPP.Name, tppClient: c.TPP.ClientID, customer: c.Customer, status: c.Status, hubStatus: c.HubStatus,
		revision: c.Revision, delivered: c.Delivered, refusal: c.Refusal, updatedAt: instantOf(c.UpdatedAt), syncedAt: instantOf(c.SyncedAt),
		confirmed: c.Confirmed,
	}
	if c.Lapsable() {
		state.deadline = instantOf(c.LapsesAt())
	}
	return state
}

// saveConsent seals the details only if they have changed, and writes nothing if nothing has.
func (tx *Tx) saveConsent(ctx context.Context, before, c Consent, oldPlain json.RawMessage, oldCount, count consentCount) error {
	details := c.ConsentDetails
	details.Confirmed = false // it has a column
	_, sealed, err := tx.store.sealIfChanged(consentLabel(c.ID), details, oldPlain)
	if err != nil {
		return err
	}
	state := stateOf(c)
	if !sealed.Valid && state == stateOf(before) && count == oldCount {
		return nil
	}
	return tx.exec(ctx, `
		UPDATE consents SET kind = $2, tpp_name = $3, tpp_client = $4, customer_id = $5, status = $6, hub_status = $7,
			revision = $8, delivered = $9, refusal = $10, deadline = $11, updated_at = $12, synced_at = $13, sealed = coalesce($14, sealed),
			counted = $15, count_at = $16, confirmed = $17
		WHERE id = $1`,
		c.ID, state.kind, state.tppName, state.tppClient, state.customer, state.status, state.hubStatus,
		state.revision, state.delivered, state.refusal, state.deadline, state.updatedAt, state.syncedAt, sealed, count.Stage, count.Due, state.confirmed)
}
