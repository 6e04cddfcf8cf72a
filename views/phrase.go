package views

import (
	"context"
	"io"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/display"
)

// A phrase is a run of text that remembers which parts are the portal's own,
// which came from outside and which are figures. It is a templ.Component.
type phrase []span

type span struct {
	style spanStyle
	text  string
}

type spanStyle int

const (
	ownText spanStyle = iota
	outsideText
	partyName // a name from outside, shown in bold
	figure    // left to right in every language
	dirhams
)

func plain(text string) phrase { return phrase{{ownText, text}} }

// outside is text that a TPP or the bank supplied.
func outside(text string) phrase { return phrase{{outsideText, display.Isolated(text)}} }

func party(name string) phrase { return phrase{{partyName, display.Isolated(name)}} }

func leftToRight(text string) phrase { return phrase{{figure, display.Isolated(text)}} }

func iban(i consent.IBAN) phrase { return leftToRight(i.Grouped()) }

func number(n int64) phrase { return leftToRight(display.Thousands(strconv.FormatInt(n, 10))) }

func amount(a consent.Amount) phrase { return moneyOf(a, consent.Currency) }

func moneyOf(a consent.Amount, currency string) phrase { return money(big.NewInt(int64(a)), currency) }

func money(hundredths *big.Int, currency string) phrase {
	digits := new(big.Int).Abs(hundredths).String()
	digits = strings.Repeat("0", max(0, 3-len(digits))) + digits
	text := display.Thousands(digits[:len(digits)-2]) + "." + digits[len(digits)-2:]
	if hundredths.Sign() < 0 {
		text = "−" + text
	}
	if currency != consent.Currency {
		return leftToRight(currency + " " + text)
	}
	return phrase{{dirhams, text}}
}

func date(d consent.Date) phrase { return leftToRight(d.Start().Format("02/01/2006")) }

// day formats the date of t in Gulf time.
func day(t time.Time) phrase { return date(consent.DateOf(t)) }

func timeOfDay(t time.Time) phrase { return leftToRight(t.In(consent.Gulf).Format("15:04")) }

func (l Language) instant(t time.Time) phrase {
	return l.fill("page.instant", blanks{"Date": day(t), "Time": timeOfDay(t)})
}

func join(separator string, parts ...phrase) phrase {
	var joined phrase
	for i, part := range parts {
		if i > 0 {
			joined = slices.Concat(joined, plain(separator))
		}
		joined = slices.Concat(joined, part)
	}
	return joined
}

// String is the phrase without markup, for titles and attributes.
func (p phrase) String() string {
	var b strings.Builder
	for _, s := range p {
		if s.style == dirhams {
			b.WriteString(consent.Currency + " ")
		}
		b.WriteString(s.text)
	}
	return b.String()
}

// The dirham sign is too new for fonts to have, so it is drawn.
const dirhamSign = `<svg class="dirham" viewBox="0 0 16 14" aria-hidden="true">` +
	`<path d="M4 1h3.2a6 6 0 0 1 0 12H4zM2.2 1H4M2.2 13H4M.6 4.7q.2.8 1 .8h12.8q.8 0 1 .8M.6 7.7q.2.8 1 .8h12.8q.8 0 1 .8"/></svg>` +
	`<span class="unseen">` + consent.Currency + ` </span>`

var spanTags = [...]struct{ open, close string }{
	ownText:     {},
	outsideText: {`<bdi>`, `</bdi>`},
	partyName:   {`<b><bdi>`, `</bdi></b>`},
	figure:      {`<bdi dir="ltr" class="figure">`, `</bdi>`},
	dirhams:     {`<bdi dir="ltr" class="figure">` + dirhamSign, `</bdi>`},
}

// Render is written by hand because a template would add spaces between the spans.
func (p phrase) Render(_ context.Context, w io.Writer) error {
	for _, s := range p {
		tags := spanTags[s.style]
		if _, err := io.WriteString(w, tags.open+templ.EscapeString(s.text)+tags.close); err != nil {
			return err
		}
	}
	return nil
}
