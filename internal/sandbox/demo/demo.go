// Package demo gives a new sandbox a past. It sets the clock back, and has robots and
// the TPP use the real portal day by day, so the portal, the Hub and the ledger agree.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tafweed/tafweed/internal/sandbox"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
)

// Days reaches back to the first of last month, from any day.
const Days = 61

const (
	day  = 24 * time.Hour
	seed = 16
)

// Clock is the one that the sandbox and the portal share.
type Clock interface {
	Now() time.Time
	Advance(time.Duration)
}

// Portal is all that the demo needs of the portal, apart from its pages.
type Portal struct {
	RunTimers func(context.Context) error
	Busy      func(context.Context) (bool, error) // a payment or a delivery to the Hub is under way
}

// History is what is yet to happen, up to the true time.
type History struct {
	clock  Clock
	behind time.Duration // the clock's distance from the true time
	end    time.Time     // the true time when it was planned
	days   int
	random *rand.Rand
	busy   []time.Duration // by days ago, the time of day at which the payments are made
	acts   map[moment][]act

	box *sandbox.Sandbox
}

// A moment is a time of day in the UAE, some days before today.
type moment struct {
	daysAgo int
	time    time.Duration
}

// An act is something that a person or a TPP does. Those of one moment run together.
type act func(context.Context) error

// Plan sets the clock back, and plans so many days and today. It needs at least ten.
// Call it before the portal is opened.
func Plan(clock Clock, days int) *History {
	h := &History{
		clock: clock, behind: time.Duration(days+1) * day, end: clock.Now(), days: days,
		random: rand.New(rand.NewPCG(seed, 0)), acts: map[moment][]act{},
	}
	for range days + 1 {
		h.busy = append(h.busy, h.between(14*time.Hour, 20*time.Hour))
	}
	h.planHousehold()
	h.planJointAccount()
	h.planCompanies()
	h.planCrowd()
	h.planBadDay()
	clock.Advance(-h.behind)
	return h
}

// Play makes the history, and leaves the clock at the true time.
func (h *History) Play(ctx context.Context, box *sandbox.Sandbox, portal Portal, progress io.Writer) error {
	h.box = box
	fmt.Fprintf(progress, "Playing %d days of consents and payments through the portal.\n", h.days)
	moments := slices.SortedFunc(maps.Keys(h.acts), func(a, b moment) int { return h.timeOf(a).Compare(h.timeOf(b)) })
	for _, m := range moments {
		if err := h.playMoment(ctx, m, portal); err != nil {
			return fmt.Errorf("the demo stopped at %s: %w", h.timeOf(m).Format("2 January, 15:04"), err)
		}
		if m == h.payTime(m.daysAgo) && m.daysAgo%10 == 0 && m.daysAgo > 0 {
			fmt.Fprintf(progress, "  %s: %d days to go\n", h.timeOf(m).Format("2 January"), m.daysAgo)
		}
	}
	h.advance(h.behind)
	box.Hub.Settle()
	if err := portal.RunTimers(ctx); err != nil {
		return err
	}
	fmt.Fprintf(progress, tour, cast.Password, box.Info.PortalURL, box.Info.StaffURL)
	return nil
}

func (h *History) playMoment(ctx context.Context, m moment, portal Portal) error {
	h.advance(h.timeOf(m).Sub(h.clock.Now()))
	if m == h.payTime(m.daysAgo) {
		if err := portal.RunTimers(ctx); err != nil {
			return err
		}
	}
	group, acting := errgroup.WithContext(ctx)
	for _, do := range h.acts[m] {
		group.Go(func() error { return do(acting) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return settle(ctx, portal)
}

// advance never goes back, and never passes the true time.
func (h *History) advance(d time.Duration) {
	d = min(max(d, 0), h.behind)
	h.box.Hub.Settle() // an event on its way would arrive with an expired token
	h.clock.Advance(d)
	h.behind -= d
	h.box.Hub.ExpireDue()
}

// settle keeps the clock from jumping in the middle of a payment.
func settle(ctx context.Context, portal Portal) error {
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if busy, err := portal.Busy(ctx); err != nil || !busy {
			return err
		}
	}
	return errors.New("the portal did not finish its work in two minutes")
}

// timeOf fits today's moments into the part of the day that has passed.
func (h *History) timeOf(m moment) time.Time {
	year, month, today := h.end.In(cast.Gulf).Date()
	midnight := time.Date(year, month, today-m.daysAgo, 0, 0, 0, 0, cast.Gulf)
	passed := min(h.end.Sub(midnight), day)
	return midnight.Add(time.Duration(float64(m.time) * float64(passed) / float64(day)))
}

func (h *History) at(m moment, acts ...act) { h.acts[m] = append(h.acts[m], acts...) }

// morning is a moment before that day's payments.
func (h *History) morning(daysAgo int) moment {
	return moment{daysAgo, h.between(7*time.Hour, 13*time.Hour)}
}

// payTime is one moment a day, since each costs a wait for the portal's job queue.
func (h *History) payTime(daysAgo int) moment { return moment{daysAgo, h.busy[daysAgo]} }

func (h *History) between(from, until time.Duration) time.Duration {
	return from + time.Duration(h.random.Int64N(int64(until-from)))
}

func pick[T any](random *rand.Rand, from ...T) T { return from[random.IntN(len(from))] }
