package chaos

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tafweed/tafweed/e2e/rig"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/robot"
)

// A change is what the bank does to the signers of a live consent.
type change string

const (
	cosignerLeaves  change = "the second signer leaves"
	cosignerBlocked change = "the second signer is blocked"
	mandateTightens change = "a third signature is needed"
	bystanderLeaves change = "someone who did not sign leaves"
)

func (c change) endsAuthority() bool { return c != "" && c != bystanderLeaves }

const (
	bystander      = "corp3"
	consentInvalid = "Consent.Invalid"
	longestBlock   = 5 * time.Second
	longestRun     = time.Minute // of a job, before the portal cancels it
)

var (
	// blocking lets one story at a time have the person whom it blocks, since a block holds for all of their accounts.
	blocking       sync.Mutex
	accountsOpened atomic.Int64
)

func company(c change) plan {
	p := plan{scenario: string(c), user: "corp1", intent: robot.Approve, joint: true, cosigner: "corp2", payments: 3, change: c}
	if c == cosignerBlocked {
		p.cosigner = "finance2" // who signs in no other plan
	}
	return p
}

func (s *story) signatories(required int) bank.Group {
	return bank.Group{Role: "Signatory", Required: required, Users: []string{s.user, s.cosigner, bystander}}
}

// openAccount gives the story an account whose mandate no other story depends on.
func (s *story) openAccount(b *bank.Bank) (iban string) {
	iban = cast.IBAN(cast.OwnBank, 1090000000000000+accountsOpened.Add(1))
	s.account = b.OpenCompanyAccount(iban, s.signatories(2))
	return iban
}

func (s *story) makeChange(b *bank.Bank) {
	switch s.change {
	case cosignerLeaves:
		b.RemoveSigner(s.account, s.cosigner)
	case cosignerBlocked:
		b.SetStanding(s.cosigner, bank.Blocked)
	case mandateTightens:
		b.SetMandate(s.account, s.signatories(3))
	case bystanderLeaves:
		b.RemoveSigner(s.account, bystander)
	}
}

// liftBlock first gives the waiting payments time to meet the block.
func (s *story) liftBlock(c *rig.Cluster) {
	if s.change != cosignerBlocked {
		return
	}
	waiting := func(p hub.Payment) bool { return !p.Status.Final() }
	within(longestBlock, 50*time.Millisecond, func() bool { return !slices.ContainsFunc(c.Hub.Payments(s.id), waiting) })
	c.Bank.SetStanding(s.cosigner, bank.Active)
}

func lostAuthority(p hub.Payment) bool {
	return slices.ContainsFunc(p.Reasons, func(r hub.Reason) bool { return r.Code == "LFI.AuthorityLost" })
}

// toldAuthorityLost reports whether the TPP had a payment refused or rejected for that reason.
func (r *run) toldAuthorityLost(s *story) bool {
	refused := func(o order) bool { return o.answer.Fault().Code == consentInvalid }
	return slices.ContainsFunc(r.Hub.Payments(s.id), lostAuthority) || s.change != "" && slices.ContainsFunc(s.orders, refused)
}

// unauthorized judges each debit by the bank's records and the robots', and by nothing that the portal wrote.
// No account that pays here has an easier tier in its mandate.
func (r *run) unauthorized(*testing.T) (found []string) {
	signers := map[string][]string{}
	for _, s := range r.stories {
		signers[s.id] = []string{s.user}
		if s.cosigned == robot.Approved {
			signers[s.id] = append(signers[s.id], s.cosigner)
		}
	}
	for _, posting := range r.Bank.Ledger() {
		id := r.Bank.Order(posting.PaymentID).ConsentID
		if posting.Amount < 0 && !stood(sinceScreening(r.Bank.AuthorityHistory(posting.AccountID), posting), signers[id]) {
			found = append(found, fmt.Sprintf("payment %s under %s, which %v signed", posting.PaymentID, id, signers[id]))
		}
	}
	return found
}

// sinceScreening is what the portal's last check can have seen: each state between its screening and the debit.
// Runs of a payment's job can overlap, so that screening is the latest, or one from a run that was still alive then.
func sinceScreening(history []bank.Authority, debit bank.Posting) (window []bank.Authority) {
	from := debit.At
	if len(debit.Screened) > 0 {
		latest := debit.Screened[len(debit.Screened)-1]
		from = debit.Screened[slices.IndexFunc(debit.Screened, func(at time.Time) bool { return latest.Sub(at) <= longestRun })]
	}
	for _, a := range history {
		switch {
		case !a.Since.After(from):
			window = []bank.Authority{a}
		case !a.Since.After(debit.At):
			window = append(window, a)
		}
	}
	return window
}

// stood takes the mandate and each signer's standing from any state of the window, as they are read in separate calls.
func stood(window []bank.Authority, signers []string) bool {
	var active []string
	for _, user := range signers {
		if slices.ContainsFunc(window, func(a bank.Authority) bool { return !slices.Contains(a.Blocked, user) }) {
			active = append(active, user)
		}
	}
	return slices.ContainsFunc(window, func(a bank.Authority) bool { return len(a.Mandate) > 0 && meets(a.Mandate, active) })
}

// meets reports whether each group can get its number of signatures. A person counts in one group only.
func meets(groups []bank.Group, signers []string) bool {
	if len(groups) == 0 {
		return true
	}
	if groups[0].Required == 0 {
		return meets(groups[1:], signers)
	}
	rest := slices.Clone(groups)
	rest[0].Required--
	for i, user := range signers {
		if slices.Contains(groups[0].Users, user) && meets(rest, slices.Concat(signers[:i], signers[i+1:])) {
			return true
		}
	}
	return false
}

func TestADebitIsJudgedFromAScreeningThatCanHaveLedToIt(t *testing.T) {
	second := func(n int64) time.Time { return time.Unix(n, 0) }
	history := []bank.Authority{
		{Since: second(0), Mandate: []bank.Group{{Required: 1, Users: []string{"signer"}}}},
		{Since: second(20), Mandate: []bank.Group{{Required: 1, Users: []string{"successor"}}}},
	}
	for name, c := range map[string]struct {
		screened []time.Time
		want     bool
	}{
		"never screened":                       {nil, false},
		"screened after the change":            {[]time.Time{second(25)}, false},
		"screened before the change":           {[]time.Time{second(10)}, true},
		"two runs overlap":                     {[]time.Time{second(10), second(25)}, true},
		"the run before the change was killed": {[]time.Time{second(10), second(90)}, false},
	} {
		if got := stood(sinceScreening(history, bank.Posting{At: second(91), Screened: c.screened}), []string{"signer"}); got != c.want {
			t.Errorf("%s: the authority stood: %v, want %v", name, got, c.want)
		}
	}
}
