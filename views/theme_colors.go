package views

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

type themeColors struct {
	Brand   color `toml:"brand"`
	OnBrand color `toml:"on_brand"`
	Accent  color `toml:"accent"`
	Page    color `toml:"page"`
	Card    color `toml:"card"`
	Panel   color `toml:"panel"`
	Text    color `toml:"text"`
	Muted   color `toml:"muted"`
}

// themeDark is for a device in dark mode.
type themeDark struct {
	Enabled bool `toml:"enabled"`
	themeColors
}

var colorKeys = []string{"brand", "on_brand", "accent", "page", "card", "panel", "text", "muted"}

func (c *themeColors) byKey() map[string]*color {
	return map[string]*color{
		"brand": &c.Brand, "on_brand": &c.OnBrand, "accent": &c.Accent, "page": &c.Page,
		"card": &c.Card, "panel": &c.Panel, "text": &c.Text, "muted": &c.Muted,
	}
}

// variables are the colours as CSS declarations.
func (c *themeColors) variables() string {
	var css strings.Builder
	for _, key := range colorKeys {
		fmt.Fprintf(&css, "--%s:%s;", strings.ReplaceAll(key, "_", "-"), *c.byKey()[key])
	}
	return css.String()
}

// fillFrom gives every colour that c lacks the value that defaults has.
func (c *themeColors) fillFrom(defaults themeColors) {
	for key, value := range c.byKey() {
		*value = cmp.Or(*value, *defaults.byKey()[key])
	}
}

// darkened derives dark colours from valid ones. The top bar stays as it is, because the logo was drawn for it.
func (c themeColors) darkened() themeColors {
	if c.Page.luminance() < c.Text.luminance() {
		return c // it is dark already
	}
	const tint = 0.08
	c.Page, c.Card, c.Panel = color("#0b0d12").mix(c.Brand, tint), color("#171a21").mix(c.Brand, tint), color("#232730").mix(c.Brand, tint)
	c.Text, c.Muted = "#eef0f6", "#b4bacb"
	for contrast(c.Accent, c.Panel) < 6 { // white has over 11 with any panel
		c.Accent = c.Accent.mix("#ffffff", 0.1)
	}
	return c
}

// colors checks each text colour of a table against each of its backgrounds for WCAG AA contrast.
// It reports whether all is well.
func (c *themeCheck) colors(table string, colors themeColors) bool {
	byKey, before := colors.byKey(), len(c.problems)
	for _, key := range colorKeys {
		if !byKey[key].valid() {
			c.fail(table+"."+key, "%q is not of the form #rrggbb", *byKey[key])
		}
	}
	checkContrast := func(foreground, background string) {
		if !byKey[foreground].valid() || !byKey[background].valid() {
			return
		}
		if ratio := contrast(*byKey[foreground], *byKey[background]); ratio < 4.5 {
			c.fail(table+"."+foreground, "its contrast with %s.%s is %.2f, and must be at least 4.5", table, background, math.Floor(ratio*100)/100)
		}
	}
	checkContrast("on_brand", "brand")
	for _, foreground := range []string{"text", "muted", "accent"} {
		for _, background := range []string{"page", "card", "panel"} {
			checkContrast(foreground, background)
		}
	}
	return len(c.problems) == before
}

// color is written #rrggbb.
type color string

var colorForm = regexp.MustCompile(`^#[0-9a-fA-F]{6}$`)

func (c color) valid() bool { return colorForm.MatchString(string(c)) }

// channel is red, green or blue, from 0 to 255.
func (c color) channel(i int) float64 {
	n, _ := strconv.ParseUint(string(c[1+2*i:3+2*i]), 16, 8) // checked by valid
	return float64(n)
}

// mix moves c towards other by a share from 0 to 1.
func (c color) mix(other color, share float64) color {
	mixed := []byte("#")
	for i := range 3 {
		mixed = fmt.Appendf(mixed, "%02x", int(math.Round(c.channel(i)*(1-share)+other.channel(i)*share)))
	}
	return color(mixed)
}

// luminance and contrast are as WCAG defines them.
func (c color) luminance() (sum float64) {
	for i, weight := range []float64{0.2126, 0.7152, 0.0722} {
		if v := c.channel(i) / 255; v <= 0.04045 {
			sum += weight * v / 12.92
		} else {
			sum += weight * math.Pow((v+0.055)/1.055, 2.4)
		}
	}
	return sum
}

func contrast(a, b color) float64 {
	x, y := a.luminance()+0.05, b.luminance()+0.05
	return max(x, y) / min(x, y)
}
