package hubsync

import (
	"context"
	"errors"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// ErrRefused means that the Hub will not take the change. Staff must look at it.
var ErrRefused = errors.New("the Hub refused the change for good")

// sendTimeout is how long a person waits for the Hub. A job then waits longer.
const sendTimeout = 5 * time.Second

// Sender saves changes to one consent and tries the Hub at once, so that nobody
// waits for the job. It needs few commits: the one that saves a change also takes
// the consent's lease, and the next one records the Hub's reply and releases it.
// It is for one goroutine, which must Close it.
type Sender struct {
	service *Service
	id      consent.ID
	lease   *store.Lease
	reply   *reply // not yet recorded
}

// Sender makes one for a consent. It takes nothing yet.
func (s *Service) Sender(id consent.ID) *Sender {
	return &Sender{service: s, id: id, lease: s.store.ConsentLease(id)}
}

// Save is Service.Save. It also records the reply to the last Send.
func (d *Sender) Save(ctx context.Context, w Write) error {
	var revision int64
	err := d.service.Save(ctx, d.id, Write{
		By: w.By,
		Move: func(c *consent.Record, now time.Time) error {
			d.reply.applyTo(c, now)
			revision = c.Revision
			if w.Move == nil {
				return nil
			}
			return w.Move(c, now)
		},
		Also: func(tx *store.Tx, c consent.Record) error {
			if w.Also != nil {
				if err := w.Also(tx, c); err != nil {
					return err
				}
			}
			switch {
			case c.Revision > revision: // a Send follows
				return tx.TakeIfFree(ctx, d.lease)
			case d.lease.Held():
				return tx.Release(ctx, d.lease)
			}
			return nil
		},
	})
	if err == nil {
		d.reply = nil
	}
	return err
}

// HasReply reports whether there is a reply for Save to record.
func (d *Sender) HasReply() bool { return d.reply != nil }

// Consent reads the consent as it will be once the reply is recorded.
func (d *Sender) Consent(ctx context.Context) (consent.Record, error) {
	c, err := d.service.store.Consent(ctx, d.id)
	if err == nil {
		d.reply.applyTo(&c, d.service.store.Now())
	}
	return c, err
}

// Send brings the latest change to the Hub, if it lacks one. After any error
// but ErrRefused, the job carries on.
func (d *Sender) Send(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	return d.withLease(ctx, func(ctx context.Context, c consent.Record) error {
		switch {
		case c.Refusal != "":
			return ErrRefused
		case !c.Undelivered():
			return nil
		case c.LastError != "": // the call that failed may have taken effect
			d.reply = d.service.readAndExchange(ctx, c)
		default:
			d.reply = d.service.exchange(ctx, c, lastSeen(c))
		}
		return d.reply.err()
	})
}

// sync reads the Hub, then sends pending changes. With none pending it does nothing, unless force is set.
func (d *Sender) sync(ctx context.Context, force bool) error {
	return d.withLease(ctx, func(ctx context.Context, c consent.Record) error {
		if !force && !c.Sending() {
			return nil
		}
		d.reply = d.service.readAndExchange(ctx, c)
		return d.reply.err()
	})
}

// withLease reads the consent after taking the lease, so that an older state is never sent after a newer one.
func (d *Sender) withLease(ctx context.Context, work func(context.Context, consent.Record) error) error {
	return d.lease.Run(ctx, func(ctx context.Context) error {
		c, err := d.service.store.Consent(ctx, d.id)
		if err != nil {
			return err
		}
		return work(ctx, c)
	})
}

// Close records a reply that no Save has, and releases the lease.
func (d *Sender) Close(ctx context.Context) error {
	defer d.lease.Close(ctx)
	if d.reply == nil {
		return nil
	}
	// A call that ran out of time is the one that most needs to be recorded.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	return d.Save(ctx, Write{})
}

// Outcome is how far a saved change got at once.
type Outcome int

// The outcomes.
const (
	Delivered Outcome = iota + 1
	Queued            // a job keeps trying the Hub
	Refused           // by the Hub
)

// SaveAndSend saves a change and tries the Hub. Its error means that nothing was saved.
func (s *Service) SaveAndSend(ctx context.Context, id consent.ID, w Write) (Outcome, error) {
	sender := s.Sender(id)
	if err := sender.Save(ctx, w); err != nil {
		return 0, err
	}
	switch err := errors.Join(sender.Send(ctx), sender.Close(ctx)); {
	case err == nil:
		return Delivered, nil
	case errors.Is(err, ErrRefused):
		return Refused, nil
	default:
		s.log.WarnContext(ctx, "a change is left to its job", "consent_id", id, "error", err)
		return Queued, nil
	}
}

// Deliver tries the Hub with a change that Save has committed.
func (s *Service) Deliver(ctx context.Context, id consent.ID) error {
	sender := s.Sender(id)
	return errors.Join(sender.Send(ctx), sender.Close(ctx))
}

// Refresh reads the Hub's state, sends what it lacks and adopts the rest.
func (s *Service) Refresh(ctx context.Context, id consent.ID) error { return s.sync(ctx, id, true) }

// sync's error means that it is worth trying again.
func (s *Service) sync(ctx context.Context, id consent.ID, force bool) error {
	sender := s.Sender(id)
	err := sender.sync(ctx, force)
	if errors.Is(err, ErrRefused) || errors.Is(err, store.ErrNotFound) {
		err = nil
	}
	return errors.Join(err, sender.Close(ctx))
}
