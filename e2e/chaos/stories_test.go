package chaos

import (
	"context"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"time"

	"github.com/google/uuid"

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
	ownPayee       bool // they go to the payee that the consent names
	revokes        bool
	batch          batch
	change         change // at the bank, between the last two payments; the account is then the story's own
}

// rare reports whether a run of a hundred journeys has too few of the plan to lose one.
func (p plan) rare() bool { return p.batch != "" || p.ownPayee }

// anyType stands for each of otherTypes in turn.
const anyType = "any type"

// otherTypes make one payment where the amount is fixed, since each order must have its own.
var otherTypes = []plan{
	paying(combined, 2), paying(singleInstant, 1), paying("vod-all-limits", 2), paying("delegated-sca", 2),
	paying("fixed-on-demand", 1), paying("variable-periodic", 1), paying("fixed-defined", 1), paying("variable-defined", 1), paying("fixed-periodic", 1),
	{scenario: combinedFuture, user: "retail", intent: robot.Approve, batch: futureDated, payments: 1, ownPayee: true},
}

const (
	singleInstant  = "single-instant"
	combined       = "combined"
	combinedFuture = "combined-future"
)

var combinedScenarios = []string{combined, combinedFuture}

func paying(scenario string, payments int) plan {
	return plan{scenario: scenario, user: "retail", intent: robot.Approve, payments: payments, ownPayee: true}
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
	{scenario: anyType}, {scenario: anyType}, {scenario: anyType}, {scenario: anyType},
	{scenario: "sharing", user: "wealth", intent: robot.Approve},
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

func (s *story) String() string {
	return fmt.Sprintf("%s (%s, %s, %s, %s)", s.id, s.scenario, s.intent, s.way, s.told)
}

// answers is the last that the TPP got to each of its requests to pay.
func (s *story) answers() (all []tpp.Answer) {
	for _, o := range s.orders {
		all = append(all, o.answer)
	}
	return slices.DeleteFunc(append(all, s.started), func(a tpp.Answer) bool { return a.Status == 0 })
}

// An order has an amount that no other has, by which the ledger shows it under any payment id.
type order struct {
	payee  string // unless the plan has its own
	amount bank.Fils
	answer tpp.Answer
}

// deal shuffles whole sets of the plans, so that a short run has the same mix as a long one.
func deal(random *rand.Rand, n int) (stories []*story) {
	amount, types := bank.Fils(1_00), 0
	for len(stories) < n {
		for _, i := range random.Perm(len(plans)) {
			s := &story{plan: plans[i], way: inBrowser}
			if s.scenario == anyType {
				s.plan = otherTypes[types%len(otherTypes)]
				types++
			}
			if s.intent.FitsApp() { // each plan takes each way in turn
				s.way = ways[(i+len(stories)/len(plans))%len(ways)]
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
	if s.batch == datedFile || s.batch == futureDated {
		s.date = time.Now().Add(heldFor).In(cast.Gulf).Format(time.DateOnly)
	}
	switch {
	case s.batch == fileAtOnce || s.batch == datedFile:
		file := tpp.File{Type: tpp.PainFile, Debtor: c.Bank.Accounts(s.user)[0].IBAN, Date: s.date, Lines: s.lines}
		return c.PushRequest(ctx, func() tpp.Request { return file.Request(time.Now()) })
	case s.batch == futureDated:
		return c.PushRequest(ctx, func() tpp.Request { return s.request(s.lines[0].Amount) })
	case s.ownPayee:
		return c.PushRequest(ctx, func() tpp.Request { return s.request(s.orders[0].amount) })
	case s.change != "":
		return c.PushCompany(ctx, s.openAccount(c.Bank))
	}
	return c.Push(ctx, s.scenario)
}

var (
	fixedAmount   = regexp.MustCompile(`"Amount":\{"Amount":"[^"]*"`)
	requestedDate = regexp.MustCompile(`"RequestedExecutionDate":"[^"]*"`)
)

// request is the story's scenario, with this for each amount that it fixes, and with the story's date.
func (s *story) request(amount bank.Fils) tpp.Request {
	scenario, _ := tpp.Named(s.scenario, time.Now())
	request := scenario.Request
	request.Consent = fixedAmount.ReplaceAll(request.Consent, fmt.Appendf(nil, `"Amount":{"Amount":%q`, amount.Decimal()))
	request.Consent = requestedDate.ReplaceAll(request.Consent, fmt.Appendf(nil, `"RequestedExecutionDate":%q`, s.date))
	return request
}

func (s *story) payOwnPayee(ctx context.Context, c *rig.Cluster, amount bank.Fils) (tpp.Answer, error) {
	order := tpp.Order{Amount: amount.Decimal(), Key: uuid.NewString()}
	return rig.Ask(ctx, func() (tpp.Answer, error) { return c.TPP.Pay(ctx, s.id, order) })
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
		if s.started, err = s.payBatch(ctx, c); err != nil {
			return err
		}
	}
	for i, o := range s.orders {
		if s.change != "" && i == len(s.orders)-1 {
			s.makeChange(c.Bank)
			defer s.liftBlock(c)
		}
		if s.ownPayee {
			s.orders[i].answer, err = s.payOwnPayee(ctx, c, o.amount)
		} else {
			s.orders[i].answer, err = c.Pay(ctx, s.id, o.payee, o.amount)
		}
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
