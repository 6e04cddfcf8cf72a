package dashboard

import (
	"math/big"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// Outcome is where a payment stands. A code that the standard does not list stays as it is.
type Outcome string

// The outcomes. The last two are for a scheduled date with no payment.
const (
	Successful Outcome = "Successful"
	Pending    Outcome = "Pending"
	Failed     Outcome = "Failed"
	Scheduled  Outcome = "Scheduled" // the bank holds it until its date
	Cancelled  Outcome = "Cancelled"
	PartlyPaid Outcome = "PartlyPaid" // of a file
	Upcoming   Outcome = "Upcoming"
	NotPaid    Outcome = "NotPaid"
)

func outcomeOf(code string) Outcome {
	switch code {
	case "AcceptedSettlementCompleted", "AcceptedCreditSettlementCompleted", "AcceptedWithoutPosting", "Received":
		return Successful
	case "Rejected":
		return Failed
	case "Pending", "":
		return Pending
	default:
		return Outcome(code)
	}
}

// A tally adds up the payments that had one outcome on one day.
type tally struct {
	day           consent.Date
	outcome       Outcome
	outsideLimits bool
	count         int64
	value         *big.Int
}

// Payments is what has been done under a consent. Sums are big because those of legal amounts can overflow.
type Payments struct {
	Paid     *big.Int        // hundredths, of the successful ones
	Charged  consent.Charges // for the successful ones
	Limits   []Limit
	Renews   consent.Date // when the next period begins, if one does
	Schedule []Outcome    // one for each instalment of the terms

	tallies []tally
}

// Limit is how much of one cap is used.
type Limit struct {
	Period    consent.Period // empty for the consent's whole life
	Money     bool           // in hundredths; otherwise a number of payments
	Used, Max *big.Int
}

// lastDate is the last that sorts as text.
const lastDate consent.Date = "9999-12-31"

func summarize(c Connection, now time.Time) *Payments {
	p := &Payments{}
	for _, d := range c.days {
		p.tallies = append(p.tallies, tally{d.Day, outcomeOf(string(d.Status)), d.Part != consent.Ordinary, d.Count, d.Value})
	}
	for _, logged := range c.log.Payments {
		p.tallies = append(p.tallies, tally{consent.DateOf(logged.At), outcomeOf(logged.Status), false, 1, big.NewInt(int64(logged.Amount))})
	}
	p.addTotals(c)
	if c.Type != FlexiPay || c.Terms == nil {
		return p
	}

	terms, today := c.Terms.Payment, consent.DateOf(now)
	if terms.Period != "" && c.Status.Live() {
		inPeriod := func(day consent.Date) bool { return terms.SamePeriod(day, today) }
		p.addLimits(terms.Period, c.Terms.PeriodCap(), inPeriod)

		next := max(today, terms.Start)
		for inPeriod(next) && next < lastDate {
			next = consent.DateOf(next.Start().AddDate(0, 0, 1))
		}
		if len(p.Limits) > 0 && next.Start().Before(c.Terms.Expires) {
			p.Renews = next
		}
	}
	if c.Status != consent.Awaiting && c.Status != consent.Rejected {
		p.addLimits("", terms.Lifetime, func(consent.Date) bool { return true })
	}
	p.Schedule = p.matchSchedule(terms.Schedule, today, c.Status.Ended())
	return p
}

func (p *Payments) addTotals(c Connection) {
	count, paid := p.sum(func(t tally) bool { return t.outcome == Successful })
	if c.Progress != nil {
		count, paid = c.Progress.Paid.Count, big.NewInt(int64(c.Progress.Paid.Value))
	}
	p.Paid = paid
	if c.Terms != nil && c.Terms.Payment != nil {
		p.Charged = c.Terms.Payment.Charges.Times(int(count))
	}
}

// addLimits counts every payment that was not rejected, as the Hub does, apart from a combined consent's single one.
func (p *Payments) addLimits(period consent.Period, limit consent.Cap, within func(consent.Date) bool) {
	count, value := p.sum(func(t tally) bool { return !t.outsideLimits && t.outcome != Failed && within(t.day) })
	if limit.Value != nil {
		p.Limits = append(p.Limits, Limit{period, true, value, big.NewInt(int64(*limit.Value))})
	}
	if limit.Count != nil {
		p.Limits = append(p.Limits, Limit{period, false, big.NewInt(count), big.NewInt(*limit.Count)})
	}
}

func (p *Payments) sum(counts func(tally) bool) (count int64, value *big.Int) {
	value = new(big.Int)
	for _, t := range p.tallies {
		if counts(t) {
			count += t.count
			value.Add(value, t.value)
		}
	}
	return count, value
}

// matchSchedule gives each instalment the outcome of a payment on its date. A failed one counts only if there is no other.
func (p *Payments) matchSchedule(schedule []consent.Instalment, today consent.Date, ended bool) (outcomes []Outcome) {
	left := slices.DeleteFunc(slices.Clone(p.tallies), func(t tally) bool { return t.outsideLimits })
	for _, due := range schedule {
		i := slices.IndexFunc(left, func(t tally) bool { return t.day == due.Date && t.count > 0 && t.outcome != Failed })
		if i < 0 {
			i = slices.IndexFunc(left, func(t tally) bool { return t.day == due.Date && t.count > 0 })
		}
		switch {
		case i >= 0:
			outcomes = append(outcomes, left[i].outcome)
			left[i].count--
		case ended || due.Date < today:
			outcomes = append(outcomes, NotPaid)
		default:
			outcomes = append(outcomes, Upcoming)
		}
	}
	return outcomes
}
