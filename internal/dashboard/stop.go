package dashboard

import (
	"cmp"
	"context"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// Stopper is who or what cancelled or rejected a consent.
type Stopper string

// The stoppers. The last four reject a request.
const (
	Unknown      Stopper = ""
	Me           Stopper = "me"
	OtherOwner   Stopper = "signer"
	Bank         Stopper = "bank"
	TPP          Stopper = "tpp"
	UserAtBank   Stopper = "user_at_bank" // in another of its channels
	UserAtTPP    Stopper = "user_at_tpp"
	MyDecline    Stopper = "my_decline"
	OtherDecline Stopper = "other_decline"
	Deadline     Stopper = "deadline"
	Unfinished   Stopper = "unfinished"
)

// Stop is how a consent came to be suspended or ended.
type Stop struct {
	By   Stopper
	Name consent.Names // of another owner, if it is known
	At   time.Time
}

var revokers = map[consent.Revoker]Stopper{consent.ByBank: Bank, consent.ByTPP: TPP, consent.ByUserAtBank: UserAtBank, consent.ByUserAtTPP: UserAtTPP}

func stopOf(c Connection, row consent.Record, revokedBy consent.Revoker, person consent.CustomerID) Stop {
	switch c.Status {
	case consent.Suspended:
		return Stop{By: Bank, At: cmp.Or(row.StoppedAt, c.Updated)}
	case consent.Expired:
		return Stop{At: earlier(c.Expires, c.Updated)}
	case consent.Revoked, consent.Rejected:
	default:
		return Stop{At: c.Updated}
	}
	for _, signature := range row.Signing.Signatures {
		if !signature.Approved && signature.Person.ID == person {
			return Stop{By: MyDecline, At: signature.At}
		} else if !signature.Approved {
			return Stop{OtherDecline, signature.Person.Name, signature.At}
		}
	}
	stop := Stop{By: revokers[revokedBy], At: c.Updated}
	switch {
	case row.Lapsed:
		stop.By = Deadline
	case row.RevokedFor == person:
		stop.By = Me
	case stop.By == TPP || stop.By == UserAtTPP: // it was quicker than any request of ours
	case row.RevokedFor != "":
		stop.By = OtherOwner
		for _, p := range row.Signing.Mandate.People() {
			if p.ID == row.RevokedFor {
				stop.Name = p.Name
			}
		}
	case row.Errand == consent.Revocation:
		stop.By = Bank
	case row.Errand == consent.Withdrawal:
		stop.By = Unfinished
	}
	return stop
}

// rejecter reads from the audit trail how the journey of a rejected request ended.
func (s *Service) rejecter(ctx context.Context, id consent.ID, person consent.CustomerID) (by Stopper, err error) {
	trail, err := s.Store.Trail(ctx, store.ChainOf(id))
	for _, e := range trail {
		if e.Event != store.JourneyFailed {
			continue
		}
		by = Unfinished
		if failure, _ := e.Failure(); failure == consent.Declined && e.Actor == store.ByCustomer(person) {
			by = MyDecline
		}
	}
	return by, err
}
