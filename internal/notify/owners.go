package notify

import (
	"context"
	"errors"
	"net/url"
	"slices"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// news is one thing that happened to a consent, or to a payment under it.
type news struct {
	ID      string          `json:"id"` // the same in every repeat
	Consent consent.ID      `json:"consent_id"`
	Payment store.PaymentID `json:"payment_id,omitempty"`
	Notice  bank.NoticeKind `json:"notice"`
}

// tellOwners has news sent to everyone whose consent it is, if the bank takes that kind.
func (s *Service) tellOwners(tx *store.Tx, n news) {
	if s.takes(n.Notice) {
		tx.Enqueue(ownersJob{n})
	}
}

// ownersJob finds out whose a consent is now, and has each of them notified.
type ownersJob struct{ news }

func (ownersJob) Kind() string { return "notify_signatories" }

func (s *Service) notifyOwners(ctx context.Context, job ownersJob) error {
	c, err := s.store.Consent(ctx, job.Consent)
	if err != nil {
		return err
	}
	owners, err := s.owners(ctx, c)
	if err != nil {
		return s.failed(ctx, store.ChainOf(c.ID), err)
	}
	if job.Notice == bank.ConsentAuthorized { // those who signed or were asked have a notification of their own
		owners = slices.DeleteFunc(owners, func(id consent.CustomerID) bool { return c.SignedBy(id) || slices.Contains(c.Asked, id) })
	}
	if len(owners) == 1 {
		return s.sendNews(ctx, c, job.news, owners[0])
	}
	var jobs []store.Job // one each, so that a failure for one person holds up nobody else
	for _, id := range owners {
		jobs = append(jobs, ownerJob{job.news, id})
	}
	return s.store.Enqueue(ctx, jobs...)
}

// ownerJob sends one person a link to a consent on their dashboard.
type ownerJob struct {
	news
	Customer consent.CustomerID `json:"customer_id"`
}

func (ownerJob) Kind() string { return "notify_owner" }

func (s *Service) notifyOwner(ctx context.Context, job ownerJob) error {
	c, err := s.store.Consent(ctx, job.Consent)
	if err != nil {
		return err
	}
	owners, err := s.owners(ctx, c) // again, because the job may have been failing for days
	if err != nil || !slices.Contains(owners, job.Customer) {
		return s.failed(ctx, store.ChainOf(c.ID), err)
	}
	return s.sendNews(ctx, c, job.news, job.Customer)
}

func (s *Service) sendNews(ctx context.Context, c consent.Record, n news, to consent.CustomerID) error {
	message := bank.Notification{
		ID: messageID(n.ID, n.Consent, to, n.Notice), Customer: to, Kind: n.Notice, ConsentID: c.ID,
		TPPName: c.TPP.Name, Link: s.siteURL + "/consents/" + url.PathEscape(string(c.ID)),
	}
	if n.Payment != "" {
		return s.sendPayment(ctx, message, n.Payment)
	}
	if n.Notice != bank.ConsentAuthorized { // which every bank gets
		message.Details = consentDetails(c.Terms)
	}
	return s.send(ctx, store.ChainOf(c.ID), message)
}

// owners lists those who can see the consent on their dashboard: everyone on the mandate for
// payments from a business account, and otherwise its signers while they hold an account of it.
func (s *Service) owners(ctx context.Context, c consent.Record) (ids []consent.CustomerID, err error) {
	if c.Customer == "" || len(c.AccountIDs) == 0 {
		return nil, nil
	}
	business, err := s.business(ctx, c)
	switch {
	case err != nil:
		return nil, err
	case business:
		ids, err = s.signatories(ctx, c)
	default:
		ids, err = s.holders(ctx, c)
	}
	return slices.DeleteFunc(ids, c.HiddenFrom), err
}

func (s *Service) business(ctx context.Context, c consent.Record) (bool, error) {
	if len(c.Accounts) > 0 || c.Terms == nil || c.Terms.Payment == nil {
		return c.Business(), nil
	}
	account, err := s.bank.Account(ctx, c.AccountIDs[0]) // it was decided elsewhere
	return account.Business(), err
}

func (s *Service) signatories(ctx context.Context, c consent.Record) (ids []consent.CustomerID, err error) {
	people, err := s.bank.Signatories(ctx, c.Tier())
	for _, person := range people {
		ids = append(ids, person.ID)
	}
	return ids, err
}

func (s *Service) holders(ctx context.Context, c consent.Record) (ids []consent.CustomerID, err error) {
	signers := []consent.CustomerID{c.Customer}
	for _, signature := range c.Signing.Signatures {
		if signature.Approved && !slices.Contains(signers, signature.Person.ID) {
			signers = append(signers, signature.Person.ID)
		}
	}
	for _, id := range signers {
		accounts, err := s.bank.Accounts(ctx, id)
		if err != nil && !errors.Is(err, bank.ErrNotFound) {
			return nil, err
		}
		if slices.ContainsFunc(accounts, func(a consent.Account) bool { return slices.Contains(c.AccountIDs, a.ID) }) {
			ids = append(ids, id)
		}
	}
	return ids, nil
}
