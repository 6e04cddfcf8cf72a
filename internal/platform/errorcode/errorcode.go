// Package errorcode makes and reads the reference on a customer's error page.
// The code itself holds the time and the kind of trouble, because the database
// may be what failed. The log has the cause under the same code.
package errorcode

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Kind is the kind of error page, as package views names it.
type Kind string

type kind struct {
	name    Kind
	meaning string
}

// A kind's place in this list is its digit, so only add to the end.
var kinds = []kind{
	{"", "An error page was shown."},
	{"unavailable", "The portal was busy, or a system that it needs did not answer."},
	{"invalid_request", "The Hub refused the TPP's link: it had expired, was used or was not valid."},
	{"not_found", "The page or consent does not exist, or is someone else's."},
	{"no_cookies", "The browser did not send our cookie."},
	{"stale_form", "A form or a sign-in was too old, or came from another browser."},
	{"not_signed_in", "The sign-in failed or was cancelled, or the customer is blocked."},
	{"other_browser", "The sign-in ended in another browser than the one in which it began."},
}

func (k Kind) digit() int {
	return max(0, slices.IndexFunc(kinds, func(known kind) bool { return known.name == k }))
}

// Meaning says what happened, for staff.
func (k Kind) Meaning() string { return kinds[k.digit()].meaning }

// A Code says when which kind of error page was shown. Everyone who gets
// that page in the same second has the same code.
type Code struct {
	At   time.Time
	Kind Kind
}

// Nine digits count the seconds from epoch, which lasts until 2056.
var epoch = time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC)

const (
	secondsLimit = 1_000_000_000
	length       = 12 // the seconds, the kind and two check digits
)

// String gives the form R-0620-5362-8145. Digits can be read out in any language.
func (c Code) String() string {
	seconds := max(0, c.At.Unix()-epoch.Unix()) % secondsLimit
	n := seconds*10 + int64(c.Kind.digit())
	digits := fmt.Sprintf("%010d%02d", n, check(n))
	return "R-" + digits[:4] + "-" + digits[4:8] + "-" + digits[8:]
}

// check is computed as in an IBAN. It catches any wrong digit, and any two neighbours that were swapped.
func check(n int64) int64 { return 98 - n*100%97 }

// Parse reads a code as someone would type it: the R, the hyphens and spaces are optional.
func Parse(text string) (Code, bool) {
	digits := strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r == '-' || unicode.IsSpace(r) }), "")
	digits = strings.TrimPrefix(strings.ToUpper(digits), "R")
	all, err := strconv.ParseUint(digits, 10, 63)
	n := int64(all / 100)
	if err != nil || len(digits) != length || check(n) != int64(all%100) || int(n%10) >= len(kinds) {
		return Code{}, false
	}
	return Code{At: epoch.Add(time.Duration(n/10) * time.Second), Kind: kinds[n%10].name}, true
}
