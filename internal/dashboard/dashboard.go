// Package dashboard shows customers their consents and lets them revoke one. Each
// view reads the Hub into our copy and is then drawn from that copy, so an
// outage changes only how old the page is.
package dashboard

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/hubsync"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/internal/platform/together"
	"github.com/tafweed/tafweed/store"
)

const (
	hubTimeout  = 3 * time.Second // what a page waits for the Hub
	bankTimeout = 2 * time.Second
	workTimeout = 30 * time.Second // of work that a page has stopped waiting for
)

// Service serves the dashboard. For someone else's consent it answers
// store.ErrNotFound, as for one that does not exist.
type Service struct {
	Store       *store.Store
	Hub         *hub.Client
	Bank        *bank.Client
	Consents    *hubsync.Service
	Log         *slog.Logger
	KeepRecords time.Duration // after their end

	running singleflight.Group
}

// Freshness says whether the Hub answered in time.
type Freshness struct {
	Stale bool
	AsOf  time.Time // of the oldest part shown, if Stale; zero if the Hub was never read
}

// Overview is all of a person's consents, newest first.
type Overview struct {
	Connections []Connection
	Freshness
}

// Detail is one consent.
type Detail struct {
	Connection
	Updates []Connection // the person's other consents of its group, newest first
	Freshness
}

// List is the person's consents. Only those that a page shows get their payments, and onPage chooses them.
func (s *Service) List(ctx context.Context, person consent.CustomerID, onPage func(Overview) []consent.ID) (Overview, error) {
	wait, cancel := context.WithTimeout(ctx, hubTimeout)
	defer cancel()
	v := s.viewer(ctx, person)
	_, fresh := s.await(wait, "list/"+string(person), func(ctx context.Context) (any, error) { return nil, s.readHub(ctx, v) })
	o, err := s.overview(ctx, v)
	if err != nil {
		return Overview{}, err
	}
	var shown []*Connection
	ids := onPage(o)
	for i, c := range o.Connections {
		if slices.Contains(ids, c.ID) {
			shown = append(shown, &o.Connections[i])
		}
	}
	freshLogs, err := s.addPayments(ctx, wait, shown)
	o.Stale = !fresh || !freshLogs
	for _, c := range shown {
		if needsLog(c.listed, c.days, c.log) {
			o.AsOf = earlier(o.AsOf, c.log.ReadAt)
		}
	}
	return o, err
}

// Get is one of the person's consents. It asks the Hub and the bank about that one alone.
func (s *Service) Get(ctx context.Context, person consent.CustomerID, id consent.ID) (Detail, error) {
	if !id.Valid() {
		return Detail{}, store.ErrNotFound
	}
	wait, cancel := context.WithTimeout(ctx, hubTimeout)
	defer cancel()
	v := s.viewer(ctx, person)
	listing, err := s.Store.Listing(ctx, person)
	if err != nil {
		return Detail{}, err
	}
	stored := listing
	listing, fresh := s.withOne(wait, v, listing, id)
	if !slices.EqualFunc(stored.Accounts, listing.Accounts, func(a, b consent.Account) bool { return a.ID == b.ID }) ||
		stored.Accounts == nil && listing.Accounts != nil {
		stored.Accounts = listing.Accounts // so that an outage of the bank does not bring back an account that they have left
		if err := s.Store.KeepListing(ctx, person, stored); err != nil {
			return Detail{}, err
		}
	}
	found, err := s.claim(ctx, v, listing, id)
	if err != nil {
		return Detail{}, err
	}
	l, isListed := listing.Consents[id]
	asOf := found.SyncedAt
	if isListed {
		asOf = cmp.Or(l.ReadAt, listing.ReadAt)
	}
	one := []Connection{found.connection(listing, person)}
	if err := s.addParts(ctx, one); err != nil {
		return Detail{}, err
	}
	freshLog, err := s.addPayments(ctx, wait, []*Connection{&one[0]})
	if err != nil {
		return Detail{}, err
	}
	d := Detail{Connection: one[0], Freshness: Freshness{!fresh || !freshLog, asOf}}
	if needsLog(l, d.days, d.log) {
		d.AsOf = d.log.ReadAt
	}
	if d.Status == consent.Rejected && d.Stop.By == Unknown {
		if d.Stop.By, err = s.rejecter(ctx, id, person); err != nil {
			return Detail{}, err
		}
	}
	d.Blocked, err = s.Store.TPPBlocked(ctx, d.TPP.ClientID)
	return d, err
}

// withOne reads one consent from the Hub and the person's accounts from the bank, side by
// side, into a listing that is not stored. It reports whether the Hub answered.
func (s *Service) withOne(ctx context.Context, v viewer, listing store.Listing, id consent.ID) (_ store.Listing, fresh bool) {
	var answer any
	asked := s.Store.Now()
	_ = together.Run( // neither fails
		func() error { listing.Accounts = v.held(listing); return nil },
		func() error {
			answer, fresh = s.await(ctx, "one/"+string(id), func(ctx context.Context) (any, error) { return s.readOne(ctx, id) })
			return nil
		},
	)
	if record, _ := answer.(hub.Listed); fresh && record.ID == id {
		l := listed(record, record.Customer == v.id || record.Customer == "" && listing.Consents[id].Own, asked)
		l.ReadAt = asked
		listing.Consents = map[consent.ID]store.ListedConsent{id: l}
	}
	return listing, fresh
}

// AddUpdates finds the person's other consents of a consent's group, which takes their whole list.
func (s *Service) AddUpdates(ctx context.Context, person consent.CustomerID, d *Detail) error {
	if d.BaseID == "" {
		return nil
	}
	overview, err := s.List(ctx, person, func(o Overview) []consent.ID { return idsOf(o.updatesOf(d.Connection)) })
	d.Updates = overview.updatesOf(d.Connection)
	if overview.Stale && !d.Stale {
		d.Freshness = overview.Freshness
	}
	return err
}

// Revoke ends one of the person's consents, whatever their standing at the bank.
// Without an error the request is kept, though the Hub may not have it yet. A
// repeat changes nothing, unless the Hub refused the last. Its scheduled payment
// is cancelled even if the consent has ended since they saw the page.
func (s *Service) Revoke(ctx context.Context, person consent.CustomerID, id consent.ID) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), workTimeout)
	defer cancel()
	shown, err := s.cancellable(ctx, person, id)
	if err != nil {
		return err
	}
	if !shown.Status.Current() {
		return payment.CancelScheduled(ctx, s.Store, id, person)
	}
	err = s.Consents.Save(ctx, id, hubsync.Write{
		By:   store.Entry{Actor: store.ByCustomer(person)},
		Move: func(c *consent.Record, _ time.Time) error { return c.Cancel(person, shown.Status) },
	})
	if errors.Is(err, consent.ErrWrongState) {
		err = payment.CancelScheduled(ctx, s.Store, id, person)
	}
	if err != nil {
		return err
	}
	wait, cancel := context.WithTimeout(ctx, hubTimeout)
	defer cancel()
	s.await(wait, "revoke/"+string(id), func(ctx context.Context) (any, error) { return nil, s.Consents.Deliver(ctx, id) })
	return nil
}

// cancellable returns one consent, if the person may cancel it. It asks about that consent alone.
func (s *Service) cancellable(ctx context.Context, person consent.CustomerID, id consent.ID) (Connection, error) {
	if !id.Valid() {
		return Connection{}, store.ErrNotFound
	}
	listing, err := s.Store.Listing(ctx, person)
	if err != nil {
		return Connection{}, err
	}
	v := s.viewer(ctx, person)
	found, err := s.claim(ctx, v, listing, id)
	if errors.Is(err, store.ErrNotFound) || err == nil && found.Status == "" { // our copy may be behind the page that they saw
		wait, cancel := context.WithTimeout(ctx, hubTimeout)
		defer cancel()
		listing, _ = s.withOne(wait, v, listing, id)
		found, err = s.claim(ctx, v, listing, id)
	}
	if err != nil {
		return Connection{}, err
	}
	return found.connection(listing, person), found.doubt
}

// claim is one consent, if the person may see it.
func (s *Service) claim(ctx context.Context, v viewer, listing store.Listing, id consent.ID) (claim, error) {
	c, err := s.Store.Consent(ctx, id)
	if errors.Is(err, store.ErrNotFound) {
		c = consent.Record{ID: id} // the Hub may have listed it
	} else if err != nil {
		return claim{}, err
	}
	claims := s.claims(ctx, v, listing, []consent.Record{c})
	switch {
	case len(claims) == 0:
		return claim{}, store.ErrNotFound
	case claims[0].hidden:
		return claim{}, claims[0].doubt
	}
	return claims[0], nil
}

// await returns work's result, and whether it succeeded before ctx ended. The work continues
// after that, so the next page can use a slow Hub's answer. A reload waits for the work
// of the same name, and does not start it again.
func (s *Service) await(ctx context.Context, name string, work func(context.Context) (any, error)) (any, bool) {
	done := s.running.DoChan(name, func() (any, error) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), workTimeout)
		defer cancel()
		result, err := work(ctx)
		if err != nil {
			s.Log.WarnContext(ctx, "the dashboard goes on without the Hub", "error", err)
		}
		return result, err
	})
	select {
	case result := <-done:
		return result.Val, result.Err == nil
	case <-ctx.Done():
		return nil, false
	}
}

// updatesOf chooses from the person's own consents, because the Hub's list of a group may hold other people's.
func (o Overview) updatesOf(c Connection) []Connection {
	return slices.DeleteFunc(slices.Clone(o.Connections), func(other Connection) bool {
		return c.BaseID == "" || other.ID == c.ID || other.BaseID != c.BaseID && other.ID != c.BaseID
	})
}

func idsOf(list []Connection) []consent.ID {
	ids := make([]consent.ID, len(list))
	for i, c := range list {
		ids[i] = c.ID
	}
	return ids
}

// earlier ignores a zero time.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
