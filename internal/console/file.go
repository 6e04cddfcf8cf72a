package console

import (
	"context"
	"errors"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/store"
)

// File is a consent's uploaded file, and how far its payment has got.
type File struct {
	store.File
	PaymentID store.PaymentID // empty until the TPP asks for the payment
	State     State
	Cause     string // why it was stopped or rejected
	Stoppable bool
	Progress  payment.Progress

	payment store.Payment // before the TPP asks, it has only its consent
}

// readFile returns nil for a consent that has no file.
func (s *Service) readFile(ctx context.Context, id consent.ID) (*File, error) {
	uploaded, err := s.store.File(ctx, id)
	if errors.Is(err, store.ErrNotFound) {
		return nil, nil //nolint:nilnil // most consents have none
	} else if err != nil {
		return nil, err
	}
	f := &File{File: uploaded, State: NotRequested, payment: store.Payment{Consent: id}}
	requested, err := s.store.PartPayments(ctx, id, consent.WholeFile)
	if err != nil || len(requested) == 0 {
		return f, err
	}
	p := requested[0] // a consent allows only one
	f.payment, f.PaymentID, f.Stoppable = p, p.ID, payment.Stoppable(p)
	f.State, f.Cause = fileState(p, s.store.Now()), fileCause(p)
	f.Progress, err = payment.ProgressOf(ctx, s.store, p)
	return f, err
}

// FileContent audits the download, and returns a consent's file as it was uploaded.
func (s *Service) FileContent(ctx context.Context, by store.Member, id consent.ID) ([]byte, error) {
	if !id.Valid() {
		return nil, store.ErrNotFound
	}
	content, err := s.store.FileContent(ctx, id)
	if err != nil {
		return nil, err
	}
	if err := s.note(ctx, by, id, store.StaffTookFile, consent.FileHash(content)); err != nil {
		return nil, err
	}
	return content, nil
}
