package cosign

import (
	"cmp"
	"context"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/hubsync"
	"github.com/tafweed/tafweed/store"
)

// likelyMandate falls back on the last one known. It decides what is shown, never what is signed.
func (s *Service) likelyMandate(ctx context.Context, c consent.Record) consent.Mandate {
	ctx, cancel := context.WithTimeout(ctx, previewTimeout)
	defer cancel()
	mandate, err := s.Bank.Mandate(ctx, c.Tier())
	if err != nil {
		s.Log.WarnContext(ctx, "showing the last known mandate", "consent_id", c.ID, "error", err)
		return c.Signing.Mandate
	}
	return mandate
}

// stillTheirs leaves out the consents whose mandate the person has left. If the bank cannot say, the last one known counts.
func (s *Service) stillTheirs(ctx context.Context, person consent.CustomerID, consents []consent.Record) (theirs []consent.Record) {
	ctx, cancel := context.WithTimeout(ctx, previewTimeout)
	defer cancel()
	var failure error
	for i, seat := range s.Bank.Seats(ctx, person, consents) {
		c := consents[i]
		if (seat.Held || seat.Err != nil && c.Signing.Mandate.Includes(person)) && !c.HiddenFrom(person) {
			theirs = append(theirs, c)
		}
		failure = cmp.Or(failure, seat.Err)
	}
	if failure != nil {
		s.Log.WarnContext(ctx, "showing the last known mandate", "error", failure)
	}
	return theirs
}

type mandateJob struct {
	Consent consent.ID `json:"consent_id"`
}

func (mandateJob) Kind() string { return "refresh_mandate" }

func (s *Service) refreshMandates(ctx context.Context, ids ...consent.ID) error {
	return s.Store.Update(ctx, func(tx *store.Tx) error {
		for _, id := range ids {
			tx.Enqueue(mandateJob{id})
		}
		return nil
	})
}

// refreshMandate brings a changed mandate to the inboxes and the Hub, and has whoever is new asked.
func (s *Service) refreshMandate(ctx context.Context, job mandateJob) error {
	read, err := s.Store.Consent(ctx, job.Consent)
	if err != nil || !read.Collecting() {
		return store.GiveUp(err)
	}
	mandate, err := s.Bank.Mandate(ctx, read.Tier())
	if err != nil || !read.CanChangeMandate(mandate) {
		return store.GiveUp(err) // the next hour brings another
	}
	return s.Consents.Save(ctx, job.Consent, hubsync.Write{Move: func(c *consent.Record, _ time.Time) error {
		if c.Revision != read.Revision || !c.CanChangeMandate(mandate) {
			return nil // a signature has brought a newer one
		}
		return c.ChangeMandate(mandate)
	}})
}
