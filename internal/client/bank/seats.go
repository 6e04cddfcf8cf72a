package bank

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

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
// Consents on one account that were signed under the same mandate form a band. The bank is asked
// about a band's smallest and largest, and about those between only if the answers differ.
// So the calls grow with the accounts, and not with the consents.
func (c *Client) Seats(ctx context.Context, person consent.CustomerID, consents []consent.Record) []Seat {
	bands := map[string][]consent.Tier{}
	for _, r := range consents {
		band := fmt.Sprint(r.AccountIDs[0], r.Signing.Mandate)
		bands[band] = append(bands[band], tierOf(r))
	}
	var ends, between []consent.Tier
	for _, tiers := range bands {
		slices.SortFunc(tiers, bySize)
		ends = append(ends, tiers[0], tiers[len(tiers)-1])
	}
	known := map[consent.Tier]Seat{}
	c.askSeats(ctx, person, ends, known)
	for _, tiers := range bands {
		low, high := known[tiers[0]], known[tiers[len(tiers)-1]]
		if low.Err == nil && high.Err == nil && low.Held != high.Held {
			between = append(between, tiers...)
			continue
		}
		if high.Err != nil {
			high = low
		}
		for _, tier := range tiers {
			if _, asked := known[tier]; !asked {
				known[tier] = high
			}
		}
	}
	c.askSeats(ctx, person, between, known)

	seats := make([]Seat, len(consents))
	for i, r := range consents {
		seats[i] = known[tierOf(r)]
	}
	return seats
}

// askSeats adds to known the tiers that it lacks.
func (c *Client) askSeats(ctx context.Context, person consent.CustomerID, tiers []consent.Tier, known map[consent.Tier]Seat) {
	var missing []consent.Tier
	for _, tier := range tiers {
		if _, asked := known[tier]; !asked {
			known[tier], missing = Seat{}, append(missing, tier)
		}
	}
	seats := make([]Seat, len(missing))
	_ = together.Each(missing, func(i int, tier consent.Tier) error { // each seat has its own error
		mandate, err := c.Mandate(ctx, tier)
		seats[i] = Seat{err == nil && mandate.Includes(person), err}
		return nil
	})
	for i, tier := range missing {
		known[tier] = seats[i]
	}
}

func tierOf(r consent.Record) consent.Tier {
	if r.Terms == nil {
		return consent.Tier{Account: r.AccountIDs[0]}
	}
	return r.Tier()
}

func bySize(a, b consent.Tier) int {
	size := func(limit consent.Bound) consent.Amount {
		if !limit.Set {
			return math.MaxInt64
		}
		return limit.Amount
	}
	return cmp.Or(cmp.Compare(size(a.Largest), size(b.Largest)), cmp.Compare(size(a.Total), size(b.Total)))
}
