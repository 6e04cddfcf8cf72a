package bank

import (
	"context"
	"fmt"
	"reflect"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/together"
)

// Seat is whether a person is on a mandate. With an Err, the bank could not say.
type Seat struct {
	Held bool
	Err  error
}

// Seats says for each payment consent whether the person is on its mandate now. One
// without terms stands for any amount. It decides what is shown, never what is signed.
//
// Consents on one account that were signed under the same mandate form a band. If the bank gives
// the very same mandate for the band's lowest limits and for its highest, that holds for all
// between. Otherwise it is asked about each tier. So the calls grow with the accounts, and not with the consents.
func (c *Client) Seats(ctx context.Context, person consent.CustomerID, consents []consent.Record) []Seat {
	bands := map[string][]consent.Tier{}
	for _, r := range consents {
		tier := tierOf(r)
		band := fmt.Sprint(tier.Account, tier.Largest.Set, tier.Total.Set, r.Signing.Mandate)
		bands[band] = append(bands[band], tier)
	}
	var ends, between []consent.Tier
	for _, tiers := range bands {
		low, high := corners(tiers)
		ends = append(ends, low, high)
	}
	known := map[consent.Tier]tierAnswer{}
	c.askMandates(ctx, ends, known)
	for _, tiers := range bands {
		low, high := corners(tiers)
		if !known[low].same(known[high]) {
			between = append(between, tiers...)
			continue
		}
		for _, tier := range tiers {
			if _, asked := known[tier]; !asked {
				known[tier] = known[high]
			}
		}
	}
	c.askMandates(ctx, between, known)

	seats := make([]Seat, len(consents))
	for i, r := range consents {
		answer := known[tierOf(r)]
		seats[i] = Seat{answer.err == nil && answer.mandate.Includes(person), answer.err}
	}
	return seats
}

type tierAnswer struct {
	mandate consent.Mandate
	err     error
}

// same takes two errors as one, so that a bank which is down is not asked about every tier.
func (a tierAnswer) same(b tierAnswer) bool {
	if a.err != nil || b.err != nil {
		return a.err != nil && b.err != nil
	}
	return reflect.DeepEqual(a.mandate, b.mandate)
}

// askMandates adds to known the tiers that it lacks.
func (c *Client) askMandates(ctx context.Context, tiers []consent.Tier, known map[consent.Tier]tierAnswer) {
	var missing []consent.Tier
	for _, tier := range tiers {
		if _, asked := known[tier]; !asked {
			known[tier], missing = tierAnswer{}, append(missing, tier)
		}
	}
	answers := make([]tierAnswer, len(missing))
	_ = together.Each(missing, func(i int, tier consent.Tier) error { // each answer has its own error
		answers[i].mandate, answers[i].err = c.Mandate(ctx, tier)
		return nil
	})
	for i, tier := range missing {
		known[tier] = answers[i]
	}
}

func tierOf(r consent.Record) consent.Tier {
	if r.Terms == nil {
		return consent.Tier{Account: r.AccountIDs[0]}
	}
	return r.Tier()
}

// corners enclose a band in both of its limits. Neither need be the tier of any one consent.
func corners(band []consent.Tier) (low, high consent.Tier) {
	low, high = band[0], band[0]
	for _, t := range band {
		low.Largest.Amount, high.Largest.Amount = min(low.Largest.Amount, t.Largest.Amount), max(high.Largest.Amount, t.Largest.Amount)
		low.Total.Amount, high.Total.Amount = min(low.Total.Amount, t.Total.Amount), max(high.Total.Amount, t.Total.Amount)
	}
	return low, high
}
