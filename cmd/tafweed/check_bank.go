package main

import (
	"context"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"slices"

	"github.com/tafweed/tafweed/docs"
	"github.com/tafweed/tafweed/internal/client/bank/bankcheck"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
)

const checkBankUsage = `
Flags of check bank:
  --customer ID            a test customer, by the id that the sign-in gives
  --account IBAN           one of their accounts, by its IBAN or its id
  --payee IBAN             an account to pay
  --file PATH              a valid payment file, for the bank to read
  --file-type TYPE         its type, from consents.file_types
  --move-money             for a test environment only: pay small sums to the payee,
                           trust the payee, and send the customer notifications
`

// bankOptions is filled by addBankFlags.
var bankOptions bankcheck.Options

func addBankFlags(flags *flag.FlagSet) {
	flags.StringVar(&bankOptions.Subject, "customer", "", "")
	flags.StringVar(&bankOptions.Account, "account", "", "")
	flags.BoolVar(&bankOptions.MoveMoney, "move-money", false, "")
	flags.StringVar(&bankOptions.FileType, "file-type", "", "")
	flags.Func("file", "", func(path string) (err error) {
		bankOptions.File, err = os.ReadFile(path)
		return err
	})
	flags.Func("payee", "", func(text string) (err error) {
		bankOptions.Payee, err = consent.ParseIBAN(text)
		return err
	})
}

func checkBank(ctx context.Context, cfg config.Config, _ *slog.Logger) error {
	switch {
	case bankOptions.Subject == "" || bankOptions.Account == "":
		return fmt.Errorf("%w: check bank needs --customer and --account", errUsage)
	case bankOptions.MoveMoney && bankOptions.Payee == "":
		return fmt.Errorf("%w: --move-money needs --payee", errUsage)
	case (bankOptions.File == nil) != (bankOptions.FileType == ""):
		return fmt.Errorf("%w: give --file and --file-type together", errUsage)
	case bankOptions.File != nil && !slices.Contains(cfg.Consents.FileTypes, bankOptions.FileType):
		return fmt.Errorf("%w: --file-type must be one of consents.file_types", errUsage)
	}
	client, err := portal.BankClient(cfg)
	if err != nil {
		return err
	}
	failed := 0
	err = bankcheck.Run(ctx, client, docs.BankAPI, cfg, bankOptions, func(line bankcheck.Line) {
		fmt.Printf("%-6s %-22s %s\n", line.Status, line.Name, line.Detail)
		if line.Status == bankcheck.Failed {
			failed++
		}
	})
	if err == nil && failed > 0 {
		return fmt.Errorf("failed checks: %d", failed)
	}
	return err
}
