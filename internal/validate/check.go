package validate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/together"
	"github.com/tafweed/tafweed/internal/validate/pii"
	"github.com/tafweed/tafweed/internal/validate/schema"
)

// Check compares terms that Read gave with the bank's settings, the Hub and the
// bank API. InvalidDebtorAccount means that every other check passed.
func (c *Checker) Check(ctx context.Context, terms consent.Terms) error {
	if terms.Payment == nil {
		if err := c.checkSharing(terms); err != nil {
			return err
		}
		return c.checkBase(ctx, terms.BaseID, sharingFamily)
	}
	if err := c.checkPaymentType(terms); err != nil {
		return err
	}
	entry := func(i int) string { return fmt.Sprintf("%s[%d]", pii.CreditorField, i) }
	return together.Run(
		func() error { return c.checkBase(ctx, terms.BaseID, paymentFamily) },
		func() error { return c.checkPayees(ctx, terms.Payment.Payees, entry) },
		func() error { return c.checkDebtor(ctx, terms) },
	)
}

func (c *Checker) checkPaymentType(terms consent.Terms) error {
	kinds := []consent.Kind{terms.Kind}
	if terms.Combined() {
		kinds = append(kinds, terms.SingleTerms().Kind)
	}
	for _, kind := range kinds {
		if !slices.Contains(c.supported.Types, kind) {
			return refuse(consent.PaymentTypeNotSupported, "ControlParameters: this bank does not support %s", kind)
		}
	}
	models, hasModels := map[consent.Kind][]consent.PayeeModel{
		consent.VariableOnDemand: c.supported.OnDemandPayees,
		consent.DelegatedSCA:     c.supported.DelegatedPayees,
	}[terms.Kind]
	if model := terms.Payment.PayeeModel(); hasModels && !slices.Contains(models, model) {
		return refuse(consent.PaymentTypeNotSupported,
			"%s: this bank does not support %s with the %s beneficiary model", pii.CreditorField, terms.Kind, model)
	}
	return nil
}

func (c *Checker) checkSharing(terms consent.Terms) error {
	if !slices.Contains(c.supported.Types, consent.DataSharing) {
		return refuse("", "type: this bank does not support %s", consent.DataSharing)
	}
	var faults schema.FieldErrors
	note := func(field string, value any) {
		faults = append(faults, schema.FieldError{Field: field, Cause: fmt.Sprintf("has %s, which this bank does not offer here", value)})
	}
	for _, segment := range terms.Sharing.Segments {
		if segment != c.supported.Segment {
			note("AccountType", segment)
		}
	}
	for _, kind := range terms.Sharing.AccountKinds {
		if !slices.Contains(c.supported.AccountKinds, kind) {
			note("AccountSubType", kind)
		}
	}
	withheld := c.supported.WithheldPermissions
	if slices.Contains(withheld, "ReadProductFinanceRates") {
		withheld = append(slices.Clip(withheld), "ReadProductLendingRates") // its name in v2.0
	}
	for _, permission := range terms.Permissions {
		if slices.Contains(withheld, permission) {
			note("Permissions", permission)
		}
	}
	if len(faults) > 0 {
		return refuseFields(faults)
	}
	return nil
}

func (c *Checker) checkBase(ctx context.Context, id consent.ID, family string) error {
	if id == "" {
		return nil
	}
	base, err := c.hub.Consent(ctx, id)
	switch {
	case hub.Refused(err):
		return refuse("", "BaseConsentId names no consent that the Hub knows")
	case err != nil:
		return fmt.Errorf("check base consent: %w", err)
	}
	if baseFamily, _ := splitType(base.Type); baseFamily != family {
		return refuse("", "BaseConsentId names a consent of another type")
	}
	for _, body := range [][]byte{base.Request, base.Current} {
		if doc, err := schema.Parse(body); err == nil && doc.Text("BaseConsentId") != "" {
			return refuse("", "BaseConsentId names a consent that has a BaseConsentId itself; it must name the first of the chain")
		}
	}
	return nil
}

// CheckPayee applies the rules for a consent's payees to one that a payment names in a field.
func (c *Checker) CheckPayee(ctx context.Context, payee consent.Payee, field string) error {
	return c.checkPayees(ctx, []consent.Payee{payee}, func(int) string { return field })
}

// checkPayees prefers a refusal, which is certain, to another payee's failed lookup.
func (c *Checker) checkPayees(ctx context.Context, payees []consent.Payee, fieldOf func(int) string) error {
	routes, errs := make([]bank.Route, len(payees)), make([]error, len(payees))
	var lookups sync.WaitGroup
	for i, payee := range payees {
		lookups.Go(func() { routes[i], errs[i] = c.bank.FindPayee(ctx, payee.IBAN) })
	}
	lookups.Wait()

	var faults schema.FieldErrors
	code := consent.UnreachableCreditorAccount
	for i, route := range routes {
		field, agent := fieldOf(i), payees[i].Agent
		switch {
		case errs[i] != nil:
		case route.BIC != "" && agent.ID != "" && institution(agent.ID) != institution(route.BIC):
			code = consent.InvalidCreditor
			faults.Add(field+".CreditorAgent.Identification", "is not the BIC of the bank that the IBAN names")
		case route.BIC == "" || len(route.Rails) == 0 || !route.CanReceive:
			faults.Add(field+".CreditorAccount", "cannot be reached by a domestic payment")
		}
	}
	if len(faults) > 0 {
		return refuse(code, "%s", faults)
	}
	if err := cmp.Or(errs...); err != nil {
		return fmt.Errorf("check payees: %w", err)
	}
	return nil
}

// Serves reports whether the terms may apply to the account through this Hub, mandates aside.
func (c *Checker) Serves(terms consent.Terms, account consent.Account) bool {
	if !terms.Suits(account) {
		return false
	}
	if terms.Sharing != nil {
		return account.Segment == c.supported.Segment && slices.Contains(c.supported.AccountKinds, account.Kind)
	}
	return account.Segment == c.supported.Segment || slices.Contains(c.supported.PaymentSegments, account.Segment)
}

// institution is a BIC without its branch.
func institution(bic string) string { return bic[:min(len(bic), 8)] }

// checkDebtor has one answer for every cause: no customer has agreed yet to
// tell the TPP whether the account exists or what state it is in.
func (c *Checker) checkDebtor(ctx context.Context, terms consent.Terms) error {
	if terms.Payment.Debtor == "" {
		return nil
	}
	account, err := c.bank.FindAccount(ctx, terms.Payment.Debtor)
	switch {
	case err != nil && !errors.Is(err, bank.ErrNotFound):
		return fmt.Errorf("check debtor account: %w", err)
	case err != nil || !c.Serves(terms, account):
		return refuse(consent.InvalidDebtorAccount, "%s cannot be used for payments from this bank", pii.DebtorField)
	}
	return nil
}
