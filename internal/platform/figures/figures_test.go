package figures

import (
	"math"
	"slices"
	"testing"

	"github.com/tafweed/tafweed/internal/consent"
)

func TestVerdicts(t *testing.T) {
	for name, c := range map[string]struct {
		now, usual Rate
		want       Verdict
	}{
		"the same":                     {Rate{50, 500}, Rate{1000, 10_000}, Normal},
		"twice as many":                {Rate{100, 500}, Rate{1000, 10_000}, Higher},
		"half as many":                 {Rate{25, 500}, Rate{1000, 10_000}, Lower},
		"twice as many, by chance":     {Rate{5, 25}, Rate{1000, 10_000}, Normal},
		"surely higher, but by little": {Rate{110_000, 1_000_000}, Rate{2_800_000, 28_000_000}, Normal},
		"one of two":                   {Rate{1, 2}, Rate{1000, 10_000}, TooFew},
		"none of a few":                {Rate{0, 19}, Rate{1000, 10_000}, TooFew},
		"all of a few":                 {Rate{5, 5}, Rate{1000, 10_000}, Higher},
		"one, where none is usual":     {Rate{1, 40}, Rate{0, 10_000}, TooFew},
		"three, where none is usual":   {Rate{3, 400}, Rate{0, 10_000}, Higher},
		"none, as usual":               {Rate{0, 400}, Rate{0, 10_000}, Normal},
		"no cases":                     {Rate{}, Rate{1000, 10_000}, TooFew},
		"a new portal":                 {Rate{400, 500}, Rate{0, 49}, NoHistory},
	} {
		if got := c.now.Against(c.usual); got != c.want {
			t.Errorf("%s: verdict %d, want %d", name, got, c.want)
		}
	}
	// Fisher's own example: of eight cups of tea, three or more of four are named rightly in 17 of 70 ways.
	if got := (Rate{3, 4}).chance(Rate{1, 4}); math.Abs(got-17.0/70) > 1e-9 {
		t.Errorf("the chance is %v", got)
	}
}

func TestMoneyIsExactBeyondOneNumber(t *testing.T) {
	sum := MoneyOf(5)
	if sum.String() != "0.05" {
		t.Errorf("five fils are %s", sum)
	}
	for range 1000 {
		sum = sum.Plus(MoneyOf(9999999999999999_99))
	}
	if got := sum.String(); got != "9999999999999999990.05" {
		t.Errorf("the sum is %s", got)
	}
}

func TestATrendSetsEachSpanAgainstTheWeeksBeforeIt(t *testing.T) {
	var counts []Count
	for day, total := range map[consent.Date]int64{
		"2026-01-28": 1_000_000, "2026-02-01": 1, "2026-02-02": 10, "2026-02-03": 100, "2026-02-24": 1000, "2026-03-01": 10_000, "2026-03-03": 100_000,
	} {
		counts = append(counts, Count{Day: day, Counts: Counts{Total: total}})
	}
	trend := NewTrend("2026-03-01", "2026-03-03", counts)
	if first := FirstNeeded("2026-03-01", "2026-03-03"); first != "2026-01-28" {
		t.Errorf("the first day needed is %s", first)
	}
	got := []int64{trend.Period.Total, trend.BeforePeriod.Total, trend.Last.Total, trend.BeforeLast.Total, trend.Week.Total, trend.BeforeWeek.Total, int64(len(trend.Days))}
	if !slices.Equal(got, []int64{110_000, 1111, 100_000, 11_100, 110_000, 1_001_111, 3}) || !slices.Equal(trend.Weekdays, []int64{1000, 0, 0, 100}) {
		t.Errorf("the spans have %v, and the Tuesdays %v", got, trend.Weekdays)
	}
}
