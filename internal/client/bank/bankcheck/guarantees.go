package bankcheck

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/together"
)

const (
	copies     = 4 // of one submission, sent together
	raceRounds = 5

	// Payments race only if together they exceed the funds. So the sums are small only if the funds are.
	maxRaceFunds consent.Amount = 50_00
)

// inquiryDelays aim an inquiry at different moments of its submission.
var inquiryDelays = []time.Duration{0, 5 * time.Millisecond, 25 * time.Millisecond, 100 * time.Millisecond}

// guarantees tries those of the bank's guarantees that show in its replies and in the funds.
func (c *checker) guarantees(ctx context.Context) {
	guarantee := func(name string, try step) {
		c.try(ctx, name, c.ifAllowed(func(ctx context.Context) (string, error) {
			if c.first.ID == "" {
				return "", untried("submitPayment must settle a payment first")
			}
			return try(ctx)
		}))
	}
	guarantee("outcome is kept", c.outcomeIsKept)
	guarantee("repeat", c.repeat)
	guarantee("repeats together", c.repeatsTogether)
	guarantee("inquiry first", c.inquiryFirst)
	guarantee("inquiry alongside", c.inquiryAlongside)
	if c.needs("priceConsent") {
		guarantee("charges are kept", c.chargesAreKept)
	}
	guarantee("race for funds", c.raceForFunds) // last, because it spends the funds
	c.report(Line{Skipped, "crashes and retention", "not tried: what survives a crash (guarantee 3) or 30 days (guarantee 6) cannot be seen from outside"})
}

// same allows a bank to learn the transaction id late, but not to change it.
func same(first, later bank.Outcome) bool {
	return first.State == later.State && (first.TransactionID == "" || first.TransactionID == later.TransactionID)
}

func (c *checker) outcomeIsKept(ctx context.Context) (string, error) {
	for range 2 {
		outcome, err := c.inquire(ctx, c.first)
		if err != nil {
			return "", err
		}
		if !same(c.first.outcome, outcome) {
			return "", c.first.fault(fmt.Sprintf("it had settled, and an inquiry now gives another outcome (%s)", outcome.State),
				"keep a final outcome unchanged, where every node reads it (guarantees 5 and 6)")
		}
	}
	return "inquiries give a settled payment's outcome again", nil
}

const onceRemedy = "record the payment's id and number under a unique key before the debit, and answer a repeat from that record (guarantees 1 and 3)"

func (c *checker) repeat(ctx context.Context) (string, error) {
	var again bank.Outcome
	spent, err := c.spentBy(ctx, func() (err error) { again, err = c.submitAndWait(ctx, c.first); return err })
	switch {
	case err != nil:
		return "", err
	case spent != 0:
		return "", c.first.fault(fmt.Sprintf("a repeat took AED %s more", spent), onceRemedy)
	case !same(c.first.outcome, again):
		return "", c.first.fault(fmt.Sprintf("a repeat got another outcome (%s)", again.State), onceRemedy)
	}
	return "a repeat gets the same outcome, and moves nothing", nil
}

func (c *checker) repeatsTogether(ctx context.Context) (string, error) {
	p, err := c.screened(ctx, smallSum)
	if err != nil {
		return "", err
	}
	outcomes := make([]bank.Outcome, copies)
	spent, err := c.spentBy(ctx, func() error {
		return together.Each(outcomes, func(i int, _ bank.Outcome) (err error) {
			outcomes[i], err = c.submitAndWait(ctx, p)
			return err
		})
	})
	p.outcome = outcomes[0]
	differs := func(o bank.Outcome) bool { return o.State != bank.Pending && !same(p.outcome, o) }
	switch {
	case err != nil:
		return "", err
	case spent > c.cost:
		return "", p.fault(fmt.Sprintf("%d copies sent together took AED %s, and one takes %s", copies, spent, c.cost), onceRemedy)
	case p.outcome.State != bank.Pending && slices.ContainsFunc(outcomes, differs):
		return "", p.fault("copies sent together got different outcomes", onceRemedy)
	}
	return fmt.Sprintf("%d copies sent together are paid once", copies), p.wantSettled()
}

const closeRemedy = "let an inquiry insert a closed record under the submission's unique key, and let only a submission that inserts the key move money (guarantee 2)"

// wantClosed judges a submission after an inquiry has answered closed.
func (p payment) wantClosed(spent consent.Amount) error {
	if p.outcome.State == bank.Closed && spent == 0 {
		return nil
	}
	return p.fault(fmt.Sprintf("an inquiry answered closed, but the submission is %s and took AED %s", p.outcome.State, spent), closeRemedy)
}

func (c *checker) inquiryFirst(ctx context.Context) (string, error) {
	p, err := c.screened(ctx, smallSum)
	if err != nil {
		return "", err
	}
	inquiry, err := c.inquire(ctx, p)
	if err != nil {
		return "", err
	}
	if inquiry.State != bank.Closed {
		return "", p.fault(fmt.Sprintf("it is %s before it was submitted", inquiry.State), closeRemedy)
	}
	spent, err := c.spentBy(ctx, func() (err error) { p.outcome, err = c.submitAndWait(ctx, p); return err })
	return "a submission after its inquiry is closed, and moves nothing", cmp.Or(err, p.wantClosed(spent))
}

func (c *checker) inquiryAlongside(ctx context.Context) (string, error) {
	for _, delay := range inquiryDelays {
		p, err := c.screened(ctx, smallSum)
		if err != nil {
			return "", err
		}
		var inquiry bank.Outcome
		spent, err := c.spentBy(ctx, func() error {
			return together.Run(
				func() (err error) { p.outcome, err = c.submitAndWait(ctx, p); return err },
				func() (err error) { time.Sleep(delay); inquiry, err = c.inquire(ctx, p); return err },
			)
		})
		switch {
		case err != nil:
		case inquiry.State == bank.Closed:
			err = p.wantClosed(spent)
		case inquiry.State != bank.Pending && inquiry.State != p.outcome.State:
			err = p.fault(fmt.Sprintf("an inquiry answered %s, but the submission is %s", inquiry.State, p.outcome.State), "answer pending until the outcome is final (guarantees 3 and 5)")
		default:
			err = p.wantSettled()
		}
		if err != nil {
			return "", err
		}
	}
	return fmt.Sprintf("an inquiry agreed with a submission that was under way, %d times", len(inquiryDelays)), nil
}

func (c *checker) raceForFunds(ctx context.Context) (string, error) {
	funds, err := c.funds(ctx)
	if err != nil {
		return "", err
	}
	if funds > maxRaceFunds || !c.canRace(funds) {
		return "", untried(fmt.Sprintf("two payments race only if together they exceed the funds: use an account with funds of AED 5.00 to %s, overdraft included", maxRaceFunds))
	}
	rounds := 0
	for ; rounds < raceRounds && c.canRace(funds); rounds++ {
		spent, err := c.race(ctx, funds)
		if err != nil {
			return "", err
		}
		funds -= spent
	}
	return fmt.Sprintf("one of two payments was refused, and took nothing; rounds: %d", rounds), nil
}

func (c *checker) fee() consent.Amount { return c.cost - smallSum }

func (c *checker) canRace(funds consent.Amount) bool { return funds >= 2*(c.fee()+smallSum) }

// race sends two payments together. Each is just over half of the funds, so only one can be paid.
func (c *checker) race(ctx context.Context, funds consent.Amount) (spent consent.Amount, err error) {
	amount := funds/2 + 1
	pair := make([]payment, 2)
	for i := range pair {
		pair[i], err = c.screened(ctx, amount)
		if err != nil {
			return 0, err
		}
	}
	spent, err = c.spentBy(ctx, func() error {
		return together.Each(pair, func(i int, p payment) (err error) {
			pair[i].outcome, err = c.submitAndWait(ctx, p)
			return err
		})
	})
	winner, loser := pair[0], pair[1]
	if loser.outcome.State == bank.Settled {
		winner, loser = loser, winner
	}
	switch {
	case err != nil:
		return 0, err
	case loser.outcome.State == bank.Settled:
		return 0, loser.fault(fmt.Sprintf("it and payment %s each paid AED %s from funds of %s", winner.ID, amount, funds),
			"check the funds and take them in one atomic step (guarantee 4)")
	case spent > amount+c.fee():
		return 0, loser.fault(fmt.Sprintf("it is %s, but the funds fell by AED %s where only one payment of %s fits", loser.outcome.State, spent, amount+c.fee()),
			"take the funds only for a payment that they cover (guarantee 4), and leave a refused payment's money in the account (guarantee 5)")
	case winner.outcome.State != bank.Settled:
		return 0, winner.wantSettled()
	case loser.outcome.State != bank.Refused:
		return 0, loser.wantSettled()
	}
	return spent, nil
}
