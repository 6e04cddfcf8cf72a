package console

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// A timeline has no more entries than this.
const timelineLength = 100

// Case is all that is known of one consent.
type Case struct {
	consent.Record
	Trail    []store.Entry // the latest of its own entries, oldest first
	TrailCut bool
	File     *File // nil unless one was uploaded
	Revealed bool
	Hub      AtHub

	Requests      Page[Request]
	Spending      *Spending
	Waiting       []WaitingPayment // oldest first
	PaidElsewhere bool             // the portal is set to make no payments

	PasskeyHolders []consent.CustomerID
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

// Open reads a consent with a page of its payments, and asks the Hub about it. It changes neither.
func (s *Service) Open(ctx context.Context, id consent.ID, q Query, after store.Cursor) (Case, error) {
	c, err := s.open(ctx, id, q, after)
	if err == nil {
		err = s.maskCase(ctx, masker{}, &c)
	}
	if err != nil {
		return Case{}, err
	}
	return c, nil
}

// Reveal is Open without the masks.
func (s *Service) Reveal(ctx context.Context, by store.Member, id consent.ID, q Query, after store.Cursor) (Case, error) {
	if err := s.note(ctx, by, id, store.StaffRevealed, ""); err != nil {
		return Case{}, err
	}
	c, err := s.open(ctx, id, q, after)
	c.Revealed = true
	return c, err
}

// open reads the same number of rows however many payments there are. The database adds up the rest.
func (s *Service) open(ctx context.Context, id consent.ID, q Query, after store.Cursor) (c Case, err error) {
	if c, err = s.readCase(ctx, id); err != nil {
		return c, err
	}
	if c.Trail, err = s.store.Timeline(ctx, id, timelineLength+1); err != nil {
		return c, err
	}
	if len(c.Trail) > timelineLength {
		c.Trail, c.TrailCut = c.Trail[1:], true
	}
	if c.Requests, err = s.requests(id, q).page(ctx, after, paymentsOnPage); err != nil {
		return c, err
	}
	if c.Spending, err = s.spending(ctx, c); err != nil {
		return c, err
	}
	if c.File == nil {
		if c.Waiting, err = s.waiting(ctx, id); err != nil {
			return c, err
		}
	}
	if c.PasskeyHolders, err = s.passkeyHolders(ctx, c.Record); err != nil {
		return c, err
	}
	c.PaidElsewhere, c.Hub = !s.policy.Enabled, s.compare(ctx, c.Record)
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

// readCase reads the consent and its file, and no more.
func (s *Service) readCase(ctx context.Context, id consent.ID) (c Case, err error) {
	c.Record, err = s.consent(ctx, id)
	if err == nil {
		c.File, err = s.readFile(ctx, id)
	}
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
