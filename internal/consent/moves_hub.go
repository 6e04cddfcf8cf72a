package consent

import "time"

// recheckAfter is twice the Hub's own limit for a call. By then a call that got
// no answer has taken effect, or never will.
const recheckAfter = time.Minute

// HubState is what the Hub says of a consent.
type HubState struct {
	Status   Status
	TPP      TPP
	Customer CustomerID // empty until someone has decided
	Accounts []AccountID

	Created   time.Time // zero if the Hub gave none
	RevokedBy Revoker
}

// Revoker is who revoked a consent, in the Hub's words.
type Revoker string

// The revokers.
const (
	ByBank       Revoker = "LFI"
	ByUserAtBank Revoker = "LFI.InitiatedByUser"
	ByTPP        Revoker = "TPP"
	ByUserAtTPP  Revoker = "TPP.InitiatedByUser"
)

// Untouched reports whether this is the state in which every consent begins.
func (h HubState) Untouched() bool { return h.Status == Awaiting && h.Customer == "" }

// Validate keeps what a TPP is pushing, before the Hub holds it. Terms is nil for a consent that was refused.
func (r *Record) Validate(tpp TPP, terms *Terms, fingerprint string) {
	if r.Status != "" {
		return
	}
	r.TPP = tpp
	if terms != nil {
		r.Terms, r.Fingerprint = terms, fingerprint
	}
}

// NeedsTerms reports whether the terms must be read from the Hub's record, which has the fingerprint.
// Terms that a customer approved here stay. Any others may be those of another request under the same id.
func (r Record) NeedsTerms(fingerprint string) bool {
	return r.Terms == nil || r.Journey == "" && r.Fingerprint != fingerprint
}

// KeepTerms takes the terms of a consent that was decided elsewhere. They are nil if they cannot be read.
func (r *Record) KeepTerms(terms *Terms, fingerprint string) {
	if !r.NeedsTerms(fingerprint) {
		return
	}
	r.Terms, r.Fingerprint = terms, fingerprint
	if terms != nil {
		r.TPP = terms.TPP
	}
}

// Discover takes the first state that is seen at the Hub.
func (r *Record) Discover(seen HubState, now time.Time) error {
	if r.Status != "" {
		return ErrWrongState
	}
	r.noteAge(seen, now)
	r.Status, r.HubStatus, r.SyncedAt = seen.Status, seen.Status, now
	r.TPP, r.Customer, r.AccountIDs = seen.TPP, seen.Customer, seen.Accounts
	if seen.Untouched() {
		r.made(MoveHubAgreed, "")
	} else {
		r.made(MoveHubChanged, string(seen.Status))
	}
	return nil
}

// noteAge keeps when a consent was made, if we first see it over an hour later.
func (r *Record) noteAge(seen HubState, now time.Time) {
	if r.Status == "" && now.Sub(seen.Created) > time.Hour {
		r.RequestedAt = seen.Created
	}
}

// AuthorizedElsewhere reports whether the Hub's consent is live for another
// customer or other accounts than ours. Another channel of the bank has then decided it.
func (r Record) AuthorizedElsewhere(seen HubState) bool {
	if !seen.Status.Live() || seen.Customer == "" {
		return false
	}
	return seen.Customer != r.Customer || len(seen.Accounts) > 0 && !SameAccounts(seen.Accounts, r.AccountIDs)
}

// Observation is how an exchange with the Hub ended well.
type Observation struct {
	Revision int64    // ours when the exchange began
	Call     string   // the change that the Hub accepted; empty if it was only read
	State    HubState // afterwards

	OtherList bool // the Hub shows other decisions of the signers than we hold
}

// Observe records the Hub's state. Once the Hub has all our changes, its status wins.
func (r *Record) Observe(o Observation, now time.Time) {
	seen := o.State
	r.noteAge(seen, now)
	switch {
	case o.Call != "":
		r.made(MoveHubAccepted, o.Call)
	case seen.Status == Awaiting && r.HubStatus != "" && r.HubStatus != Awaiting:
		return // no consent goes back to waiting, so this reading is out of date
	case seen.Status != r.HubStatus:
		r.made(MoveHubChanged, string(seen.Status))
		r.followRevocation(seen, now)
	default:
		r.made(MoveHubAgreed, "")
	}
	r.HubStatus, r.SyncedAt = seen.Status, now
	if r.Refusal != "" && (seen.Status != r.Status || o.OtherList) && !seen.Status.Ended() {
		return // staff must see the difference
	}
	r.Delivered, r.LastError, r.Refusal = o.Revision, "", ""
	if r.Undelivered() {
		return // a newer change is on its way
	}
	r.adopt(o, now)
	r.announce()
}

// followRevocation stops the payments that we would have stopped, had the bank's other
// channel revoked the consent through us. A TPP's revocation stops none.
func (r *Record) followRevocation(seen HubState, now time.Time) {
	switch {
	case seen.Status != Revoked:
	case seen.RevokedBy == ByBank:
		r.stop("", now)
	case seen.RevokedBy == ByUserAtBank:
		r.effects.Stop = CancelledByCustomer
	}
}

// adopt makes our copy say what the Hub's does.
func (r *Record) adopt(o Observation, now time.Time) {
	seen := o.State
	switch {
	case r.Journey == "" && seen.Customer != "":
		r.Customer = seen.Customer
		if len(seen.Accounts) > 0 {
			r.AccountIDs = seen.Accounts
		}
	case r.AuthorizedElsewhere(seen): // so our own decision never took effect
		r.Customer, r.AccountIDs = seen.Customer, seen.Accounts
		r.Journey, r.Errand, r.Accounts, r.Signing = "", "", nil, Signing{}
		r.TrustPayee, r.TellCompany = false, false
		if r.Terms != nil { // the other channel did not show our price
			r.Terms = new(r.Terms.Priced(Charges{}))
		}
	}
	if r.TPP.ClientID == "" {
		r.TPP = seen.TPP
	}
	if o.Call == "" && seen.Status.Ended() && seen.Status != Consumed && !r.Status.Ended() {
		r.EndedAtHub = true
	}
	if seen.Status == Suspended && r.Status == Authorized { // only the bank can suspend, so another channel of it has
		r.stop("", now)
	}
	r.Status = seen.Status
}

// HubRefused records that the Hub will never take the revision. It is not sent again until Retry.
func (r *Record) HubRefused(revision int64, cause string) {
	if r.Refusal != "" {
		return
	}
	r.made(MoveHubRefused, cause)
	if r.Undelivered() && r.Revision == revision {
		r.Refusal = cause
	}
}

// HubFailed records a call that will be tried again. An outage is recorded once, however long it lasts.
func (r *Record) HubFailed(cause string) {
	if r.Undelivered() && r.LastError == "" {
		r.made(MoveHubFailed, cause)
		r.LastError = cause
	}
}

// maxCorrections is how often a revision is sent again to a Hub that accepts it and does not show it.
const maxCorrections = 3

// MayCorrect reports whether the latest revision may be sent once more.
func (r Record) MayCorrect() bool { return r.Corrections <= maxCorrections }

// PlanCorrection records that the Hub has accepted a call for the revision, and may need
// another. The Hub is read again after a wait that grows: 2, 8, 32 and 128 seconds.
func (r *Record) PlanCorrection(revision int64, now time.Time) {
	if r.Revision != revision {
		return
	}
	r.CorrectAfter = now.Add(2 * time.Second << (2 * r.Corrections))
	r.Corrections++
	r.effects.RecheckAt = r.CorrectAfter
}

// HubLacks records that the Hub does not show a revision, although it may once have accepted it.
func (r *Record) HubLacks(revision int64) {
	if r.Revision == revision && revision > 0 {
		r.Delivered = min(r.Delivered, revision-1)
	}
}

// Doubt records a write that got no clear answer. It may still take effect,
// even after a newer one, so the Hub is read again later.
func (r *Record) Doubt(now time.Time) {
	if r.DoubtUntil.IsZero() { // otherwise a recheck is on its way
		r.effects.RecheckAt = now.Add(recheckAfter)
	}
	r.DoubtUntil = now.Add(recheckAfter)
}

// Rechecked ends the doubt, unless a write could still take effect after the Hub was read.
func (r *Record) Rechecked(readAt time.Time) {
	if r.DoubtUntil.After(readAt) {
		r.effects.RecheckAt = r.DoubtUntil
	} else {
		r.DoubtUntil = time.Time{}
	}
}

// Retry sends again a change that is stuck or was refused.
func (r *Record) Retry(time.Time) error {
	if !r.Undelivered() {
		return ErrWrongState
	}
	r.Refusal, r.LastError = "", ""
	r.Corrections, r.CorrectAfter = 0, time.Time{}
	r.made(MoveRetry, "")
	r.effects.Send = true
	return nil
}
