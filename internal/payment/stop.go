package payment

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// ErrTooLateToStop means that the payment has been submitted, or has ended.
var ErrTooLateToStop = errors.New("the payment can no longer be stopped")

// Stoppable reports whether no money can have moved, nor be about to. Of a file, that is the lines not yet submitted.
func Stoppable(p store.Payment) bool {
	return p.Status == store.PaymentPending && p.Submission == 0 && p.RestCode == ""
}

// Stop rejects one payment that has not been submitted, or the rest of a file, for a member of staff.
func Stop(ctx context.Context, db *store.Store, id store.PaymentID, by store.Actor, reason string) error {
	seen, err := db.Payment(ctx, id)
	if err != nil {
		return err
	}
	return db.Update(ctx, func(tx *store.Tx) error {
		if _, err := tx.LockConsent(ctx, seen.Consent); err != nil { // so that no further lines start meanwhile
			return err
		}
		reasonID, err := tx.SaveReason(ctx, reason)
		if err != nil {
			return err
		}
		_, err = tx.UpdatePayment(ctx, id, func(p *store.Payment) error {
			if !Stoppable(*p) {
				return ErrTooLateToStop
			}
			stop(tx, p, consent.StoppedByBank, store.Entry{Actor: by, ReasonID: reasonID})
			return nil
		})
		if err != nil || seen.Part != consent.WholeFile {
			return err
		}
		return stopWaiting(ctx, tx, seen.Consent, consent.StoppedByBank)
	})
}

// Cancel rejects a consent's scheduled payment, for a customer whose consent it is. A repeat changes nothing.
func Cancel(ctx context.Context, db *store.Store, under consent.ID, id store.PaymentID, by consent.CustomerID) error {
	if uuid.Validate(string(id)) != nil {
		return store.ErrNotFound
	}
	_, err := db.UpdatePayment(ctx, id, func(tx *store.Tx, p *store.Payment) error {
		switch {
		case p.Consent != under:
			return store.ErrNotFound
		case Cancelled(*p):
			return nil
		case !cancellable(*p, tx.Now):
			return ErrTooLateToStop
		}
		stop(tx, p, consent.CancelledByCustomer, store.Entry{Actor: store.ByCustomer(by)})
		return nil
	})
	return err
}

// Cancelled reports whether a customer cancelled the payment before its date.
func Cancelled(p store.Payment) bool { return p.RejectCode == stopCodes[consent.CancelledByCustomer] }

// CancelScheduled is Cancel for whichever of a consent's payments still waits for its date.
func CancelScheduled(ctx context.Context, db *store.Store, under consent.ID, by consent.CustomerID) error {
	parts, err := db.PartPaymentsUnder(ctx, []consent.ID{under})
	if err != nil {
		return err
	}
	for _, p := range parts[under] {
		if !p.Scheduled(db.Now()) {
			continue
		}
		if err := Cancel(ctx, db, under, p.ID, by); err != nil && !errors.Is(err, ErrTooLateToStop) {
			return err
		}
	}
	return nil
}

// cancellable does not trust the date alone, because another replica's clock may be ahead.
func cancellable(p store.Payment, now time.Time) bool {
	return p.Scheduled(now) && Stoppable(p) && p.Started == 0 && p.Part != consent.FileLine
}

// stopWaiting rejects every payment of a consent that has not been submitted. It
// runs in the transaction that suspends or revokes the consent.
func stopWaiting(ctx context.Context, tx *store.Tx, id consent.ID, cause consent.StopCause) error {
	return tx.UpdatePendingPayments(ctx, id, func(p *store.Payment) bool {
		switch {
		case cause == consent.CancelledByCustomer && !cancellable(*p, tx.Now): // it is under way, and goes on
			return false
		case Stoppable(*p):
			stop(tx, p, cause, store.Entry{Actor: store.ByPortal})
		case p.Halted:
			return false
		default:
			p.Halted = true
		}
		return true
	})
}

// stop has a job of its own report the rejection, because the payment's job may be waiting for the bank or a date.
func stop(tx *store.Tx, p *store.Payment, cause consent.StopCause, entry store.Entry) {
	entry.Chain, entry.Event, entry.Detail = store.ChainOf(p.Consent), store.PaymentStopped, string(p.ID)
	tx.Audit(entry)
	p.Risk, p.CustomerIP = nil, ""
	if p.Started > 0 { // the file ends when those lines have
		p.RestCode = stopCodes[cause]
		return
	}
	reject(tx, p, stopCodes[cause])
	if p.Unreported() {
		tx.Enqueue(reportJob{p.ID})
	}
}
