package dashboard

import (
	"math/big"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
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
	case "AcceptedSettlementCompleted", "AcceptedCreditSettlementCompleted", "AcceptedWithoutPosting":
		return Successful
	case "Rejected":
		return Failed
	case "Pending", "":
		return Pending
	default:
		return Outcome(code)
	}
}

// Payment is one that a TPP made or tried.
type Payment struct {
	store.LoggedPayment
	Outcome Outcome

	outsideLimits bool
}

// Payments is what has been done under a consent. Sums are big because those of legal amounts can overflow.
type Payments struct {
	History  []Payment       // newest first
	Paid     *big.Int        // hundredths, of the successful ones
	Charged  consent.Charges // for the successful ones
	Limits   []Limit
	Renews   consent.Date // when the next period begins, if one does
	Schedule []Outcome    // one for each instalment of the terms

	readAt time.Time
}

// Limit is how much of one cap is used.
type Limit struct {
	Period    consent.Period // empty for the consent's whole life
	Money     bool           // in hundredths; otherwise a number of payments
	Used, Max *big.Int
}

// lastDate is the last that sorts as text.
const lastDate consent.Date = "9999-12-31"

func summarize(c Connection, log store.PaymentLog, now time.Time) *Payments {
	p := &Payments{readAt: log.ReadAt}
	for _, logged := range log.Payments {
		p.History = append(p.History, Payment{LoggedPayment: logged, Outcome: outcomeOf(logged.Status)})
	}
	// The Hub has no entry for a payment whose 201 was lost, though the money has moved.
	for _, ours := range c.unreported {
		if !slices.ContainsFunc(log.Payments, func(l store.LoggedPayment) bool { return l.ID == string(ours.ID) }) {
			p.History = append(p.History, ownPayment(ours, now))
		}
	}
	for _, part := range c.parts {
		p.History = slices.DeleteFunc(p.History, func(one Payment) bool { return one.ID == part.ID })
		p.History = append(p.History, part)
	}
	slices.SortStableFunc(p.History, func(a, b Payment) int { return b.At.Compare(a.At) })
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
	count, paid := p.sum(func(one Payment) bool { return one.Outcome == Successful })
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
	count, value := p.sum(func(one Payment) bool {
		return !one.outsideLimits && one.Outcome != Failed && within(consent.DateOf(one.At))
	})
	if limit.Value != nil {
		p.Limits = append(p.Limits, Limit{period, true, value, big.NewInt(int64(*limit.Value))})
	}
	if limit.Count != nil {
		p.Limits = append(p.Limits, Limit{period, false, big.NewInt(count), big.NewInt(*limit.Count)})
	}
}

func (p *Payments) sum(counts func(Payment) bool) (count int64, value *big.Int) {
	value = new(big.Int)
	for _, one := range p.History {
		if counts(one) {
			count++
			value.Add(value, big.NewInt(int64(one.Amount)))
		}
	}
	return count, value
}

// matchSchedule gives each instalment the outcome of a payment on its date. A failed one counts only if there is no other.
func (p *Payments) matchSchedule(schedule []consent.Instalment, today consent.Date, ended bool) (outcomes []Outcome) {
	left := slices.DeleteFunc(slices.Clone(p.History), func(one Payment) bool { return one.outsideLimits })
	for _, due := range schedule {
		i := slices.IndexFunc(left, func(one Payment) bool { return consent.DateOf(one.At) == due.Date && one.Outcome != Failed })
		if i < 0 {
			i = slices.IndexFunc(left, func(one Payment) bool { return consent.DateOf(one.At) == due.Date })
		}
		switch {
		case i >= 0:
			outcomes = append(outcomes, left[i].Outcome)
			left = slices.Delete(left, i, i+1)
		case ended || due.Date < today:
			outcomes = append(outcomes, NotPaid)
		default:
			outcomes = append(outcomes, Upcoming)
		}
	}
	return outcomes
}
