// Package notify has the bank tell people what happened to their consents, payments
// and passkeys. It also passes on a payee that the customer chose to trust.
package notify

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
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
	details      bool                  // go with a request to sign
}

// New registers the service's jobs.
func New(db *store.Store, bank *bank.Client, cfg config.Config) *Service {
	s := &Service{db, bank, cfg.Public.URL, cfg.Journey.RemindBefore, cfg.Bank.Notifications, cfg.Bank.ApprovalDetails}
	store.Handle(db, s.notify)
	store.Handle(db, s.notifyCustomer)
	store.Handle(db, s.notifyOwners)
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
		tx.Enqueue(ownersJob{news{Consent: c.ID, Notice: bank.ConsentAuthorized}})
	}
	s.enqueueOptional(tx, c, effects)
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

func (s *Service) enqueueOptional(tx *store.Tx, c consent.Record, effects consent.Effects) {
	made := func(move consent.Move) bool {
		return slices.ContainsFunc(effects.Steps, func(step consent.Step) bool { return step.Move == move })
	}
	about := func(kind bank.NoticeKind) news { return news{ID: rand.Text(), Consent: c.ID, Notice: kind} }
	suspendedElsewhere := made(consent.MoveHubChanged) && c.Status == consent.Suspended && effects.Stop != ""
	switch {
	case made(consent.MoveConfirm):
		// Where several people sign, they all get consent_authorized.
		if c.Status.Live() && !c.Signing.Joint() && s.takes(bank.ConsentCreated) {
			tx.Enqueue(ownerJob{about(bank.ConsentCreated), c.Customer})
		}
	case made(consent.MoveRevoke):
		if c.WasAuthorized() { // otherwise those who were asked to sign get consent_rejected
			s.tellOwners(tx, about(bank.ConsentRevoked))
		}
	case made(consent.MoveSuspend), effects.TellSuspended, suspendedElsewhere:
		s.tellOwners(tx, about(bank.ConsentSuspended))
	}
}

func (s *Service) takes(kind bank.NoticeKind) bool {
	return slices.Contains(s.optional, config.Notification(kind))
}

// messageID is the same for the same parts, so that the bank can tell a repeat.
func messageID(parts ...any) string {
	quoted := make([]string, len(parts))
	for i, part := range parts {
		quoted[i] = fmt.Sprintf("%q", part)
	}
	sum := sha256.Sum256([]byte(strings.Join(quoted, " ")))
	return hex.EncodeToString(sum[:16])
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
	message := bank.Notification{
		ID: messageID(job.Consent, job.Customer, job.Notice), Customer: job.Customer, Kind: job.Notice, ConsentID: c.ID,
		TPPName: c.TPP.Name, Link: s.siteURL + "/approvals/" + url.PathEscape(string(c.ID)),
	}
	if job.Notice == bank.ApprovalRequested || job.Notice == bank.ApprovalReminder {
		awaited := slices.ContainsFunc(c.Signing.Awaited(), func(p consent.Person) bool { return p.ID == job.Customer })
		if !c.Collecting() || !awaited {
			return nil
		}
		message.Deadline = c.Terms.Deadline()
		if s.details {
			message.Details = approvalDetails(c)
		}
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
