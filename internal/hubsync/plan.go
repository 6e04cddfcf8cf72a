package hubsync

import (
	"cmp"
	"maps"
	"time"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
)

// A step is what to ask of the Hub. With both set, the patch is the fallback
// for a refused revocation. With neither, the Hub's state stands.
type step struct {
	revoke bool
	patch  *hub.Update
}

// plan compares our consent with the Hub's.
func plan(c consent.Record, seen hub.Record) step {
	ownDecision := c.Errand == consent.Decision || c.Errand == consent.Withdrawal
	if c.Refusal != "" || ownDecision && c.AuthorizedElsewhere(seen.State()) {
		return step{}
	}
	switch c.Errand {
	case consent.Decision:
		return planDecision(c, seen)
	case consent.Withdrawal, consent.Revocation:
		if seen.Status == consent.Awaiting {
			return step{revoke: c.Errand == consent.Revocation, patch: &hub.Update{Status: consent.Rejected, Customer: c.Customer}}
		}
		return step{revoke: seen.Status.Live()}
	case consent.Pause:
		// Once no call of ours can still take effect, the Hub made any difference, and it wins.
		if (c.Undelivered() || !c.DoubtUntil.IsZero()) && seen.Status.Live() && c.Status.Live() && seen.Status != c.Status {
			return step{patch: &hub.Update{Status: c.Status}}
		}
	}
	return step{}
}

func planDecision(c consent.Record, seen hub.Record) step {
	var update hub.Update
	if c.Signing.Joint() {
		update.Authorizers = authorizers(c.Signing)
	}
	unconfirmed := !c.DoubtUntil.IsZero() && c.Status != consent.Awaiting // the Hub accepted it, but could not be read back
	if (c.Undelivered() || unconfirmed) && seen.Status == consent.Awaiting {
		if c.Status != consent.Awaiting {
			update.Status = c.Status
		}
		if c.Status == consent.Authorized && c.Terms != nil && c.Terms.Payment != nil {
			update.Charges = c.Terms.Payment.ChargesForRequest()
		}
		if seen.Customer == "" {
			update.Customer = c.Customer
			if c.Status != consent.Rejected {
				update.Accounts = c.AccountIDs
			}
		}
		return step{patch: &update}
	}
	if seen.Status == c.Status && ListDiffers(c, seen) { // an old PATCH took effect late
		return step{patch: &update}
	}
	return step{}
}

// tookEffect reports whether the Hub shows a step that it accepted, or a state that follows
// it. The list of signers does not count here, because no decision waits for it.
func tookEffect(taken step, before, after hub.Record) bool {
	switch {
	case after.Status.Ended():
		return true
	case taken.revoke:
		return false
	case before.Status == consent.Awaiting && taken.patch.Status == consent.Authorized:
		return after.Status.Live()
	case taken.patch.Status != "":
		return after.Status == taken.patch.Status
	default:
		return taken.patch.Customer == "" || after.Customer != "" || len(after.Accounts) > 0
	}
}

// lastSeen is used in place of a read of the Hub when we have only just made one.
func lastSeen(c consent.Record) hub.Record {
	seen := hub.Record{Status: cmp.Or(c.HubStatus, consent.Awaiting)}
	if c.Delivered > 0 {
		seen.Customer, seen.Accounts = c.Customer, c.AccountIDs
	}
	return seen
}

// ListDiffers reports whether the Hub shows other decisions on a joint consent than we hold.
// A Hub that shows none may still have them, because the list is optional in its replies.
func ListDiffers(c consent.Record, seen hub.Record) bool {
	if !c.Signing.Joint() || c.Errand != consent.Decision || len(seen.Authorizers.Authorizations) == 0 {
		return false
	}
	statuses := func(list hub.Authorizers) map[consent.CustomerID]string {
		byID := map[consent.CustomerID]string{}
		for _, a := range list.Authorizations {
			byID[a.ID] = a.Status
		}
		return byID
	}
	return !maps.Equal(statuses(authorizers(c.Signing)), statuses(seen.Authorizers))
}

// authorizers lists the mandate as it stands, so someone since removed from it is left out.
func authorizers(s consent.Signing) hub.Authorizers {
	list := hub.Authorizers{TotalRequired: s.Mandate.Required()}
	for _, person := range s.Mandate.People() {
		entry := hub.Authorizer{ID: person.ID, Status: "Pending"}
		entry.Type, _ = s.Mandate.Role(person.ID)
		if signature, decided := s.SignatureOf(person.ID); decided {
			entry.Status, entry.Date = "Rejected", signature.At.Truncate(time.Second)
			if signature.Approved {
				entry.Status = "Approved"
			}
		}
		list.Authorizations = append(list.Authorizations, entry)
	}
	return list
}
