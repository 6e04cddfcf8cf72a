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

// Short is the id as the standard shows it to a customer: f47ac10b...d479.
func (id ID) Short() string {
	if runes := []rune(id); len(runes) > 15 {
		return string(runes[:8]) + "..." + string(runes[len(runes)-4:])
	}
	return string(id)
}
