package consent

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// ID is the consent id that the TPP chose.
type ID string

// Valid reports whether the id could be a consent's, and so is safe to look up.
func (id ID) Valid() bool {
	n := utf8.RuneCountInString(string(id))
	return n >= 1 && n <= 128 && utf8.ValidString(string(id)) && !strings.ContainsFunc(string(id), unicode.IsControl)
}
