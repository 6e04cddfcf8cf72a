package chaos

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/robot"
	"github.com/tafweed/tafweed/store"
)

// A counter lists what it finds, and must find nothing.
type counter struct {
	name string
	find func(*run, *testing.T) []string
}

var (
	lost         = counter{"acknowledged decisions lost", eachStory((*run).lost)}
	disputed     = counter{"consents on which the customer, the TPP and the Hub disagree", eachStory((*run).disputed)}
	unsigned     = counter{"consents authorized without all signatures", (*run).unsigned}
	unauthorized = counter{"debits made without authority", (*run).unauthorized}
	paidTwice    = counter{"payments made twice", (*run).paidTwice}
	strayLines   = counter{"files and dated payments with a line lost, paid twice or paid early", eachStory((*run).strayLines)}
	breaks       = counter{"breaks in the audit chain", (*run).breaks}
	leaks        = counter{"names or IBANs in the clear", (*run).leaks}

	counters = []counter{lost, disputed, unsigned, unauthorized, paidTwice, strayLines, breaks, leaks}
)

func eachStory(judge func(*run, *testing.T, *story) string) func(*run, *testing.T) []string {
	return func(r *run, t *testing.T) (found []string) {
		for _, s := range r.stories {
			if fault := judge(r, t, s); fault != "" {
				found = append(found, fmt.Sprintf("%s: %s", s, fault))
			}
		}
		return found
	}
}

func (r *run) atHub(s *story) hub.Record {
	record, _ := r.Hub.Consent(s.id)
	return record
}

func (r *run) trail(t *testing.T, s *story) []store.Entry {
	trail, err := r.store.Trail(t.Context(), store.ChainOf(consent.ID(s.id)))
	must(t, err)
	return trail
}

func (r *run) audited(t *testing.T, s *story, event store.Event, user string) bool {
	actor := store.ByCustomer(consent.CustomerID(r.Bank.CustomerID(user)))
	return slices.ContainsFunc(r.trail(t, s), func(e store.Entry) bool { return e.Event == event && e.Actor == actor })
}

// listed reports whether the Hub's list of authorizers has the user's approval.
func (r *run) listed(s *story, user string) bool {
	return slices.ContainsFunc(r.atHub(s).Body.Meta.Authorizations, func(a hub.Authorizer) bool {
		return a.ID == r.Bank.CustomerID(user) && a.Status == "Approved"
	})
}

// lost wants each decision that a page acknowledged in the audit trail and at
// the Hub, and each payment that got a 201 in our records.
func (r *run) lost(t *testing.T, s *story) string {
	at := r.atHub(s)
	switch {
	case s.told == robot.Approved && (!r.audited(t, s, store.JourneyApproved, s.user) || len(at.AccountIDs) == 0):
		return "the approval"
	case s.told == robot.Declined && (!r.audited(t, s, store.JourneyFailed, s.user) || at.Status != hub.Rejected):
		return "the cancellation"
	// A revocation may overtake a signature, and then only the latest state is sent.
	case s.cosigned == robot.Approved && (!r.audited(t, s, store.SignerApproved, s.cosigner) || !r.listed(s, s.cosigner) && !s.revoked):
		return "the second signature"
	case s.cosigned == robot.Declined && (!r.audited(t, s, store.SignerDeclined, s.cosigner) || at.Status != hub.Rejected):
		return "the second signer's refusal"
	case s.revoked && (!r.audited(t, s, store.RevokedByCustomer, s.user) || !ended(at.Status)):
		return "the revocation"
	}
	for _, o := range s.orders {
		if o.answer.Status == http.StatusCreated {
			if _, err := r.store.Payment(t.Context(), store.PaymentID(o.answer.Payment().ID)); err != nil {
				return "a payment: " + err.Error()
			}
		}
	}
	return ""
}

func ended(status hub.Status) bool { return status == hub.Rejected || status == hub.Revoked }

// believed reports whether the Hub's record is what the story's people take it to be.
func (s *story) believed(at hub.Record) bool {
	switch {
	case s.told == robot.Declined || s.cosigned == robot.Declined:
		return at.Status == hub.Rejected
	case s.told == robot.Abandoned && s.intent == robot.LeaveWaiting: // the signature may stand
		return ended(at.Status) || at.Status == hub.Awaiting
	case s.told != robot.Approved:
		return ended(at.Status) || at.Status == hub.Awaiting && len(at.AccountIDs) == 0
	case s.batch == fileAtOnce || s.batch == datedFile:
		return at.Status == hub.Consumed
	case s.scenario == singleInstant || s.batch == futureDated && s.scenario != combinedFuture: // a Hub may wait for the final status
		return at.Status == hub.Consumed || at.Status == hub.Authorized
	case s.revoked:
		return at.Status == hub.Revoked || s.joint && at.Status == hub.Rejected
	case s.joint && s.cosigned == "":
		return at.Status == hub.Awaiting
	case s.change.endsAuthority(): // the portal learns of it only at a payment
		return at.Status == hub.Suspended || at.Status == hub.Authorized
	default:
		return at.Status == hub.Authorized
	}
}

func (r *run) disputed(t *testing.T, s *story) string {
	at := r.atHub(s)
	if !s.believed(at) {
		return fmt.Sprintf("the Hub has it as %s (second signer: %q, revoked: %v)", at.Status, s.cosigned, s.revoked)
	}
	if state, _ := r.TPP.State(s.id); state.HasToken != (s.told == robot.Approved) {
		return fmt.Sprintf("the TPP got %q (token: %v)", state.Callback["error_description"], state.HasToken)
	}
	if r.toldAuthorityLost(s) && at.Status != hub.Suspended {
		return fmt.Sprintf("a payment was refused for lost authority, and the Hub has the consent as %s", at.Status)
	}
	live := at.Status == hub.Authorized || at.Status == hub.Suspended || at.Status == hub.Consumed
	if _, err := r.TPP.Refresh(t.Context(), s.id); at.Status != hub.Awaiting && (err == nil) != live {
		return fmt.Sprintf("the Hub has it as %s, and the TPP's refresh gave %v", at.Status, err)
	}
	ours, err := r.store.Consent(t.Context(), consent.ID(s.id))
	if !errors.Is(err, store.ErrNotFound) {
		must(t, err)
	}
	if untouched := ours.Status == "" && at.Status == hub.Awaiting; !untouched && string(ours.Status) != string(at.Status) {
		return fmt.Sprintf("the portal has it as %q, and the Hub as %s", ours.Status, at.Status)
	}
	for _, o := range s.orders {
		if fault := r.disputedPayment(s, o); fault != "" {
			return fault
		}
	}
	return ""
}

// logged is the order's entry in the Hub's log. One that was refused has none.
func (r *run) logged(s *story, o order) (hub.Payment, bool) {
	for _, entry := range r.Hub.Payments(s.id) {
		if entry.ID == o.answer.Payment().ID {
			return entry, true
		}
	}
	return hub.Payment{}, false
}

// disputedPayment holds what the TPP can learn of an order against the bank's ledger.
func (r *run) disputedPayment(s *story, o order) string {
	status := hub.PaymentRejected
	if entry, ok := r.logged(s, o); ok {
		status = entry.Status
	}
	var net, want bank.Fils
	accounts := r.atHub(s).AccountIDs
	for _, posting := range r.Bank.Ledger() {
		if slices.Contains(accounts, posting.AccountID) && (posting.Amount == o.amount || posting.Amount == -o.amount) {
			net += posting.Amount
		}
	}
	if status != hub.PaymentRejected {
		want = -o.amount
	}
	if status == hub.Pending || net != want {
		return fmt.Sprintf("a payment got %d and is %s, and %d fils moved", o.answer.Status, status, net)
	}
	return ""
}

// unsigned judges every consent that the Hub was ever asked to authorize.
func (r *run) unsigned(t *testing.T) []string {
	asked := map[string]bool{}
	for _, c := range r.Calls() {
		if c.Method == http.MethodPatch && bytes.Contains(c.RequestBody, []byte(`"status":"Authorized"`)) {
			asked[c.ConsentID] = true
		}
	}
	return eachStory(func(r *run, t *testing.T, s *story) string {
		switch {
		case !asked[s.id] && r.atHub(s).Status == hub.Authorized:
			return "no call asked for it"
		case !asked[s.id]:
			return ""
		case s.intent != robot.Approve || !r.audited(t, s, store.JourneyApproved, s.user):
			return "the customer did not sign"
		case s.joint && (s.cosigned != robot.Approved || !r.audited(t, s, store.SignerApproved, s.cosigner)):
			return "no second person signed"
		}
		return ""
	})(r, t)
}

func (r *run) paidTwice(*testing.T) (found []string) {
	debits := map[bank.Fils]int{}
	for _, posting := range r.Bank.Ledger() {
		debits[posting.Amount]++
		if posting.Amount < 0 && debits[posting.Amount] == 2 {
			found = append(found, fmt.Sprintf("%d fils, again as payment %s", -posting.Amount, posting.PaymentID))
		}
	}
	return found
}

func (r *run) breaks(t *testing.T) (found []string) {
	entries, err := r.store.Verify(t.Context(), func(b store.Break) { found = append(found, b.String()) })
	must(t, err)
	r.happened["audit entries verified"] = int(entries)
	return found
}

var bytea = regexp.MustCompile(`\\x(?:[0-9a-f]{2})+`)

func (r *run) leaks(t *testing.T) (found []string) {
	names := []string{"Falaj Power"}
	for _, user := range cast.Users {
		if !user.Staff {
			names = append(names, user.Name.En, user.Name.Ar)
			for _, account := range r.Bank.Accounts(user.Login) {
				names = append(names, account.Holder.En, account.Holder.Ar)
			}
		}
	}
	names = slices.Compact(slices.Sorted(slices.Values(names)))

	dump := bytea.ReplaceAllFunc(r.dump(t), func(value []byte) []byte {
		raw, err := hex.AppendDecode(nil, value[2:])
		must(t, err)
		return raw
	})
	for place, text := range map[string]string{"the logs": string(r.log(t)), "the dump": string(dump)} {
		for _, iban := range regexp.MustCompile(`AE\d\d( ?\d){19}`).FindAllString(text, -1) {
			found = append(found, iban+" in "+place)
		}
		for _, name := range names {
			if strings.Contains(text, name) {
				found = append(found, name+" in "+place)
			}
		}
	}
	return found
}
