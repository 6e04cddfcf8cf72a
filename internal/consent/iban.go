package consent

import (
	"errors"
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
	remainder := 0
	for _, digit := range s[4:] + "1014" + s[2:4] { // A is 10 and E is 14
		remainder = (remainder*10 + int(digit-'0')) % 97
	}
	// 00, 01 and 99 can leave the same remainder as 97, 98 and 02, but no bank issues them.
	if check := s[2:4]; remainder != 1 || check < "02" || check > "98" {
		return "", errIBANChecksum
	}
	return IBAN(s), nil
}

// Grouped is the printed form, in fours.
func (i IBAN) Grouped() string {
	var groups []string
	for group := range slices.Chunk([]byte(i), 4) {
		groups = append(groups, string(group))
	}
	return strings.Join(groups, " ")
}
