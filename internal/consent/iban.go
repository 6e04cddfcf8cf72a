package consent

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// IBAN is a UAE account number in its electronic form, without spaces.
type IBAN string

var (
	ibanForm        = regexp.MustCompile(`^AE[0-9]{21}$`)
	errIBANForm     = errors.New("a UAE IBAN is AE and 21 digits")
	errIBANChecksum = errors.New("the IBAN's check digits are wrong")
)

// ParseIBAN checks the form and the check digits. Its errors never repeat the input.
func ParseIBAN(s string) (IBAN, error) {
	if !ibanForm.MatchString(s) {
		return "", errIBANForm
	}
	if IBANOf(s[4:]) != IBAN(s) {
		return "", errIBANChecksum
	}
	return IBAN(s), nil
}

// IBANOf puts the country and the check digits before the 19 digits of a bank code and an account number.
func IBANOf(digits string) IBAN {
	remainder := 0
	for _, digit := range digits + "101400" { // A is 10 and E is 14
		remainder = (remainder*10 + int(digit-'0')) % 97
	}
	return IBAN(fmt.Sprintf("AE%02d%s", 98-remainder, digits))
}

// Grouped is the printed form, in fours.
func (i IBAN) Grouped() string {
	var groups []string
	for group := range slices.Chunk([]byte(i), 4) {
		groups = append(groups, string(group))
	}
	return strings.Join(groups, " ")
}
