package validate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/validate/pii"
	"github.com/tafweed/tafweed/internal/validate/schema"
)

const scheduleField = "ControlParameters.ConsentSchedule"

type paymentRequest struct {
	commonRequest
	IsSingleAuthorization              bool
	AuthorizationExpirationDateTime    string
	PaymentPurposeCode                 string
	DebtorReference, CreditorReference string
	ControlParameters                  struct {
		IsDelegatedAuthentication bool
		ConsentSchedule           struct {
			SinglePayment *plan
			FilePayment   *FileRequest
			MultiPayment  *struct {
				MaximumCumulativeValueOfPayments  value
				MaximumCumulativeNumberOfPayments *float64
				PeriodicSchedule                  plan
			}
		}
	}
}

// plan has the fields of every type. The schema lets through only those of the type named.
type plan struct {
	Type                                    consent.Kind
	PeriodType                              consent.Period
	PeriodStartDate, RequestedExecutionDate consent.Date
	Amount, MaximumIndividualAmount         value
	Controls                                struct {
		MaximumIndividualAmount                    value
		MaximumCumulativeValueOfPaymentsPerPeriod  value
		MaximumCumulativeNumberOfPaymentsPerPeriod *float64
	}
	Schedule []struct {
		PaymentExecutionDate            consent.Date
		Amount, MaximumIndividualAmount value
	}
}

// value is money in AED, or nil where the field is absent.
type value struct{ Amount *consent.Amount }

// whole reads a count, which JSON may write as 2.0. Up to maxCount it is exact.
func whole(n *float64) *int64 {
	if n == nil {
		return nil
	}
	return new(int64(*n))
}

func (c *Checker) readPayment(ctx context.Context, record hub.Record, request schema.Document, version string) (consent.Terms, error) {
	if err := c.refuseByName(request, version); err != nil {
		return consent.Terms{}, err
	}
	var r paymentRequest
	if faults := paymentSchemas()[version].Decode(request, &r); len(faults) > 0 {
		return consent.Terms{}, refuseFields(faults)
	}
	current, faults := readCurrent(record)
	terms := r.terms(&faults)
	token := sealedPII(request, current)
	if token == "" {
		faults.Add(pii.Field, "is required")
	}
	if len(faults) > 0 {
		return consent.Terms{}, refuseFields(faults)
	}

	payload, err := c.opener.Open(ctx, token, record.TPP)
	if bad, ok := errors.AsType[*pii.Error](err); ok {
		return consent.Terms{}, refuse("", "%v", bad)
	} else if err != nil {
		return consent.Terms{}, fmt.Errorf("open PII: %w", err)
	}
	payees := terms.Kind.Rules().Payees
	if payees == consent.PayeesInFile { // its lines alone say who is paid
		payload.DropCreditors()
	}
	parties, faults := payload.Consent(version)
	if payees == consent.OnePayee && payload.Creditors() != 1 {
		faults.Add(pii.CreditorField, "must list exactly 1 for "+string(terms.Kind))
	}
	if len(faults) > 0 {
		return consent.Terms{}, refuseFields(faults)
	}
	terms.Payment.Debtor, terms.Payment.Payees, terms.Payment.Merchant = parties.Debtor, parties.Payees, parties.Merchant
	return terms, nil
}

// refuseByName names the consents that are not served, or only where the settings ask. It comes
// first, so that a TPP does not correct a request that would never be taken.
func (c *Checker) refuseByName(request schema.Document, version string) error {
	under := func(path ...string) []string {
		return append([]string{"ControlParameters", "ConsentSchedule"}, path...)
	}
	unsupported := func(field, name string) error {
		return refuse(consent.PaymentTypeNotSupported, "%s%s: %s payments are not supported on %s", scheduleField, field, name, version)
	}
	combined := request.Has(under("SinglePayment")...) && request.Has(under("MultiPayment")...)
	futureDated := request.Text(under("SinglePayment", "Type")...) == string(consent.FutureDated)
	switch {
	case request.Has("CurrencyRequest"):
		return refuse("", "CurrencyRequest is present: international payments are not supported")
	case request.Has(under("FilePayment")...):
		return c.CheckFileType(request.Text(under("FilePayment", "FileType")...))
	case combined && !slices.Contains(c.supported.Combined, version):
		return unsupported(" has both SinglePayment and MultiPayment", "combined")
	case futureDated && (version != "v2.0" || !slices.Contains(c.supported.Types, consent.FutureDated)):
		return unsupported(".SinglePayment is a SingleFutureDatedPayment", "future-dated")
	}
	return nil
}

// readCurrent also finds the terms that were added to a consent after the TPP
// asked for it. The page has no place for them.
func readCurrent(record hub.Record) (current schema.Document, faults schema.FieldErrors) {
	const field = "consentBody.Data"
	if len(record.Current) == 0 || string(record.Current) == "null" {
		return current, nil
	}
	current, err := schema.Parse(record.Current)
	if err != nil {
		faults.Add(field, err.Error())
	}
	for _, name := range []string{"Charges", "ExchangeRate", "CurrencyRequest"} {
		added, _ := current.Get(name)
		if list, isList := added.([]any); added != nil && (!isList || len(list) > 0) {
			faults.Add(field+"."+name, "cannot be shown to the customer")
		}
	}
	return current, faults
}

func sealedPII(request, current schema.Document) string {
	return cmp.Or(request.Text(pii.Field), current.Text(pii.Field))
}

// terms are all but those in the PII.
func (r paymentRequest) terms(faults *schema.FieldErrors) consent.Terms {
	terms := r.commonRequest.terms(faults)
	terms.AuthorizeBy = readInstant(r.AuthorizationExpirationDateTime, "AuthorizationExpirationDateTime", faults)
	p := &consent.Payment{
		SingleAuthorization: r.IsSingleAuthorization,
		Purpose:             r.PaymentPurposeCode,
		DebtorReference:     r.DebtorReference,
		CreditorReference:   r.CreditorReference,
	}
	terms.Payment = p

	delegated, schedule := r.ControlParameters.IsDelegatedAuthentication, r.ControlParameters.ConsentSchedule
	switch single, multi, file := schedule.SinglePayment, schedule.MultiPayment, schedule.FilePayment; {
	case delegated && (single != nil || multi != nil || file != nil):
		faults.Add(scheduleField, "must be empty when IsDelegatedAuthentication is true")
	case delegated:
		terms.Kind = consent.DelegatedSCA
	case file != nil && (single != nil || multi != nil):
		faults.Add(fileField, "must stand alone")
	case file != nil:
		terms.Kind = consent.FilePayment
		file.fill(p)
	case multi != nil:
		terms.Kind = multi.PeriodicSchedule.Type
		multi.PeriodicSchedule.fill(p)
		p.Lifetime = consent.Cap{Count: whole(multi.MaximumCumulativeNumberOfPayments), Value: multi.MaximumCumulativeValueOfPayments.Amount}
		if single != nil {
			p.Single = &consent.Instalment{Date: single.RequestedExecutionDate, Amount: *single.Amount.Amount}
		}
	case single != nil:
		terms.Kind = single.Type
		single.fill(p)
	default:
		faults.Add(scheduleField, "needs SinglePayment or MultiPayment, or FilePayment, unless IsDelegatedAuthentication is true")
	}
	if day := p.HeldUntil(); day != "" && !day.Start().Before(terms.Expires) {
		faults.Add("ExpirationDateTime", "is before the RequestedExecutionDate")
	}
	return terms
}

func (pl plan) fill(p *consent.Payment) {
	p.Period, p.Start, p.Date = pl.PeriodType, pl.PeriodStartDate, pl.RequestedExecutionDate
	p.Amount = pl.Amount.Amount
	p.MaxEach = cmp.Or(pl.MaximumIndividualAmount.Amount, pl.Controls.MaximumIndividualAmount.Amount)
	p.PerPeriod = consent.Cap{
		Count: whole(pl.Controls.MaximumCumulativeNumberOfPaymentsPerPeriod),
		Value: pl.Controls.MaximumCumulativeValueOfPaymentsPerPeriod.Amount,
	}
	for _, entry := range pl.Schedule {
		amount := cmp.Or(entry.Amount.Amount, entry.MaximumIndividualAmount.Amount)
		p.Schedule = append(p.Schedule, consent.Instalment{Date: entry.PaymentExecutionDate, Amount: *amount})
	}
	slices.SortStableFunc(p.Schedule, func(a, b consent.Instalment) int { return cmp.Compare(a.Date, b.Date) })
}
