// Package bankcheck tries a bank's implementation of docs/bank-api.yaml from outside,
// through the client that the portal uses.
package bankcheck

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/client/outbound"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/platform/logs"
)

// Options says what to try the API with.
type Options struct {
	Subject   string       // the test customer, as the sign-in names them
	Account   string       // the id or IBAN of one of their accounts
	Payee     consent.IBAN // required with MoveMoney
	MoveMoney bool         // without it, nothing changes at the bank
	File      []byte       // a valid payment file, or nil
	FileType  string       // required with File
}

// Status is the result of one line.
type Status string

// The statuses, as they are printed.
const (
	OK      Status = "ok"
	Skipped Status = "SKIP"
	Failed  Status = "FAULT"
)

// Line is the result for one operation or guarantee. After a fault, Detail ends with the remedy.
type Line struct {
	Status       Status
	Name, Detail string
}

// Run tries what the configuration needs, and reports each line as soon as it is known.
// It takes over the client. The description is the text of docs/bank-api.yaml.
func Run(ctx context.Context, client *bank.Client, description []byte, cfg config.Config, options Options, report func(Line)) error {
	api, err := readContract(description)
	if err != nil {
		return err
	}
	client.Inspect = api.inspect
	c := &checker{Options: options, bank: client, api: api, cfg: cfg, report: report}
	interaction := uuid.NewString()
	ctx = logs.WithInteraction(ctx, interaction)
	report(Line{OK, "configuration", "the calls of this run have the interaction id " + interaction})
	c.lookups(ctx)
	c.changes(ctx)
	if c.needs("submitPayment") {
		c.guarantees(ctx)
	}
	return ctx.Err()
}

type checker struct {
	Options
	bank   *bank.Client
	api    contract
	cfg    config.Config
	report func(Line)

	// What the earlier steps found. Each is zero if its step failed.
	customer bank.Customer
	account  consent.Account
	rail     bank.Rail
	first    payment        // a payment that has settled
	cost     consent.Amount // what it took from the funds, with any fee
}

func (c *checker) needs(operation string) bool {
	kinds := c.cfg.Consents.Types
	used := map[feature]bool{
		"always":           true,
		"payment_consents": c.cfg.Consents.HasPayments(),
		"single_payments":  slices.Contains(kinds, consent.SingleInstant),
		"file_payments":    slices.Contains(kinds, consent.FilePayment),
		"charges":          c.cfg.Consents.HasPayments() && c.cfg.Consents.Charges,
		"payments":         c.cfg.Consents.HasPayments() && c.cfg.Payments.Enabled && c.cfg.Connect.Listen != "",
		"notifications":    len(c.cfg.Bank.Notifications) > 0,
		"passkeys":         c.cfg.Passkeys.Enabled,
	}
	return slices.ContainsFunc(c.api[operation].features, func(f feature) bool { return used[f] })
}

// A step returns what it saw, or a fault, an untried or the error of a call.
type step func(context.Context) (string, error)

// fault is something that the bank must correct.
type fault struct{ seen, remedy string }

func (f fault) Error() string { return f.seen + ": " + f.remedy }

// untried says why a step could not be tried.
type untried string

func (u untried) Error() string { return string(u) }

func (c *checker) operation(ctx context.Context, name string, try step) {
	if !c.needs(name) {
		c.report(Line{Skipped, name, "not needed by this configuration"})
		return
	}
	c.try(ctx, name, try)
}

func (c *checker) try(ctx context.Context, name string, try step) {
	if ctx.Err() != nil {
		return
	}
	seen, err := try(ctx)
	if why, ok := errors.AsType[untried](err); ok {
		c.report(Line{Skipped, name, "not tried: " + string(why)})
	} else if err != nil {
		c.report(Line{Failed, name, withRemedy(err)})
	} else {
		c.report(Line{OK, name, seen})
	}
}

func withRemedy(err error) string {
	if _, ok := errors.AsType[fault](err); ok {
		return err.Error()
	}
	remedy := "check bank.url and bank.timeout, and look for the interaction id in the API's log"
	switch {
	case errors.Is(err, outbound.ErrCredentials):
		remedy = "check bank.token or the OAuth client, and bank.cert"
	case errors.Is(err, bank.ErrNoRoute):
		remedy = "check bank.url, and that this operation is built and routed"
	case errors.Is(err, bank.ErrNotFound):
		remedy = "the other operations know this customer or account, so this one must too"
	case strings.Contains(err.Error(), "unknown authority"):
		remedy = "put the server's authorities in bank.ca"
	}
	return fmt.Sprintf("%v: %s", err, remedy)
}
