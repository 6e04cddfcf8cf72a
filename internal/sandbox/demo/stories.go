package demo

import (
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

// tour says where to look.
const tour = `Every password is %q.
  Dashboard  %s/consents  Sign in as retail. joint2 has an approval waiting, and finance1 has payrolls.
  Console    %s           Sign in as operator, viewer or auditor.
`

// payee has an account at another bank, where payments succeed.
func payee(name string, number int64) bank.Payee {
	return bank.Payee{Name: name, IBAN: cast.IBAN("026", 5100200300400500+number)}
}

var (
	power   = payee("Falaj Power", 0)
	nursery = bank.Payee{Name: "Oasis Nursery", IBAN: cast.TrustedPayee}
	water   = bank.Payee{Name: "Wadi Water", IBAN: cast.PaidPayee}
	tailor  = bank.Payee{Name: "Old Souq Tailors", IBAN: cast.ClosedPayee}
)

func scenario(name string) func(time.Time) tpp.Request {
	return func(now time.Time) tpp.Request {
		s, _ := tpp.Named(name, now) // the Hub refuses the empty request of an unknown name
		return s.Request
	}
}

// every lists the days, as days ago, of something that last happened latest days ago.
func (h *History) every(interval, latest int) (days []int) {
	for ago := latest; ago <= h.days; ago += interval {
		days = append(days, ago)
	}
	return days
}

func (h *History) amount(least, most bank.Fils) bank.Fils {
	return least + bank.Fils(h.random.Int64N(int64(most-least)/25))*25
}

// planHousehold gives retail a consent in every state.
func (h *History) planHousehold() {
	open := func(daysAgo int, brand tpp.Brand, bill tpp.Bill) *consent {
		bill.Debtor = cast.RetailCurrent
		c := h.consent("retail", brand, bill.Request)
		h.at(h.morning(daysAgo), c.approve())
		return c
	}

	fees := open(h.days, tpp.DhowPay, tpp.Bill{Payees: []bank.Payee{nursery}, Purpose: "EDU", Reference: "Nursery fees", Amount: 600_00})
	for _, ago := range h.every(7, 2) {
		h.at(h.payTime(ago), fees.pay(0, pick[bank.Fils](h.random, 480_00, 480_00, 540_00)))
	}
	bills := open(h.days-1, tpp.DhowPay, tpp.Bill{Payees: []bank.Payee{power}, Purpose: "UTL", Reference: "Electricity", Amount: 800_00})
	h.at(h.morning(7), bills.payWithoutFunds(412_50))
	h.at(h.payTime(6), bills.pay(0, 412_50))
	for _, ago := range h.every(25, 31) {
		h.at(h.payTime(ago), bills.pay(0, h.amount(350_00, 600_00)))
	}
	home := open(h.days-2, tpp.DhowPay, tpp.Bill{Payees: []bank.Payee{water, tailor}, Purpose: "GDS", Reference: "Household", Amount: 300_00})
	for _, ago := range h.every(12, 5) {
		h.at(h.payTime(ago), home.pay(0, h.amount(40_00, 120_00)))
	}
	h.at(h.payTime(1), home.pay(1, 185_00)) // the tailor's account is closed

	cancelled := open(h.days, tpp.MarsaCheckout, tpp.Bill{Payees: []bank.Payee{payee("Dune Fitness", 11)}, Purpose: "PRS", Reference: "Membership", Amount: 199_00, Cadence: tpp.Monthly})
	h.at(h.payTime(h.days), cancelled.pay(0, 199_00))
	h.at(h.morning(h.days*2/3), cancelled.cancel())

	expired := open(h.days-1, tpp.MarsaCheckout, tpp.Bill{Payees: []bank.Payee{payee("Corniche Parking", 12)}, Purpose: "TTS", Reference: "Parking", Amount: 100_00, Days: h.days / 2})
	h.at(h.payTime(h.days-3), expired.pay(0, 60_00))

	suspended := open(9, tpp.MarsaCheckout, tpp.Bill{Payees: []bank.Payee{payee("Najm Games", 13)}, Purpose: "GDS", Reference: "Game credit", Amount: 250_00})
	h.at(h.payTime(4), inTurn(suspended.pay(0, 95_00), suspended.pay(0, 240_00)))
	h.at(h.morning(3), suspended.byStaff("suspend", "The customer called and does not recognize two payments"))

	scheduled := open(2, tpp.MarsaCheckout, tpp.Bill{Payees: []bank.Payee{payee("Jebel Holidays", 14)}, Purpose: "GDS", Amount: 1_350_00, Cadence: tpp.NextWeek})
	h.at(h.payTime(2), scheduled.pay(0, 1_350_00))

	h.at(h.morning(h.days/2), h.consent("retail", tpp.SanduqBudget, scenario("sharing")).approve())
}

// planJointAccount has a rent that both holders signed, and a request that waits for joint2.
func (h *History) planJointAccount() {
	rent := h.consent("joint1", tpp.DhowPay, tpp.Bill{
		Payees: []bank.Payee{payee("Marina Homes", 21)}, Debtor: cast.Joint, Purpose: "RNT", Reference: "Flat 1204", Amount: 7_500_00, Cadence: tpp.Monthly, Joint: true,
	}.Request)
	h.at(h.morning(h.days), inTurn(rent.approve(), rent.cosign("joint2", true)))
	for _, ago := range h.every(31, 8) { // never twice in one month
		h.at(h.payTime(ago), rent.pay(0, 7_500_00))
	}
	waiting := h.consent("joint1", tpp.DhowPay, tpp.Bill{
		Payees: []bank.Payee{payee("Al Noor School", 22)}, Debtor: cast.Joint, Purpose: "EDU", Reference: "School fees", Amount: 4_000_00, Joint: true,
	}.Request)
	h.at(h.morning(0), waiting.approve())
}

// planCompanies has payrolls, a request that a co-signer declined, and a consent that the bank revoked.
func (h *History) planCompanies() {
	for _, ago := range h.every(30, 6) {
		lines := tpp.Payroll(8)
		for i := range lines {
			lines[i].Amount = 4_200_00 + bank.Fils(i)*650_00
		}
		if ago == 6 {
			lines[4].IBAN = cast.ClosedPayee
		}
		wages := h.consent("finance1", tpp.QafilaPayroll, func(now time.Time) tpp.Request {
			return tpp.File{Type: tpp.PainFile, Debtor: cast.Tiered, Lines: lines}.Request(now).With("IsSingleAuthorization", false)
		})
		h.at(h.morning(ago), inTurn(wages.approve(), wages.cosign("director", true)))
		h.at(h.payTime(ago), wages.payFile())
	}

	supplier := func(p bank.Payee) *consent {
		return h.consent("corp1", tpp.QafilaPayroll, tpp.Bill{
			Payees: []bank.Payee{p}, Debtor: cast.AnyTwo, Purpose: "GDS", Reference: "Supplies", Amount: 20_000_00, Joint: true,
		}.Request)
	}
	declined := supplier(payee("Mirage Metals", 31))
	h.at(h.morning(h.days/3), inTurn(declined.approve(), declined.cosign("corp3", false)))

	revoked := supplier(bank.Payee{Name: "Hajar Quarry", IBAN: cast.FallbackPayee})
	h.at(h.morning(h.days-1), inTurn(revoked.approve(), revoked.cosign("corp2", true)))
	h.at(h.payTime(h.days-2), revoked.pay(0, 14_800_00))
	h.at(h.morning(h.days/2), revoked.byStaff("revoke", "The company asked for it in writing"))
}
