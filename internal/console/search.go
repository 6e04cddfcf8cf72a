package console

import (
	"context"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/display"
	"github.com/tafweed/tafweed/store"
)

const (
	maxText = 300
	maxTPPs = 20 // that part of a name may match
)

// unconfirmed stands in a Query for the empty status, of a consent that the Hub is not known to hold.
const unconfirmed consent.Status = "Unconfirmed"

// Query is a list's form as it was filled in. Each list reads the fields that it has.
type Query struct {
	Text   string         `json:"q,omitempty"`
	Status consent.Status `json:"status,omitempty"`
	Kind   consent.Kind   `json:"kind,omitempty"`
	TPP    string         `json:"tpp,omitempty"` // a client id
	From   consent.Date   `json:"from,omitempty"`
	To     consent.Date   `json:"to,omitempty"`

	Consent   consent.ID    `json:"consent,omitempty"`
	StaffOnly bool          `json:"staff,omitempty"`
	Member    store.StaffID `json:"member,omitempty"`
}

// Check returns an InputError for a query that no list can answer.
func (q Query) Check() error {
	for _, day := range []consent.Date{q.From, q.To} {
		if _, err := consent.ParseDate(string(day)); day != "" && err != nil {
			return InputError("A date must be a real day, written as YYYY-MM-DD.")
		}
	}
	if q.To != "" && q.From > q.To {
		return InputError("The first day is after the last.")
	}
	for _, text := range []string{q.Text, string(q.Status), string(q.Kind), q.TPP, string(q.Consent), string(q.Member)} {
		if utf8.RuneCountInString(text) > maxText {
			return InputError("That is too long. Enter one id, IBAN or TPP name.")
		}
	}
	return nil
}

func (q Query) span() (span store.Span) {
	if q.From != "" {
		span.From = q.From.Start()
	}
	if q.To != "" {
		span.Until = q.To.Start().AddDate(0, 0, 1)
	}
	return span
}

// TPPs lists those that have a consent here.
func (s *Service) TPPs(ctx context.Context) ([]consent.TPP, error) { return s.store.TPPs(ctx) }

// Search finds consents, newest first.
func (s *Service) Search(ctx context.Context, q Query, after store.Cursor) (Page[consent.Record], error) {
	found, err := s.found(ctx, q)
	if err != nil {
		return Page[consent.Record]{}, err
	}
	return masked(found.page(ctx, after, pageSize))
}

func (s *Service) found(ctx context.Context, q Query) (list[consent.Record], error) {
	f, err := s.filter(ctx, q)
	return s.matching(f), err
}

func (s *Service) matching(f store.Filter) list[consent.Record] {
	return list[consent.Record]{place: consent.Record.Cursor, read: func(ctx context.Context, after store.Cursor, limit int) ([]consent.Record, error) {
		return s.store.Search(ctx, f, after, limit)
	}}
}

// filter reads the text as a TPP's whole name, else as an id or a number, else as part of a TPP's name.
func (s *Service) filter(ctx context.Context, q Query) (store.Filter, error) {
	f := store.Filter{Span: q.span(), TPPs: given(q.TPP), Statuses: given(q.Status), Kinds: given(q.Kind)}
	if q.Status == unconfirmed {
		f.Statuses = []consent.Status{""}
	}
	f.Text = strings.TrimSpace(display.Visible(q.Text))
	if f.Text == "" {
		return f, nil
	}
	tpps, err := s.store.TPPs(ctx)
	if err != nil {
		return f, err
	}
	typed := store.Fold(f.Text)
	named := func(matches func(name string) bool) (clients []string) {
		for _, tpp := range tpps {
			if typed != "" && (matches(store.Fold(tpp.Name)) || store.Fold(tpp.ClientID) == typed) && (q.TPP == "" || q.TPP == tpp.ClientID) {
				clients = append(clients, tpp.ClientID)
			}
		}
		return clients
	}
	clients := named(func(name string) bool { return name == typed })
	if clients == nil {
		if keys, err := s.keysFor(ctx, f.Text); err != nil {
			return f, err
		} else if len(keys) > 0 {
			f.Text, f.OrTexts = keys[0], keys[1:]
			return f, nil
		}
		clients = named(func(name string) bool { return strings.Contains(name, typed) })
	}
	if len(clients) > maxTPPs {
		return f, InputError("Too many TPPs have that in their name. Type more of it.")
	} else if clients != nil {
		f.Text, f.TPPs = "", clients
	}
	return f, nil
}

func given[T ~string](value T) []T {
	return slices.DeleteFunc([]T{value}, func(v T) bool { return v == "" })
}
