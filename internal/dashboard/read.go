package dashboard

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/together"
	"github.com/tafweed/tafweed/store"
)

// A view asks the Hub about this many shared accounts, which is one round trip.
// Some places are kept for those that have no consent yet.
const (
	accountsInView = 48
	quietInView    = 8
)

// readHub brings our copy up to date for one person. After the lists, it calls the Hub
// only for a consent that has changed.
func (s *Service) readHub(ctx context.Context, v viewer) error {
	last, err := s.Store.Listing(ctx, v.id)
	if err != nil {
		return err
	}
	listing := store.Listing{ReadAt: s.Store.Now(), Consents: map[consent.ID]store.ListedConsent{}}
	var own, shared []hub.Listed
	var known map[consent.ID]consent.Record
	if err := together.Run(
		func() (err error) { own, err = s.Hub.ConsentsOfCustomer(ctx, v.id); return err },
		func() (err error) {
			if known, err = s.candidates(ctx, v, last); err == nil {
				shared, err = s.readShared(ctx, v, known, last, &listing)
			}
			return err
		},
	); err != nil {
		return err
	}
	own, shared = slices.DeleteFunc(own, s.deleted), slices.DeleteFunc(shared, s.deleted)
	records := map[consent.ID]hub.Record{}
	for i, record := range slices.Concat(shared, own) {
		listing.Consents[record.ID], records[record.ID] = listed(record, i >= len(shared), listing.ReadAt), record.Record
	}
	listing.Accounts = v.held(last)
	if err := s.Store.KeepListing(ctx, v.id, listing); err != nil {
		return err
	}
	if err := s.Consents.TakeAll(ctx, records, known); err != nil {
		s.Log.WarnContext(ctx, "a listed consent is shown without its terms", "error", err)
	}
	return nil
}

// deleted reports whether retention has removed the consent here. It stays so, though the Hub still has it.
func (s *Service) deleted(r hub.Listed) bool { return r.EndedBefore(s.Store.Now().Add(-s.KeepRecords)) }

// readOne is empty for a consent that the Hub does not have.
func (s *Service) readOne(ctx context.Context, id consent.ID) (hub.Listed, error) {
	record, err := s.Hub.ListedConsent(ctx, id)
	switch {
	case hub.Refused(err) || err == nil && s.deleted(record):
		return hub.Listed{}, nil
	case err != nil || record.Customer == "":
		return record, err
	}
	if err := s.Consents.Take(ctx, record.Record); err != nil {
		s.Log.WarnContext(ctx, "a consent is shown without its terms", "error", err)
	}
	return record, nil
}

// readShared finds by their accounts the consents that the Hub lists under another signer: those
// that the person co-signed, and their companies' payment consents. If there are many accounts
// they take turns, and the next listing keeps what the last one had for the others.
func (s *Service) readShared(ctx context.Context, v viewer, known map[consent.ID]consent.Record, last store.Listing, next *store.Listing) ([]hub.Listed, error) {
	companies := businessAccounts(v.held(last))
	accounts, busy, cosigned := slices.Clone(companies), map[consent.AccountID]bool{}, map[consent.ID]bool{}
	for _, c := range known {
		for _, id := range accountIDs(c, last.Consents[c.ID]) {
			busy[id] = true
		}
		if c.Customer != v.id && c.SignedBy(v.id) {
			cosigned[c.ID] = true
			accounts = append(accounts, c.AccountIDs...)
		}
	}
	accounts = slices.Compact(slices.Sorted(slices.Values(accounts)))
	asked := takeTurns(accounts, busy, last.AccountsRead)

	next.AccountsRead = map[consent.AccountID]time.Time{}
	for _, id := range accounts {
		next.AccountsRead[id] = last.AccountsRead[id]
	}
	for _, id := range asked {
		next.AccountsRead[id] = next.ReadAt
	}
	for id, l := range last.Consents {
		if len(l.AccountIDs) > 0 && slices.Contains(accounts, l.AccountIDs[0]) && !slices.Contains(asked, l.AccountIDs[0]) && !l.Own {
			l.ReadAt = cmp.Or(l.ReadAt, last.ReadAt)
			next.Consents[id] = l
		}
	}

	lists := make([][]hub.Listed, len(asked))
	err := together.Each(asked, func(i int, id consent.AccountID) error {
		all, err := s.Hub.ConsentsOfAccount(ctx, id)
		lists[i] = slices.DeleteFunc(all, func(l hub.Listed) bool {
			ofCompany := l.Family == hub.PaymentFamily && slices.Contains(companies, id)
			return !ofCompany && !cosigned[l.ID]
		})
		return err
	})
	return slices.Concat(lists...), err
}

// takeTurns chooses the accounts that have waited longest, and those with a consent first.
func takeTurns(accounts []consent.AccountID, busy map[consent.AccountID]bool, read map[consent.AccountID]time.Time) []consent.AccountID {
	waiting := slices.SortedStableFunc(slices.Values(accounts), func(a, b consent.AccountID) int { return read[a].Compare(read[b]) })
	var chosen, rest []consent.AccountID
	for _, id := range waiting {
		if busy[id] && len(chosen) < accountsInView-quietInView {
			chosen = append(chosen, id)
		} else {
			rest = append(rest, id)
		}
	}
	return append(chosen, rest[:min(len(rest), accountsInView-len(chosen))]...)
}

func listed(r hub.Listed, own bool, readAt time.Time) store.ListedConsent {
	l := store.ListedConsent{
		Own: own, Family: string(r.Family), Status: r.Status, TPP: r.TPP, TradingName: r.TradingName, BaseID: r.BaseID,
		AccountIDs: r.Accounts, Created: r.Created, Updated: r.UpdatedAt(), Expires: r.Expires, LastData: r.LastData,
		Payments: r.Payments, RevokedBy: string(r.RevokedBy),
	}
	switch {
	case !r.LastPayment.IsZero() || len(r.Consumption) > 0 || r.Status == consent.Consumed:
		l.PaymentMark = fmt.Sprintf("%.12x", sha256.Sum256(fmt.Appendf(nil, "%d %f %s", r.LastPayment.UnixNano(), r.Updated, r.Consumption)))
	case r.Updated == 0 && r.Family == hub.PaymentFamily && r.Status != consent.Awaiting:
		// A Hub that leaves out optional fields may have left out its totals too, so each view reads the log.
		l.PaymentMark = readAt.String()
	}
	return l
}

// readLogs reads the Hub's payment log of each connection that needs it, and reports whether all came before ctx ended.
func (s *Service) readLogs(ctx context.Context, list []*Connection) (fresh bool) {
	behind := slices.DeleteFunc(slices.Clone(list), func(c *Connection) bool {
		return c.listed.PaymentMark == "" || !needsLog(c.listed, c.days, c.log)
	})
	return together.Each(behind, func(_ int, c *Connection) error {
		id, mark := c.ID, c.listed.PaymentMark
		log, ok := s.await(ctx, "log/"+string(id), func(ctx context.Context) (any, error) { return s.readLog(ctx, id, mark) })
		if !ok {
			return errNoLog
		}
		c.log, _ = log.(store.PaymentLog)
		return nil
	}) == nil
}

var errNoLog = errors.New("the payment log was not read in time")

// needsLog reports whether the Hub may know of payments that another of the bank's systems made.
// If we have any of our own, its count of payments tells, where it gives one.
func needsLog(l store.ListedConsent, ours []store.PaymentDay, others store.PaymentLog) bool {
	var known int64
	for _, day := range ours {
		if day.Status != store.PaymentRejected {
			known += day.Count
		}
	}
	for _, p := range others.Payments {
		if outcome := outcomeOf(p.Status); outcome == Pending {
			return true
		} else if outcome != Failed {
			known++
		}
	}
	return others.Mark != l.PaymentMark && (len(ours) == 0 || l.Payments == nil || *l.Payments > known)
}

func (s *Service) readLog(ctx context.Context, id consent.ID, mark string) (store.PaymentLog, error) {
	log := store.PaymentLog{ReadAt: s.Store.Now(), Mark: mark}
	payments, err := s.Hub.PaymentLog(ctx, id)
	if err != nil {
		return log, err
	}
	for _, p := range slices.Backward(payments) {
		log.Payments = append(log.Payments, store.LoggedPayment(p))
	}
	if log.Payments, err = s.withoutOurs(ctx, log.Payments); err != nil {
		return log, err
	}
	return log, s.Store.KeepPaymentLog(ctx, id, log)
}
