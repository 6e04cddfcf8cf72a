package store

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// Event is a kind of step in the audit trail.
type Event string

// The steps of a consent's life.
const (
	FirstSeen        Event = "first_seen" // with no validation or journey to begin its chain
	Validated        Event = "validated"
	RefusedAtPush    Event = "refused_at_validation" // detail: the description
	JourneyStarted   Event = "journey_started"
	SignedIn         Event = "signed_in"
	TermsShown       Event = "terms_shown"     // detail: the digest
	StepUpStarted    Event = "step_up_started" // detail: the digest
	HandedOver       Event = "handed_over"     // from a browser to the app
	HandOverRefused  Event = "hand_over_refused"
	StepUpRefused    Event = "step_up_refused" // of a co-authorizer or in the app, where they may try again
	JourneyApproved  Event = "journey_approved"
	JourneyFailed    Event = "journey_failed" // detail: the failure, then ": " and its cause if known
	JourneyConfirmed Event = "journey_confirmed"
	FailureReported  Event = "failure_reported" // the Hub took doFail
	SignerApproved   Event = "signer_approved"  // detail: the digest
	SignerDeclined   Event = "signer_declined"
	MandateChanged   Event = "mandate_changed"
	AuthorityLost    Event = "authority_lost" // so it was suspended; detail: the cause
	BankRefused      Event = "bank_refused"   // a notification or a trusted payee; detail: the error
	DeadlinePassed   Event = "deadline_passed"
	Notified         Event = "notified"           // detail: the kind and the customer
	HubAccepted      Event = "hub_accepted"       // detail: the call
	HubCallFailed    Event = "hub_call_failed"    // detail: the error
	HubRefused       Event = "hub_refused"        // for good; detail: the error
	HubStatusChanged Event = "hub_status_changed" // detail: the status found there
)

// What staff do to a consent, on its chain.
const (
	StaffSuspended    Event = "staff_suspended"
	StaffResumed      Event = "staff_resumed"
	StaffRevoked      Event = "staff_revoked" // detail: the bulk revocation, if it was part of one
	StaffRetried      Event = "staff_retried" // detail: the payment, if it was a payment's report
	StaffRefreshed    Event = "staff_refreshed"
	StaffRevealed     Event = "staff_revealed"      // detail: the lines, if they were a file's
	StaffTookEvidence Event = "staff_took_evidence" // detail: "masked" or "revealed"
	StaffTookFile     Event = "staff_took_file"     // the payment file as it was uploaded; detail: its hash
)

// What else staff do, each on their own chain.
const (
	StaffSignedIn      Event = "staff_signed_in" // detail: the roles
	StaffSignedOut     Event = "staff_signed_out"
	StaffTurnedAway    Event = "staff_turned_away"
	StaffConfirmedBulk Event = "staff_confirmed_bulk" // detail: its id, its count and whose consents
	StaffProposedBulk  Event = "staff_proposed_bulk"  // for a second operator to confirm; the same detail
	StaffDroppedBulk   Event = "staff_dropped_bulk"   // one that was proposed; the same detail
	StaffBlockedTPP    Event = "staff_blocked_tpp"    // detail: the client id
	StaffUnblockedTPP  Event = "staff_unblocked_tpp"  // detail: the client id
	StaffExported      Event = "staff_exported"       // detail: the list, and "masked" or "revealed"
)

// Actor is who took a step.
type Actor string

// The actors that are not people.
const (
	ByPortal Actor = "portal"
	ByHub    Actor = "hub"
)

const (
	consentPrefix  = "consent:"
	customerPrefix = "customer:"
	staffPrefix    = "staff:"
)

// ByCustomer is a customer, by their opaque id.
func ByCustomer(id consent.CustomerID) Actor { return Actor(customerPrefix + id) }

// ByStaff is a member of staff.
func ByStaff(id StaffID) Actor { return Actor(staffPrefix + id) }

// Customer undoes ByCustomer.
func (a Actor) Customer() (consent.CustomerID, bool) {
	id, ok := strings.CutPrefix(string(a), customerPrefix)
	return consent.CustomerID(id), ok
}

// Staff undoes ByStaff.
func (a Actor) Staff() (StaffID, bool) {
	id, ok := strings.CutPrefix(string(a), staffPrefix)
	return StaffID(id), ok
}

// Chain is a list of entries, each with a MAC that covers the one before. Each consent has its own,
// so that no lock is shared between consents.
type Chain string

// ChainOf is a consent's chain.
func ChainOf(id consent.ID) Chain { return Chain(consentPrefix + id) }

// Consent is the chain's consent, or empty for the chain of a member of staff.
func (c Chain) Consent() consent.ID {
	if id, ok := strings.CutPrefix(string(c), consentPrefix); ok {
		return consent.ID(id)
	}
	return ""
}

// Entry is one step in the audit trail. It is stored in the clear and for
// years, so it holds nothing personal.
type Entry struct {
	Chain       Chain
	Seq         int64
	At          time.Time
	Event       Event
	Actor       Actor
	Interaction string
	Detail      string
	ReasonID    ReasonID
	Reason      string // ReasonID's text, opened on reading; it may be personal
}

// Audit adds an entry when the transaction commits. It sets Seq and At itself.
func (tx *Tx) Audit(e Entry) {
	// PostgreSQL refuses text that is not UTF-8 or has a NUL, and an outside error may.
	e.Detail = strings.ToValidUTF8(strings.ReplaceAll(e.Detail[:min(len(e.Detail), 1000)], "\x00", ""), "")
	e.At = tx.Now
	tx.entries = append(tx.entries, e)
}

// Audit writes an entry that goes with no other change.
func (s *Store) Audit(ctx context.Context, e Entry) error {
	return s.Update(ctx, func(tx *Tx) error {
		tx.Audit(e)
		return nil
	})
}

// OnAudit has observe called with each entry once it is committed. Set it before any work.
func (s *Store) OnAudit(observe func(Entry)) { s.audited = observe }

// writeAudit runs last and takes chains in order, so that their locks are brief and cannot deadlock.
func (tx *Tx) writeAudit(ctx context.Context) error {
	chains := map[Chain][]Entry{}
	for _, e := range tx.entries {
		chains[e.Chain] = append(chains[e.Chain], e)
	}
	for _, chain := range slices.Sorted(maps.Keys(chains)) {
		if err := tx.extendChain(ctx, chain, chains[chain]); err != nil {
			return err
		}
	}
	return nil
}

type chainEnd struct {
	Length int64  `db:"length"`
	Head   string `db:"head"`
	MAC    string `db:"mac"`
}

// lockChain makes the chain if there is none.
func (tx *Tx) lockChain(ctx context.Context, chain Chain) (end chainEnd, err error) {
	err = get(ctx, tx.tx, &end, `SELECT length, head, mac FROM audit_chains WHERE chain = $1`+tx.store.forUpdate(), chain)
	if errors.Is(err, ErrNotFound) { // another transaction may be making it too
		err = get(ctx, tx.tx, &end, `
			INSERT INTO audit_chains (chain, length, head, mac) VALUES ($1, 0, '', '')
			ON CONFLICT (chain) DO UPDATE SET length = audit_chains.length
			RETURNING length, head, mac`, chain)
	}
	return end, err
}

func (tx *Tx) extendChain(ctx context.Context, chain Chain, entries []Entry) error {
	end, err := tx.lockChain(ctx, chain)
	if err != nil {
		return err
	}
	if end.Length > 0 && end.MAC != tx.store.chainMAC(chain, end.Length, end.Head) {
		// To continue from a forged head would hide the forgery. Now the next entry will never verify.
		end.Head = "forged"
	}
	rows := make([][]any, len(entries))
	for i, e := range entries {
		end.Length++
		e.Seq = end.Length
		end.Head = tx.store.entryMAC(e, end.Head)
		rows[i] = []any{chain, e.Seq, instantOf(e.At), e.Event, e.Actor, e.Interaction, e.Detail, e.ReasonID, end.Head}
	}
	if err := tx.insert(ctx, `INSERT INTO audit (chain, seq, at, event, actor, interaction, detail, reason_id, mac) VALUES ROWS`, rows); err != nil {
		return err
	}
	return tx.exec(ctx, `UPDATE audit_chains SET length = $2, head = $3, mac = $4 WHERE chain = $1`,
		chain, end.Length, end.Head, tx.store.chainMAC(chain, end.Length, end.Head))
}

func (s *Store) entryMAC(e Entry, previous string) string {
	return s.hasher.Sum("audit entry", previous, string(e.Chain), strconv.FormatInt(e.Seq, 10),
		strconv.FormatInt(e.At.UnixMicro(), 10), string(e.Event), string(e.Actor), e.Interaction, e.Detail, string(e.ReasonID))
}

func (s *Store) chainMAC(chain Chain, length int64, head string) string {
	return s.hasher.Sum("audit chain", string(chain), strconv.FormatInt(length, 10), head)
}
