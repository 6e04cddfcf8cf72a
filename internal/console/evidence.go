package console

import (
	"context"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

const evidenceFormat = "tafweed-evidence-1"

// Evidence is the file for a dispute over one consent. docs/audit.md gives its format.
type Evidence struct {
	Format     string             `json:"format"`
	ProducedAt time.Time          `json:"produced_at"`
	ProducedBy store.Actor        `json:"produced_by"`
	Masked     bool               `json:"masked"`
	Consent    consent.ID         `json:"consent_id"`
	Customer   consent.CustomerID `json:"customer_id"`
	Status     consent.Status     `json:"status"`
	HubStatus  consent.Status     `json:"hub_status"`

	Terms       *consent.Terms      `json:"terms"`
	AccountIDs  []consent.AccountID `json:"account_ids"`
	Accounts    []evidenceAccount   `json:"accounts"`
	DigestInput string              `json:"digest_input,omitempty"`
	Mandate     consent.Mandate     `json:"mandate,omitzero"`
	Signatures  []consent.Signature `json:"signatures"`

	File *evidenceFile `json:"file,omitempty"`

	HubReplies []evidenceEntry `json:"hub_replies"`
	Trail      []evidenceEntry `json:"trail"`
}

// evidenceFile is an uploaded payment file, as the bank read it.
type evidenceFile struct {
	Hash       string          `json:"hash"`
	Size       int             `json:"size"`
	UploadedAt time.Time       `json:"uploaded_at"`
	PaymentID  store.PaymentID `json:"payment_id,omitempty"`
	Lines      []Line          `json:"lines"`
}

// evidenceAccount leaves out the balances, which no dispute over a consent needs.
type evidenceAccount struct {
	ID        consent.AccountID   `json:"id"`
	Kind      consent.AccountKind `json:"kind"`
	Holder    consent.Names       `json:"holder"`
	IBAN      consent.IBAN        `json:"iban,omitempty"`
	Reference string              `json:"reference,omitempty"`
}

type evidenceEntry struct {
	Seq         int64       `json:"seq"`
	At          time.Time   `json:"at"`
	Event       store.Event `json:"event"`
	Meaning     string      `json:"meaning"`
	Actor       store.Actor `json:"actor"`
	Interaction string      `json:"interaction_id,omitempty"`
	Detail      string      `json:"detail,omitempty"`
	Reason      string      `json:"reason,omitempty"`
	Payment     Payment     `json:"payment,omitzero"`
}

// Evidence audits the download and makes the file.
func (s *Service) Evidence(ctx context.Context, by store.Member, id consent.ID, reveal bool) (Evidence, error) {
	if err := s.note(ctx, by, id, store.StaffTookEvidence, exposure(reveal)); err != nil {
		return Evidence{}, err
	}
	c, lines, err := s.readWholeCase(ctx, id)
	if err != nil {
		return Evidence{}, err
	}
	payments, err := s.paymentsOf(ctx, c)
	if err != nil {
		return Evidence{}, err
	}
	if !reveal {
		m := masker{}
		for id, p := range payments {
			m.payment(&p)
			payments[id] = p
		}
		m.lines(lines)
		m.wholeCase(&c)
	}
	file := Evidence{
		Format: evidenceFormat, ProducedAt: s.store.Now().UTC(), ProducedBy: store.ByStaff(by.ID), Masked: !reveal,
		Consent: id, Customer: c.Customer, Status: c.Status, HubStatus: c.HubStatus,
		Terms: c.Terms, AccountIDs: c.AccountIDs, Mandate: c.Signing.Mandate, Signatures: c.Signing.Signatures,
	}
	if f := c.File; f != nil {
		file.File = &evidenceFile{f.Hash, f.Size, f.UploadedAt.UTC(), f.PaymentID, lines}
	}
	for _, a := range c.Accounts {
		file.Accounts = append(file.Accounts, evidenceAccount{a.ID, a.Kind, a.Holder, a.IBAN, a.Reference})
	}
	for _, e := range c.Trail {
		entry := evidenceEntry{e.Seq, e.At, e.Event, c.Describe(e).Title, e.Actor, e.Interaction, e.Detail, e.Reason, Payment{}}
		if e.Event == store.PaymentCreated {
			entry.Payment = payments[store.PaymentID(e.Detail)]
		}
		file.Trail = append(file.Trail, entry)
		if hubReply(e.Event) {
			file.HubReplies = append(file.HubReplies, entry)
		}
	}
	if reveal && c.Terms != nil {
		file.DigestInput = string(c.Terms.DigestInput(c.AccountIDs...))
	}
	return file, nil
}

// readWholeCase is readCase with every entry, and a file's lines.
func (s *Service) readWholeCase(ctx context.Context, id consent.ID) (c Case, lines []Line, err error) {
	c, err = s.readCase(ctx, id)
	if err != nil {
		return c, nil, err
	}
	c.Trail, err = s.store.Trail(ctx, store.ChainOf(id))
	if err != nil || c.File == nil {
		return c, nil, err
	}
	lines, err = s.readLines(ctx, *c.File, 1, c.File.Count)
	return c, lines, err
}

// paymentsOf reads all that the TPP asked for. A file is one.
func (s *Service) paymentsOf(ctx context.Context, c Case) (map[store.PaymentID]Payment, error) {
	if c.File != nil {
		return map[store.PaymentID]Payment{c.File.PaymentID: paymentOf(c.File.payment)}, nil
	}
	all, err := s.store.PaymentsUnder(ctx, c.ID)
	payments := map[store.PaymentID]Payment{}
	for _, p := range all {
		payments[p.ID] = paymentOf(p)
	}
	return payments, err
}

func hubReply(event store.Event) bool {
	switch event {
	case store.HubAccepted, store.HubRefused, store.HubCallFailed, store.HubStatusChanged,
		store.JourneyConfirmed, store.FailureReported, store.PaymentLogged, store.PaymentLogRefused:
		return true
	}
	return false
}
