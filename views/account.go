package views

import "github.com/tafweed/tafweed/internal/consent"

// A tile is one account.
type tile struct {
	id      consent.AccountID
	title   phrase
	number  phrase
	figures []row
	charges []row
	needs   *callout // set where several people must sign
	quorum  phrase
	others  phrase // who else must sign, and by when
	warning consent.Warning
}

// account returns the tile of an account, without its balances.
func (l Language) account(a consent.Account) tile {
	t := tile{id: a.ID, title: l.code("account_kind.", string(a.Kind))}
	if a.Kind == consent.CreditCard && a.Product != "" {
		t.title = join(" | ", t.title, outside(a.Product))
	}
	if a.Currency != consent.Currency {
		t.title = join(" ", t.title, leftToRight("("+a.Currency+")"))
	}
	switch {
	case a.IBAN != "":
		t.number = iban(a.IBAN)
	case a.Reference != "":
		t.number = leftToRight(a.Reference)
	}
	return t
}

func (l Language) offer(o consent.Offer, r Review) tile {
	a := o.Account
	t := l.account(a)
	t.warning = o.Warning
	add := func(label string, value *consent.Amount) {
		if value != nil {
			t.figures = append(t.figures, l.row(label, moneyOf(*value, a.Currency)))
		}
	}
	switch a.Kind {
	case consent.CreditCard, consent.Mortgage, consent.Finance:
		add("account.outstanding", &a.Balance)
		add("account.available", a.Available)
	default:
		add("account.balance", &a.Balance)
		add("account.overdraft", a.Overdraft)
	}
	t.charges = l.chargeRows(r.Terms.Priced(o.Charges))
	if t.charges == nil && r.charged() {
		t.charges = []row{l.row("charges.fee", l.say("charges.none"))}
	}
	if n := o.Mandate.Required(); n > 1 {
		t.needs = &callout{tone: pending, title: l.count("account.needs", n)}
		t.quorum = l.quorum(o.Mandate)
		t.others = l.others(o.Mandate, r)
	}
	return t
}

func (l Language) others(m consent.Mandate, r Review) phrase {
	after := consent.Signing{Mandate: m, Signatures: []consent.Signature{{Person: consent.Person{ID: r.Me}, Approved: true}}}
	var names []phrase
	for _, person := range after.Awaited() {
		names = append(names, party(l.pick(person.Name)))
	}
	key, between := "account.others_all", "page.and"
	switch {
	case after.Missing() >= len(names):
	case len(m.Groups) > 1: // not just any of them will do
		key, between = "account.others_by_group", "page.comma"
	default:
		key, between = "account.others_some", "page.comma"
	}
	return l.fill(key, blanks{
		"Names": join(l.say(between).String(), names...), "Missing": number(int64(after.Missing())), "Deadline": l.instant(r.Terms.Deadline()),
	})
}

// quorum says how many signatures each group of a mandate needs.
func (l Language) quorum(m consent.Mandate) phrase {
	var lines []phrase
	for _, g := range m.Groups {
		key := "account.quorum"
		if len(m.Groups) > 1 && g.Role != "" {
			key = "account.quorum_of_role"
		}
		lines = append(lines, l.fill(key, blanks{
			"Role": outside(g.Role), "Required": number(int64(g.Required)), "Members": number(int64(len(g.Members))),
		}))
	}
	return join(" + ", lines...)
}
