package demo

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/robot"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

// A consent makes the acts that concern it. It has an id once its journey has been played.
type consent struct {
	history *History
	user    string
	brand   tpp.Brand
	request func(now time.Time) tpp.Request
	id      string
}

func (h *History) consent(user string, brand tpp.Brand, request func(time.Time) tpp.Request) *consent {
	return &consent{history: h, user: user, brand: brand, request: request}
}

func (c *consent) robot(user string) *robot.Robot { return robot.New(c.history.box.Info, user) }

func (c *consent) approve() act { return c.journey(robot.Approve, robot.Approved) }

func (c *consent) journey(intent robot.Intent, want robot.Outcome) act {
	return func(ctx context.Context) error {
		request := c.request(c.history.clock.Now()).For(c.brand)
		request.Unsubscribed = true // webhooks would only cost time
		pushed, err := c.history.box.TPP.Push(ctx, request)
		if err != nil {
			return fmt.Errorf("push a consent for %s: %w", c.user, err)
		}
		c.id = pushed.ConsentID
		got, err := c.robot(c.user).Journey(ctx, pushed.AuthorizeURL, intent)
		if err == nil && got != want {
			return fmt.Errorf("a journey of %s ended as %s, not as %s", c.user, got, want)
		}
		return err
	}
}

func (c *consent) cosign(user string, approve bool) act {
	return func(ctx context.Context) error {
		_, err := c.robot(user).Cosign(ctx, c.id, approve)
		return err
	}
}

func (c *consent) cancel() act {
	return func(ctx context.Context) error { return c.robot(c.user).Revoke(ctx, c.id) }
}

func (c *consent) byStaff(action, reason string) act {
	return func(ctx context.Context) error { return c.robot("operator").Act(ctx, c.id, action, reason) }
}

// pay asks for a payment to one of the consent's payees, counted from 0.
func (c *consent) pay(payee int, amount bank.Fils) act {
	return c.answered(http.StatusCreated, func(ctx context.Context) (tpp.Answer, error) {
		return c.history.box.TPP.Pay(ctx, c.id, tpp.Order{Payee: payee, Amount: amount.Decimal()})
	})
}

// payWithoutFunds asks for a payment while the user's first account has nothing to spend.
func (c *consent) payWithoutFunds(amount bank.Fils) act {
	return c.answered(http.StatusBadRequest, func(ctx context.Context) (tpp.Answer, error) {
		box := c.history.box
		account := box.Bank.Accounts(c.user)[0]
		box.Bank.SetHold(account.ID, account.Balance+account.Overdraft)
		defer box.Bank.SetHold(account.ID, 0)
		return box.TPP.Pay(ctx, c.id, tpp.Order{Amount: amount.Decimal()})
	})
}

func (c *consent) payFile() act {
	return c.answered(http.StatusCreated, func(ctx context.Context) (tpp.Answer, error) {
		return c.history.box.TPP.PayFile(ctx, c.id, "")
	})
}

func (c *consent) answered(want int, call func(context.Context) (tpp.Answer, error)) act {
	return func(ctx context.Context) error {
		answer, err := call(ctx)
		if err == nil && answer.Status != want {
			return fmt.Errorf("a payment of %s got %d %s, not %d", c.user, answer.Status, answer.Message, want)
		}
		return err
	}
}

// during runs an act while every call to a target fails.
func (h *History) during(target fault.Target, mode fault.Mode, do act) act {
	return func(ctx context.Context) error {
		if err := h.box.Faults.Set(target, mode, math.MaxInt); err != nil {
			return err
		}
		return errors.Join(do(ctx), h.box.Faults.Set(target, "", 0))
	}
}

func inTurn(acts ...act) act {
	return func(ctx context.Context) error {
		for _, do := range acts {
			if err := do(ctx); err != nil {
				return err
			}
		}
		return nil
	}
}
