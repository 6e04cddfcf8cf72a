package console

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// The results of blocking a TPP, and of lifting the block.
const (
	Blocked   Result = "blocked"
	Unblocked Result = "unblocked"
)

// Blocks lists those that are active, newest first.
func (s *Service) Blocks(ctx context.Context) ([]store.Block, error) { return s.store.Blocks(ctx) }

// Reason is what an operator wrote for a block or a bulk revocation, less long numbers and e-mail addresses.
func (s *Service) Reason(ctx context.Context, id store.ReasonID) (string, error) {
	text, err := s.store.Reason(ctx, id)
	return masker{}.reason(text), err
}

// HubAdminURL is the Hub's admin portal. It is empty for a Hub whose address does not have the usual form.
func (s *Service) HubAdminURL() string { return s.hubAdminURL }

func hubAdminURL(heimdallURL string) string {
	u, err := url.Parse(heimdallURL)
	if err != nil {
		return ""
	}
	domain, ok := strings.CutPrefix(u.Hostname(), "hh.")
	if !ok || !strings.HasSuffix(domain, ".apihub.openfinance.ae") {
		return ""
	}
	return "https://admin." + domain
}

func (s *Service) checkTPP(ctx context.Context, client string) error {
	tpps, err := s.store.TPPs(ctx)
	if err == nil && !slices.ContainsFunc(tpps, func(t consent.TPP) bool { return t.ClientID == client }) {
		return InputError("Choose a TPP.")
	}
	return err
}

// Block stops a TPP on every replica, from the moment that it returns. A repeat does nothing.
func (s *Service) Block(ctx context.Context, by store.Member, client, reason string) error {
	if err := s.checkTPP(ctx, client); err != nil {
		return err
	}
	return s.once(ctx, by.Did(store.StaffBlockedTPP, client), reason, func(tx *store.Tx, why store.ReasonID) (bool, error) {
		return tx.BlockTPP(ctx, client, store.ByStaff(by.ID), why)
	})
}

// Unblock lifts a block. Payments that it stopped stay rejected. A repeat does nothing.
func (s *Service) Unblock(ctx context.Context, by store.Member, client, reason string) error {
	return s.once(ctx, by.Did(store.StaffUnblockedTPP, client), reason, func(tx *store.Tx, _ store.ReasonID) (bool, error) {
		return tx.LiftBlock(ctx, client)
	})
}

var errRepeat = errors.New("it was done before")

// once commits a change with its reason and its audit entry. If change reports that it was made before, nothing is kept.
func (s *Service) once(ctx context.Context, entry store.Entry, reason string, change func(*store.Tx, store.ReasonID) (bool, error)) error {
	reason, err := checkReason(reason)
	if err != nil {
		return err
	}
	err = s.store.Update(ctx, func(tx *store.Tx) (err error) {
		entry.ReasonID, err = tx.SaveReason(ctx, reason)
		if err != nil {
			return err
		}
		if first, err := change(tx, entry.ReasonID); !first {
			return cmp.Or(err, errRepeat)
		}
		tx.Audit(entry)
		return nil
	})
	if errors.Is(err, errRepeat) {
		return nil
	}
	return err
}
