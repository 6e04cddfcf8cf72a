package console

import (
	"context"
	"strings"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/store"
)

// PaymentCase is all that is known of one payment.
type PaymentCase struct {
	Request
	TPP                                string
	Line                               int // in its file, or 0
	Purpose                            string
	DebtorReference, CreditorReference string
	Told                               string // the TPP's code and message, for a rejection
	Unreported, Stoppable              bool
	Steps                              []store.Entry
	Revealed                           bool
}

// OpenPayment reads a payment with its steps.
func (s *Service) OpenPayment(ctx context.Context, id store.PaymentID) (PaymentCase, error) {
	p, err := s.readPayment(ctx, id)
	if err != nil {
		return PaymentCase{}, err
	}
	// A reason may name anyone on the consent.
	c, err := s.readCase(ctx, p.Consent)
	if err != nil {
		return PaymentCase{}, err
	}
	m := masker{}
	m.payment(&p.Payment)
	m.text(&p.DebtorReference, &p.CreditorReference)
	c.Trail = p.Steps
	if err := s.maskCase(ctx, m, &c); err != nil {
		return PaymentCase{}, err
	}
	return p, nil
}

// RevealPayment is OpenPayment without the masks.
func (s *Service) RevealPayment(ctx context.Context, by store.Member, id store.PaymentID) (PaymentCase, error) {
	p, err := s.readPayment(ctx, id)
	if err != nil {
		return PaymentCase{}, err
	}
	if err := s.note(ctx, by, p.Consent, store.StaffRevealed, "of the payment "+string(id)); err != nil {
		return PaymentCase{}, err
	}
	p.Revealed = true
	return p, nil
}

func (s *Service) readPayment(ctx context.Context, id store.PaymentID) (PaymentCase, error) {
	p, err := s.store.Payment(ctx, id)
	if err != nil {
		return PaymentCase{}, err
	}
	steps, err := s.store.PaymentSteps(ctx, p)
	return PaymentCase{
		Request: requestOf(p, s.store.Now()), TPP: p.TPPName, Line: p.Line, Purpose: p.Purpose,
		DebtorReference: p.DebtorReference, CreditorReference: p.CreditorReference,
		Told: explainCode(p.RejectCode), Unreported: p.Unreported(), Stoppable: payment.Stoppable(p), Steps: steps,
	}, err
}

// Describe words one of the payment's steps, without its id.
func (p PaymentCase) Describe(e store.Entry) Step {
	detail := strings.TrimSpace(strings.TrimPrefix(e.Detail, string(p.ID)))
	switch e.Event {
	case store.PaymentCreated:
		return Step{Title: "The TPP asked for it, and it passed our checks"}
	case store.PaymentScreened:
		if bank.Verdict(detail) == bank.Passed {
			return Step{Title: "It passed the bank’s screening"}
		}
		return Step{Title: "It failed the bank’s screening", Trouble: true}
	case store.PaymentStopped:
		return Step{Title: "What had not been submitted was stopped", Trouble: true}
	case store.PaymentSubmitted:
		return Step{Title: "It was submitted", Detail: "Rail: " + railName(detail)}
	case store.PaymentSettled: // it happens once, so it is the present state
		return Step{string(p.State), p.Why, p.State == Rejected}
	case store.PaymentLogged:
		return Step{Title: "The Hub took the outcome, so the TPP can read it"}
	case store.PaymentLogRefused:
		return Step{"The Hub refused the outcome", detail, true}
	}
	return Describe(e)
}
