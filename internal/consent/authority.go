package consent

import "slices"

// AuthorityLostMessage tells a TPP why its payment is refused.
const AuthorityLostMessage = "The consent is suspended, because those who approved it can no longer sign for the account."

// Authority is what the bank says now of an account's mandate and a consent's signers.
type Authority struct {
	Mandate Mandate
	Blocked []CustomerID // the signers who are not active customers
}

// Loss is why a consent's signatures no longer stand.
type Loss string

// The losses.
const (
	SignerBlocked   Loss = "signer_blocked"
	SignerLeft      Loss = "signer_left"
	MandateStricter Loss = "mandate_stricter"
)

// Signers lists those whose approval the consent rests on. Of a consent that was
// decided in another channel we know only the customer.
func (r Record) Signers() []CustomerID {
	if len(r.Signing.Signatures) == 0 {
		return []CustomerID{r.Customer}
	}
	signers := r.Signing.approvers()
	if r.customerApprovesPayments() && !slices.Contains(signers, r.Customer) {
		return append(signers, r.Customer)
	}
	return signers
}

// customerApprovesPayments reports whether the first signer alone decides each payment, at the TPP.
func (r Record) customerApprovesPayments() bool {
	return r.Terms != nil && r.Terms.Kind.Rules().Presence == AuthenticatedByTPP
}

// LossUnder is empty if the signatures still meet the mandate. A signature counts
// only while its signer is active and on the mandate.
func (r Record) LossUnder(a Authority) Loss {
	signers := r.Signers()
	enough := func(ids []CustomerID) bool {
		if len(r.Signing.Signatures) == 0 { // the other channel collected any further signatures
			return slices.ContainsFunc(ids, a.Mandate.Includes)
		}
		return a.Mandate.MetBy(ids...)
	}
	active := slices.DeleteFunc(slices.Clone(signers), func(id CustomerID) bool { return slices.Contains(a.Blocked, id) })
	switch {
	case r.customerApprovesPayments() && slices.Contains(a.Blocked, r.Customer):
		return SignerBlocked
	case r.customerApprovesPayments() && !a.Mandate.Includes(r.Customer):
		return SignerLeft
	case enough(active):
		return ""
	case enough(signers):
		return SignerBlocked
	case slices.ContainsFunc(signers, func(id CustomerID) bool { return !a.Mandate.Includes(id) }):
		return SignerLeft
	default:
		return MandateStricter
	}
}

// Business reports whether the account is a company's.
func (a Account) Business() bool { return a.Segment == "SME" || a.Segment == "Corporate" }

// Business reports whether the consent was approved here, for payments from a company's account.
func (r Record) Business() bool {
	return r.Terms != nil && r.Terms.Payment != nil && len(r.Accounts) > 0 && r.Accounts[0].Business()
}

// SignedBy reports whether the person began the consent or approved it.
func (r Record) SignedBy(person CustomerID) bool {
	return r.Customer == person || slices.ContainsFunc(r.Signing.Signatures, func(s Signature) bool { return s.Approved && s.Person.ID == person })
}

// Unconfirmed reports whether the first signer has approved and has not gone back
// to the TPP with a code. Until they have, the approval may still be withdrawn.
func (r Record) Unconfirmed() bool { return len(r.Signing.Signatures) > 0 && !r.Confirmed }

// WasAuthorized reports whether the consent has ever allowed the TPP anything.
func (r Record) WasAuthorized() bool {
	if r.Status == Awaiting || r.Status == Rejected || r.HubStatus == Awaiting {
		return false
	}
	approvedHere := len(r.Signing.Signatures) > 0
	return !approvedHere || r.Signing.Status() == Authorized && (r.Confirmed || r.Errand != Withdrawal)
}

// HiddenFrom reports whether the person must not yet, or ever, learn of the request.
func (r Record) HiddenFrom(person CustomerID) bool { return r.Unconfirmed() && !r.SignedBy(person) }
