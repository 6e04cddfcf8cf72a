package payment

import (
	"context"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// refuseBlocked returns an *APIError if the bank has blocked the TPP.
func (s *Service) refuseBlocked(ctx context.Context, tpp consent.TPP) error {
	blocked, err := s.store.TPPBlocked(ctx, tpp.ClientID)
	if blocked {
		return errTPPBlocked
	}
	return err
}

// blockedBy reports whether the TPP was blocked at any time since the payment was made and due.
// So the outcome does not depend on whether the payment's job ran before the block was lifted.
func blockedBy(b store.Block, p store.Payment) bool {
	return b.ActiveSince(p.CreatedAt) && b.ActiveSince(p.DueAt)
}

// stopIfBlocked rejects a payment that has not been submitted, or the lines of a file that have not started.
// It does not wait for screening, which may take days.
func (s *Service) stopIfBlocked(ctx context.Context, seen store.Payment) (store.Payment, error) {
	allStarted := seen.Part == consent.WholeFile && seen.Started == seen.Lines // each line stops itself
	if !Stoppable(seen) || allStarted {
		return seen, nil
	}
	block, err := s.store.BlockOver(ctx, seen.Consent)
	if err != nil || !blockedBy(block, seen) {
		return seen, err
	}
	return s.step(ctx, seen, func(tx *store.Tx, p *store.Payment) {
		if Stoppable(*p) {
			stopBlocked(tx, p, block)
		}
	})
}

// stopBlocked stops the payment in the name of the operator who made the block, and with their reason.
func stopBlocked(tx *store.Tx, p *store.Payment, b store.Block) {
	stop(tx, p, consent.StoppedByBank, store.Entry{Actor: b.Actor, ReasonID: b.ReasonID})
}

// stepToSubmit is step for a change that may record a submission. No block can
// be committed between the reading of the one that change gets and the end of the step.
func (s *Service) stepToSubmit(ctx context.Context, seen store.Payment, change func(*store.Tx, *store.Payment, store.Block)) (store.Payment, error) {
	return s.store.UpdatePayment(ctx, seen.ID, func(tx *store.Tx, p *store.Payment) error {
		if overtaken(seen, *p) {
			return errOvertaken
		}
		block, err := tx.BlockOver(ctx, p.Consent)
		if err == nil {
			change(tx, p, block)
		}
		return err
	})
}
