package tpp

import (
	"cmp"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/bank"
)

// Cadence is when a bill is paid.
type Cadence int

// The cadences.
const (
	OnDemand Cadence = iota // up to the amount each time, and ten times that in a month
	Monthly                 // the amount, once a month
	AtOnce                  // the amount, once
	NextWeek                // the amount, seven days from now
)

// A Bill is a payment consent in a few words.
type Bill struct {
	Payees             []bank.Payee
	Debtor             string // an IBAN
	Purpose, Reference string
	Amount             bank.Fils
	Cadence            Cadence
	Days               int  // until one on demand expires; 0 is nearly a year
	Joint              bool // several people may sign
}

// Request is the consent for the day of now.
func (b Bill) Request(now time.Time) Request { return pay(from(b.Debtor), b.fill)(now) }

func (b Bill) fill(d *draft) {
	d.payees, d.Purpose, d.Reference = nil, b.Purpose, b.Reference
	for _, p := range b.Payees {
		d.payees = append(d.payees, payee(p.Name, p.IBAN))
	}
	amount := b.Amount.Decimal()
	switch b.Cadence {
	case OnDemand:
		d.Expires = endOfDay(d.now, cmp.Or(b.Days, 360))
		d.Control.Schedule.Multi.Schedule.Controls = &controls{Max: aed(amount), Value: aed((10 * b.Amount).Decimal())}
	case Monthly:
		periodic(schedule{Type: "FixedPeriodicSchedule", Amount: aed(amount)})(d)
	case AtOnce:
		single(amount)(d)
	case NextWeek:
		older(d)
		only(d)
		tomorrow(amount)(d)
		d.Control.Schedule.Single.Requested = day(d.now, 7)
	}
	if b.Joint {
		cosigned(b.Debtor)(d)
	}
}
