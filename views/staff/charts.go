package staff

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/tafweed/tafweed/internal/platform/figures"
)

// Charts are laid out in percent and have no viewBox, so that their text keeps its size on any screen.
func percent(share float64) string { return fmt.Sprintf("%.2f%%", 100*share) }

// A chart has a column for each day.
type chart struct {
	title, summary string
	class          string
	columns        []column
	step           float64 // between grid lines
	lines          int
	unit           string
	usual          float64 // drawn as a line, unless it is 0
}

// A rate of few cases has a thin column.
const wide, thin = .76, .28

type column struct {
	label    string
	width    float64 // of its slot
	segments []segment
}

type segment struct {
	fill, title string
	from, to    float64
}

// fill names a cause's pattern. Patterns tell the causes apart without colour.
func fill(c figures.Cause) string { return fmt.Sprintf("url(#cause-%d)", c) }

// mostlyFew reports whether most days have too few cases for a rate. One failure in three would then look like an outage.
func (s subject) mostlyFew() bool {
	balance := 0
	for _, day := range s.Days {
		if r := day.FailureRate(); !r.Few() {
			balance--
		} else if r.Of > 0 {
			balance++
		}
	}
	return balance > 0
}

// failureChart has rates, or plain numbers where those would mislead.
func (s subject) failureChart() chart {
	c := chart{title: "Failures by day", class: "rates", lines: 4}
	asRates := !s.mostlyFew()
	if asRates {
		c.title, c.unit = "Failure rate by day", "%"
	}
	if usual := s.overall().usual; asRates && usual.Settled() {
		c.usual = 100 * usual.Share()
	}
	c.summary = s.title + ". " + c.title + " and cause. The table of days has the figures."
	most := c.usual
	for _, day := range s.Days {
		col, top, each := column{label: shortDate(day.Date), width: wide}, 0.0, 1.0
		all := day.FailureRate()
		if asRates && all.N > 0 {
			each = 100 / float64(all.Of)
			if all.Few() {
				col.width = thin
			}
		}
		for cause := range figures.Causes {
			if n := day.Failed[cause]; n > 0 {
				title := fmt.Sprintf("%s. %s: %s of %s", col.label, cause, number(n), number(all.Of))
				col.segments = append(col.segments, segment{fill(cause), title, top, top + each*float64(n)})
				top += each * float64(n)
			}
		}
		c.columns, most = append(c.columns, col), max(most, top)
	}
	c.step = roundStep(most, c.lines)
	if asRates {
		c.step = min(c.step, 100/float64(c.lines))
	}
	return c
}

func (c chart) hasThinColumn() bool {
	return slices.ContainsFunc(c.columns, func(col column) bool { return col.width == thin })
}

func (s subject) volumeChart() chart {
	c := chart{title: s.title + " " + s.counted + " by day", class: "volumes", lines: 2}
	c.summary = c.title + ". The table of days has the figures."
	var most int64
	for _, day := range s.Days {
		col := column{label: shortDate(day.Date), width: wide}
		if day.Total > 0 {
			col.segments = []segment{{"currentColor", col.label + ": " + number(day.Total), 0, float64(day.Total)}}
		}
		c.columns, most = append(c.columns, col), max(most, day.Total)
	}
	c.step = roundStep(float64(most), c.lines)
	return c
}

// roundStep is the smallest round number with which the grid lines reach most.
func roundStep(most float64, lines int) float64 {
	for power := 1.0; ; power *= 10 {
		for _, round := range []float64{1, 2, 3, 4, 5, 6, 8} {
			if round*power*float64(lines) >= most {
				return round * power
			}
		}
	}
}

func (c chart) height(value float64) string { return percent(value / (c.step * float64(c.lines))) }

func (c chart) y(value float64) string { return percent(1 - value/(c.step*float64(c.lines))) }

// x returns the horizontal position of a point in a day's slot. within runs from 0 to 1.
// A few days take the left part of the chart, so that their columns stay narrow.
func (c chart) x(day int, within float64) string {
	return percent((float64(day) + within) / float64(max(len(c.columns), 7)))
}

func (c chart) gridLabel(line int) string {
	value := int64(c.step) * int64(line)
	if value >= 10_000 {
		return strconv.FormatInt(value/1000, 10) + "k"
	}
	return number(value) + c.unit
}

// labelled reports whether a day gets a label. At most four do, to fit a phone, and the
// last day always does.
func (c chart) labelled(day int) bool {
	return (len(c.columns)-1-day)%max((len(c.columns)+3)/4, 2) == 0
}
