package payment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// A file payment is one row for the whole file, which moves no money, and one for each
// line. Lines are started a batch at a time, so that a stop has few rows to change.
const (
	linesInBatch = 100
	maxUntaken   = 500 // no further batch starts while so many lines wait for screening or for the bank
)

// createFile checks no funds, because each line is paid or fails alone.
func (s *Service) createFile(ctx context.Context, r *request) (store.Payment, error) {
	c, err := s.payable(ctx, r)
	if err != nil {
		return store.Payment{}, err
	}
	terms := *c.Terms.Payment
	if r.file != nil && !r.file.Matches(terms) {
		return store.Payment{}, outsideConsent("Data.Instruction must be the consent's FilePayment")
	}
	file, err := s.store.File(ctx, c.ID)
	if errors.Is(err, store.ErrNotFound) || err == nil && !file.Fits(terms) {
		return store.Payment{}, errNoFile
	} else if err != nil {
		return store.Payment{}, err
	}
	p, admission, err := s.draft(r, c, *c.Terms, consent.WholeFile, file.Total)
	if err != nil {
		return store.Payment{}, err
	}
	account, err := s.askBank(ctx, c, func() error { return nil }) // each line's payee is checked as it is paid
	if err != nil {
		return store.Payment{}, err
	}
	if cmp.Or(file.Debtor, account.IBAN) != account.IBAN { // another channel authorized it
		return store.Payment{}, outsideConsent("The file names another debtor account than the one that was authorized.")
	}
	p.Lines = file.Count
	err = s.admit(ctx, r.Request, &p, admission)
	return p, err
}

// advanceFile starts the next batch of lines, or ends the file once all have ended.
func (s *Service) advanceFile(ctx context.Context, file store.Payment) (store.Payment, error) {
	pending, untaken, err := s.store.OpenLines(ctx, file.Consent)
	switch more := file.Started < file.Lines && file.RestCode == ""; {
	case err != nil:
		return file, err
	case more && untaken < maxUntaken:
		return s.startLines(ctx, file)
	case !more && pending == 0:
		return s.endFile(ctx, file)
	}
	return file, nil
}

func (s *Service) startLines(ctx context.Context, seen store.Payment) (file store.Payment, err error) {
	lines, err := s.store.FileLines(ctx, seen.Consent, seen.Started, linesInBatch)
	if err != nil {
		return seen, err
	}
	err = s.store.Update(ctx, func(tx *store.Tx) error {
		if _, err := tx.LockConsent(ctx, seen.Consent); err != nil { // so that a stop sees every line
			return err
		}
		file, err = tx.UpdatePayment(ctx, seen.ID, func(file *store.Payment) error {
			if !Stoppable(*file) || file.Started != seen.Started {
				return errOvertaken
			}
			file.Started += len(lines)
			audit(tx, file, store.LinesStarted, store.ByPortal, strconv.Itoa(seen.Started+1), strconv.Itoa(file.Started))
			return nil
		})
		if err != nil {
			return err
		}
		for i, line := range lines {
			p := linePayment(file, seen.Started+i+1, line)
			p.ID, p.UpdatedAt = store.PaymentID(uuid.NewString()), tx.Now
			tx.Enqueue(jobFor(p))
			// The key has no client, so no TPP's can equal it. It lets the database refuse a second payment for the line.
			if err := tx.AddPayment(ctx, p, consent.IdempotencyKey{Consent: p.Consent, Key: strconv.Itoa(p.Line)}, ""); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return seen, err
	}
	return file, nil
}

// linePayment is a pending payment with no id. It counts as made when the file was, so any later stop applies to it.
func linePayment(file store.Payment, number int, line consent.Line) store.Payment {
	return store.Payment{
		Consent: file.Consent, Account: file.Account, Amount: line.Amount, Status: store.PaymentPending,
		CreatedAt: file.CreatedAt, UpdatedAt: file.UpdatedAt, DueAt: file.DueAt, Part: consent.FileLine, Line: number,
		PaymentDetails: store.PaymentDetails{
			File: file.ID, Customer: file.Customer, Signers: file.Signers, TPPName: file.TPPName, Interaction: file.Interaction,
			Payee:   consent.Payee{IBAN: line.PayeeIBAN, AccountName: consent.Names{En: line.PayeeName}},
			Purpose: file.Purpose, Charges: file.Charges, DebtorReference: file.DebtorReference,
			CreditorReference: cmp.Or(fmt.Sprintf("%.*s", shortReference, line.Reference), file.CreditorReference),
		},
	}
}

// endFile rejects a file only if none of its lines was paid.
func (s *Service) endFile(ctx context.Context, seen store.Payment) (store.Payment, error) {
	progress, err := ProgressOf(ctx, s.store, seen)
	if err != nil {
		return seen, err
	}
	return s.step(ctx, seen, func(tx *store.Tx, file *store.Payment) {
		file.CustomerIP = ""
		if progress.Paid.Count == 0 {
			reject(tx, file, cmp.Or(file.RestCode, noLinePaid))
			return
		}
		file.Status = store.PaymentReceived
		ended(tx, file)
	})
}
