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
		if s.started.Version == "v2.1" { // v2.0's API for TPPs has no official file
			if err := exchanges.CheckAnswer(s.started); err != nil {
				t.Errorf("%.1500s", err)
			}
			r.happened[checked]++
		}
		for _, o := range s.orders {
			if err := exchanges.CheckAnswer(o.answer); err != nil {
				t.Errorf("%.1500s", err)
			}
			r.happened[checked]++
		}
	}
	if want := 5 * len(r.stories); r.happened[checked] < want {
		t.Errorf("%d exchanges were checked, want at least %d", r.happened[checked], want)
	}
}

func (r *run) checkAppExchanges(t *testing.T) {
	all := r.AppAPI.Exchanges()
	exchanges.CheckApp(t, all)
	r.happened["exchanges held against the app API's file"] = len(all)
}
