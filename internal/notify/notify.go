// Package notify passes on to the bank what follows from a consent's progress:
// notifications for co-authorizers, and a payee that the customer chose to trust.
// It also tells customers of changes to their passkeys.
package notify

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/store"
)

// Service enqueues and sends them.
type Service struct {
	store        *store.Store
	bank         *bank.Client
	siteURL      string
	remindBefore time.Duration
	optional     []config.Notification // those that the bank has asked for
}

// New registers the service's jobs.
func New(db *store.Store, bank *bank.Client, cfg config.Config) *Service {
	s := &Service{db, bank, cfg.Public.URL, cfg.Journey.RemindBefore, cfg.Bank.Notifications}
	store.Handle(db, s.notify)
	store.Handle(db, s.notifyCustomer)
	store.Handle(db, s.notifySignatories)
	store.Handle(db, s.notifyOwner)
	store.Handle(db, s.trustPayee)
	return s
}

// Enqueue adds the jobs for the notifications that a consent's moves call for.
func (s *Service) Enqueue(tx *store.Tx, c consent.Record, effects consent.Effects) {
	if effects.TrustPayee {
		tx.Enqueue(trustJob{c.ID})
	}
	if effects.TellCompany {
		tx.Enqueue(signatoriesJob{c.ID, bank.ConsentAuthorized})
	}
	if effects.TellSuspended && slices.Contains(s.optional, config.NotifySuspended) {
		tx.Enqueue(signatoriesJob{c.ID, bank.ConsentSuspended})
	}
	for _, person := range effects.Ask {
		deadline := c.Terms.Deadline()
		reminder := deadline.Add(-min(s.remindBefore, deadline.Sub(tx.Now)/2))
		tx.Enqueue(notifyJob{c.ID, person, bank.ApprovalRequested})
		tx.EnqueueAt(notifyJob{c.ID, person, bank.ApprovalReminder}, reminder)
	}
	outcome := bank.ConsentRejected
	if c.Status.Live() || c.Status == consent.Consumed {
		outcome = bank.ConsentAuthorized
	}
	for _, person := range effects.Tell {
		tx.Enqueue(notifyJob{c.ID, person, outcome})
	}
}

type notifyJob struct {
	Consent  consent.ID         `json:"consent_id"`
	Customer consent.CustomerID `json:"customer_id"`
	Notice   bank.NoticeKind    `json:"notice"`
}

func (notifyJob) Kind() string { return "notify" }

func (s *Service) notify(ctx context.Context, job notifyJob) error {
	c, err := s.store.Consent(ctx, job.Consent)
	if errors.Is(err, store.ErrNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	id := sha256.Sum256(fmt.Appendf(nil, "%q %q %q", job.Consent, job.Customer, job.Notice))
	message := bank.Notification{
		ID: hex.EncodeToString(id[:16]), Customer: job.Customer, Kind: job.Notice, ConsentID: c.ID,
		TPPName: c.TPP.Name, Link: s.siteURL + "/approvals/" + url.PathEscape(string(c.ID)),
	}
	if job.Notice == bank.ApprovalRequested || job.Notice == bank.ApprovalReminder {
		awaited := slices.ContainsFunc(c.Signing.Awaited(), func(p consent.Person) bool { return p.ID == job.Customer })
		if !c.Collecting() || !awaited {
			return nil
		}
		message.Deadline = c.Terms.Deadline()
	}
	if !c.Signing.Joint() {
		return nil // it was decided in another channel after all
	}
	mandate, err := s.bank.Mandate(ctx, c.Tier())
	if err == nil && !mandate.Includes(job.Customer) {
		return nil
	}
	if err != nil {
		return s.failed(ctx, store.ChainOf(c.ID), err)
	}
	return s.send(ctx, store.ChainOf(c.ID), message)
}

// send hands a message to the bank, and records on the chain what came of it.
func (s *Service) send(ctx context.Context, chain store.Chain, message bank.Notification) error {
	if err := s.bank.Notify(ctx, message); err != nil {
		return s.failed(ctx, chain, err)
	}
	return s.store.Audit(ctx, store.Entry{Chain: chain, Event: store.Notified, Actor: store.ByPortal, Detail: fmt.Sprint(message.Kind, " ", message.Customer)})
}

type trustJob struct {
	Consent consent.ID `json:"consent_id"`
}

func (trustJob) Kind() string { return "trust_payee" }

func (s *Service) trustPayee(ctx context.Context, job trustJob) error {
	c, err := s.store.Consent(ctx, job.Consent)
	if err != nil {
		return err
	}
	return s.failed(ctx, store.ChainOf(c.ID), s.bank.TrustPayee(ctx, c.Customer, c.Terms.Payment.Payees[0]))
}

// failed returns err, so that the job is tried again. If the bank refused the call, it audits that instead.
func (s *Service) failed(ctx context.Context, chain store.Chain, err error) error {
	if !errors.Is(err, bank.ErrNotFound) && !errors.Is(err, bank.ErrRefused) {
		return err
	}
	return s.store.Audit(ctx, store.Entry{Chain: chain, Event: store.BankRefused, Actor: store.ByPortal, Detail: err.Error()})
}
