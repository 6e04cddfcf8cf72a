package journey

import (
	"context"
	"errors"
	"time"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/together"
	"github.com/tafweed/tafweed/internal/validate"
	"github.com/tafweed/tafweed/store"
)

// review gathers what the page shows.
func (s *Service) review(ctx context.Context, v *visit) (result, error) {
	var accounts bank.AccountList
	if err := together.Run(
		func() error { return s.readTerms(ctx, v) },
		func() (err error) { accounts, err = s.Bank.ReadableAccounts(ctx, v.Customer.ID); return err },
	); err != nil {
		return result{}, err
	}
	if err := together.Run(
		func() error { return s.checkTerms(ctx, *v.Terms) },
		func() (err error) { v.Earlier, err = s.checkBase(ctx, *v.Terms, v.Customer.ID); return err },
		func() error { return s.makeOffers(ctx, v, accounts) },
	); err != nil {
		return result{}, err
	}
	s.showTerms(v)
	return result{stage: store.Reviewing, move: func(c *consent.Record, _ time.Time) error { return c.Show(v.Terms, v.Fingerprint) }}, nil
}

func (s *Service) readTerms(ctx context.Context, v *visit) error {
	record, err := s.awaitingRecord(ctx, v.ConsentID)
	if err != nil {
		return err
	}
	fingerprint := validate.Fingerprint(record)
	terms, err := s.Consents.Terms(ctx, record, fingerprint)
	if err != nil {
		return err
	}
	v.Terms, v.Fingerprint = &terms, fingerprint
	if s.tooLate(terms) {
		return consent.TooLate
	}
	if terms.Kind == consent.FilePayment {
		return s.checkFile(ctx, v)
	}
	return nil
}

func (s *Service) tooLate(terms consent.Terms) bool { return !s.Store.Now().Before(terms.Deadline()) }

// awaitingRecord reads a consent that nobody has yet signed, and whose TPP is not blocked.
func (s *Service) awaitingRecord(ctx context.Context, id consent.ID) (hub.Record, error) {
	record, err := s.Hub.Consent(ctx, id)
	switch {
	case err != nil:
		return record, err
	case record.Status == consent.Expired || record.Status == consent.Rejected && s.lapsed(ctx, id):
		return record, consent.TooLate
	case record.Status != consent.Awaiting || len(record.Accounts) > 0:
		return record, because(consent.AlreadyDecided, "the Hub has it as "+string(record.Status))
	}
	blocked, err := s.Store.TPPBlocked(ctx, record.TPP.ClientID)
	switch {
	case err != nil:
		return record, storeError(err)
	case blocked:
		return record, consent.TPPBlocked
	}
	return record, nil
}

func (s *Service) lapsed(ctx context.Context, id consent.ID) bool {
	c, err := s.Store.Consent(ctx, id)
	return err == nil && c.Lapsed
}

// checkTerms applies the rules of validation, which the Hub may not have asked for.
func (s *Service) checkTerms(ctx context.Context, terms consent.Terms) error {
	err := s.Checker.Check(ctx, terms)
	if refusal, ok := errors.AsType[*consent.Refusal](err); ok && refusal.Code == consent.InvalidDebtorAccount {
		return nil // account selection judges it more exactly
	}
	return err
}

// checkBase requires that a renewal is of the customer's own consent. It returns
// the consents of its group that are live, since a renewal ends none of them.
func (s *Service) checkBase(ctx context.Context, terms consent.Terms, customer consent.CustomerID) (live []consent.ID, err error) {
	if terms.BaseID == "" {
		return nil, nil
	}
	base, err := s.Hub.Consent(ctx, terms.BaseID)
	switch {
	case err != nil:
		return nil, err
	case base.Customer != "" && base.Customer != customer:
		return nil, because(consent.NotSupported, "BaseConsentId names another customer's consent")
	case base.Status.Live():
		live = append(live, base.ID)
	}
	ours, err := s.Store.ConsentsOf(ctx, customer)
	if err != nil {
		return nil, storeError(err)
	}
	for _, c := range ours {
		if c.Terms != nil && c.Terms.BaseID == terms.BaseID && c.Status.Live() && c.SignedBy(customer) {
			live = append(live, c.ID)
		}
	}
	return live, nil
}
