package hubsync

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// jobDelay lets the request that made a change try the Hub before the job does.
const jobDelay = 2 * time.Second

// Write is one commit to a consent. Any part may be absent.
type Write struct {
	// Move changes the record through its methods. An error from it leaves everything as it was.
	Move func(c *consent.Record, now time.Time) error
	// By has the actor for the move's audit entry, and any interaction, detail or reason.
	By store.Entry
	// Also writes other rows in the same transaction, after the move.
	Also func(tx *store.Tx, c consent.Record) error
}

// auditOf gives each move's audit entry. Its actor is that of the Write unless it is set here.
// The moves that end or confirm a journey have none, because the journey's own entry commits with them.
var auditOf = map[consent.Move]store.Entry{
	consent.MoveApprove:       {Event: store.JourneyApproved},
	consent.MoveSign:          {Event: store.SignerApproved},
	consent.MoveDecline:       {Event: store.SignerDeclined},
	consent.MoveChangeMandate: {Event: store.MandateChanged, Actor: store.ByPortal},
	consent.MoveLapse:         {Event: store.DeadlinePassed, Actor: store.ByPortal},
	consent.MoveSuspend:       {Event: store.StaffSuspended},
	consent.MoveLoseAuthority: {Event: store.AuthorityLost, Actor: store.ByPortal},
	consent.MoveResume:        {Event: store.StaffResumed},
	consent.MoveRevoke:        {Event: store.StaffRevoked},
	consent.MoveCancel:        {Event: store.RevokedByCustomer},
	consent.MoveRetry:         {Event: store.StaffRetried},
	consent.MoveHubAccepted:   {Event: store.HubAccepted, Actor: store.ByPortal},
	consent.MoveHubChanged:    {Event: store.HubStatusChanged, Actor: store.ByHub},
	consent.MoveHubRefused:    {Event: store.HubRefused, Actor: store.ByHub},
	consent.MoveHubFailed:     {Event: store.HubCallFailed, Actor: store.ByPortal},
}

// StopPayments rejects a consent's payments that have not been submitted.
type StopPayments func(context.Context, *store.Tx, consent.ID, consent.StopCause) error

// OnStop sets what runs in the transaction of a move that stops payments. Set it before any work.
func (s *Service) OnStop(stop StopPayments) { s.stopPayments = stop }

var errNoMove = errors.New("the consent's status was changed without a move")

// Save locks a consent, making an empty one if there is none. It commits the
// move together with its audit entry and the jobs that follow from it.
// It refuses an approval with consent.TPPBlocked while the TPP is blocked.
func (s *Service) Save(ctx context.Context, id consent.ID, w Write) error {
	return s.store.UpdateConsent(ctx, id, func(tx *store.Tx, c *consent.Record) error { //nolint:forbidigo // the sole writer
		status := c.Status
		if w.Move != nil {
			if err := w.Move(c, tx.Now); err != nil {
				return err
			}
		}
		effects := c.TakeEffects()
		if c.Status != status && len(effects.Steps) == 0 {
			return errNoMove
		}
		if err := checkApproval(ctx, tx, id, effects.Steps); err != nil {
			return err
		}
		if err := audit(ctx, tx, id, effects.Steps, w.By); err != nil {
			return err
		}
		if effects.Stop != "" {
			if err := s.stopPayments(ctx, tx, id, effects.Stop); err != nil {
				return err
			}
		}
		if effects.Send {
			tx.EnqueueAt(deliverJob{id}, tx.Now.Add(jobDelay))
		}
		if !effects.RecheckAt.IsZero() {
			tx.EnqueueAt(recheckJob{id}, effects.RecheckAt)
		}
		s.notices.Enqueue(tx, *c, effects)
		if w.Also == nil {
			return nil
		}
		return w.Also(tx, *c)
	})
}

func audit(ctx context.Context, tx *store.Tx, id consent.ID, steps []consent.Step, by store.Entry) error {
	if by.Reason != "" {
		var err error
		by.ReasonID, err = tx.SaveReason(ctx, by.Reason)
		if err != nil {
			return err
		}
	}
	for _, step := range steps {
		entry, audited := auditOf[step.Move]
		if !audited {
			continue
		}
		entry.Chain, entry.Detail = store.ChainOf(id), step.Detail
		if entry.Actor == "" {
			entry.Actor, entry.Interaction, entry.ReasonID = by.Actor, by.Interaction, by.ReasonID
			entry.Detail = cmp.Or(step.Detail, by.Detail)
		}
		tx.Audit(entry)
	}
	return nil
}
