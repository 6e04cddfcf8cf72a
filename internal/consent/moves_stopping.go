package consent

import (
	"cmp"
	"time"
)

// StopCause is why payments that have not yet been submitted are rejected.
type StopCause string

// The causes.
const (
	StoppedByBank StopCause = "stopped_by_bank"
	AuthorityLost StopCause = "authority_lost"
	// CancelledByCustomer stops only the payments that wait for their date.
	CancelledByCustomer StopCause = "cancelled_by_customer"
)

// Stops is why a payment that was made at an instant must not be submitted. It is
// empty if it may be. A TPP's revocation, a customer's, expiry and Consumed stop nothing.
func (r Record) Stops(made time.Time) StopCause {
	// An earlier release kept no StoppedAt.
	byStaff := r.Errand == Pause && r.Status == Suspended || r.Errand == Revocation && r.RevokedFor == ""
	switch {
	case r.StoppedAt.Before(made) && !byStaff:
		return ""
	case r.Loss != "":
		return AuthorityLost
	default:
		return StoppedByBank
	}
}

func (r *Record) stop(loss Loss, now time.Time) {
	r.StoppedAt, r.Loss = now, loss
	r.effects.Stop = r.Stops(now)
}

// StopPayments stops the payments that still wait under a consent which can no longer be revoked.
func (r *Record) StopPayments(now time.Time) { r.stop("", now) }

// CanSuspend reports whether Suspend would succeed.
func (r Record) CanSuspend() bool { return r.Status == Authorized && r.hubHasApproval() }

// CanResume reports whether Resume would succeed.
func (r Record) CanResume() bool { return r.Status == Suspended && r.hubHasApproval() }

// CanRevoke reports whether Revoke would succeed.
func (r Record) CanRevoke() bool { return r.Status.Current() }

// The Hub cannot suspend a consent that it has not yet authorized.
func (r Record) hubHasApproval() bool {
	return !r.Undelivered() || r.Errand == Pause || r.HubStatus.Live()
}

// Suspend stops an authorized consent until it is resumed.
func (r *Record) Suspend(now time.Time) error {
	if !r.CanSuspend() {
		return ErrWrongState
	}
	r.Status = Suspended
	r.stop("", now)
	r.made(MoveSuspend, "")
	r.send(Pause)
	return nil
}

// LoseAuthority stops the payments that wait, and suspends the consent if it is authorized.
func (r *Record) LoseAuthority(loss Loss, now time.Time) {
	r.stop(loss, now)
	if !r.CanSuspend() {
		return
	}
	r.Status = Suspended
	r.effects.TellSuspended = true
	r.made(MoveLoseAuthority, string(loss))
	r.send(Pause)
}

// Resume undoes a suspension. The caller has checked that the signatures stand.
func (r *Record) Resume(time.Time) error {
	if !r.CanResume() {
		return ErrWrongState
	}
	r.Status = Authorized
	r.Loss = ""
	r.made(MoveResume, "")
	r.send(Pause)
	return nil
}

// Revoke ends the consent in the bank's name. One that still waits may end as Rejected at the Hub.
func (r *Record) Revoke(now time.Time) error {
	if !r.CanRevoke() {
		return ErrWrongState
	}
	r.Status = Revoked
	r.RevokedFor = ""
	r.stop("", now)
	r.made(MoveRevoke, "")
	r.send(Revocation)
	return nil
}

// Cancel ends the consent at a customer's request. Payments under way go on, and scheduled ones do not.
// Listed is the status that the Hub listed for them. It counts if we have none, or if the Hub refused ours.
func (r *Record) Cancel(by CustomerID, listed Status) error {
	status, hubStatus := r.Status, r.HubStatus
	if status == "" || r.Refusal != "" {
		hubStatus = cmp.Or(hubStatus, listed)
		status = hubStatus
	}
	if !status.Current() {
		return ErrWrongState
	}
	r.Status, r.HubStatus = Revoked, hubStatus
	r.RevokedFor = by
	r.effects.Stop = CancelledByCustomer
	r.made(MoveCancel, "")
	r.send(Revocation)
	return nil
}
