package notify

import (
	"context"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/display"
	"github.com/tafweed/tafweed/store"
)

// PaymentEnded adds the jobs that tell of a payment's outcome. A file makes one
// notification for the lines that were paid, and one for those that were not.
func (s *Service) PaymentEnded(tx *store.Tx, p store.Payment) {
	tell := func(kind bank.NoticeKind) {
		s.tellOwners(tx, news{ID: string(p.ID), Consent: p.Consent, Payment: p.ID, Notice: kind})
	}
	switch {
	case p.Part == consent.FileLine:
	case p.Status == store.PaymentRejected:
		tell(bank.PaymentFailed)
	case p.Part == consent.WholeFile:
		tell(bank.PaymentMade)
		tell(bank.PaymentFailed) // sendPayment drops it if every line was paid
	default:
		tell(bank.PaymentMade)
	}
}

// sendPayment audits only a refusal. An entry for each message would crowd the consent's trail.
func (s *Service) sendPayment(ctx context.Context, message bank.Notification, id store.PaymentID) error {
	p, err := s.store.Payment(ctx, id)
	if err != nil {
		return err
	}
	sum, meaning := consent.Usage{Count: 1, Value: p.Amount}, bank.Exact
	if p.Part == consent.WholeFile {
		meaning = bank.FileTotal
		sum, err = s.linesFor(ctx, p, message.Kind)
		if err != nil || sum.Count == 0 {
			return err
		}
	}
	message.Details = bank.Details{
		PaymentID: string(p.ID), PaymentCount: sum.Count, Amount: &sum.Value, AmountIs: meaning, PayeeName: display.Line(p.Payee.DisplayName()),
	}
	return s.failed(ctx, store.ChainOf(p.Consent), s.bank.Notify(ctx, message))
}

// linesFor adds up the lines of an ended file that were paid, or that were not.
func (s *Service) linesFor(ctx context.Context, file store.Payment, kind bank.NoticeKind) (consent.Usage, error) {
	totals, err := s.store.LineTotals(ctx, file.Consent)
	paid := totals[store.PaymentAccepted].Plus(totals[store.PaymentCredited])
	if kind == bank.PaymentMade {
		return paid, err
	}
	return consent.Usage{Count: int64(file.Lines) - paid.Count, Value: file.Amount - paid.Value}, err
}
