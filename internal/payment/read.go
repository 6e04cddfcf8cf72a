package payment

import (
	"context"
	"errors"
	"fmt"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// find is a payment that the Hub knows, from an account that can still be read.
func (s *Service) find(ctx context.Context, under consent.ID, id store.PaymentID) (store.Payment, error) {
	if uuid.Validate(string(id)) != nil {
		return store.Payment{}, errNoPayment
	}
	p, err := s.store.Payment(ctx, id)
	switch {
	case errors.Is(err, store.ErrNotFound) || err == nil && (p.Consent != under || p.Part == consent.FileLine):
		return store.Payment{}, errNoPayment
	case err != nil:
		return store.Payment{}, err
	}
	if _, err := s.debtor(ctx, p.Account); err != nil {
		return store.Payment{}, err
	}
	return p, nil
}

// AsReported is a payment with the status that the Hub was last told.
func (s *Service) AsReported(ctx context.Context, under consent.ID, id store.PaymentID) (store.Payment, error) {
	p, err := s.find(ctx, under, id)
	if err != nil || !p.Unreported() {
		return p, err
	}
	// A report may have landed without our hearing of it yet. If the Hub cannot
	// say, the last status that it is known to have stands.
	if status, _, _ := s.hub.LoggedStatus(ctx, under, string(id)); status != string(p.Status) {
		p.Status, p.UpdatedAt, p.TransactionID, p.RejectCode = store.PaymentPending, p.CreatedAt, "", ""
	}
	return p, nil
}

// RefundAccount is the account that a consent pays from, if money can go back to it.
func (s *Service) RefundAccount(ctx context.Context, id consent.ID) (consent.Account, error) {
	if !id.Valid() {
		return consent.Account{}, errConsent
	}
	c, err := s.consent(ctx, id)
	if err != nil {
		return consent.Account{}, err
	}
	if !c.WasAuthorized() {
		return consent.Account{}, errConsent
	}
	account, err := s.bank.Account(ctx, c.AccountIDs[0])
	switch status := account.Status; {
	case errors.Is(err, bank.ErrNotFound) || status.Gone():
		return consent.Account{}, errRefundGone
	case err != nil:
		return consent.Account{}, fmt.Errorf("read the debtor account: %w", err)
	case !status.Creditable():
		return consent.Account{}, errRefundBlocked
	}
	return account.Account, nil
}
