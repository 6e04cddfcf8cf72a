package consent

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

var (
	beforeDeadline = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	deadline       = beforeDeadline.Add(time.Hour)
	someTerms      = &Terms{Kind: VariableOnDemand, Expires: deadline.AddDate(1, 0, 0), AuthorizeBy: deadline, Payment: &Payment{}}
)

// anyOf is a mandate for some of ali, badr and dana.
func anyOf(required int) Mandate {
	return Mandate{Groups: []Group{{Role: "Owner", Required: required, Members: []Person{{ID: "ali"}, {ID: "badr"}, {ID: "dana"}}}}}
}

func approveUnder(required int, now time.Time) func(*Record) error {
	return func(r *Record) error {
		return r.Approve(Approval{
			Journey: "j1", Terms: someTerms, Accounts: []Account{{ID: "a1"}}, Mandate: anyOf(required), Signature: Signature{Person: Person{ID: "ali"}},
		}, now)
	}
}

func signAs(id CustomerID, approved bool, now time.Time) func(*Record) error {
	return func(r *Record) error {
		return r.Sign(Signature{Person: Person{ID: id}, Approved: approved}, Authority{Mandate: r.Signing.Mandate}, now)
	}
}

func hubSays(status Status) func(*Record) error {
	return func(r *Record) error {
		r.Observe(Observation{Revision: r.Revision, State: HubState{Status: status, Customer: r.Customer}}, beforeDeadline)
		return nil
	}
}

func at(now time.Time, move func(*Record, time.Time) error) func(*Record) error {
	return func(r *Record) error { return move(r, now) }
}

var moves = map[string]func(*Record) error{
	"open":          func(r *Record) error { r.Open(TPP{}); return r.Show(someTerms, "f") },
	"approve":       approveUnder(1, beforeDeadline),
	"approve joint": approveUnder(2, beforeDeadline),
	"approve late":  approveUnder(1, deadline),
	"reject":        func(r *Record) error { return r.Reject("j1", "ali", "") },
	"withdraw":      func(r *Record) error { return r.Withdraw("j1") },
	"withdraw j2":   func(r *Record) error { return r.Withdraw("j2") },
	"sign":          signAs("badr", true, beforeDeadline),
	"sign again":    signAs("ali", true, beforeDeadline),
	"sign late":     signAs("badr", true, deadline),
	"decline":       signAs("badr", false, beforeDeadline),
	"need three":    func(r *Record) error { return r.ChangeMandate(anyOf(3)) },
	"need one":      func(r *Record) error { return r.ChangeMandate(anyOf(1)) },
	"lapse":         at(deadline, (*Record).Lapse),
	"lapse early":   at(beforeDeadline, (*Record).Lapse),
	"suspend":       at(beforeDeadline, (*Record).Suspend),
	"resume":        at(beforeDeadline, (*Record).Resume),
	"revoke":        at(beforeDeadline, (*Record).Revoke),
	"cancel":        func(r *Record) error { return r.Cancel("ali", Awaiting) },
	"retry":         at(beforeDeadline, (*Record).Retry),
	"discover":      func(r *Record) error { return r.Discover(HubState{Status: Expired}, beforeDeadline) },
}

// These moves are never refused, so only their results are tested.
var otherMoves = map[string]func(*Record) error{
	"deliver":       func(r *Record) error { return hubSays(r.Status)(r) },
	"refuse":        func(r *Record) error { r.HubRefused(r.Revision, "no"); return nil },
	"confirm":       func(r *Record) error { r.Confirm(); return nil },
	"lose":          func(r *Record) error { r.LoseAuthority(SignerLeft, beforeDeadline); return nil },
	"suspend there": hubSays(Suspended),
	"revoke there":  hubSays(Revoked),
	"expire":        hubSays(Expired),
	"consume":       hubSays(Consumed),
}

// after is a record that has made the moves, which are named with commas between them.
func after(t *testing.T, history string) Record {
	t.Helper()
	var r Record
	for name := range strings.SplitSeq(history, ", ") {
		move := moves[name]
		if move == nil {
			move = otherMoves[name]
		}
		if name == "" {
			continue
		}
		r.TakeEffects()
		if err := move(&r); err != nil {
			t.Fatalf("%s, in %q: %v", name, history, err)
		}
	}
	return r
}

// Every move is tried in every state. One that is not listed must be refused and must change nothing.
func TestEveryMoveInEveryState(t *testing.T) {
	type allowed = map[string]Status
	undecided := allowed{"open": Awaiting, "approve": Authorized, "approve joint": Awaiting, "reject": Rejected, "cancel": Revoked}
	collecting := allowed{
		"sign": Authorized, "decline": Rejected, "need three": Awaiting, "lapse": Rejected, "withdraw": Rejected, "revoke": Revoked, "cancel": Revoked,
	}
	live := allowed{"withdraw": Revoked, "revoke": Revoked, "cancel": Revoked}
	with := func(a, b allowed) allowed {
		both := maps.Clone(a)
		maps.Copy(both, b)
		return both
	}

	for history, want := range map[string]allowed{
		"":     with(undecided, allowed{"discover": Expired}),
		"open": with(undecided, allowed{"lapse": Rejected, "revoke": Revoked}),

		"approve":                            {"withdraw": Rejected, "revoke": Revoked, "cancel": Revoked, "retry": Authorized},
		"approve, refuse":                    {"withdraw": Rejected, "revoke": Revoked, "cancel": Revoked, "retry": Authorized},
		"open, deliver, approve, refuse":     {"withdraw": Rejected, "revoke": Revoked, "cancel": Revoked, "retry": Authorized, "lapse": Rejected},
		"approve, deliver":                   with(live, allowed{"suspend": Suspended}),
		"approve, deliver, suspend":          with(live, allowed{"resume": Authorized, "retry": Suspended}),
		"approve, deliver, suspend, deliver": with(live, allowed{"resume": Authorized}),
		"approve, deliver, suspend, resume":  with(live, allowed{"suspend": Suspended, "retry": Authorized}),
		"approve, deliver, revoke":           {"retry": Revoked},
		"approve, deliver, revoke, refuse":   {"retry": Revoked, "cancel": Revoked},
		"approve, deliver, revoke, deliver":  {},
		"approve, deliver, expire":           {},
		"approve, deliver, consume":          {},

		"approve, deliver, lose":          with(live, allowed{"resume": Authorized, "retry": Suspended}),
		"approve, deliver, consume, lose": {},

		"approve joint, deliver":                      {"need three": Awaiting, "lapse": Rejected, "withdraw": Rejected, "revoke": Revoked, "cancel": Revoked},
		"approve joint, confirm":                      with(collecting, allowed{"retry": Awaiting}),
		"approve joint, confirm, deliver":             collecting,
		"approve joint, confirm, need three, deliver": {"sign": Awaiting, "decline": Rejected, "lapse": Rejected, "withdraw": Rejected, "revoke": Revoked, "cancel": Revoked},
		"approve joint, confirm, sign, deliver":       with(live, allowed{"suspend": Suspended}),
		"approve joint, confirm, decline, deliver":    {},
		"approve joint, lapse":                        {"retry": Rejected},
		"open, reject, deliver":                       {},
	} {
		for name, move := range moves {
			r := after(t, history)
			r.TakeEffects()
			before := after(t, history)
			before.TakeEffects()
			err := move(&r)
			status, legal := want[name]
			switch {
			case legal && (err != nil || r.Status != status):
				t.Errorf("after %q, %s gives %s (%v), want %s", history, name, r.Status, err, status)
			case !legal && (err == nil || !reflect.DeepEqual(r, before)):
				t.Errorf("after %q, %s gives %s (%v), want it refused with no change", history, name, r.Status, err)
			case legal && name != "open" && name != "discover":
				if effects := r.TakeEffects(); len(effects.Steps) != 1 || !effects.Send || !r.Sending() {
					t.Errorf("after %q, %s has the effects %+v, want one step that the Hub is sent", history, name, effects)
				}
			}
		}
		r := after(t, history)
		for name, can := range map[string]bool{"suspend": r.CanSuspend(), "resume": r.CanResume(), "revoke": r.CanRevoke()} {
			if _, legal := want[name]; can != legal {
				t.Errorf("after %q, can %s is %v", history, name, can)
			}
		}
	}
}

func TestObservingTheHub(t *testing.T) {
	for _, c := range []struct {
		name, history string
		revision      int64
		seen          HubState
		want          string
	}{
		{"it has our approval", "approve", 1, HubState{Status: Authorized, Customer: "ali"}, "Authorized, by ali, here"},
		{"its status wins", "approve, deliver", 1, HubState{Status: Revoked, Customer: "ali"}, "Revoked, by ali, here, ended there"},
		{"a newer change is on its way", "approve, revoke", 1, HubState{Status: Authorized, Customer: "ali"}, "Revoked, by ali, here, undelivered"},
		{"an old reading", "approve, deliver", 1, HubState{Status: Awaiting}, "Authorized, by ali, here"},
		{"a refusal stays on show", "approve, refuse", 1, HubState{Status: Awaiting}, "Authorized, by ali, here, undelivered"},
		{"an end settles a refusal", "approve, refuse", 1, HubState{Status: Expired}, "Expired, by ali, here, ended there"},
		{"another customer got there first", "approve", 1, HubState{Status: Authorized, Customer: "dana"}, "Authorized, by dana"},
		{"it is for another account", "approve", 1, HubState{Status: Authorized, Customer: "ali", Accounts: []AccountID{"a2"}}, "Authorized, by ali"},
		{"it was decided elsewhere", "open", 0, HubState{Status: Authorized, Customer: "dana"}, "Authorized, by dana"},
	} {
		r := after(t, c.history)
		r.Observe(Observation{Revision: c.revision, State: c.seen}, beforeDeadline)
		got := fmt.Sprintf("%s, by %s", r.Status, r.Customer)
		if r.Journey != "" && len(r.Signing.Signatures) > 0 {
			got += ", here"
		}
		if r.EndedAtHub {
			got += ", ended there"
		}
		if r.Undelivered() {
			got += ", undelivered"
		}
		if got != c.want {
			t.Errorf("%s: %s, want %s", c.name, got, c.want)
		}
	}
}

func TestARevocationElsewhereStopsWhatOursWould(t *testing.T) {
	for by, want := range map[Revoker]StopCause{ByBank: StoppedByBank, ByUserAtBank: CancelledByCustomer, ByTPP: "", ByUserAtTPP: "", "": ""} {
		r := after(t, "approve, deliver")
		for _, want := range []StopCause{want, ""} { // the second reading is no news
			r.Observe(Observation{Revision: 1, State: HubState{Status: Revoked, Customer: "ali", RevokedBy: by}}, beforeDeadline)
			if got := r.TakeEffects().Stop; got != want {
				t.Errorf("revoked by %q: the stop is %q, want %q", by, got, want)
			}
		}
	}
}

func TestWhoIsNotifiedAndWhen(t *testing.T) {
	for history, want := range map[string]struct{ ask, tell []CustomerID }{
		"approve joint, deliver":                                  {},
		"approve joint, confirm":                                  {},
		"approve joint, deliver, confirm":                         {ask: []CustomerID{"badr", "dana"}},
		"approve joint, confirm, deliver":                         {ask: []CustomerID{"badr", "dana"}},
		"approve joint, confirm, deliver, deliver":                {},
		"approve joint, deliver, withdraw, deliver":               {},
		"approve joint, deliver, confirm, sign":                   {},
		"approve joint, deliver, confirm, sign, deliver":          {tell: []CustomerID{"ali", "badr", "dana"}},
		"approve joint, deliver, confirm, lapse, deliver":         {tell: []CustomerID{"ali", "badr", "dana"}},
		"approve joint, deliver, confirm, sign, deliver, deliver": {},
		"approve, deliver, confirm":                               {},
	} {
		r := after(t, history)
		if got := r.TakeEffects(); !slices.Equal(got.Ask, want.ask) || !slices.Equal(got.Tell, want.tell) {
			t.Errorf("%s: asks %v and tells %v, want %v", history, got.Ask, got.Tell, want)
		}
	}
}

func TestManyUnansweredWritesNeedOneRecheckAtATime(t *testing.T) {
	r := after(t, "approve")
	r.Doubt(beforeDeadline)
	first := r.TakeEffects().RecheckAt
	r.Doubt(beforeDeadline.Add(time.Second))
	if first != beforeDeadline.Add(recheckAfter) || !r.TakeEffects().RecheckAt.IsZero() {
		t.Fatalf("the first recheck is at %v, and it must be the only one", first)
	}
	r.Rechecked(first)
	second := r.TakeEffects().RecheckAt
	r.Rechecked(second)
	if second != first.Add(time.Second) || !r.DoubtUntil.IsZero() || !r.TakeEffects().RecheckAt.IsZero() {
		t.Errorf("the second recheck is at %v, and leaves a doubt until %v", second, r.DoubtUntil)
	}
}

func TestWhatStopsAPaymentThatWaits(t *testing.T) {
	for history, want := range map[string]StopCause{
		"suspend": StoppedByBank, "revoke": StoppedByBank, "suspend there": StoppedByBank, "lose": AuthorityLost, "consume, lose": AuthorityLost,
		"revoke there": "", "expire": "", "consume": "",
	} {
		r := after(t, "approve, deliver, "+history)
		if effect, later := r.TakeEffects().Stop, r.Stops(beforeDeadline.Add(-time.Second)); effect != want || later != want {
			t.Errorf("%s stops with %q at once and with %q later, want %q", history, effect, later, want)
		}
	}
	if r := after(t, "approve, deliver, cancel"); r.TakeEffects().Stop != CancelledByCustomer || r.Stops(beforeDeadline.Add(-time.Second)) != "" {
		t.Error("a customer's cancellation must stop the scheduled payments, and none that is under way")
	}
	r := after(t, "approve, deliver, suspend, resume")
	if r.Stops(beforeDeadline.Add(-time.Second)) == "" || r.Stops(beforeDeadline.Add(time.Second)) != "" {
		t.Error("after a resumption, the payments from before the suspension must stay stopped, and no others")
	}
}
