package figures

import "math"

// The limits of a verdict. The overview states them in words.
const (
	fewCases    = 20   // below this, a percentage misleads
	fewBefore   = 50   // below this, nothing is usual yet
	fewFailures = 3    // below this, a rise is no pattern
	byChance    = 0.01 // a difference that is likelier than this may be chance
	worthSaying = 1.25 // with many cases, even a tiny difference is not chance
)

// Rate is N cases out of Of.
type Rate struct{ N, Of int64 }

// Share is the rate from 0 to 1.
func (r Rate) Share() float64 { return float64(r.N) / float64(max(r.Of, 1)) }

// Few reports whether there are too few cases for a percentage.
func (r Rate) Few() bool { return r.Of < fewCases }

// Settled reports whether there are enough cases to call the rate usual.
func (r Rate) Settled() bool { return r.Of >= fewBefore }

// Verdict says how a rate stands against the usual one.
type Verdict int

// The verdicts.
const (
	Normal Verdict = iota
	Higher
	Lower
	TooFew
	NoHistory
)

// Against judges the rate. A few cases can be Higher, if nearly all of them failed, but never Normal.
func (r Rate) Against(usual Rate) Verdict {
	if !usual.Settled() {
		return NoHistory
	}
	higher := r.exceeds(usual)
	switch {
	case higher && r.N >= fewFailures:
		return Higher
	case higher || r.Few():
		return TooFew
	case usual.exceeds(r):
		return Lower
	default:
		return Normal
	}
}

func (r Rate) exceeds(other Rate) bool {
	return r.N > 0 && r.Share() >= worthSaying*other.Share() && r.chance(other) < byChance
}

// chance is Fisher's exact test: how likely N or more are, if both rates have the same cause.
func (r Rate) chance(other Rate) (p float64) {
	failed := r.N + other.N
	for n := r.N; n <= min(r.Of, failed); n++ {
		term := math.Exp(logChoose(r.Of, n) + logChoose(other.Of, failed-n) - logChoose(r.Of+other.Of, failed))
		p += term
		if term < 1e-12 { // r is the higher rate, so the rest are smaller still
			break
		}
	}
	return p
}

func logChoose(n, k int64) float64 { return logFactorial(n) - logFactorial(k) - logFactorial(n-k) }

func logFactorial(n int64) float64 {
	value, _ := math.Lgamma(float64(n + 1))
	return value
}
