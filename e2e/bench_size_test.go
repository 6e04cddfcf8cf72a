//go:build bench && linux

package e2e

import (
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
)

const (
	slowCall = 100 * time.Millisecond
	// sizeMilliseconds is ten slow round trips.
	sizeMilliseconds = 1000
)

// size times the pages of the largest customers, with every call to the Hub and the bank slow.
func (b *bench) size(t *testing.T) {
	t.Run("accounts", func(t *testing.T) { b.manyAccounts(b.start(t, setups[0])) })
	t.Run("consents", func(t *testing.T) { b.manyConsents(b.start(t, setups[0])) })
	for _, s := range []setup{setups[0], setups[2]} {
		t.Run("payments/"+s.name, func(t *testing.T) { b.manyPayments(b.start(t, s)) })
	}
}

// slowest runs act five times, and judges the median of its slowest request.
func (b *bench) slowest(r *rig, watch *stopwatch, figure string, act func()) {
	var took []time.Duration
	var calls int
	for range 5 {
		watch.took, watch.calls = nil, nil
		act()
		took, calls = append(took, slices.Max(watch.took)), slices.Max(watch.calls)
	}
	b.judge(fmt.Sprintf("%s: %s, %d calls", r.name, figure, calls), ms(percentile(took, 50)), sizeMilliseconds, "ms")
}

func (b *bench) manyAccounts(r *rig) {
	r.openAccounts("retail", 200)
	r.delay(slowCall)
	v, watch := r.browser()
	v.open("/consents").signIn("retail")
	var id string
	b.slowest(r, watch, "200 accounts, a journey's slowest step", func() {
		pushed := r.push(r.scenario("vod-all-limits"))
		review := v.open(pushed.AuthorizeURL).signIn("retail")
		id = pushed.ConsentID
		review.approval().with("account", review.accounts()[200]).submit().signIn("retail").wantAtTPP()
	})
	b.slowest(r, watch, "200 accounts, the list", func() { v.open("/consents").wantCount(".entry", 5).wantCount("#stale", 0) })
	b.slowest(r, watch, "200 accounts, one consent", func() { v.open("/consents/"+id).wantCount("#revoke", 1).wantCount("#stale", 0) })
}

func (b *bench) manyConsents(r *rig) {
	ids := make([]string, 500)
	var next atomic.Int64
	times(len(ids), func() {
		n := int(next.Add(1)) - 1
		ids[n] = r.firstSigned(r.jointRequest(n), "corp1")
	})
	r.Hub.Settle()
	r.eventually("the co-signers are notified", func() bool { return r.count(`river_job WHERE state IN ('available', 'running')`) == 0 })
	r.delay(slowCall)
	for _, who := range []struct{ user, role string }{{"corp1", "500 consents"}, {"corp2", "co-signer of 500"}} {
		v, watch := r.browser()
		v.open("/approvals").signIn(who.user)
		b.slowest(r, watch, who.role+", the list", func() { v.open("/consents").wantCount(".entry", 20).wantCount("#stale", 0) })
		b.slowest(r, watch, who.role+", the inbox", func() { v.open("/approvals").wantCount(".entry", 20) })
		b.slowest(r, watch, who.role+", cancelling", func() {
			v.open("/consents/" + ids[0]).dashboardRevoke().wantStatus(http.StatusOK)
			r.wantStatus(ids[0], hub.Rejected)
			ids = ids[1:]
		})
	}
	v, watch := r.browser()
	v.open("/approvals").signIn("corp2")
	r.Bank.RemoveSigner(r.account("corp1", cast.AnyTwo), "corp2")
	b.slowest(r, watch, "removed from 500, the list and the inbox", func() {
		v.open("/consents").wantCount(".entry", 0)
		v.open("/approvals").wantCount(".entry", 0)
	})
}

func (b *bench) manyPayments(r *rig) {
	var err error
	r.store, err = portal.OpenStore(r.t.Context(), r.cfg, r.clock, slog.New(slog.DiscardHandler))
	must(r.t, err)
	defer r.store.Close()
	p := r.payerWith(r.payOpen(), "retail")
	for range 100 { // short transactions, beside the running portal
		p.seedPayments(200)
	}
	_, err = r.db.Exec(`ANALYZE`)
	must(r.t, err)
	r.delay(slowCall)
	v, watch := r.browser()
	v.open("/consents").signIn("retail")
	b.slowest(r, watch, "20,000 payments, the list", func() { v.open("/consents").dashboardShows("Total paid to date", "AED 198,180.00") })
	b.slowest(r, watch, "20,000 payments, the history's first and last page", func() {
		v.open("/consents/"+p.id+"?tab=history").wantCount("#history > *", 20)
		v.open("/consents/"+p.id+"?tab=history&page=1000").wantCount("#history > *", 20).wantCount("[rel=next]", 0)
	})
	v.open(r.Info.StaffURL).signIn("auditor")
	b.slowest(r, watch, "20,000 payments, the console's page", func() { v.open(r.Info.StaffURL + "/consents/" + p.id).want("198,180.00") })
}
