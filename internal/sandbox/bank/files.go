package bank

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

// The types of file that the bank reads.
const (
	PainFile = "UAEOF.pain.001.001.08"
	JSONFile = "json"
)

// line is one payment of a file, as the bank API gives it.
type line struct {
	ID         string `json:"id,omitempty"`
	PayeeIBAN  string `json:"payee_iban"`
	PayeeName  string `json:"payee_name,omitempty"`
	Amount     Fils   `json:"amount"`
	Currency   string `json:"currency"`
	Reference  string `json:"reference,omitempty"`
	DebtorIBAN string `json:"debtor_iban,omitempty"`
	Date       string `json:"date,omitempty"`
}

// readFile gives a problem that the TPP sees and the portal may log, so it never quotes the file.
func readFile(w http.ResponseWriter, r *http.Request) {
	var file struct {
		Type    string `json:"file_type"`
		Content []byte `json:"content"`
	}
	if !read(w, r, &file, func() bool { return file.Type != "" && file.Content != nil }) {
		return
	}
	lines, err := readLines(file.Type, file.Content)
	if err == nil && len(lines) == 0 {
		err = errors.New("the file has no payments")
	}
	if err != nil {
		reply.JSON(w, http.StatusOK, map[string]string{"problem": err.Error()})
		return
	}
	reply.JSON(w, http.StatusOK, map[string][]line{"lines": lines})
}

func readLines(fileType string, content []byte) ([]line, error) {
	switch fileType {
	case PainFile:
		return readPain(content)
	case JSONFile:
		return readJSONFile(content)
	}
	return nil, errors.New("the bank reads only files of the types " + PainFile + " and " + JSONFile)
}

func readJSONFile(content []byte) ([]line, error) {
	var entries []struct{ Creditor, Amount, Description string }
	if json.Unmarshal(content, &entries) != nil {
		return nil, errors.New("the file is not a JSON array of objects whose Creditor, amount and Description are strings")
	}
	lines := make([]line, len(entries))
	for i, entry := range entries {
		lines[i] = line{PayeeIBAN: entry.Creditor, Currency: "AED", Reference: entry.Description}
		if err := lines[i].finish(entry.Amount); err != nil {
			return nil, fmt.Errorf("payment %d %w", i+1, err)
		}
	}
	return lines, nil
}

// finish sets the amount, and checks the line against the bank API's limits.
func (l *line) finish(amount string) error {
	var readable bool
	l.Amount, readable = parseDecimal(amount)
	switch {
	case l.PayeeIBAN == "":
		return errors.New("has no creditor IBAN")
	case amount == "":
		return errors.New("has no amount")
	case !readable:
		return errors.New("has an amount that is not a number with at most two decimals")
	case l.Currency == "":
		return errors.New("has no currency")
	case !fits(35, l.ID):
		return errors.New("has an id of more than 35 characters")
	case !fits(140, l.PayeeName, l.Reference):
		return errors.New("has a name or a reference of more than 140 characters")
	}
	return nil
}

var decimalShape = regexp.MustCompile(`^([0-9]{1,16})(?:\.([0-9]{1,2})0*)?$`)

// parseDecimal also takes the forms 75, 75.5 and 75.500, as ISO 20022 does.
func parseDecimal(text string) (amount Fils, ok bool) {
	parts := decimalShape.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return 0, false
	}
	err := amount.UnmarshalText([]byte(parts[1] + "." + (parts[2] + "00")[:2]))
	return amount, err == nil
}
