// Package figures is the arithmetic of the console's overview and monthly report. It does no I/O.
package figures

import (
	"fmt"
	"math/big"

	"github.com/tafweed/tafweed/internal/consent"
)

const highUnit = 1_000_000_000

// Money is an exact sum of amounts, in hundredths: a billion times High, plus Low.
// Ten of the largest amounts that a TPP can ask for would overflow a single number.
type Money struct{ High, Low int64 }

// MoneyOf is a sum of one amount.
func MoneyOf(a consent.Amount) Money { return Money{int64(a) / highUnit, int64(a) % highUnit} }

// Plus adds two sums.
func (m Money) Plus(other Money) Money {
	low := m.Low + other.Low
	return Money{m.High + other.High + low/highUnit, low % highUnit}
}

// Hundredths is the sum as one number.
func (m Money) Hundredths() *big.Int {
	sum := new(big.Int).Mul(big.NewInt(m.High), big.NewInt(highUnit))
	return sum.Add(sum, big.NewInt(m.Low))
}

// String has the form of an amount, such as "75.00".
func (m Money) String() string {
	whole, hundredths := new(big.Int).DivMod(m.Hundredths(), big.NewInt(100), new(big.Int))
	return fmt.Sprintf("%d.%02d", whole, hundredths)
}
