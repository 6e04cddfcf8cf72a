package payment

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/hubsync"
	"github.com/tafweed/tafweed/internal/platform/together"
	"github.com/tafweed/tafweed/internal/validate/pii"
	"github.com/tafweed/tafweed/store"
)

const (
	// checkTimeout and commitTimeout end a request before the Hub's cut-off of
	// 30 seconds, so that none makes a payment after the Hub has given up on it.
	checkTimeout  = 20 * time.Second
	commitTimeout = 5 * time.Second
)

// Create makes a payment or, for a repeat, returns the one that was made.
func (s *Service) Create(ctx context.Context, from Request) (store.Payment, error) {
	if !from.Consent.Valid() {
		return store.Payment{}, malformed("o3-consent-id must be 1 to 128 printable characters")
	}
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	refused := from.entry(store.PaymentRefused, "")
	r, err := s.read(ctx, from)
	if err != nil {
		return store.Payment{}, s.audited(ctx, from.Consent, refused, err)
	}
	if p, err := s.repeat(ctx, r); !errors.Is(err, store.ErrNotFound) {
		return p, s.audited(ctx, from.Consent, refused, err)
	}
	p, failure := s.create(ctx, r)
	if failure == nil {
		return p, nil
	}

	// A refusal must mean that there is no payment, whatever races with this request.
	ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), commitTimeout)
	defer cancel()
	if refusal, ok := errors.AsType[*APIError](failure); ok {
		failure = s.consents.Save(ctx, from.Consent, hubsync.Write{Also: func(tx *store.Tx, _ consent.Record) error {
			attempt := store.Attempt{Amount: r.data.Instruction.Amount.Amount, Payee: r.payee}
			if err := tx.AuditRefusal(ctx, from.entry(store.PaymentRefused, refusal.Error()), attempt); err != nil {
				return err
			}
			return tx.RefusePayment(ctx, r.key, refusal)
		}})
		if failure == nil {
			return store.Payment{}, refusal
		}
	}
	// Another request may have made it, or a commit that seemed to fail got through.
	if p, err := s.repeat(ctx, r); !errors.Is(err, store.ErrNotFound) {
		return p, s.audited(ctx, from.Consent, refused, err)
	}
	if !isAPIError(failure) {
		s.store.CountServerError(ctx, from.Consent)
	}
	return store.Payment{}, failure
}

// audited returns err. If that is an *APIError, it first adds it to the audit trail as the entry's detail.
func (s *Service) audited(ctx context.Context, id consent.ID, entry store.Entry, err error) error {
	if !isAPIError(err) {
		return err
	}
	entry.Detail = err.Error()
	// An unknown consent gets a row, by which staff find the entry and retention removes it.
	if saveErr := s.consents.Save(ctx, id, hubsync.Write{Also: func(tx *store.Tx, _ consent.Record) error {
		tx.Audit(entry)
		return nil
	}}); saveErr != nil {
		return saveErr
	}
	return err
}

func (r Request) entry(event store.Event, detail string) store.Entry {
	return store.Entry{Chain: store.ChainOf(r.Consent), Event: event, Actor: store.ByHub, Interaction: r.Interaction, Detail: detail}
}

// repeat answers a request whose key has made a payment, or returns store.ErrNotFound.
func (s *Service) repeat(ctx context.Context, r *request) (store.Payment, error) {
	p, err := s.store.PaymentByKey(ctx, r.key)
	if err != nil {
		return store.Payment{}, err
	}
	switch same, err := r.repeats(p); {
	case err != nil:
		return store.Payment{}, err
	case !same:
		return store.Payment{}, errKeyMismatch
	case !p.ReportedAt.IsZero():
		return p, nil
	}
	// The Hub asks again because it never had our 201. With this one it gets
	// a log entry, so a report that it refused is worth another try.
	return s.store.UpdatePayment(ctx, p.ID, func(tx *store.Tx, p *store.Payment) error {
		p.AnsweredAt, p.NeverListed = tx.Now, false
		if p.Refusal != "" {
			reportAgain(tx, p)
		}
		return nil
	})
}

func (s *Service) create(ctx context.Context, r *request) (store.Payment, error) {
	switch {
	case r.fault != nil:
		return store.Payment{}, r.fault
	case r.Type == fileType:
		return s.createFile(ctx, r)
	}
	payload, err := r.opened()
	if err != nil {
		return store.Payment{}, err
	}
	c, err := s.payable(ctx, r)
	if err != nil {
		return store.Payment{}, err
	}
	d := r.data
	terms, part, err := s.partFor(ctx, c, r)
	if err != nil {
		return store.Payment{}, err
	}
	personal, faults := payload.Payment(terms.Version)
	if len(faults) > 0 {
		return store.Payment{}, malformed("%s: %s", pii.Field, faults)
	}
	r.payee = personal.Payee
	if err := r.checkPresence(terms.Kind.Rules().Presence, personal.Authentication, s.store.Now()); err != nil {
		return store.Payment{}, err
	}
	p, admission, err := s.draft(r, c, terms, part, d.Instruction.Amount.Amount)
	if err != nil {
		return store.Payment{}, err
	}
	account, err := s.askBank(ctx, c, func() error { return s.checkPayee(ctx, personal, terms.Payment.Payees) })
	if err != nil {
		return store.Payment{}, err
	}
	admission.Funds = account.Funds
	p.Payee, p.Risk, p.Meaning = personal.Payee, personal.Risk, r.digest(payload.Canonical())
	p.Billing, p.MerchantID = d.OpenFinanceBilling.Type, d.OpenFinanceBilling.MerchantID
	err = s.admitUnlessTwin(ctx, r.Request, &p, admission)
	return p, err
}

// payable is the request's consent, if this TPP may now make this type of payment under it.
func (s *Service) payable(ctx context.Context, r *request) (consent.Record, error) {
	c, err := s.consent(ctx, r.Consent)
	switch {
	case err != nil:
		return c, err
	case c.Status != consent.Authorized || c.TPP.ClientID != r.TPP.ClientID || !s.store.Now().Before(c.Terms.Expires):
		return c, errConsent
	case (c.Terms.Payment.File != nil) != (r.Type == fileType):
		return c, outsideConsent("A file consent takes a file payment, and no other consent does.")
	}
	return c, s.refuseBlocked(ctx, c.TPP)
}

// partFor says which part of the consent a payment is for. Admission checks again that the part is free.
func (s *Service) partFor(ctx context.Context, c consent.Record, r *request) (_ consent.Terms, _ consent.Part, err error) {
	var singles []store.Payment
	if c.Terms.Combined() {
		singles, err = s.store.PartPayments(ctx, c.ID, consent.SinglePart)
	}
	next := s.spend(r.data.Instruction.Amount.Amount, s.store.Now())
	terms, part := c.Terms.PartFor(next, slices.ContainsFunc(singles, takesPart), r.customerIP() != "")
	return terms, part, err
}

// draft checks what needs neither the bank nor a lock, and fills in what every type of payment has.
func (s *Service) draft(r *request, c consent.Record, terms consent.Terms, part consent.Part, amount consent.Amount) (store.Payment, consent.Admission, error) {
	if err := r.data.checkReferences(terms); err != nil {
		return store.Payment{}, consent.Admission{}, err
	}
	if err := terms.Permits(s.spend(amount, s.store.Now())); err != nil {
		return store.Payment{}, consent.Admission{}, responses[err]
	}
	p := store.Payment{
		ID: store.PaymentID(uuid.NewString()), Consent: c.ID, Account: c.AccountIDs[0], Amount: amount, Part: part,
		PaymentDetails: store.PaymentDetails{
			Customer: c.Customer, Signers: c.Signers(), TPPName: c.TPP.Name, CustomerIP: r.customerIP(), Interaction: r.Interaction,
			Purpose: r.data.PaymentPurposeCode, Charges: terms.Payment.Charges, Verbatim: r.digest([]byte(r.data.PII)),
		},
	}
	p.DebtorReference, p.CreditorReference = r.data.references(terms)
	if day := terms.Payment.Date; day != "" {
		p.DueAt = day.Start().UTC()
	}
	return p, consent.Admission{
		Key: r.key, Began: r.began, Terms: terms, Part: part, Interaction: r.Interaction,
		NoTwin: terms.Kind.RefusesTwins(), FundsAt: s.store.Now(),
	}, nil
}

// askBank checks the payee, the account and the signers' authority, in one round trip.
func (s *Service) askBank(ctx context.Context, c consent.Record, checkPayee func() error) (account bank.AccountWithFunds, err error) {
	var loss consent.Loss
	err = together.Run(
		checkPayee,
		func() (err error) { account, err = s.debtor(ctx, c.AccountIDs[0]); return err },
		func() (err error) { loss, err = s.loss(ctx, c); return err },
	)
	if err != nil || loss == "" {
		return account, err
	}
	if err := s.suspend(ctx, c.ID, loss); err != nil {
		return account, err
	}
	return account, errSuspended
}

// checkPayee requires an exact match with one of the consent's payees. Where it names none, any valid payee will do.
func (s *Service) checkPayee(ctx context.Context, personal pii.Payment, consented []consent.Payee) error {
	payee := personal.Payee
	if len(personal.PayeeErrors) > 0 {
		return outsideConsent("%s", personal.PayeeErrors)
	}
	if len(consented) == 0 {
		err := s.checker.CheckPayee(ctx, payee, personal.PayeeField)
		if refusal, ok := errors.AsType[*consent.Refusal](err); ok {
			return outsideConsent("%s", refusal.Description)
		}
		return err
	}
	if !slices.ContainsFunc(consented, func(c consent.Payee) bool {
		return c.IBAN == payee.IBAN && c.AccountName == payee.AccountName && c.Agent == payee.Agent
	}) {
		return outsideConsent("The creditor's account, name and agent do not match a creditor of the consent.")
	}
	return nil
}

// debtor is an account that may pay.
func (s *Service) debtor(ctx context.Context, id consent.AccountID) (bank.AccountWithFunds, error) {
	account, err := s.bank.Account(ctx, id)
	switch {
	case errors.Is(err, bank.ErrNotFound) || account.Status.Gone():
		return account, errGone
	case err != nil:
		return account, fmt.Errorf("read the debtor account: %w", err)
	case !account.CanPay():
		return account, errBlocked
	}
	return account, nil
}
