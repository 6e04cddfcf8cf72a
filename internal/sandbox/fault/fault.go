// Package fault makes chosen calls to the sandbox fail, or wait.
package fault

import (
	"errors"
	"fmt"
	"slices"
	"sync"
)

// Target is a kind of call.
type Target string

// The targets. HubValidate, HubEvent and HubWebhook are calls that the Hub makes, and any
// mode skips them. So is HubPayment, which LoseReply makes and then leaves unheard.
const (
	HubAuth       Target = "hub.auth"
	HubConfirm    Target = "hub.confirm"
	HubFail       Target = "hub.fail"
	HubConsent    Target = "hub.consent"
	HubList       Target = "hub.list"
	HubPatch      Target = "hub.patch"
	HubRevoke     Target = "hub.revoke"
	HubValidate   Target = "hub.validate"
	HubEvent      Target = "hub.event"
	HubPayment    Target = "hub.payment"
	HubPaymentLog Target = "hub.payment-log" // a PATCH
	HubHistory    Target = "hub.history"     // a read of the payment log
	HubWebhook    Target = "hub.webhook"
	BankCustomer  Target = "bank.customer"
	BankAccounts  Target = "bank.accounts"
	BankMandate   Target = "bank.mandate"
	BankPayee     Target = "bank.payee"
	BankAdvice    Target = "bank.advice"
	BankTrust     Target = "bank.trust"
	BankNotify    Target = "bank.notify"
	BankCharges   Target = "bank.charges"
	BankFile      Target = "bank.file"
	BankScreening Target = "bank.screening"
	BankInternal  Target = "bank.internal"
	BankAANI      Target = "bank.aani"
	BankUAEFTS    Target = "bank.uaefts"
	BankInquiry   Target = "bank.inquiry"
	IDPDiscovery  Target = "idp.discovery"
	IDPToken      Target = "idp.token"
	IDPKeys       Target = "idp.keys"
	DirectoryKeys Target = "directory.keys"
)

var (
	managerTargets = []Target{HubConsent, HubList, HubPatch, HubRevoke, HubPaymentLog, HubHistory}
	targets        = append([]Target{
		HubAuth, HubConfirm, HubFail, HubValidate, HubEvent, HubPayment, HubWebhook,
		BankCustomer, BankAccounts, BankMandate, BankPayee, BankAdvice, BankTrust, BankNotify, BankCharges, BankFile,
		BankScreening, BankInternal, BankAANI, BankUAEFTS, BankInquiry,
		IDPDiscovery, IDPToken, IDPKeys, DirectoryKeys,
	}, managerTargets...)
)

// Mode is a way to fail. The empty mode is none.
type Mode string

// The modes. Only under LoseReply does the call take effect.
const (
	Error     Mode = "error"      // 500
	Busy      Mode = "busy"       // 503
	Refuse    Mode = "refuse"     // 400
	Hang      Mode = "hang"       // no answer until the caller gives up
	LoseReply Mode = "lose-reply" // the connection is cut in place of the answer
	Ignore    Mode = "ignore"     // 204
)

var modes = []Mode{Error, Busy, Refuse, Hang, LoseReply, Ignore}

// Injector holds the faults that are yet to happen.
type Injector struct {
	closed chan struct{}
	close  func()

	mu     sync.Mutex
	plans  map[Target]plan
	holds  map[Target][]*hold // waiting for a call
	parked map[Target]int
	arrive func(Target)
}

type plan struct {
	mode  Mode
	count int
}

type hold struct{ released, performed chan struct{} }

// New makes an injector with no faults.
func New() *Injector {
	closed := make(chan struct{})
	return &Injector{
		closed: closed, close: sync.OnceFunc(func() { close(closed) }),
		plans: map[Target]plan{}, holds: map[Target][]*hold{}, parked: map[Target]int{}, arrive: func(Target) {},
	}
}

// Close drops every call that hangs or is parked.
func (f *Injector) Close() { f.close() }

// Set fails the next count calls to target, in place of any earlier plan. A count of 0 clears it.
func (f *Injector) Set(target Target, mode Mode, count int) error {
	switch {
	case !slices.Contains(targets, target):
		return fmt.Errorf("target %q is none of %v", target, targets)
	case count < 0:
		return errors.New("count is negative")
	case !slices.Contains(modes, mode) && (mode != "" || count > 0):
		return fmt.Errorf("mode %q is none of %v", mode, modes)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.plans[target] = plan{mode, count}
	return nil
}

// Clear ends the target's plan, and returns how many of its faults no call met.
func (f *Injector) Clear(target Target) (unmet int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	unmet = f.plans[target].count
	delete(f.plans, target)
	return unmet
}

// Hold parks the next call to target, even once its caller has gone. Release
// performs that call and returns when it is done; if none came, it lifts the hold.
func (f *Injector) Hold(target Target) (release func()) {
	if !slices.Contains(targets, target) {
		panic(fmt.Sprintf("fault: no target %q", target))
	}
	h := &hold{make(chan struct{}), make(chan struct{})}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.holds[target] = append(f.holds[target], h)
	return sync.OnceFunc(func() {
		f.mu.Lock()
		unused := slices.Contains(f.holds[target], h)
		f.holds[target] = slices.DeleteFunc(f.holds[target], func(other *hold) bool { return other == h })
		f.mu.Unlock()
		if !unused {
			close(h.released)
			<-h.performed
		}
	})
}

// Parked counts the calls to target that wait for their release.
func (f *Injector) Parked(target Target) int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.parked[target]
}

// Do runs one call to target, once any hold on it is released, and tells it how to fail.
func (f *Injector) Do(target Target, call func(Mode)) {
	h, mode := f.next(target)
	if h != nil {
		defer close(h.performed)
		select {
		case <-h.released:
		case <-f.closed:
			mode = Hang
		}
		f.mu.Lock()
		f.parked[target]--
		f.mu.Unlock()
	}
	call(mode)
}

func (f *Injector) next(target Target) (*hold, Mode) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if waiting := f.holds[target]; len(waiting) > 0 {
		f.holds[target] = waiting[1:]
		f.parked[target]++
		return waiting[0], ""
	}
	if p := f.plans[target]; p.count > 0 {
		f.plans[target] = plan{p.mode, p.count - 1}
		return nil, p.mode
	}
	return nil, ""
}
