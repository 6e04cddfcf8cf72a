package chaos

import (
	"testing"

	"github.com/tafweed/tafweed/internal/testkit/exchanges"
	"github.com/tafweed/tafweed/internal/testkit/reference"
)

// checkExchanges holds each call between the portals and the Hub, and the last
// answer to each of the TPP's orders, against the official files.
func (r *run) checkExchanges(t *testing.T) {
	reference.Dir(t)
	calls := r.Calls()
	for _, call := range calls {
		if err := exchanges.CheckCall(call); err != nil {
			t.Errorf("%.1500s", err)
		}
	}
	r.happened[checked] = len(calls)
	for _, s := range r.stories {
		for _, answer := range s.answers() {
			if answer.Version == "v2.0" { // its API for TPPs has no official file
				continue
			}
			if err := exchanges.CheckAnswer(answer); err != nil {
				t.Errorf("%.1500s", err)
			}
			r.happened[checked]++
		}
	}
	r.atLeast(t, checked, 5*len(r.stories))
}

func (r *run) checkAppExchanges(t *testing.T) {
	all := r.AppAPI.Exchanges()
	exchanges.CheckApp(t, all)
	r.happened["exchanges held against the app API's file"] = len(all)
}
