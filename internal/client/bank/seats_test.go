package bank_test

import (
	"fmt"
	"net/http"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/tafweed/tafweed/internal/consent"
)

func TestSeatsAsksAboutEachConsentOnlyWhereTheEndsDiffer(t *testing.T) {
	var consents []consent.Record
	for _, dirhams := range []consent.Amount{30, 10, 50, 20, 40} {
		var c consent.Record
		c.AccountIDs, c.Terms = []consent.AccountID{"a"}, &consent.Terms{Kind: consent.SingleInstant, Payment: &consent.Payment{Amount: new(dirhams * 100)}}
		consents = append(consents, c)
	}
	// The person signs up to a limit, and the bank fails from some amount on.
	for _, c := range []struct {
		limit, failsFrom float64
		want             string
	}{
		{99, 99, "yyyyy in 2"}, {5, 99, "nnnnn in 2"}, {35, 99, "yynyn in 5"}, {5, 50, "nn?nn"}, {25, 50, "ny?yn"}, {99, 0, "?????"},
	} {
		var calls atomic.Int64
		client := clientOf(t, func(w http.ResponseWriter, r *http.Request) {
			calls.Add(1)
			amount, err := strconv.ParseFloat(r.URL.Query().Get("amount"), 64)
			if err != nil || amount >= c.failsFrom {
				w.WriteHeader(http.StatusInternalServerError)
				return
			}
			signer := map[bool]string{true: "me", false: "director"}[amount <= c.limit]
			fmt.Fprintf(w, `{"groups":[{"role":"Finance","required":1,"members":[{"id":%q,"name":{"en":"A"}}]}]}`, signer)
		})
		var got string
		for _, seat := range client.Seats(t.Context(), "me", consents) {
			switch {
			case seat.Err != nil:
				got += "?"
			case seat.Held:
				got += "y"
			default:
				got += "n"
			}
		}
		if c.failsFrom > 50 {
			got += fmt.Sprint(" in ", calls.Load())
		}
		if got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestSeatsHeedBothLimitsAndAMiddleTier(t *testing.T) {
	var consents []consent.Record
	for _, limits := range [][2]consent.Amount{{100, 1000}, {200, 500_000}, {500, 5000}} {
		var c consent.Record
		c.AccountIDs, c.Terms = []consent.AccountID{"a"}, &consent.Terms{Kind: consent.VariableOnDemand, Payment: &consent.Payment{
			MaxEach: new(limits[0] * 100), Lifetime: consent.Cap{Value: new(limits[1] * 100)},
		}}
		consents = append(consents, c)
	}
	client := clientOf(t, func(w http.ResponseWriter, r *http.Request) {
		signer := "director"
		if total, err := strconv.ParseFloat(r.URL.Query().Get("total"), 64); err != nil || total <= 2000 {
			signer = "clerk"
		} else if total <= 10_000 {
			signer = "manager"
		}
		fmt.Fprintf(w, `{"groups":[{"role":"Finance","required":1,"members":[{"id":"owner","name":{"en":"A"}},{"id":%q,"name":{"en":"B"}}]}]}`, signer)
	})
	for person, want := range map[consent.CustomerID]string{"clerk": "ynn", "director": "nyn", "manager": "nny", "owner": "yyy", "stranger": "nnn"} {
		var got string
		for _, seat := range client.Seats(t.Context(), person, consents) {
			got += map[bool]string{true: "y", false: "n"}[seat.Held]
		}
		if got != want {
			t.Errorf("the %s is shown %s, want %s", person, got, want)
		}
	}
}
