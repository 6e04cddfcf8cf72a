package consent

import (
	"math"
	"math/big"
	"slices"
	"time"
)

const unlimited = math.MaxInt64

func limit[T ~int64](p *T) int64 {
	if p == nil {
		return unlimited
	}
	return int64(*p)
}

// LargestPayment is the most that one payment can be, or nil if nothing limits it.
func (p Payment) LargestPayment() *Amount {
	most := min(limit(p.Amount), limit(p.MaxEach), limit(p.PerPeriod.Value), limit(p.Lifetime.Value))
	if len(p.Schedule) > 0 {
		most = min(most, int64(p.scheduledAmounts()[0]))
	}
	if most == unlimited {
		return nil
	}
	if p.Single != nil {
		most = max(most, int64(p.Single.Amount))
	}
	return new(Amount(most))
}

// MostThatCanLeave is the largest total, in hundredths, that the consent lets
// out of the account over its life, or nil if nothing limits it. For a fixed
// defined schedule under a total it is a ceiling that may not be reachable. Charges come on top.
func (t Terms) MostThatCanLeave() *big.Int {
	p := t.Payment
	runs, bounded := t.largestPayments()
	if !bounded {
		if p.Lifetime.Value == nil {
			return nil
		}
		runs = []run{{size: *p.Lifetime.Value, count: big.NewInt(1)}}
	}

	total, left := new(big.Int), big.NewInt(limit(p.Lifetime.Count))
	for _, r := range runs {
		count := r.count
		if p.Lifetime.Count != nil {
			count = new(big.Int).Set(lesser(count, left))
			left.Sub(left, count)
		}
		total.Add(total, new(big.Int).Mul(count, big.NewInt(int64(r.size))))
	}
	if p.Lifetime.Value != nil {
		total = lesser(total, big.NewInt(int64(*p.Lifetime.Value)))
	}
	if p.Amount != nil && *p.Amount > 0 { // fixed payments come whole
		total.Sub(total, new(big.Int).Mod(total, big.NewInt(int64(*p.Amount))))
	}
	if p.Single != nil {
		total.Add(total, big.NewInt(int64(p.Single.Amount)))
	}
	return total
}

// A run is a number of payments of one size.
type run struct {
	size  Amount
	count *big.Int
}

// largestPayments lists the payments of a TPP that takes all it can, largest
// first, before the lifetime caps apply. It reports false if they have no end.
func (t Terms) largestPayments() (runs []run, bounded bool) {
	p := t.Payment
	if len(p.Schedule) > 0 {
		for _, amount := range p.scheduledAmounts() {
			runs = append(runs, run{amount, big.NewInt(1)})
		}
		return runs, true
	}

	periods, perPeriod := t.periods(), limit(t.PeriodCap().Count)
	each := min(limit(p.Amount), limit(p.MaxEach))
	if p.Amount == nil {
		each = min(each, limit(p.PerPeriod.Value))
	}
	switch {
	case periods == 0 || perPeriod == 0 || each == 0 || limit(p.Lifetime.Count) == 0:
		return nil, true
	case each == unlimited:
		return nil, false
	case p.PerPeriod.Value == nil && perPeriod == unlimited:
		return []run{{Amount(each), big.NewInt(limit(p.Lifetime.Count))}}, p.Lifetime.Count != nil
	}

	whole, rest := perPeriod, int64(0)
	if value := limit(p.PerPeriod.Value); value != unlimited && value/each < perPeriod {
		whole = value / each
		if p.Amount == nil {
			rest = value % each
		}
	}
	n := big.NewInt(periods)
	return []run{{Amount(each), new(big.Int).Mul(n, big.NewInt(whole))}, {Amount(rest), n}}, true
}

// periods counts those that begin before the consent expires.
func (t Terms) periods() int64 {
	p := t.Payment
	if p.Period == "" {
		return 1
	}
	last := DateOf(t.Expires.Add(-time.Nanosecond))
	if last < p.Start {
		return 0
	}
	return p.Period.Index(p.Start, last) + 1
}

// scheduledAmounts are the schedule's amounts, largest first.
func (p Payment) scheduledAmounts() []Amount {
	amounts := make([]Amount, len(p.Schedule))
	for i, entry := range p.Schedule {
		amounts[i] = entry.Amount
	}
	slices.Sort(amounts)
	slices.Reverse(amounts)
	return amounts
}

func lesser(a, b *big.Int) *big.Int {
	if a.Cmp(b) <= 0 {
		return a
	}
	return b
}
