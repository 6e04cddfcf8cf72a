package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/hubsync"
	"github.com/tafweed/tafweed/internal/platform/display"
	"github.com/tafweed/tafweed/store"
)

const (
	countLife    = 30 * time.Minute // in which a count may be confirmed
	proposalLife = 24 * time.Hour   // in which a second operator may confirm
	// There is a pause after each batch, so that customers' own decisions do not
	// wait behind a large TPP's consents.
	bulkBatch = 100
	bulkPause = time.Second
)

// CountForTPP begins a bulk revocation, which does nothing until it is confirmed.
func (s *Service) CountForTPP(ctx context.Context, by store.Member, client string) (store.BulkID, error) {
	if err := s.checkTPP(ctx, client); err != nil {
		return "", err
	}
	return s.store.CountBulk(ctx, store.ByStaff(by.ID), "", client)
}

// CountForCustomer is CountForTPP for what one customer approved, alone or with others.
func (s *Service) CountForCustomer(ctx context.Context, by store.Member, typed string) (store.BulkID, error) {
	customer, err := s.findCustomer(ctx, strings.TrimSpace(display.Visible(typed)))
	if err != nil {
		return "", err
	}
	return s.store.CountBulk(ctx, store.ByStaff(by.ID), customer, "")
}

// findCustomer ignores case and punctuation, as the search does. It fails if two customers match.
func (s *Service) findCustomer(ctx context.Context, typed string) (consent.CustomerID, error) {
	if store.Fold(typed) == "" {
		return "", InputError("Enter a customer id.")
	}
	var ids []consent.CustomerID
	for rows, err := range s.matching(store.Filter{Text: typed}).batches(ctx, bulkBatch) {
		if err != nil {
			return "", err
		}
		before := len(ids)
		for _, c := range rows {
			for _, person := range append(c.Signing.Mandate.People(), consent.Person{ID: c.Customer}) {
				if string(person.ID) == typed {
					return person.ID, nil
				} else if store.Fold(string(person.ID)) == store.Fold(typed) {
					ids = append(ids, person.ID)
				}
			}
		}
		if len(ids) == before {
			break // it is no customer's id, and may be the IBAN of a payee with very many consents
		}
	}
	ids = slices.Compact(ids)
	switch len(ids) {
	case 0:
		return "", InputError("No customer with that id has approved a consent.")
	case 1:
		return ids[0], nil
	}
	return "", InputError("Several customers have an id like that. Enter it exactly.")
}

// Revocation is a bulk revocation and how far it has come.
type Revocation struct {
	store.Bulk
	store.Progress
	Stale bool // the count is too old to confirm

	NeedsSecond bool // the operator who counted can only propose it
}

func (s *Service) stale(b store.Bulk) bool {
	if b.Proposed() {
		return s.store.Now().Sub(b.ProposedAt) > proposalLife
	}
	return s.store.Now().Sub(b.CountedAt) > countLife
}

// Revocation reads one bulk revocation.
func (s *Service) Revocation(ctx context.Context, id store.BulkID) (r Revocation, err error) {
	r.Bulk, err = s.store.Bulk(ctx, id)
	if err == nil {
		r.Stale, r.NeedsSecond = s.stale(r.Bulk), s.secondOperator
		r.Progress, err = s.store.BulkProgress(ctx, id)
	}
	return r, err
}

func (s *Service) bulks() list[store.Bulk] { return list[store.Bulk]{s.store.Bulks, store.Bulk.Cursor} }

// Revocations lists those that were confirmed, newest first.
func (s *Service) Revocations(ctx context.Context, after store.Cursor) (Page[store.Bulk], error) {
	return s.bulks().page(ctx, after, pageSize)
}

// Proposals lists those that wait for a second operator, oldest first.
func (s *Service) Proposals(ctx context.Context) ([]store.Bulk, error) {
	return s.store.ProposedBulks(ctx, s.store.Now().Add(-proposalLife))
}

// Confirmation is the form under a count.
type Confirmation struct {
	Reason   string
	BlockTPP bool // at once, even where the revocation needs a second operator
}

// Confirm starts to revoke what the same operator counted. Where the bank requires a second
// operator, it only proposes that, and another operator's call starts it. A repeat does nothing.
func (s *Service) Confirm(ctx context.Context, by store.Member, id store.BulkID, c Confirmation) error {
	b, err := s.store.Bulk(ctx, id)
	own := b.Actor == store.ByStaff(by.ID)
	switch {
	case err != nil || !b.ConfirmedAt.IsZero() || b.Proposed() && own:
		return err
	case !b.Proposed() && !own:
		return InputError("Someone else made this count. Count again to revoke in your own name.")
	case s.stale(b):
		return InputError("This count is too old. Count again.")
	}
	if c.BlockTPP && b.TPP != "" { // first, so that no failure leaves the TPP revoked and free to ask again
		if err := s.Block(ctx, by, b.TPP, c.Reason); err != nil {
			return err
		}
	}
	if s.secondOperator && !b.Proposed() {
		return s.once(ctx, bulkEntry(by, store.StaffProposedBulk, b), c.Reason, func(tx *store.Tx, why store.ReasonID) (bool, error) {
			return tx.ProposeBulk(ctx, id, why)
		})
	}
	return s.once(ctx, bulkEntry(by, store.StaffConfirmedBulk, b), c.Reason, func(tx *store.Tx, why store.ReasonID) (bool, error) {
		if first, err := tx.ConfirmBulk(ctx, id, cmp.Or(b.ReasonID, why)); !first {
			return false, err
		}
		tx.Enqueue(bulkJob{id})
		return true, tx.SecondBulk(ctx, id, store.ByStaff(by.ID))
	})
}

// Drop deletes a bulk revocation that waits for a second operator. Any operator may.
func (s *Service) Drop(ctx context.Context, by store.Member, id store.BulkID) (Result, error) {
	b, err := s.store.Bulk(ctx, id)
	if err != nil || !b.Proposed() {
		return AlreadyChanged, err
	}
	result := AlreadyChanged
	err = s.store.Update(ctx, func(tx *store.Tx) error {
		dropped, err := tx.DropBulk(ctx, id)
		if dropped {
			result = Dropped
			tx.Audit(bulkEntry(by, store.StaffDroppedBulk, b))
		}
		return err
	})
	return result, err
}

// Dropped is the result of a Drop that came in time.
const Dropped Result = "dropped"

func bulkEntry(by store.Member, event store.Event, b store.Bulk) store.Entry {
	return by.Did(event, fmt.Sprintf("%s: %d of %s", b.ID, b.Total, cmp.Or(string(b.Customer), b.TPP)))
}

// bulkJob revokes one batch, and leaves the rest to its successor.
type bulkJob struct {
	Bulk store.BulkID `json:"bulk_id"`
}

func (bulkJob) Kind() string { return "revoke_in_bulk" }

func (s *Service) revokeSome(ctx context.Context, job bulkJob) error {
	b, err := s.store.Bulk(ctx, job.Bulk)
	if err != nil {
		return err
	}
	ids, err := s.store.BulkPending(ctx, b.ID, bulkBatch)
	if err != nil {
		return err
	}
	var failed error // one consent that cannot be opened must not stop those after it
	for _, id := range ids {
		failed = errors.Join(failed, s.revokeOne(ctx, b, id))
	}
	if failed != nil || len(ids) < bulkBatch {
		return failed
	}
	return s.store.Update(ctx, func(tx *store.Tx) error {
		tx.EnqueueAt(job, tx.Now.Add(bulkPause))
		return nil
	})
}

func (s *Service) revokeOne(ctx context.Context, b store.Bulk, id consent.ID) error {
	revoked := false
	return s.consents.Save(ctx, id, hubsync.Write{
		By: store.Entry{Actor: b.Actor, Detail: string(b.ID), ReasonID: b.ReasonID},
		Move: func(c *consent.Record, now time.Time) error {
			revoked = c.CanRevoke()
			if !revoked {
				c.StopPayments(now)
				return nil
			}
			return c.Revoke(now)
		},
		Also: func(tx *store.Tx, _ consent.Record) error { return tx.SettleBulkItem(ctx, b.ID, id, revoked) },
	})
}
