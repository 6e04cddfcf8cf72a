package e2e

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

// A deafWorld hears no event. Its Hub has several pages of consents that changed hours ago.
type deafWorld struct {
	*world
	ids []string
}

func newDeafWorld(t *testing.T) deafWorld {
	w := deafWorld{world: onSQLite(t)}
	w.loseHubCalls()
	w.advanceTo(w.tomorrow())
	for range 7 {
		w.ids = append(w.ids, w.authorizeElsewhere(w.scenario("sharing"), "retail"))
	}
	w.behave()
	w.pass(time.Hour)
	w.pass(time.Hour)
	return w
}

// tomorrow is when the next day begins in UTC.
func (w deafWorld) tomorrow() time.Time {
	return w.clock.Now().Truncate(24 * time.Hour).Add(24 * time.Hour)
}

func (w deafWorld) behave(on ...hub.Behaviour) {
	must(w.t, w.Hub.SetBehaviours(append(on, hub.SmallPages)...))
}

// pass lets time go by, and waits for the catch-up that follows. It reports whether that read to the Hub's last page.
func (w deafWorld) pass(d time.Duration) (readAll bool) {
	const busy = `river_job WHERE kind IN ('catch_up', 'refresh') AND finalized_at IS NULL`
	w.awaitNone("the last pass is over", busy)
	before := len(w.Calls())
	w.advance(d)
	w.awaitNone("the pass is over", busy)
	return slices.ContainsFunc(w.Calls()[before:], func(c hub.Call) bool { return strings.Contains(c.Query, "page=4") })
}

func (w deafWorld) wantOurs(after, id string, want hub.Status) {
	w.t.Helper()
	if got := w.ours(id).Status; string(got) != string(want) {
		w.t.Errorf("after %s, our copy is %s, want %s", after, got, want)
	}
}

// wantCaught revokes a consent at the Hub, and wants the next pass to find that among the recent changes alone.
func (w deafWorld) wantCaught(after, id string) {
	w.t.Helper()
	must(w.t, w.Hub.SetStatus(id, hub.Revoked))
	if w.pass(time.Hour) {
		w.t.Errorf("after %s, the whole Hub was read", after)
	}
	w.wantOurs(after, id, hub.Revoked)
}

func TestTheCatchUpFollowsTheHubsUnitOfTime(t *testing.T) {
	w := newDeafWorld(t)
	for i, on := range []hub.Behaviours{
		{hub.UpdatedInSeconds}, {}, {hub.OptionalAbsent}, {hub.OptionalAbsent, hub.UpdatedInSeconds}, {hub.OptionalNull},
	} {
		w.behave(on...)
		w.wantCaught(fmt.Sprint("a change to ", on), w.ids[i])
	}
}

func TestTheCatchUpOutlivesWrongTimesAtTheHub(t *testing.T) {
	w := newDeafWorld(t)
	w.behave(hub.UpdatedInSeconds)
	must(t, w.Hub.SetUpdated(w.ids[0], time.Unix(w.clock.Now().UnixMilli(), 0)))
	w.pass(time.Hour)
	w.pass(time.Hour)
	w.wantCaught("one record in the far future", w.ids[1])

	backdate := func(id string, status hub.Status, by time.Duration) {
		must(t, w.Hub.SetStatus(id, status))
		must(t, w.Hub.SetUpdated(id, w.clock.Now().Add(-by)))
	}
	backdate(w.ids[2], hub.Suspended, 50*time.Minute)
	w.pass(time.Hour)
	w.wantOurs("the Hub's clock went back by less than a pass", w.ids[2], hub.Suspended)

	backdate(w.ids[2], hub.Authorized, 6*time.Hour)
	backdate(w.ids[3], hub.Revoked, 365*24*time.Hour)
	w.pass(w.tomorrow().Sub(w.clock.Now()))
	w.wantOurs("the Hub was restored from a backup", w.ids[2], hub.Authorized)
	w.wantOurs("the Hub's clock went back by a year", w.ids[3], hub.Revoked)
	w.wantCaught("the day's first pass", w.ids[4])
}

func TestTheCatchUpGoesOnFromTheReleasesBookmark(t *testing.T) {
	w := newDeafWorld(t)
	for i, stamp := range []func(time.Time) int64{time.Time.UnixMilli, time.Time.Unix} {
		now := w.clock.Now()
		must(t, w.store.SetBookmark(t.Context(), "catch_up", fmt.Sprint(stamp(now.Add(-time.Minute)), stamp(now))))
		w.wantCaught("an upgrade", w.ids[i])
	}
}

func TestTheCatchUpGoesPastAConsentThatCannotBeOpened(t *testing.T) {
	w := newDeafWorld(t)
	const damaged = 3
	_, err := dbtest.Open(t, w.database).Exec(`UPDATE consents SET sealed = $2 WHERE id = $1`, w.ids[damaged], []byte("lost:key"))
	must(t, err)
	for _, id := range w.ids {
		must(t, w.Hub.SetStatus(id, hub.Revoked))
	}
	w.pass(time.Hour)
	for _, id := range slices.Delete(w.ids, damaged, damaged+1) {
		w.wantOurs("a damaged row", id, hub.Revoked)
	}
	if !strings.Contains(w.log.String(), "the catch-up skipped a consent") {
		t.Error("the damaged row was not logged")
	}
}

func TestAPassBeginsAgainIfTheHubsListChangesUnderIt(t *testing.T) {
	for name, after := range map[string]hub.Behaviours{"larger pages": {}, "another unit": {hub.SmallPages, hub.UpdatedInSeconds}} {
		t.Run(name, func(t *testing.T) {
			w := newDeafWorld(t)
			for _, id := range w.ids {
				must(t, w.Hub.SetStatus(id, hub.Revoked))
			}
			var reads atomic.Int64
			w.Faults.OnArrival(func(target fault.Target) {
				if target == fault.HubList && reads.Add(1) == 3 { // after the question of the unit, and the first page
					must(t, w.Hub.SetBehaviours(after...))
				}
			})
			w.pass(time.Hour)
			for _, id := range w.ids {
				w.wantOurs(name, id, hub.Revoked)
			}
		})
	}
}
