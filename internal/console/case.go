package console

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/store"
)

// Case is all that is known of one consent.
type Case struct {
	consent.Record
	Trail    []store.Entry
	payments map[store.PaymentID]Payment
	Waiting  []WaitingPayment // oldest first
	File     *File            // nil unless one was uploaded
	Revealed bool
	Hub      AtHub
}

// Payment is the personal data of a payment, which the audit trail may not hold.
type Payment struct {
	Amount consent.Amount `json:"amount"`
	Payee  string         `json:"payee"`
	IBAN   consent.IBAN   `json:"iban"`

	Part    consent.Part    `json:"part,omitempty"`
	Date    consent.Date    `json:"date,omitempty"`   // until which it is held
	Charges consent.Charges `json:"charges,omitzero"` // of a whole file, for each line
}

func paymentOf(p store.Payment) Payment {
	shown := Payment{Amount: p.Amount, Payee: p.Payee.DisplayName(), IBAN: p.Payee.IBAN, Part: p.Part, Charges: p.Charges}
	if !p.DueAt.IsZero() {
		shown.Date = consent.DateOf(p.DueAt)
	}
	return shown
}

// PaymentOf is the payment that the entry made, or else is empty.
func (c Case) PaymentOf(e store.Entry) Payment {
	if e.Event != store.PaymentCreated {
		return Payment{}
	}
	return c.payments[store.PaymentID(e.Detail)]
}

// Open reads a consent and asks the Hub about it. It changes neither.
func (s *Service) Open(ctx context.Context, id consent.ID) (Case, error) {
	return s.open(ctx, id, false)
}

// Reveal is Open without the masks.
func (s *Service) Reveal(ctx context.Context, by store.Member, id consent.ID) (Case, error) {
	if err := s.note(ctx, by, id, store.StaffRevealed, ""); err != nil {
		return Case{}, err
	}
	return s.open(ctx, id, true)
}

func (s *Service) open(ctx context.Context, id consent.ID, reveal bool) (Case, error) {
	c, err := s.readCase(ctx, id)
	if err != nil {
		return Case{}, err
	}
	c.Revealed = reveal
	if !reveal {
		masker{}.wholeCase(&c)
	}
	c.Hub = s.compare(ctx, c.Record)
	return c, nil
}

func (s *Service) consent(ctx context.Context, id consent.ID) (consent.Record, error) {
	if !id.Valid() {
		return consent.Record{}, store.ErrNotFound
	}
	return s.store.Consent(ctx, id)
}

// note audits a step that changes nothing. The consent must exist.
func (s *Service) note(ctx context.Context, by store.Member, id consent.ID, event store.Event, detail string) error {
	if _, err := s.consent(ctx, id); err != nil {
		return err
	}
	return s.store.Audit(ctx, store.Entry{Chain: store.ChainOf(id), Event: event, Actor: store.ByStaff(by.ID), Detail: detail})
}

// readCase leaves out a file's lines, of which there may be thousands, and their entries.
func (s *Service) readCase(ctx context.Context, id consent.ID) (c Case, err error) {
	c.Record, err = s.consent(ctx, id)
	if err != nil {
		return Case{}, err
	}
	c.File, err = s.readFile(ctx, id)
	if err != nil {
		return Case{}, err
	}
	c.payments = map[store.PaymentID]Payment{}
	if c.File != nil {
		c.payments[c.File.PaymentID] = paymentOf(c.File.payment)
		c.Trail, err = s.store.TrailWithoutLines(ctx, c.File.payment)
		return c, err
	}
	c.Trail, err = s.store.Trail(ctx, store.ChainOf(id))
	if err != nil {
		return Case{}, err
	}
	payments, err := s.store.PaymentsUnder(ctx, id)
	for _, p := range payments {
		c.payments[p.ID] = paymentOf(p)
		if payment.Stoppable(p) {
			c.Waiting = append(c.Waiting, waiting(p, s.store.Now()))
		}
	}
	slices.SortFunc(c.Waiting, func(a, b WaitingPayment) int { return a.Since.Compare(b.Since) })
	return c, err
}

// Describe words an entry of the consent. It knows which entries are about a whole file.
func (c Case) Describe(e store.Entry) Step {
	step := Describe(e)
	if c.File != nil && c.File.PaymentID != "" && strings.HasPrefix(e.Detail, string(c.File.PaymentID)) {
		step.Title = cmp.Or(fileTitles[e.Event], step.Title)
	}
	return step
}

// Outcome is the entry that best says why the consent stands as it does, if any does.
func (c Case) Outcome() (store.Entry, bool) {
	var explains []store.Event
	switch c.Status {
	case consent.Suspended:
		explains = []store.Event{store.StaffSuspended}
		if c.Loss != "" {
			explains = []store.Event{store.AuthorityLost}
		}
	case consent.Revoked:
		explains = []store.Event{store.StaffRevoked, store.RevokedByCustomer}
		if c.Errand == consent.Withdrawal {
			explains = []store.Event{store.JourneyFailed}
		}
	case consent.Rejected:
		explains = []store.Event{store.StaffRevoked, store.RevokedByCustomer, store.SignerDeclined, store.DeadlinePassed, store.JourneyFailed}
	case "":
		explains = []store.Event{store.RefusedAtPush}
	case consent.Awaiting:
		if c.Undecided() {
			explains = []store.Event{store.JourneyFailed}
		}
	}
	for _, event := range explains {
		for _, e := range slices.Backward(c.Trail) {
			if e.Event == event {
				return e, true
			}
		}
	}
	return store.Entry{}, false
}
