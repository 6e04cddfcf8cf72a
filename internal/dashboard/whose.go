package dashboard

import (
	"context"
	"slices"
	"sync"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// A viewer is a person during one request.
type viewer struct {
	id consent.CustomerID
	// accounts asks the bank once for those that the person holds or signs for.
	accounts func() ([]consent.Account, error)
}

func (s *Service) viewer(ctx context.Context, person consent.CustomerID) viewer {
	return viewer{person, sync.OnceValues(func() ([]consent.Account, error) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), bankTimeout)
		defer cancel()
		accounts, err := s.Bank.Accounts(ctx, person)
		if err != nil {
			s.Log.WarnContext(ctx, "showing the last known accounts", "error", err)
		}
		return accounts, err
	})}
}

// held is the person's accounts. If the bank is down, it is the last that it gave, or nil if it never has.
func (v viewer) held(listing store.Listing) []consent.Account {
	accounts, err := v.accounts()
	if err != nil {
		return listing.Accounts
	}
	return append([]consent.Account{}, accounts...)
}

// A claim is a consent that is the person's. If the bank could not confirm that,
// they may look at it, and doubt stops them from cancelling it.
type claim struct {
	consent.Record
	business bool
	doubt    error
	hidden   bool // they may not even look, because the bank has said no to a part of the question
}

func (c claim) connection(listing store.Listing, person consent.CustomerID) Connection {
	shown := connect(c.Record, listing, person)
	shown.Shared = shown.Shared || c.business
	return shown
}

// claims alone decides whose a consent is. A payment consent on a business account
// belongs to everyone on the account's mandate. Any other belongs to those who
// signed it, while they hold the account.
func (s *Service) claims(ctx context.Context, v viewer, listing store.Listing, candidates []consent.Record) []claim {
	held := v.held(listing)
	_, bankErr := v.accounts()
	var found []claim
	for _, c := range candidates {
		listed := listing.Consents[c.ID]
		ids := accountIDs(c, listed)
		signed := c.SignedBy(v.id) || listed.Own
		i := slices.IndexFunc(held, func(a consent.Account) bool { return slices.Contains(ids, a.ID) })
		pays := typeOf(c.Terms, hub.Family(listed.Family)).pays()
		switch {
		case c.HiddenFrom(v.id):
		case i >= 0 && pays && held[i].Business():
			c.AccountIDs = ids
			found = append(found, claim{Record: c, business: true})
		case !signed:
		case i >= 0 || len(ids) == 0:
			found = append(found, claim{Record: c})
		case held == nil && c.Business():
			found = append(found, claim{Record: c, business: true})
		case held == nil && pays && len(c.Accounts) == 0: // it was decided elsewhere, and may be a company's
			found = append(found, claim{Record: c, doubt: bankErr})
		case held == nil:
			found = append(found, claim{Record: c})
		}
	}
	return s.onMandate(ctx, v.id, found)
}

// onMandate drops the business consents whose mandate lacks the person. It asks once for each
// account. Only for someone who may not sign for any amount does it ask about a consent's own tier.
func (s *Service) onMandate(ctx context.Context, person consent.CustomerID, claims []claim) []claim {
	ctx, cancel := context.WithTimeout(ctx, bankTimeout)
	defer cancel()
	var kept, business, unseated []claim
	var anyAmount, ownTiers []consent.Record
	for _, c := range claims {
		if c.business {
			business, anyAmount = append(business, c), append(anyAmount, consent.Record{ConsentDetails: consent.ConsentDetails{AccountIDs: c.AccountIDs}})
		} else {
			kept = append(kept, c)
		}
	}
	for i, seat := range s.Bank.Seats(ctx, person, anyAmount) {
		c := business[i]
		if c.doubt = seat.Err; seat.Held || seat.Err != nil {
			kept = append(kept, c)
		} else if c.Terms != nil {
			unseated, ownTiers = append(unseated, c), append(ownTiers, c.Record)
		}
	}
	for i, seat := range s.Bank.Seats(ctx, person, ownTiers) {
		c := unseated[i]
		if c.doubt, c.hidden = seat.Err, !seat.Held; seat.Held || seat.Err != nil {
			kept = append(kept, c)
		}
	}
	if i := slices.IndexFunc(kept, func(c claim) bool { return c.business && c.doubt != nil }); i >= 0 {
		s.Log.WarnContext(ctx, "showing the last known mandate", "error", kept[i].doubt)
	}
	return kept
}

// accountIDs prefers the Hub's, which a consent that was decided elsewhere has first.
func accountIDs(c consent.Record, listed store.ListedConsent) []consent.AccountID {
	if len(listed.AccountIDs) > 0 {
		return listed.AccountIDs
	}
	return c.AccountIDs
}

func businessAccounts(accounts []consent.Account) (ids []consent.AccountID) {
	for _, a := range accounts {
		if a.Business() {
			ids = append(ids, a.ID)
		}
	}
	return ids
}
