package bank

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// Fils is an amount in hundredths. As text it has two decimals.
type Fils int64

var amountShape = regexp.MustCompile(`^[0-9]{1,16}\.[0-9]{2}$`)

// MarshalText gives the form "75.00".
func (f Fils) MarshalText() ([]byte, error) { return []byte(f.Decimal()), nil }

// Decimal is the form "75.00".
func (f Fils) Decimal() string {
	sign := ""
	if f < 0 {
		sign, f = "-", -f
	}
	return fmt.Sprintf("%s%d.%02d", sign, f/100, f%100)
}

// UnmarshalText reads the form "75.00", which has no sign.
func (f *Fils) UnmarshalText(text []byte) error {
	if !amountShape.Match(text) {
		return errors.New("an amount has up to 16 digits and two decimals")
	}
	n, err := strconv.ParseInt(strings.Replace(string(text), ".", "", 1), 10, 64)
	*f = Fils(n)
	return err
}
