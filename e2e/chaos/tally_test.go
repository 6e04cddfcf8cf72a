package chaos

import (
	"maps"
	"slices"
	"testing"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/robot"
)

// The things that must have happened often enough for a run to mean anything.
const (
	rounds     = "rounds of faults"
	kills      = "portals killed"
	crashes    = "database crashes"
	failovers  = "database failovers"
	hubFaults  = "faults met at the Hub"
	bankFaults = "faults met at the bank"
	retries    = "reloads and retries by customers"
	cosigned   = "second signers' decisions"
	revoked    = "revocations"
	paid       = "payments taken"
	taken      = "taken: "
	changed    = "mandates changed and signers blocked"
	refusedAs  = "payments refused as "
	stopped    = "waiting payments stopped for lost authority"
	behaviours = "behaviours of the Hub that met a call"
	checked    = "exchanges held against the OpenAPI files"
	approved   = "approved "
	charged    = "debits with charges"
	ending     = "journeys: "
)

// roundFloors are for each round of faults. Rounds follow the clock, and not the number of journeys.
var roundFloors = map[string]int{kills: 2, crashes: 1, failovers: 1, hubFaults: 4, bankFaults: 4}

// floors are for each hundred journeys.
var floors = map[string]int{
	retries: 10, cosigned: 4, revoked: 4, paid: 8,
	taken + string(fileAtOnce): 1, taken + string(datedFile): 1, taken + string(futureDated): 1,
	approved + string(inApp): 4, approved + string(handedOver): 4, charged: 1,
	changed: 6, refusedAs + consentInvalid: 3, stopped: 2,
	ending + string(robot.Approved): 25, ending + string(robot.Declined): 2, ending + string(robot.Failed): 4, ending + string(robot.Abandoned): 4,
}

// tally adds what the stories and the ledger show to what has happened.
func (r *run) tally(t *testing.T) {
	r.happened[behaviours] = r.behavioursMet()
	for _, s := range r.stories {
		r.happened[ending+string(s.told)]++
		r.happened[retries] += s.retries
		if s.told == robot.Approved {
			r.happened[approved+string(s.way)]++
		}
		if s.cosigned != "" {
			r.happened[cosigned]++
		}
		if s.batchTaken() {
			r.happened[taken+string(s.batch)]++
			for _, status := range r.lineStatuses(t, s) {
				r.happened["lines that are "+string(status)]++
			}
		}
		if s.revoked {
			r.happened[revoked]++
		}
		if s.change != "" && len(s.orders) > 0 {
			r.happened[changed]++
		}
		for _, o := range s.orders {
			payment, logged := r.logged(s, o)
			if !logged {
				r.happened[refusedAs+o.answer.Fault().Code]++
				continue
			}
			r.happened[paid]++
			r.happened["payments ended as "+string(payment.Status)]++
			if lostAuthority(payment) {
				r.happened[stopped]++
			}
		}
	}
	for _, posting := range r.Bank.Ledger() {
		if posting.Charges.Fee < 0 {
			r.happened[charged]++
		}
	}
	for _, what := range slices.Sorted(maps.Keys(r.happened)) {
		t.Logf("%6d  %s", r.happened[what], what)
	}
}

func (r *run) checkFloors(t *testing.T) {
	for what, floor := range floors {
		r.atLeast(t, what, floor*r.dealt/100)
	}
	for what, floor := range roundFloors {
		r.atLeast(t, what, floor*r.happened[rounds])
	}
	r.atLeast(t, rounds, max(1, r.dealt/300))
	r.atLeast(t, behaviours, min(len(hub.AllBehaviours()), behavioursAtOnce*max(1, r.happened[rounds]/2)))
}

func (r *run) atLeast(t *testing.T, what string, want int) {
	if r.happened[what] < want {
		t.Errorf("too little happened: %s: %d, want %d", what, r.happened[what], want)
	}
}

// checkEveryTypePaid wants money to have moved under each kind of payment consent that the
// product has, and under both parts of each combined one. The first hundred journeys deal them all.
func (r *run) checkEveryTypePaid(t *testing.T) {
	const paidUnder = "consents that paid: "
	types := slices.Clone(combinedScenarios)
	for _, kind := range consent.Kinds {
		if kind != consent.DataSharing {
			types = append(types, string(kind))
		}
	}
	for _, s := range r.stories {
		switch postings := len(r.Bank.LedgerOf(s.id)); {
		case slices.Contains(combinedScenarios, s.scenario):
			if postings == 2 {
				r.happened[paidUnder+s.scenario]++
			}
		case postings > 0:
			ours, err := r.store.Consent(t.Context(), consent.ID(s.id))
			must(t, err)
			r.happened[paidUnder+string(ours.Terms.Kind)]++
		}
	}
	for _, name := range types {
		t.Logf("%6d  %s", r.happened[paidUnder+name], paidUnder+name)
		r.atLeast(t, paidUnder+name, (r.dealt+100)/200)
	}
}
