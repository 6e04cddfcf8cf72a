package console

import (
	"context"
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// Passkeys lists a customer's, oldest first.
func (s *Service) Passkeys(ctx context.Context, customer consent.CustomerID) ([]store.Passkey, error) {
	return s.store.Passkeys(ctx, customer)
}

// RemovePasskey is for a customer who has lost a device, or did not add the passkey.
func (s *Service) RemovePasskey(ctx context.Context, by store.Member, customer consent.CustomerID, id store.PasskeyID, reason string) (Result, error) {
	reason, err := checkReason(reason)
	if err != nil {
		return "", err
	}
	removed, err := s.passkeys.RemoveByStaff(ctx, by.ID, customer, id, reason)
	if !removed {
		return AlreadyChanged, err
	}
	return PasskeyRemoved, err
}

// passkeyHolders lists those who have a passkey, of the consent's customer and its signers.
func (s *Service) passkeyHolders(ctx context.Context, c consent.Record) (holders []consent.CustomerID, err error) {
	people := append(given(c.Customer), c.Signers()...)
	slices.Sort(people)
	for _, person := range slices.Compact(people) {
		keys, err := s.store.Passkeys(ctx, person)
		if err != nil {
			return nil, err
		}
		if len(keys) > 0 {
			holders = append(holders, person)
		}
	}
	return holders, nil
}
