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
		{99, 99, "yyyyy in 2"}, {5, 99, "nnnnn in 2"}, {35, 99, "yynyn in 5"}, {5, 50, "nn?nn"}, {99, 0, "?????"},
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
