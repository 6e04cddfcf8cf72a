package hub

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
)

// terms is the part of a consent that the Hub has rules for. Dates are YYYY-MM-DD, so they compare as text.
type terms struct {
	ConsentID, BaseConsentID           string
	ExpirationDateTime                 time.Time
	AuthorizationExpirationDateTime    time.Time
	Permissions                        []string
	PaymentPurposeCode                 string
	DebtorReference, CreditorReference string
	CurrencyRequest                    *struct{}
	ControlParameters                  struct {
		IsDelegatedAuthentication bool
		ConsentSchedule           struct {
			SinglePayment *payment
			MultiPayment  *multiPayment
			FilePayment   *FileTerms
		}
	}
}

type money struct{ Amount, Currency string }

type payment struct {
	Type                            string
	PaymentExecutionDate            string
	RequestedExecutionDate          string
	Amount, MaximumIndividualAmount *money
}

type multiPayment struct {
	MaximumCumulativeNumberOfPayments *json.Number
	MaximumCumulativeValueOfPayments  *money
	PeriodicSchedule                  struct {
		payment
		PeriodType, PeriodStartDate string
		Controls                    struct {
			MaximumIndividualAmount, MaximumCumulativeValueOfPaymentsPerPeriod *money
			MaximumCumulativeNumberOfPaymentsPerPeriod                         *json.Number
		}
		Schedule []payment
	}
}

// readTerms reads each field that it can, since an unchecked consent may hold anything.
func readTerms(fields map[string]json.RawMessage) terms {
	var t terms
	for name, into := range map[string]any{
		"ConsentId": &t.ConsentID, "BaseConsentId": &t.BaseConsentID,
		"ExpirationDateTime": &t.ExpirationDateTime, "AuthorizationExpirationDateTime": &t.AuthorizationExpirationDateTime,
		"Permissions": &t.Permissions, "PaymentPurposeCode": &t.PaymentPurposeCode,
		"DebtorReference": &t.DebtorReference, "CreditorReference": &t.CreditorReference,
		"CurrencyRequest": &t.CurrencyRequest, "ControlParameters": &t.ControlParameters,
	} {
		_ = json.Unmarshal(fields[name], into)
	}
	return t
}

// modelled reports whether the Hub has rules for this kind of consent. It has
// none for other versions, insurance, international payments, or a file beside
// another payment, and leaves the verdict on those to the bank.
func (c *consent) modelled() bool {
	s := c.terms.ControlParameters.ConsentSchedule
	mixed := s.FilePayment != nil && (s.SinglePayment != nil || s.MultiPayment != nil)
	return c.schema() != nil && c.terms.CurrencyRequest == nil && !mixed
}

// scopes is what a request for this consent must ask for, in order.
func (c *consent) scopes() []string {
	switch {
	case c.family == sharing:
		return []string{"accounts", "openid"}
	case c.family == insurance:
		return []string{"insurance", "openid"}
	case c.terms.permits("ReadAccountsBasic", "ReadAccountsDetail", "ReadBalances"):
		return []string{"accounts", "openid", "payments"}
	}
	return []string{"openid", "payments"}
}

func (t terms) permits(anyOf ...string) bool {
	return slices.ContainsFunc(t.Permissions, func(p string) bool { return slices.Contains(anyOf, p) })
}

func (c *consent) checkRules(now time.Time) error {
	switch expiry := c.terms.ExpirationDateTime; {
	case !expiry.After(now):
		return errors.New("ExpirationDateTime must be in the future")
	case !expiry.Before(now.In(cast.Gulf).AddDate(1, 0, 0)):
		return errors.New("ExpirationDateTime must be less than a year away")
	case c.family == payments:
		return c.terms.checkPayment(now)
	}
	return nil
}

func (t terms) checkPayment(now time.Time) error {
	schedule := t.ControlParameters.ConsentSchedule
	scheduled := schedule.SinglePayment != nil || schedule.MultiPayment != nil || schedule.FilePayment != nil
	switch deadline := t.AuthorizationExpirationDateTime; {
	case !deadline.IsZero() && !deadline.After(now):
		return errors.New("AuthorizationExpirationDateTime must be in the future")
	case deadline.After(t.ExpirationDateTime):
		return errors.New("AuthorizationExpirationDateTime must not be after ExpirationDateTime")
	case !slices.Contains(purposeCodes, t.PaymentPurposeCode):
		return fmt.Errorf("PaymentPurposeCode %s is not an AANI purpose code", t.PaymentPurposeCode)
	case t.permits("ReadBalances") && !t.permits("ReadAccountsBasic", "ReadAccountsDetail"):
		return errors.New("the permission ReadBalances needs ReadAccountsBasic or ReadAccountsDetail")
	case t.ControlParameters.IsDelegatedAuthentication == scheduled:
		return errors.New("ControlParameters needs either a payment in ConsentSchedule or IsDelegatedAuthentication, and not both")
	case schedule.FilePayment != nil:
		return checkExecutionDate(schedule.FilePayment.Date, now)
	}
	if single := schedule.SinglePayment; single != nil {
		if err := cmp.Or(checkCurrency(single.Amount), checkExecutionDate(single.RequestedExecutionDate, now)); err != nil {
			return err
		}
	}
	if schedule.MultiPayment != nil {
		return schedule.MultiPayment.check(gulfDate(now), gulfDate(t.ExpirationDateTime))
	}
	return nil
}

// checkExecutionDate passes an empty date, which means at once.
func checkExecutionDate(date string, now time.Time) error {
	switch today := gulfDate(now); {
	case date == "":
		return nil
	case date <= today:
		return fmt.Errorf("RequestedExecutionDate must be after %s, which is today in the UAE", today)
	case date > gulfDate(now.AddDate(1, 0, 0)):
		return errors.New("RequestedExecutionDate must be within a year")
	}
	return nil
}

func (m *multiPayment) check(today, lastDay string) error {
	s := m.PeriodicSchedule
	amounts := []*money{
		m.MaximumCumulativeValueOfPayments, s.Amount, s.MaximumIndividualAmount,
		s.Controls.MaximumIndividualAmount, s.Controls.MaximumCumulativeValueOfPaymentsPerPeriod,
	}
	var dates []string
	for _, p := range s.Schedule {
		amounts, dates = append(amounts, p.Amount, p.MaximumIndividualAmount), append(dates, p.PaymentExecutionDate)
	}
	switch err := checkCurrency(amounts...); {
	case err != nil:
		return err
	case len(dates) > 0:
		return checkDates(dates, today, lastDay)
	case s.PeriodStartDate < today:
		return fmt.Errorf("PeriodStartDate must not be before %s, which is today in the UAE", today)
	case s.PeriodStartDate > lastDay:
		return errors.New("PeriodStartDate must not be after ExpirationDateTime")
	case strings.HasSuffix(s.Type, "PeriodicSchedule") && m.MaximumCumulativeNumberOfPayments == nil:
		return errors.New("a periodic schedule needs MaximumCumulativeNumberOfPayments")
	}
	return nil
}

func checkDates(dates []string, today, lastDay string) error {
	slices.Sort(dates)
	switch {
	case dates[0] < today:
		return fmt.Errorf("PaymentExecutionDate must not be before %s, which is today in the UAE", today)
	case dates[len(dates)-1] != lastDay:
		return errors.New("ExpirationDateTime must fall on the last PaymentExecutionDate, in UAE time")
	case len(slices.Compact(dates)) < len(dates):
		return errors.New("each PaymentExecutionDate must be unique")
	}
	return nil
}

func checkCurrency(amounts ...*money) error {
	if slices.ContainsFunc(amounts, func(m *money) bool { return m != nil && m.Currency != "AED" }) {
		return errors.New("every Currency must be AED")
	}
	return nil
}

func gulfDate(t time.Time) string { return t.In(cast.Gulf).Format(time.DateOnly) }

var purposeCodes = strings.Fields(`
	SAL SAA LAS ALW BON OVT COP EOS AES PEN COM ACM TKT MCR RNT UTL EDU CHC GDS POS OAT IGT TOF
	CCP CRP DCP SVI SVO SVP MWI MWO MWP EMI LND LIP LNC CIN IPO POR PRP PRW IRP IRW TCR TCP
	STS ATS OTS STR GMS SCO INS FIS IPC TCS ITS IFS RDS PMS TTS PRS GOS
	DIV IGD IID DOE PIP PRR ISH ISL ISS IOL IOD GRI
	CEA CEL PPA PPL DLF LDL FSA FSL FIA FIL DSA DSL DLA DLL FDA FDL AFA AFL SLA SLL LLA LLL LEA LEL RFS RLS`)
