// Package display makes untrusted text, links and numbers safe to show. Isolated, Line and
// Visible each include the filter before them.
package display

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// Isolated removes what could reorder the text around it. Line and paragraph
// breaks become spaces, because one would end the isolation that bdi gives.
func Isolated(text string) string { return strings.Map(isolate, text) }

// Line also makes every kind of space a plain one.
func Line(text string) string { return strings.Map(flatten, text) }

// Visible also removes every invisible mark, such as the joiners that shape Arabic.
func Visible(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Cf, r) {
			return -1
		}
		return flatten(r)
	}, text)
}

func flatten(r rune) rune {
	if unicode.IsSpace(r) {
		return ' '
	}
	return isolate(r)
}

func isolate(r rune) rune {
	switch {
	case unicode.Is(unicode.Bidi_Control, r):
		return -1
	case unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp):
		return ' '
	}
	return r
}

// SafeScheme reports whether a link's scheme cannot run code in our page. An app's custom
// scheme is safe.
func SafeScheme(link *url.URL) bool {
	return !slices.Contains([]string{"javascript", "vbscript", "data", "blob", "file"}, link.Scheme)
}

// Thousands groups digits in threes.
func Thousands(digits string) string {
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// formula finds where a spreadsheet would begin one: at a cell's start, or
// after a semicolon, at which Excel splits a line in some regions.
var formula = regexp.MustCompile(`(^|;)([ "]*[=+\-@＝＋－＠])`)

// Cell is Visible for a CSV file. A spreadsheet reads no formula in it.
func Cell(text string) string { return formula.ReplaceAllString(Visible(text), "$1'$2") }
