package chaos

import (
	"context"
	"math/rand/v2"

	"github.com/tafweed/tafweed/e2e/rig"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/robot"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

// A plan is what people mean to do with one consent.
type plan struct {
	scenario, user string
	intent         robot.Intent
	joint          bool   // the account needs two signatures
	cosigner       string // empty if nobody comes
	declines       bool
	payments       int
	revokes        bool
	batch          batch
	change         change // at the bank, between the last two payments; the account is then the story's own
}

// anyType stands for each of otherTypes in turn. No payment is made under these.
const anyType = "any type"

var otherTypes = []string{
	"combined", "combined-future", "single-instant", "vod-all-limits", "delegated-sca",
	"fixed-on-demand", "variable-periodic", "fixed-defined", "variable-defined", "fixed-periodic",
}

// A way is where a customer decides.
type way string

const (
	inBrowser  way = "in a browser"
	inApp      way = "in the app"
	handedOver way = "handed over to the app"
)

var ways = []way{inBrowser, inApp, inBrowser, handedOver}

// plans is the mix. The plain cases are there more than once.
var plans = []plan{
	{scenario: anyType, user: "retail", intent: robot.Approve},
	{scenario: anyType, user: "retail", intent: robot.Approve},
	{scenario: "sharing", user: "wealth", intent: robot.Approve},
	{scenario: anyType, user: "retail", intent: robot.Approve},
	{scenario: "fixed-periodic", user: "wealth", intent: robot.Approve, revokes: true},
	{scenario: "multi-tiered-small", user: "finance1", intent: robot.Approve, revokes: true},
	{scenario: rig.OpenPayees, user: "retail", intent: robot.Approve, payments: 3},
	{scenario: rig.OpenPayees, user: "wealth", intent: robot.Approve, payments: 3},
	{scenario: rig.OpenPayees, user: "fees", intent: robot.Approve, payments: 2}, // with charges
	{scenario: rig.OpenPayees, user: "retail", intent: robot.Approve, payments: 2, revokes: true},
	{scenario: "multi-joint", user: "joint1", intent: robot.Approve, joint: true, cosigner: "joint2"},
	{scenario: "multi-any-two", user: "corp1", intent: robot.Approve, joint: true, cosigner: "corp3", revokes: true},
	{scenario: "multi-tiered-large", user: "finance1", intent: robot.Approve, joint: true, cosigner: "director"},
	{scenario: "multi-any-two", user: "corp2", intent: robot.Approve, joint: true, cosigner: "corp1", declines: true},
	{scenario: "multi-joint", user: "joint2", intent: robot.Approve, joint: true},
	{scenario: "multi-joint", user: "joint1", intent: robot.LeaveWaiting, joint: true},
	batched(fileAtOnce), batched(datedFile), batched(futureDated),
	company(cosignerLeaves), company(cosignerBlocked), company(mandateTightens), company(bystanderLeaves),
	{scenario: "vod-minimum", user: "retail", intent: robot.Cancel},
	{scenario: "sharing", user: "wealth", intent: robot.Cancel},
	{scenario: "vod-minimum", user: "retail", intent: robot.RefuseSignIn},
	{scenario: "vod-minimum", user: "retail", intent: robot.RefuseStepUp},
	{scenario: "vod-minimum", user: "retail", intent: robot.LeaveSignIn},
	{scenario: "vod-minimum", user: "retail", intent: robot.LeaveReview},
}

// payees take every course that a payment can.
var payees = []string{
	cast.TrustedPayee, cast.PaidPayee, cast.IBAN(cast.OwnBank, 1020000000000001),
	cast.FallbackPayee, cast.ReturnedPayee, cast.ReviewedPayee, cast.ClosedPayee, cast.SanctionedPayee,
}

// A story is a plan, and what its people were told. It knows nothing else.
type story struct {
	plan
	way    way
	orders []order
	lines  []tpp.Line // of its batch

	id             string
	account        string // where it has its own
	told, cosigned robot.Outcome
	date           string     // of its batch; empty for at once
	started        tpp.Answer // to the request to pay its batch
	revoked        bool
	retries        int
}

// An order has an amount that no other has, by which the ledger shows it under any payment id.
type order struct {
	payee  string
	amount bank.Fils
	answer tpp.Answer
}

// deal shuffles whole sets of the plans, so that a short run has the same mix as a long one.
func deal(random *rand.Rand, n int) (stories []*story) {
	amount, types := bank.Fils(1_00), 0
	for len(stories) < n {
		for _, i := range random.Perm(len(plans)) {
			s := &story{plan: plans[i], way: inBrowser}
			if s.intent.FitsApp() { // each plan takes each way in turn
				s.way = ways[(i+len(stories)/len(plans))%len(ways)]
			}
			if s.scenario == anyType {
				s.scenario = otherTypes[types%len(otherTypes)]
				types++
			}
			for range s.payments {
				amount++
				s.orders = append(s.orders, order{payee: payees[random.IntN(len(payees))], amount: amount})
			}
			s.lines = s.batch.deal(random, amount+1)
			amount += bank.Fils(len(s.lines))
			if s.change != "" {
				s.orders[0].payee, s.orders[1].payee = cast.TrustedPayee, cast.ReviewedPayee // the second waits while the change is made
			}
			stories = append(stories, s)
		}
	}
	return stories[:n]
}

func (s *story) push(ctx context.Context, c *rig.Cluster) (tpp.Pushed, error) {
	if s.batch != "" {
		return s.pushBatch(ctx, c)
	}
	if s.change == "" {
		return c.Push(ctx, s.scenario)
	}
	return c.PushCompany(ctx, s.openAccount(c.Bank))
}

func (s *story) play(ctx context.Context, c *rig.Cluster) error {
	if s.change == cosignerBlocked {
		blocking.Lock()
		defer blocking.Unlock()
	}
	pushed, err := s.push(ctx, c)
	if err != nil {
		return err
	}
	customer, cosigner := robot.New(c.Info, s.user), robot.New(c.Info, s.cosigner)
	defer func() { s.retries = customer.Retries + cosigner.Retries }()
	s.id = pushed.ConsentID
	if s.way == inApp || s.way == handedOver {
		customer.Install(c.App)
	}
	if s.way == inApp {
		s.told, err = customer.JourneyInApp(ctx, pushed.AuthorizeURL, s.intent)
	} else {
		s.told, err = customer.Journey(ctx, pushed.AuthorizeURL, s.intent)
	}
	if err != nil || s.told != robot.Approved {
		s.orders = nil
		return err
	}
	if s.cosigner != "" {
		s.cosigned, err = cosigner.Cosign(ctx, s.id, !s.declines)
		if err != nil {
			return err
		}
	}
	if s.batch != "" {
		return s.payBatch(ctx, c)
	}
	for i, o := range s.orders {
		if s.change != "" && i == len(s.orders)-1 {
			s.makeChange(c.Bank)
			defer s.liftBlock(c)
		}
		s.orders[i].answer, err = c.Pay(ctx, s.id, o.payee, o.amount)
		if err != nil {
			return err
		}
	}
	if s.revokes {
		err = customer.Revoke(ctx, s.id)
		s.revoked = err == nil
	}
	return err
}
