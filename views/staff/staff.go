// Package staff renders the console's pages. They are in English. Text from other systems
// may be Arabic or malicious, so it always goes through the outside template.
package staff

import (
	"crypto/sha256"
	_ "embed" // the stylesheet
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/auth/role"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/display"
)

// Policy is the console's content security policy. It has no form-action, which
// Chrome would apply to the provider's redirects after a session has expired.
const Policy = "default-src 'none'; style-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'"

//go:embed console.css
var consoleCSS []byte

//go:embed reports.css
var reportsCSS []byte

var stylesheet = slices.Concat(consoleCSS, reportsCSS)

// StylesheetPath changes whenever the stylesheet does.
var StylesheetPath = fmt.Sprintf("/static/console.%.6x.css", sha256.Sum256(stylesheet))

// Stylesheet serves StylesheetPath.
func Stylesheet(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/css; charset=utf-8")
	w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	_, _ = w.Write(stylesheet) // it fails only if the client has disconnected
}

// Frame is what every page has. Roles is empty if nobody is signed in.
type Frame struct {
	Name    string
	Roles   role.Set
	CSRF    string
	Notice  string // the result of what was just done
	Problem string // or why it was not done

	Blocked []Option // the TPPs that are blocked now
}

type section struct {
	path, title string
	needs       role.Role
}

var sections = []section{
	{"/", "Search", role.Viewer},
	{"/overview", "Overview", role.Viewer},
	{"/report", "Report", role.Viewer},
	{"/deliveries", "Deliveries", role.Operator},
	{"/tpps", "Block a TPP", role.Operator},
	{"/revocations", "Bulk revocation", role.Operator},
	{"/audit", "Audit trail", role.Auditor},
}

// Option is one choice in a list.
type Option struct{ Value, Label string }

// Paging holds the links to a list's other pages. An empty link is not shown.
type Paging struct{ First, Next string }

// Trouble is a page that only explains.
type Trouble struct{ Title, Text, Link, LinkText string }

// ConsentPath is a consent's page.
func ConsentPath(id consent.ID) string { return "/consents/" + url.PathEscape(string(id)) }

func minute(t time.Time) string { return t.In(consent.Gulf).Format("2 Jan 2006, 15:04") }
func second(t time.Time) string { return t.In(consent.Gulf).Format("2 Jan 2006, 15:04:05") }
func date(d consent.Date) string {
	if d == "" {
		return ""
	}
	return d.Start().Format("2 Jan 2006")
}

func number(n int64) string { return display.Thousands(fmt.Sprint(n)) }

// plural is a number with its noun, such as "1 line" or "2 lines".
func plural(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(n) + " " + noun
}

func consents(n int64) string { return plural(n, "consent") }
func payments(n int64) string { return plural(n, "payment") }
func lines(n int64) string    { return plural(n, "line") }

// sum groups the digits of an amount or of a sum of amounts.
func sum(money fmt.Stringer) string {
	whole, fils, _ := strings.Cut(money.String(), ".")
	return display.Thousands(whole) + "." + fils
}
