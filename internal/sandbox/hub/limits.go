package hub

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"time"
)

// usage is a number of payments and their sum, which may be beyond any integer type.
type usage struct {
	count int64
	value *big.Rat
}

// exact reads a decimal number. What is none, as in an unchecked consent, is zero.
func exact(number string) *big.Rat {
	if value, ok := new(big.Rat).SetString(number); ok {
		return value
	}
	return new(big.Rat)
}

func anyDay(string) bool { return true }

// used adds up the payments of the chosen days. A rejected one uses nothing, and nor does
// the single payment of a combined consent.
func (c *consent) used(on func(day string) bool) usage {
	u := usage{value: new(big.Rat)}
	for _, p := range c.payments {
		if p.Status != PaymentRejected && !p.outsideCaps && on(gulfDate(p.at)) {
			u = u.plus(p.Amount())
		}
	}
	return u
}

func (u usage) plus(amount string) usage {
	return usage{u.count + 1, new(big.Rat).Add(u.value, exact(amount))}
}

// within names the cap that the usage is over. Either cap may be nil.
func (u usage) within(count *json.Number, value *money, suffix string) error {
	switch {
	case count != nil && big.NewRat(u.count, 1).Cmp(exact(count.String())) > 0:
		return errors.New("the payment would exceed MaximumCumulativeNumberOfPayments" + suffix)
	case value != nil && u.value.Cmp(exact(value.Amount)) > 0:
		return errors.New("the payment would exceed MaximumCumulativeValueOfPayments" + suffix)
	}
	return nil
}

// allows checks an amount against a fixed one, or against a cap.
func (p payment) allows(amount string) error {
	switch {
	case p.Amount != nil && exact(amount).Cmp(exact(p.Amount.Amount)) != 0:
		return fmt.Errorf("the amount must be %s", p.Amount.Amount)
	case p.MaximumIndividualAmount != nil && exact(amount).Cmp(exact(p.MaximumIndividualAmount.Amount)) > 0:
		return errors.New("the amount exceeds MaximumIndividualAmount")
	}
	return nil
}

// PaymentReference is a consent's DebtorReference as a payment must write it. With no merchant,
// v2.0's official files want two commas before BIC in a consent, and one in a payment.
func PaymentReference(consentType, reference string) string {
	tpp, rest, found := strings.Cut(reference, ",")
	if PaymentsVersion(consentType) == "v2.0" && found && strings.HasPrefix(rest, ",BIC=") {
		return tpp + rest
	}
	return reference
}

// isSinglePart reports whether a payment is the single one of a combined consent. No field says
// so: it is the first of exactly that amount.
func (c *consent) isSinglePart(amount string) bool {
	schedule := c.terms.ControlParameters.ConsentSchedule
	return schedule.MultiPayment != nil && c.owesSinglePart() && schedule.SinglePayment.allows(amount) == nil
}

// owesSinglePart lets an instant payment be tried again after a rejection. A dated one is sent once.
func (c *consent) owesSinglePart() bool {
	single := c.terms.ControlParameters.ConsentSchedule.SinglePayment
	return single != nil && !slices.ContainsFunc(c.payments, func(p *Payment) bool {
		return p.outsideCaps && (p.Status != PaymentRejected || single.RequestedExecutionDate != "")
	})
}

// admits holds one more payment against the consent's control parameters.
func (c *consent) admits(p *Payment, today string, on Behaviours) error {
	t, i := c.terms, p.Instruction
	reference := PaymentReference(c.detail.Type, t.DebtorReference)
	if on.Has(LiteralReference) {
		reference = t.DebtorReference
	}
	switch schedule := t.ControlParameters.ConsentSchedule; {
	case (schedule.FilePayment != nil) != (p.file != nil):
		return errors.New("a file consent is paid by POST /file-payments, and any other by POST /payments")
	case p.file != nil && len(c.payments) > 0:
		return errors.New("the file payment has been made")
	case p.file != nil:
		return nil
	case schedule.MultiPayment != nil && !p.outsideCaps:
		return c.admitsAnother(schedule.MultiPayment, i.Amount(), today, on)
	case schedule.SinglePayment == nil:
		return nil // delegated authentication has no limits
	case i.Purpose != t.PaymentPurposeCode || i.DebtorReference != reference || i.CreditorReference != t.CreditorReference:
		return errors.New("a single payment's purpose code and references must be the consent's")
	case len(c.payments) > 0 && !p.outsideCaps: // under ConsumedWhenFinal, the consent is still Authorized
		return errors.New("the single payment has been made")
	default:
		return schedule.SinglePayment.allows(i.Amount())
	}
}

func (c *consent) admitsAnother(m *multiPayment, amount, today string, on Behaviours) error {
	s := m.PeriodicSchedule
	if err := c.used(anyDay).plus(amount).within(m.MaximumCumulativeNumberOfPayments, m.MaximumCumulativeValueOfPayments, ""); err != nil {
		return err
	}
	if len(s.Schedule) > 0 {
		due := slices.IndexFunc(s.Schedule, func(p payment) bool { return p.PaymentExecutionDate == today })
		switch {
		case due < 0:
			return fmt.Errorf("no payment is scheduled for %s, which is today in the UAE", today)
		case c.used(func(day string) bool { return day == today }).count > 0:
			return errors.New("today's scheduled payment has been made")
		}
		return s.Schedule[due].allows(amount)
	}

	inPeriod := c.used(m.samePeriod(today))
	switch periodic := strings.HasSuffix(s.Type, "PeriodicSchedule"); {
	case (periodic || on.Has(RefusesBeforeStart)) && today < s.PeriodStartDate:
		return fmt.Errorf("the schedule starts on %s", s.PeriodStartDate)
	case periodic && inPeriod.count > 0:
		return errors.New("this period's payment has been made")
	}
	return cmp.Or(
		s.allows(amount),
		payment{MaximumIndividualAmount: s.Controls.MaximumIndividualAmount}.allows(amount),
		inPeriod.plus(amount).within(s.Controls.MaximumCumulativeNumberOfPaymentsPerPeriod, s.Controls.MaximumCumulativeValueOfPaymentsPerPeriod, "PerPeriod"),
	)
}

func (m *multiPayment) samePeriod(as string) func(day string) bool {
	kind, start := m.PeriodicSchedule.PeriodType, m.PeriodicSchedule.PeriodStartDate
	period := periodOf(kind, start, as)
	return func(day string) bool { return periodOf(kind, start, day) == period }
}

// periodOf numbers the period that holds a day. A day before the start counts toward the first.
func periodOf(kind, start, day string) int {
	from, _ := time.Parse(time.DateOnly, start) // a schema saw to both
	to, _ := time.Parse(time.DateOnly, max(start, day))
	days, years := int(to.Sub(from).Hours())/24, to.Year()-from.Year()
	switch kind {
	case "Week":
		return days / 7
	case "Month":
		return years*12 + int(to.Month()-from.Month())
	case "Year":
		if from.AddDate(years, 0, 0).After(to) {
			return years - 1
		}
		return years
	}
	return days
}

// exhausted reports whether the consent, which has just paid, allows no more.
func (c *consent) exhausted(today string) bool {
	schedule := c.terms.ControlParameters.ConsentSchedule
	m := schedule.MultiPayment
	if m == nil {
		return schedule.SinglePayment != nil || schedule.FilePayment != nil
	}
	if c.owesSinglePart() {
		return false
	}
	s, least := m.PeriodicSchedule, "0.01"
	if s.Amount != nil {
		least = s.Amount.Amount
	}
	lastDate := len(s.Schedule) > 0 && !slices.ContainsFunc(s.Schedule, func(p payment) bool { return p.PaymentExecutionDate > today })
	paidToday := slices.ContainsFunc(c.payments, func(p *Payment) bool { return !p.outsideCaps && gulfDate(p.at) == today })
	return lastDate && paidToday || c.used(anyDay).plus(least).within(m.MaximumCumulativeNumberOfPayments, m.MaximumCumulativeValueOfPayments, "") != nil
}

// consumption is the consent's PaymentConsumption.
func (c *consent) consumption() json.RawMessage {
	var totals struct {
		Count       int64  `json:"CumulativeNumberOfPayments"`
		Value       money  `json:"CumulativeValueOfPayments"`
		PeriodCount *int64 `json:"CumulativeNumberOfPaymentsInCurrentPeriod,omitempty"`
		PeriodValue money  `json:"CumulativeValueOfPaymentsInCurrentPeriod,omitzero"`
	}
	all := c.used(anyDay)
	totals.Count, totals.Value = all.count, money{all.value.FloatString(2), "AED"}
	if m := c.terms.ControlParameters.ConsentSchedule.MultiPayment; m != nil && m.PeriodicSchedule.PeriodType != "" {
		current := c.used(m.samePeriod(gulfDate(c.clock())))
		totals.PeriodCount, totals.PeriodValue = &current.count, money{current.value.FloatString(2), "AED"}
	}
	text, _ := json.Marshal(totals) // plain data
	return text
}
