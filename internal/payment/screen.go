package payment

import (
	"context"
	"slices"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/together"
	"github.com/tafweed/tafweed/store"
)

// screen rejects the payment, records its first submission, or leaves it in review.
func (s *Service) screen(ctx context.Context, p store.Payment) (store.Payment, error) {
	if len(p.Signers) == 0 { // an earlier release did not keep them
		c, err := s.store.Consent(ctx, p.Consent)
		if err != nil {
			return p, err
		}
		p.Signers = c.Signers()
	}
	verdict, err := s.bank.Screen(ctx, bank.Screening{Order: order(p), Risk: p.Risk, CustomerIP: p.CustomerIP, Signers: p.Signers})
	if err != nil || verdict == bank.InReview {
		return p, err
	}
	var route bank.Route
	var cause consent.StopCause
	if verdict == bank.Passed { // screening may have taken days
		if err := together.Run(
			func() (err error) { route, err = s.bank.FindPayee(ctx, p.Payee.IBAN); return err },
			func() (err error) { cause, err = s.stopCause(ctx, p); return err },
		); err != nil {
			return p, err
		}
	}
	return s.stepToSubmit(ctx, p, func(tx *store.Tx, p *store.Payment, block store.Block) {
		audit(tx, p, store.PaymentScreened, store.ByPortal, string(verdict))
		p.Risk, p.CustomerIP = nil, ""
		switch rails := railsOf(route); {
		case verdict != bank.Passed:
			reject(tx, p, screeningRejected)
		case cause != "":
			stop(tx, p, cause, store.Entry{Actor: store.ByPortal})
		case blockedBy(block, *p):
			stopBlocked(tx, p, block)
		case len(rails) == 0:
			reject(tx, p, unreachable)
		case !route.CanReceive:
			reject(tx, p, payeeCannotReceive)
		default:
			intend(tx, p, rails)
		}
	})
}

// railsOf lists the rails to try, in order.
func railsOf(route bank.Route) (rails []string) {
	if slices.Contains(route.Rails, bank.Internal) {
		return []string{string(bank.Internal)}
	}
	for _, rail := range []bank.Rail{bank.AANI, bank.UAEFTS} {
		if slices.Contains(route.Rails, rail) {
			rails = append(rails, string(rail))
		}
	}
	return rails
}
