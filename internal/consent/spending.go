package consent

import (
	"errors"
	"slices"
	"time"
)

// The ways in which a payment can be outside the terms.
var (
	ErrTooEarly     = errors.New("it is before the consent's first date")
	ErrExpired      = errors.New("the consent has expired")
	ErrDayPassed    = errors.New("the payment's date has passed")
	ErrNotScheduled = errors.New("the schedule has no payment on this date")
	ErrWrongAmount  = errors.New("the amount is not the consent's")
	ErrAboveMaximum = errors.New("the amount is above the consent's maximum")
	ErrUsedUp       = errors.New("the consent's limits are used up")
)

// Spend is a payment that counts against a consent's limits.
type Spend struct {
	At     time.Time
	Amount Amount
	Early  bool // before the first date, it counts as made on that date
}

// Usage is a number of payments and their sum.
type Usage struct {
	Count int64
	Value Amount
}

// Plus is the two together.
func (u Usage) Plus(other Usage) Usage { return Usage{u.Count + other.Count, u.Value + other.Value} }

// Used is what earlier payments, apart from rejected ones, have taken.
type Used struct{ Lifetime, Period Usage }

// firstDay is the first on which a payment may be made. It is empty where any will do.
func (p Payment) firstDay() Date {
	if len(p.Schedule) > 0 {
		return p.Schedule[0].Date
	}
	return p.Start
}

// Permits checks a payment's date and amount, which do not depend on other payments.
func (t Terms) Permits(next Spend) error {
	p, day := t.Payment, DateOf(next.At)
	switch {
	case !next.At.Before(t.Expires):
		return ErrExpired
	case day < p.firstDay() && !next.Early:
		return ErrTooEarly
	case p.Date != "" && day > p.Date:
		return ErrDayPassed
	}
	agreed := p.Amount
	if t.Kind.Rules().Amount == UpToMaximum {
		agreed = p.MaxEach
	}
	if len(p.Schedule) > 0 {
		i := slices.IndexFunc(p.Schedule, func(due Instalment) bool { return due.Date == max(day, p.firstDay()) })
		if i < 0 {
			return ErrNotScheduled
		}
		agreed = &p.Schedule[i].Amount
	}
	switch {
	case agreed == nil:
		return nil
	case t.Kind.Rules().Amount == ExactAmount && next.Amount != *agreed:
		return ErrWrongAmount
	case next.Amount > *agreed:
		return ErrAboveMaximum
	}
	return nil
}

// Capped reports whether earlier payments can leave no room for another.
func (t Terms) Capped() bool { return t.Payment.Lifetime != Cap{} || t.PeriodCap() != Cap{} }

// Covers reports whether the consent's counts and totals leave room for a payment.
func (t Terms) Covers(amount Amount, used Used) bool {
	return t.Payment.Lifetime.fits(amount, used.Lifetime) && t.PeriodCap().fits(amount, used.Period)
}

func (c Cap) fits(amount Amount, used Usage) bool {
	return used.Count < limit(c.Count) && (c.Value == nil || amount <= *c.Value-used.Value)
}

// PeriodCap is what one period allows, with the single payment that some kinds imply.
// Each date of a schedule is a period.
func (t Terms) PeriodCap() Cap {
	c := t.Payment.PerPeriod
	switch t.Kind.Rules().Timing {
	case Once, OncePerPeriod, OnListedDates:
		c.Count = new(int64(1))
	}
	return c
}

// PeriodStart is when the period that holds the day began. It is zero for the
// first period, which so takes in any early payment.
func (p Payment) PeriodStart(day Date) time.Time {
	switch {
	case day <= p.firstDay():
		return time.Time{}
	case len(p.Schedule) > 0:
		return day.Start()
	case p.Period == "" || p.Period.Index(p.Start, day) == 0:
		return time.Time{}
	}
	return p.Period.begin(p.Start, int(p.Period.Index(p.Start, day)))
}

// SamePeriod reports whether payments on the two days share a period's limits.
func (p Payment) SamePeriod(a, b Date) bool { return p.PeriodStart(a).Equal(p.PeriodStart(b)) }
