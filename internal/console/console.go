// Package console is what the bank's staff can ask about consents and do to
// them. Whatever it returns is masked, unless it has first audited a reveal.
package console

import (
	"context"
	"log/slog"
	"time"

	"github.com/tafweed/tafweed/internal/auth/passkey"
	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/hubsync"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/store"
)

// InputError says what is wrong with what a member of staff entered, in words for them.
type InputError string

func (e InputError) Error() string { return string(e) }

// Service answers the console's pages. Its callers check roles.
type Service struct {
	store    *store.Store
	hub      *hub.Client
	bank     *bank.Client
	consents *hubsync.Service
	passkeys *passkey.Service
	policy   config.Payments
	log      *slog.Logger

	secondOperator bool // must confirm a bulk revocation
	hubAdminURL    string
}

// New registers the service's jobs.
func New(db *store.Store, hub *hub.Client, bank *bank.Client, consents *hubsync.Service, passkeys *passkey.Service, cfg config.Config, log *slog.Logger) *Service {
	s := &Service{db, hub, bank, consents, passkeys, cfg.Payments, log, cfg.Staff.SecondOperator, hubAdminURL(cfg.Hub.HeimdallURL)}
	store.Handle(db, s.revokeSome)
	store.Every(db, time.Minute, "add_up_tallies", db.AddUpTallies)
	store.Every(db, time.Minute, "update_totals", db.UpdateTotals)
	store.Every(db, 10*time.Minute, "add_search_keys", db.AddSearchKeys)
	store.Every(db, time.Hour, "delete_unconfirmed_bulks", func(ctx context.Context) error {
		return db.DeleteUnconfirmedBulks(ctx, db.Now().Add(-2*proposalLife))
	})
	return s
}

// Today is the day in the Gulf.
func (s *Service) Today() consent.Date { return consent.DateOf(s.store.Now()) }
