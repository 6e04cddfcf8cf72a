package dashboard

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// candidates lists every consent that may be the person's, and any others that are named.
func (s *Service) candidates(ctx context.Context, v viewer, listing store.Listing, named ...consent.ID) ([]consent.Record, error) {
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
	for _, id := range slices.Concat(slices.Collect(maps.Keys(listing.Consents)), companies, named) {
		if _, have := byID[id]; !have {
			byID[id] = consent.Record{ID: id} // it stays so if only the Hub knows it
			missing = append(missing, id)
		}
	}
	rest, err := s.Store.ConsentsByID(ctx, missing)
	for _, c := range rest {
		byID[c.ID] = c
	}
	return slices.Collect(maps.Values(byID)), err
}

// overview is drawn from our copy, and not from the Hub.
func (s *Service) overview(ctx context.Context, v viewer, named ...consent.ID) (Overview, error) {
	listing, err := s.Store.Listing(ctx, v.id)
	if err != nil {
		return Overview{}, err
	}
	listing.Accounts = v.held(listing)
	candidates, err := s.candidates(ctx, v, listing, named...)
	if err != nil {
		return Overview{}, err
	}
	theirs := s.claims(ctx, v, listing, candidates)
	ids := make([]consent.ID, len(theirs))
	for i, c := range theirs {
		ids[i] = c.ID
	}
	logs, err := s.Store.PaymentLogs(ctx, ids)
	if err != nil {
		return Overview{}, err
	}
	unreported, err := s.Store.UnreportedPaymentsUnder(ctx, ids)
	if err != nil {
		return Overview{}, err
	}
	parts, err := s.Store.PartPaymentsUnder(ctx, ids)
	if err != nil {
		return Overview{}, err
	}

	o := Overview{Freshness: Freshness{AsOf: listing.ReadAt}}
	for _, row := range theirs {
		c := connect(row.Record, listing, v.id)
		c.Shared, c.unreported = c.Shared || row.business, unreported[row.ID]
		if err := s.addParts(ctx, &c, parts[row.ID]); err != nil {
			return Overview{}, err
		}
		if listing.ReadAt.IsZero() {
			o.AsOf = earlier(o.AsOf, row.SyncedAt)
		}
		_, isListed := listing.Consents[row.ID]
		if log, ok := logs[row.ID]; ok {
			c.Payments = summarize(c, log, s.Store.Now())
			if outdated(log, c.paymentMark) {
				o.AsOf = earlier(o.AsOf, log.ReadAt)
			}
		} else if c.Type.pays() && c.paymentMark == "" && (isListed || c.Status == consent.Awaiting) { // none was ever tried
			c.Payments = summarize(c, store.PaymentLog{ReadAt: listing.ReadAt}, s.Store.Now())
		}
		o.Connections = append(o.Connections, c)
	}
	slices.SortFunc(o.Connections, func(a, b Connection) int { return cmp.Or(b.Created.Compare(a.Created), cmp.Compare(a.ID, b.ID)) })
	return o, nil
}
