package hubsync

import (
	"context"
	"errors"
	"time"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/validate"
	"github.com/tafweed/tafweed/store"
)

// Validate checks a consent that a TPP is pushing, and keeps the terms of a valid
// one. An error that is not a *consent.Refusal means that it could not be checked.
func (s *Service) Validate(ctx context.Context, record hub.Record) error {
	terms, verdict := s.judge(ctx, record)
	entry := store.Entry{Chain: store.ChainOf(record.ID), Event: store.Validated, Actor: store.ByHub}
	valid := &terms
	if refusal, ok := errors.AsType[*consent.Refusal](verdict); ok {
		entry.Event, entry.Detail, valid = store.RefusedAtPush, refusal.Description, nil
	} else if verdict != nil {
		return verdict
	}
	fingerprint := validate.Fingerprint(record)
	err := s.Save(ctx, record.ID, Write{
		Move: func(c *consent.Record, _ time.Time) error {
			c.Validate(record.TPP, valid, fingerprint)
			return nil
		},
		Also: func(tx *store.Tx, c consent.Record) error {
			if c.TPP.ClientID == record.TPP.ClientID { // otherwise another TPP reuses the id, which the Hub will refuse
				tx.Audit(entry)
			}
			return nil
		},
	})
	if err != nil {
		return err
	}
	return verdict
}

func (s *Service) judge(ctx context.Context, record hub.Record) (consent.Terms, error) {
	if err := s.refuseBlocked(ctx, record.TPP); err != nil {
		return consent.Terms{}, err
	}
	terms, err := s.checker.Read(ctx, record)
	if err != nil {
		return terms, err
	}
	return terms, s.checker.Check(ctx, terms)
}

// Terms are the record's, given its validate.Fingerprint. Its PII is decrypted only if it was not before.
func (s *Service) Terms(ctx context.Context, record hub.Record, fingerprint string) (consent.Terms, error) {
	c, err := s.copyOf(ctx, record.ID)
	if err != nil {
		return consent.Terms{}, err
	}
	if c.Terms != nil && c.Fingerprint == fingerprint {
		return *c.Terms, nil
	}
	return s.checker.Read(ctx, record)
}

// Observe takes a record that may be old, repeated or out of order. So where it
// differs from our copy, it is only a reason to read the Hub again.
func (s *Service) Observe(ctx context.Context, record hub.Record) error {
	c, err := s.copyOf(ctx, record.ID)
	if err != nil || !hasChanges(c, record) {
		return err
	}
	return s.Save(ctx, record.ID, Write{
		Move: func(c *consent.Record, now time.Time) error {
			if c.Status == "" && record.State().Untouched() { // no state comes before it, so it cannot be out of date
				return c.Discover(record.State(), now)
			}
			return nil
		},
		Also: func(tx *store.Tx, c consent.Record) error {
			if hasChanges(c, record) { // asked again, because a journey may have begun meanwhile
				tx.Enqueue(refreshJob{c.ID})
			}
			return nil
		},
	})
}

// Take is Observe for a record that has just been read from the Hub. What our
// copy lacks is filled in at once, which overwrites nothing.
func (s *Service) Take(ctx context.Context, record hub.Record) error {
	c, err := s.copyOf(ctx, record.ID)
	if err != nil {
		return err
	}
	if c.Status == "" {
		if err := s.discover(ctx, record); err != nil {
			return err
		}
	}
	if c.Fingerprint == "" {
		if err := s.keepTerms(ctx, record); err != nil {
			return err
		}
	} else if !hasChanges(c, record) {
		return nil
	}
	return s.Observe(ctx, record)
}

// discover makes our copy from the record, unless we have one by now.
func (s *Service) discover(ctx context.Context, record hub.Record) error {
	err := s.Save(ctx, record.ID, Write{Move: func(c *consent.Record, now time.Time) error { return c.Discover(record.State(), now) }})
	if errors.Is(err, consent.ErrWrongState) {
		return nil
	}
	return err
}

// copyOf is empty for a consent that we have never seen.
func (s *Service) copyOf(ctx context.Context, id consent.ID) (consent.Record, error) {
	c, err := s.store.Consent(ctx, id)
	if errors.Is(err, store.ErrNotFound) {
		return consent.Record{}, nil
	}
	return c, err
}

// hasChanges reports whether the Hub's record may say something that our copy does not.
func hasChanges(c consent.Record, record hub.Record) bool {
	switch {
	case c.Status == "":
		return true
	case c.Sending() && record.Status == c.Status:
		return false // it reports our own change
	case record.Customer != "" && c.Fingerprint == "" && c.Journey == "":
		return true // it was decided elsewhere, and we have not read its terms
	case record.State().Untouched():
		return false
	}
	return record.Status != c.HubStatus || !record.Status.Ended() && ListDiffers(c, record)
}

// keepTerms fills in a consent that was decided without this portal.
func (s *Service) keepTerms(ctx context.Context, record hub.Record) error {
	read, err := s.checker.Read(ctx, record)
	terms := &read
	if _, unreadable := errors.AsType[*consent.Refusal](err); unreadable {
		terms = nil
	} else if err != nil {
		return err
	}
	return s.Save(ctx, record.ID, Write{Move: func(c *consent.Record, _ time.Time) error {
		c.KeepTerms(terms, validate.Fingerprint(record))
		return nil
	}})
}
