package consent

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
)

// The limits on a file. They are well above a large company's payroll.
const (
	MaxFileBytes = 16 << 20
	MaxFileLines = 20_000
)

// File is what a consent says of its payment file. The total is the Payment's Amount.
type File struct {
	Type      string `json:"type"`
	Hash      string `json:"hash"` // in the form that FileHash gives
	Reference string `json:"reference,omitempty"`
	Count     int    `json:"count"`
}

// FileHash is SHA-256 in padded Base64.
func FileHash(content []byte) string {
	sum := sha256.Sum256(content)
	return base64.StdEncoding.EncodeToString(sum[:])
}

// Line is one payment of a file.
type Line struct {
	ID        string `json:"id,omitempty"` // the TPP's own
	PayeeIBAN IBAN   `json:"payee_iban"`
	PayeeName string `json:"payee_name,omitempty"`
	Amount    Amount `json:"amount"`
	Reference string `json:"reference,omitempty"`
}

// ReadLine is a line as the bank read it, before any check.
type ReadLine struct {
	Line
	Currency string `json:"currency"`
	Debtor   IBAN   `json:"debtor_iban"`
	Date     Date   `json:"date"`
}

// CheckLines compares a file's lines with the terms, and returns the account that the file or
// the terms name, if either does. Its error is for the TPP, and holds nothing personal.
func (p Payment) CheckLines(lines []ReadLine, today Date) (debtor IBAN, err error) {
	if len(lines) != p.File.Count {
		return "", fmt.Errorf("the file has %d payments, and NumberOfTransactions is %d", len(lines), p.File.Count)
	}
	debtor, left := p.Debtor, *p.Amount
	for i, line := range lines {
		debtor = cmp.Or(debtor, line.Debtor)
		if err := p.checkLine(line, debtor, today); err != nil {
			return "", fmt.Errorf("payment %d of the file: %w", i+1, err)
		}
		left -= line.Amount
		if left < 0 {
			return "", fmt.Errorf("the file's payments add up to more than the ControlSum of %s", *p.Amount)
		}
	}
	if left > 0 {
		return "", fmt.Errorf("the file's payments add up to %s, and ControlSum is %s", *p.Amount-left, *p.Amount)
	}
	return debtor, nil
}

func (p Payment) checkLine(line ReadLine, debtor IBAN, today Date) error {
	if _, err := ParseIBAN(string(line.PayeeIBAN)); err != nil {
		return fmt.Errorf("the creditor: %w", err)
	}
	if _, err := ParseIBAN(string(line.Debtor)); line.Debtor != "" && err != nil {
		return fmt.Errorf("the debtor: %w", err)
	}
	switch {
	case line.Currency != Currency:
		return errors.New("the currency is not " + Currency)
	case line.Amount <= 0:
		return errors.New("the amount is not above zero")
	case line.Debtor != "" && line.Debtor != debtor:
		return errors.New("the debtor account differs from the consent's or from an earlier payment's, and a file pays from one account")
	case line.Date != "" && p.Date != "" && line.Date != p.Date:
		return errors.New("the date is not the consent's RequestedExecutionDate")
	case line.Date > today && p.Date == "":
		return errors.New("the date is in the future, and the consent has no RequestedExecutionDate")
	}
	return nil
}
