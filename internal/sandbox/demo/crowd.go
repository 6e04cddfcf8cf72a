package demo

import (
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/robot"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

// badDay is how many days ago the bank's own systems failed.
const badDay = 4

var (
	shoppers = []string{"wealth", "arabic", "joint1", "fees"}
	shops    = []bank.Payee{
		payee("Souq Lantern", 41), payee("Palm Dairy", 42), payee("Karak Corner", 43), payee("Creek Books", 44), payee("Ghaf Pharmacy", 45),
	}
)

// purchase is a single payment from the shopper's first account that needs no second signature.
func (h *History) purchase(user string, shop bank.Payee) (c *consent, pay act) {
	bill := tpp.Bill{Payees: []bank.Payee{shop}, Purpose: "GDS", Reference: "Online order", Amount: h.amount(15_00, 160_00), Cadence: tpp.AtOnce}
	c = h.consent(user, pick(h.random, tpp.MarsaCheckout, tpp.MarsaCheckout, tpp.DhowPay), func(now time.Time) tpp.Request {
		for _, account := range h.box.Info.Customers[user].Accounts {
			if account.Sole && bill.Debtor == "" {
				bill.Debtor = account.IBAN
			}
		}
		return bill.Request(now)
	})
	return c, c.pay(0, bill.Amount)
}

// planCrowd gives each day its ordinary journeys and payments, of which a few go wrong.
func (h *History) planCrowd() {
	for ago := range h.days + 1 {
		purchases, unfinished := 2+h.random.IntN(3), pick(h.random, 0, 0, 1, 1, 1)
		switch ago { // the console judges no day that has fewer than 20 cases
		case 0:
			purchases, unfinished = 20, 4
		case badDay:
			purchases = 10
		}
		for range purchases {
			shop := pick(h.random, shops...)
			if h.random.IntN(25) == 0 {
				shop = pick(h.random, tailor, bank.Payee{Name: "Sarab Exports", IBAN: cast.SanctionedPayee})
			}
			c, pay := h.purchase(pick(h.random, shoppers...), shop)
			h.at(h.payTime(ago), inTurn(c.approve(), pay))
		}
		for range unfinished {
			h.at(h.morning(ago), h.unfinishedJourney())
		}
	}
	for _, ago := range h.every(19, 13) {
		h.at(h.morning(ago), h.journeyInOutage())
	}
}

// unfinishedJourney is mostly the customer's own choice.
func (h *History) unfinishedJourney() act {
	c, _ := h.purchase(pick(h.random, "wealth", "joint1", "fees"), pick(h.random, shops...))
	return pick(h.random,
		c.journey(robot.Cancel, robot.Declined),
		c.journey(robot.Cancel, robot.Declined),
		h.consent("wealth", tpp.SanduqBudget, scenario("sharing")).journey(robot.Cancel, robot.Declined),
		c.journey(robot.LeaveReview, robot.Abandoned),
		c.journey(robot.RefuseSignIn, robot.Failed),
		c.journey(robot.RefuseStepUp, robot.Failed),
		h.consent("empty", tpp.DhowPay, scenario("no-eligible-account")).journey(robot.Approve, robot.Failed),
	)
}

func (h *History) journeyInOutage() act {
	c, _ := h.purchase(pick(h.random, shoppers...), pick(h.random, shops...))
	return h.during(fault.BankCustomer, pick(h.random, fault.Busy, fault.Error), c.journey(robot.Approve, robot.Failed))
}

// planBadDay has the bank API fail in the morning, and both rails to one bank in the afternoon.
func (h *History) planBadDay() {
	for range 16 {
		h.at(h.morning(badDay), h.journeyInOutage())
	}
	for range 10 {
		c, pay := h.purchase(pick(h.random, shoppers...), bank.Payee{Name: "Liwa Dates", IBAN: cast.CutOffPayee})
		h.at(h.payTime(badDay), inTurn(c.approve(), pay))
	}
}
