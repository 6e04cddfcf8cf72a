package consent

import (
	"reflect"
	"slices"
	"time"
)

// Open records that a journey has begun, which proves that the Hub holds the consent.
func (r *Record) Open(tpp TPP) {
	if r.Undecided() {
		r.Opened = true
	}
	if r.Status != "" {
		return
	}
	r.Status = Awaiting
	r.TPP = tpp
	r.made(MoveOpen, "")
}

// Show keeps the terms that a journey is about to show, or returns AlreadyDecided.
func (r *Record) Show(terms *Terms, fingerprint string) error {
	if !r.Undecided() {
		return AlreadyDecided
	}
	r.Terms, r.Fingerprint = terms, fingerprint
	return nil
}

// Approval is the decision of the customer who came from the TPP.
type Approval struct {
	Journey     JourneyID
	Terms       *Terms
	Fingerprint string
	Accounts    []Account
	Mandate     Mandate // empty for data sharing
	Signature   Signature
	TrustPayee  bool
	Earlier     []ID
}

// Approve records the first signature. It authorizes the consent unless others
// must sign too. Its error is the Failure that ends the journey.
func (r *Record) Approve(a Approval, now time.Time) error {
	if !now.Before(a.Terms.Deadline()) {
		return TooLate
	}
	if err := r.Show(a.Terms, a.Fingerprint); err != nil {
		return err
	}
	r.Journey, r.Customer, r.TrustPayee = a.Journey, a.Signature.Person.ID, a.TrustPayee
	r.Channel = a.Signature.SignIn.Channel
	r.Accounts, r.AccountIDs = a.Accounts, nil
	for _, account := range a.Accounts {
		r.AccountIDs = append(r.AccountIDs, account.ID)
	}
	r.Earlier, r.TellCompany = a.Earlier, r.Business()
	a.Signature.Approved = true
	r.addSignature(a.Signature, a.Mandate, now)
	if r.Signing.Joint() {
		r.Status = Awaiting
	} else {
		r.Status = Authorized
	}
	r.made(MoveApprove, a.Signature.Digest)
	r.send(Decision)
	return nil
}

func (r *Record) addSignature(signature Signature, mandate Mandate, now time.Time) {
	signature.At = now
	signature.Role, _ = mandate.Role(signature.Person.ID)
	r.Signing = Signing{Mandate: mandate, Signatures: append(slices.Clip(r.Signing.Signatures), signature)}
}

// ApprovedBy reports whether the journey's approval still stands.
func (r Record) ApprovedBy(journey JourneyID) bool { return r.Journey == journey && !r.Status.Ended() }

// Confirm records that the first signer has gone back to the TPP with a code.
func (r *Record) Confirm() {
	r.Confirmed = true
	r.made(MoveConfirm, "")
	r.announce()
}

// Reject ends an undecided consent because the customer's journey has failed.
func (r *Record) Reject(journey JourneyID, customer CustomerID, channel Channel) error {
	if !r.Undecided() {
		return ErrWrongState
	}
	r.Status = Rejected
	r.Journey, r.Customer, r.Channel = journey, customer, channel
	r.made(MoveReject, "")
	r.send(Decision)
	return nil
}

// Withdraw takes back the approval of a journey that has failed after all,
// whether or not the approval has reached the Hub.
func (r *Record) Withdraw(journey JourneyID) error {
	if !r.ApprovedBy(journey) {
		return ErrWrongState
	}
	if r.HubStatus.Live() {
		r.Status = Revoked
	} else {
		r.Status = Rejected
	}
	r.made(MoveWithdraw, "")
	r.send(Withdrawal)
	return nil
}

// Sign records a co-authorizer's approval or refusal, under the authority that the bank
// has just given. The signature of anyone who is blocked stops counting.
func (r *Record) Sign(signature Signature, a Authority, now time.Time) error {
	if !r.OpenTo(signature.Person.ID, now) {
		return ErrWrongState
	}
	r.addSignature(signature, a.Mandate, now)
	for i, earlier := range r.Signing.Signatures {
		if earlier.Approved && slices.Contains(a.Blocked, earlier.Person.ID) {
			r.Signing.Signatures[i].Void = true
		}
	}
	r.Status = r.Signing.Status()
	if signature.Approved {
		r.made(MoveSign, signature.Digest)
	} else {
		r.made(MoveDecline, signature.Digest)
	}
	r.send(Decision)
	return nil
}

// CanChangeMandate reports whether the mandate should replace the one under
// which signatures are being collected. One that the signatures already meet
// does not: only a person's decision authorizes a consent.
func (r Record) CanChangeMandate(mandate Mandate) bool {
	next := Signing{Mandate: mandate, Signatures: r.Signing.Signatures}
	return r.Collecting() && next.Joint() && next.Status() == Awaiting && !reflect.DeepEqual(mandate, r.Signing.Mandate)
}

// ChangeMandate goes on collecting signatures under a new mandate.
func (r *Record) ChangeMandate(mandate Mandate) error {
	if !r.CanChangeMandate(mandate) {
		return ErrWrongState
	}
	r.Signing.Mandate = mandate
	r.made(MoveChangeMandate, "")
	r.send(Decision)
	return nil
}

// Overdue reports whether the consent still waits although its deadline has passed.
func (r Record) Overdue(now time.Time) bool { return r.Lapsable() && !now.Before(r.LapsesAt()) }

// Lapse rejects an overdue consent.
func (r *Record) Lapse(now time.Time) error {
	if !r.Overdue(now) {
		return ErrWrongState
	}
	r.Status = Rejected
	r.Lapsed = true
	r.made(MoveLapse, "")
	r.send(Decision)
	return nil
}
