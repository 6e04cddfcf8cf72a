package dashboard

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// candidates finds every consent that may be the person's.
func (s *Service) candidates(ctx context.Context, v viewer, listing store.Listing) (map[consent.ID]consent.Record, error) {
	ours, err := s.Store.ConsentsOf(ctx, v.id)
	if err != nil {
		return nil, err
	}
	byID := map[consent.ID]consent.Record{}
	for _, c := range ours {
		byID[c.ID] = c
	}
	companies, err := s.Store.BusinessConsents(ctx, businessAccounts(v.held(listing)))
	if err != nil {
		return nil, err
	}
	var missing []consent.ID
	for _, id := range slices.Concat(slices.Collect(maps.Keys(listing.Consents)), companies) {
		if _, have := byID[id]; !have {
			byID[id] = consent.Record{ID: id} // it stays so if only the Hub knows it
			missing = append(missing, id)
		}
	}
	rest, err := s.Store.ConsentsByID(ctx, missing)
	for _, c := range rest {
		byID[c.ID] = c
	}
	return byID, err
}

// overview is drawn from our copy, and not from the Hub. Of the payments, it has only the parts.
func (s *Service) overview(ctx context.Context, v viewer) (Overview, error) {
	listing, err := s.Store.Listing(ctx, v.id)
	if err != nil {
		return Overview{}, err
	}
	listing.Accounts = v.held(listing)
	candidates, err := s.candidates(ctx, v, listing)
	if err != nil {
		return Overview{}, err
	}
	o := Overview{Freshness: Freshness{AsOf: listing.ReadAt}}
	for _, row := range s.claims(ctx, v, listing, slices.Collect(maps.Values(candidates))) {
		if row.hidden {
			continue
		}
		o.Connections = append(o.Connections, row.connection(listing, v.id))
		if listing.ReadAt.IsZero() {
			o.AsOf = earlier(o.AsOf, row.SyncedAt)
		}
	}
	slices.SortFunc(o.Connections, func(a, b Connection) int { return cmp.Or(b.Created.Compare(a.Created), cmp.Compare(a.ID, b.ID)) })
	return o, s.addParts(ctx, o.Connections)
}

// addPayments adds up our own table, with what the Hub's log has beside it. It reports
// whether the Hub gave the logs that were needed before wait ended.
func (s *Service) addPayments(ctx, wait context.Context, list []*Connection) (fresh bool, err error) {
	list = slices.DeleteFunc(slices.Clone(list), func(c *Connection) bool { return !c.Type.pays() })
	ids := make([]consent.ID, len(list))
	for i, c := range list {
		ids[i] = c.ID
	}
	logs, logsErr := s.Store.PaymentLogs(ctx, ids)
	days, daysErr := s.Store.PaymentDays(ctx, ids)
	latest, latestErr := s.Store.LatestPayments(ctx, ids)
	refusals, refusalsErr := s.Store.LatestRefusals(ctx, ids)
	if err := errors.Join(logsErr, daysErr, latestErr, refusalsErr); err != nil {
		return false, err
	}
	for _, c := range list {
		c.days, c.log = days[c.ID], logs[c.ID]
		c.log.Payments, err = s.withoutOurs(ctx, c.log.Payments)
		if err := errors.Join(err, s.addProgress(ctx, c)); err != nil {
			return false, err
		}
	}
	fresh = s.readLogs(wait, list)

	now := s.Store.Now()
	for _, c := range list {
		var recent []Payment
		for _, p := range latest[c.ID] {
			recent = append(recent, ownPayment(p, now))
		}
		if refusal, ok := refusals[c.ID]; ok {
			recent = append(recent, c.refusedPayment(refusal))
		}
		for _, logged := range c.log.Payments {
			recent = append(recent, c.loggedPayment(logged))
		}
		retries, err := s.retries(ctx, c.ID, recent, now)
		if err != nil {
			return false, err
		}
		c.noteLatest(append(retries, recent...), now)
		neverTried := c.listed.PaymentMark == "" && (c.listed.Status != "" || c.Status == consent.Awaiting)
		if len(recent) > 0 || !c.log.ReadAt.IsZero() || neverTried {
			c.Payments = summarize(*c, now)
		}
	}
	return fresh, nil
}
