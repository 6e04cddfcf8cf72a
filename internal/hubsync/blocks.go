package hubsync

import (
	"context"
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// refuseBlocked returns a *consent.Refusal if the bank has blocked the TPP.
func (s *Service) refuseBlocked(ctx context.Context, tpp consent.TPP) error {
	blocked, err := s.store.TPPBlocked(ctx, tpp.ClientID)
	if blocked {
		return &consent.Refusal{Description: consent.BlockedMessage}
	}
	return err
}

// checkApproval returns consent.TPPBlocked if the steps approve a consent of a blocked TPP.
func checkApproval(ctx context.Context, tx *store.Tx, id consent.ID, steps []consent.Step) error {
	approves := func(s consent.Step) bool { return s.Move == consent.MoveApprove || s.Move == consent.MoveSign }
	if !slices.ContainsFunc(steps, approves) {
		return nil
	}
	block, err := tx.BlockOver(ctx, id)
	if block.Active() {
		return consent.TPPBlocked
	}
	return err
}
