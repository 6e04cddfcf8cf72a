package chaos

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/tafweed/tafweed/e2e/rig"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
)

var (
	modes      = []fault.Mode{fault.Error, fault.Busy, fault.Hang, fault.LoseReply}
	hubTargets = []fault.Target{
		fault.HubAuth, fault.HubConfirm, fault.HubFail, fault.HubConsent, fault.HubList, fault.HubPatch,
		fault.HubRevoke, fault.HubEvent, fault.HubPayment, fault.HubPaymentLog,
	}
	bankTargets = []fault.Target{
		fault.BankCustomer, fault.BankAccounts, fault.BankMandate, fault.BankPayee, fault.BankNotify, fault.BankCharges, fault.BankFile,
		fault.BankScreening, fault.BankInternal, fault.BankAANI, fault.BankUAEFTS, fault.BankInquiry,
	}
	// writes are the calls whose effect a portal must not lose track of.
	writes = []fault.Target{fault.HubPatch, fault.HubConfirm, fault.HubRevoke, fault.HubPaymentLog, fault.BankAANI}
)

// havoc plays rounds until done closes. Each has the same blows, in a new order.
func (r *run) havoc(random *rand.Rand, done <-chan struct{}) error {
	for {
		if err := r.Hub.SetBehaviours(r.mixer.next()...); err != nil {
			return err
		}
		planned, err := r.planFaults(random)
		if err != nil {
			return err
		}
		blows := []func(*rand.Rand) error{r.killOne, r.killOne, r.killInMidCall, r.crashDatabase, r.failOver}
		for _, i := range random.Perm(len(blows)) {
			time.Sleep(*calm + between(random, time.Second, 4*time.Second))
			if err := blows[i](random); err != nil {
				return err
			}
		}
		r.liftFaults(planned)
		r.happened[rounds]++
		select {
		case <-done:
			return nil
		default:
		}
	}
}

func between(random *rand.Rand, least, most time.Duration) time.Duration {
	return least + time.Duration(random.Int64N(int64(most-least)))
}

func (r *run) killOne(random *rand.Rand) error {
	r.kill(r.Portals[random.IntN(len(r.Portals))])
	return nil
}

func (r *run) kill(portals ...*rig.Portal) {
	for _, portal := range portals {
		if portal.Kill() {
			r.happened[kills]++
		}
	}
}

// killInMidCall kills every portal while one waits for a write. That takes effect
// unheard, either at once or after the new portals have acted without it.
func (r *run) killInMidCall(random *rand.Rand) error {
	target := writes[random.IntN(len(writes))]
	late := max(0, between(random, -10*time.Second, 25*time.Second))
	earlier, release := r.Faults.Parked(target), r.Faults.Hold(target)
	if within(5*time.Second, 5*time.Millisecond, func() bool { return r.Faults.Parked(target) > earlier }) {
		r.happened["writes that landed after their sender's death"]++
	} else {
		late = 0
	}
	defer r.lateWrites.Go(func() {
		time.Sleep(late)
		release()
	})
	r.kill(r.Portals...)
	return nil
}

func (r *run) crashDatabase(random *rand.Rand) error {
	r.postgres.Primary.Stop()
	r.happened[crashes]++
	time.Sleep(between(random, 0, 2*time.Second))
	return r.postgres.Primary.Start()
}

func (r *run) failOver(random *rand.Rand) error {
	r.happened[failovers]++
	return r.postgres.FailOver(between(random, 0, 4*time.Second))
}

type plannedFault struct {
	mode  fault.Mode
	count int
}

// planFaults has the next few calls of every kind fail.
func (r *run) planFaults(random *rand.Rand) (map[fault.Target]plannedFault, error) {
	planned := map[fault.Target]plannedFault{}
	for _, targets := range [][]fault.Target{hubTargets, bankTargets} {
		for i, at := range random.Perm(len(targets)) {
			planned[targets[at]] = plannedFault{modes[i%len(modes)], 1 + random.IntN(2)}
		}
	}
	for target, f := range planned {
		if err := r.Faults.Set(target, f.mode, f.count); err != nil {
			return nil, err
		}
	}
	return planned, nil
}

// liftFaults clears the faults that no call met, and counts the rest.
func (r *run) liftFaults(planned map[fault.Target]plannedFault) {
	for target, f := range planned {
		met, system := f.count-r.Faults.Clear(target), bankFaults
		if slices.Contains(hubTargets, target) {
			system = hubFaults
		}
		r.happened[system] += met
		r.happened["faults met as "+string(f.mode)] += met
	}
}
