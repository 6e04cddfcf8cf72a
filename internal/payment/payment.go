// Package payment is the bank's side of payments under a consent: it takes
// each from the Hub, has the bank make it, and tells the Hub how it ended.
// docs/payments.md gives the rules.
package payment

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/hubsync"
	"github.com/tafweed/tafweed/internal/notify"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/validate"
	"github.com/tafweed/tafweed/internal/validate/pii"
	"github.com/tafweed/tafweed/store"
)

// Service takes, makes and reports payments. An error from it that is not an
// *APIError means that a system is down.
type Service struct {
	store    *store.Store
	hub      *hub.Client
	bank     *bank.Client
	opener   *pii.Opener
	checker  *validate.Checker
	consents *hubsync.Service
	policy   config.Payments
	log      *slog.Logger
}

// New registers the service's jobs.
func New(db *store.Store, hub *hub.Client, bank *bank.Client, opener *pii.Opener,
	checker *validate.Checker, consents *hubsync.Service, notices *notify.Service, policy config.Payments, log *slog.Logger,
) *Service {
	s := &Service{db, hub, bank, opener, checker, consents, policy, log}
	consents.OnStop(stopWaiting)
	db.OnPaymentEnd(func(tx *store.Tx, p store.Payment) {
		if !Cancelled(p) { // that is no failure, and the customer knows of it
			notices.PaymentEnded(tx, p)
		}
	})
	store.Handle(db, s.execute)
	store.Handle(db, func(ctx context.Context, job bulkJob) error { return s.execute(ctx, job.executeJob) })
	store.Handle(db, s.readBack)
	store.AfterOutage(db, s.resumeAll)
	store.Handle(db, func(ctx context.Context, job reportJob) error {
		p, err := db.Payment(ctx, job.Payment)
		if err != nil {
			return err
		}
		return s.report(ctx, p)
	})
	store.Every(db, time.Hour, "forget_payment_refusals", db.ForgetPaymentRefusals)
	return s
}

// errOvertaken means that another job or request changed the payment first. A
// job that fails with it runs again, from the payment as it now is.
var errOvertaken = errors.New("the payment has moved on")

func audit(tx *store.Tx, p *store.Payment, event store.Event, actor store.Actor, detail ...string) {
	words := strings.TrimSpace(string(p.ID) + " " + strings.Join(detail, " "))
	tx.Audit(store.Entry{Chain: store.ChainOf(p.Consent), Event: event, Actor: actor, Detail: words})
}
