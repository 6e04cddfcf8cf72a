package payment

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/hubsync"
	"github.com/tafweed/tafweed/internal/validate"
	"github.com/tafweed/tafweed/internal/validate/schema"
	"github.com/tafweed/tafweed/store"
)

var announcementSchema = sync.OnceValue(func() *schema.Schema { return schema.MustCompile(validate.FileRule) })

// Announce judges the Hub's description of a file before its upload. It keeps nothing,
// because the upload is compared with the consent itself.
func (s *Service) Announce(description []byte) error {
	doc, err := schema.Parse(description)
	if err != nil {
		return malformed("request %v", err)
	}
	var file validate.FileRequest
	if faults := announcementSchema().Decode(doc, &file); len(faults) > 0 {
		return malformed("request: %s", faults)
	}
	return refuseConsent(s.checker.CheckFileType(file.FileType))
}

// Upload is the Hub's call with a consent's file.
type Upload struct {
	Consent     consent.ID
	ClientID    string // of the TPP, if the Hub names it
	Interaction string
	Content     []byte
}

// Upload keeps the file if it is the one that the consent describes. A repeat changes nothing.
func (s *Service) Upload(ctx context.Context, u Upload) error {
	if !u.Consent.Valid() {
		return errNoFileWanted
	}
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	return s.audited(ctx, u.Consent, u.entry(store.FileRefused, ""), s.upload(ctx, u))
}

func (u Upload) entry(event store.Event, detail string) store.Entry {
	return Request{Consent: u.Consent, Interaction: u.Interaction}.entry(event, detail)
}

func (s *Service) upload(ctx context.Context, u Upload) error {
	hash := consent.FileHash(u.Content)
	switch kept, err := s.store.File(ctx, u.Consent); {
	case err == nil && kept.Hash == hash:
		return nil
	case err == nil:
		return errWrongHash
	case !errors.Is(err, store.ErrNotFound):
		return err
	}
	terms, err := s.awaitingFile(ctx, u)
	if err != nil {
		return err
	}
	if hash != terms.File.Hash {
		return errWrongHash
	}
	reading, err := s.bank.ReadFile(ctx, terms.File.Type, u.Content)
	if err != nil {
		return err
	}
	if reading.Problem != "" {
		return unreadable{badRequest("Body.InvalidFormat", "The file cannot be read as %s: %s", terms.File.Type, reading.Problem)}
	}
	debtor, err := terms.CheckLines(reading.Lines, consent.DateOf(s.store.Now()))
	if err != nil {
		return outsideConsent("The file does not fit the consent: %v.", err)
	}
	lines := make([]consent.Line, len(reading.Lines))
	for i, line := range reading.Lines {
		lines[i] = line.Line
	}
	file := store.File{File: *terms.File, Total: *terms.Amount, Date: terms.Date, Debtor: debtor}
	return s.consents.Save(ctx, u.Consent, hubsync.Write{Also: func(tx *store.Tx, _ consent.Record) error {
		added, err := tx.AddFile(ctx, u.Consent, file, u.Content, lines)
		if added { // otherwise a repeat was quicker
			tx.Audit(u.entry(store.FileAccepted, hash))
		}
		return err
	}})
}

// unreadable is an *APIError in the bank's words. They may quote the file, so they stay out of the audit trail.
type unreadable struct{ answer error }

func (unreadable) Error() string   { return "Body.InvalidFormat: The bank cannot read the file." }
func (u unreadable) Unwrap() error { return u.answer }

// awaitingFile is the terms of the TPP's file consent, if it awaits authorization.
func (s *Service) awaitingFile(ctx context.Context, u Upload) (consent.Payment, error) {
	record, err := s.hub.Consent(ctx, u.Consent)
	switch {
	case hub.Refused(err):
		return consent.Payment{}, errNoFileWanted
	case err != nil:
		return consent.Payment{}, err
	case record.Status != consent.Awaiting || cmp.Or(u.ClientID, record.TPP.ClientID) != record.TPP.ClientID:
		return consent.Payment{}, errNoFileWanted
	}
	if err := s.refuseBlocked(ctx, record.TPP); err != nil {
		return consent.Payment{}, err
	}
	terms, err := s.consents.Terms(ctx, record, validate.Fingerprint(record))
	switch {
	case err != nil:
		return consent.Payment{}, refuseConsent(err)
	case terms.Payment == nil || terms.Payment.File == nil:
		return consent.Payment{}, errNoFileWanted
	}
	return *terms.Payment, nil
}
