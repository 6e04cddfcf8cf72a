package views

import (
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// A signer is one line of a consent's list of signatures.
type signer struct {
	tone                tone
	name, role, verdict phrase
}

// signers lists those who have decided and, while the consent waits, those who still could.
func (l Language) signers(s consent.Signing, me consent.CustomerID, waiting bool) []signer {
	line := func(p consent.Person, role string, t tone, verdict phrase) signer {
		one := signer{tone: t, name: outside(l.pick(p.Name)), verdict: verdict}
		if p.ID == me {
			one.name = l.fill("signing.me", blanks{"Name": one.name})
		}
		if role != "" && len(s.Mandate.Groups) > 1 {
			one.role = outside(role)
		}
		return one
	}
	var list []signer
	for _, sig := range s.Signatures {
		t, key := good, "signing.approved"
		if !sig.Approved {
			t, key = bad, "signing.declined"
		} else if !s.Counts(sig) {
			t, key = neutral, "signing.void"
		}
		list = append(list, line(sig.Person, sig.Role, t, l.fill(key, blanks{"When": l.instant(sig.At)})))
	}
	if waiting {
		for _, p := range s.Awaited() {
			role, _ := s.Mandate.Role(p.ID)
			list = append(list, line(p, role, pending, l.say("signing.awaited")))
		}
	}
	return list
}

var statusTones = map[consent.Status]tone{
	consent.Awaiting: pending, consent.Authorized: good, consent.Consumed: good, consent.Suspended: caution,
	consent.Rejected: bad, consent.Revoked: neutral, consent.Expired: neutral,
}

// approvalStatus describes an approval's state. The title is its badge, and the text explains it.
func (l Language) approvalStatus(a Approval) callout {
	t, key, with := statusTones[a.Status], string(a.Status), l.tpp(a.Terms.TPP)
	refusal := slices.IndexFunc(a.Signing.Signatures, func(s consent.Signature) bool { return !s.Approved })
	switch {
	case refusal >= 0:
		t, key = bad, "declined"
		with["Name"] = party(l.pick(a.Signing.Signatures[refusal].Person.Name))
	case a.Refused:
		t, key = bad, "refused"
	case a.EndedAtHub:
		t, key = neutral, "ended"
	case a.Lapsed:
		t, key = neutral, "lapsed"
	case a.Open && a.Blocked:
		t, key = caution, "blocked"
	case a.Open:
		t, key = caution, "open"
	case a.AuthorityLost && a.Status == consent.Suspended:
		return callout{t, l.say("standing_title.authority_lost"), l.authorityLost(with, a.Blocked)}
	case a.OnItsWay && a.Status == consent.Authorized: // the TPP cannot act on it yet
		t, key = pending, "signed"
	case a.Status.Ended() && a.Status != consent.Rejected && paidLater(*a.Terms.Payment):
		return callout{t, l.say("standing_title." + key), l.fill("held.ended", with)}
	}
	return callout{t, l.say("standing_title." + key), l.fill("standing."+key, with)}
}

// paidLater reports whether money may still move after the consent has ended.
func paidLater(p consent.Payment) bool { return p.Deferred() || p.HeldUntil() != "" }

// delivery says that the last decision has not reached the Hub yet. Otherwise it is nil.
func (l Language) delivery(a Approval) *callout {
	if !a.OnItsWay || a.Refused || a.EndedAtHub {
		return nil
	}
	return &callout{pending, l.say("approval.on_its_way_title"), l.say("approval.on_its_way")}
}

// asker is the first signer's name. It is nil on their own page.
func (a Approval) asker() *consent.Names {
	if len(a.Signing.Signatures) == 0 || a.Signing.Signatures[0].Person.ID == a.Me {
		return nil
	}
	return &a.Signing.Signatures[0].Person.Name
}

func (a Approval) firstSigner(l Language) phrase {
	if name := a.asker(); name != nil {
		return party(l.pick(*name))
	}
	return nil
}

// declineRows identify the request that is about to be declined.
func (l Language) declineRows(a Approval) []row {
	return slices.Concat(l.gistRows(&a.Terms, a.asker()), l.ruleRows(a.Terms, layouts[a.Terms.Kind].lead), []row{l.row("inbox.account", iban(a.Account.IBAN))})
}

// page is the part of each list that the asked page holds. Those that wait come first.
func (in Inbox) page() (awaiting, decided []Approval, at Paging) {
	shown, at := pageOf(slices.Concat(in.Awaiting, in.Decided), in.Page)
	n := max(0, min(len(shown), len(in.Awaiting)-(at.Page-1)*entriesInPage))
	return shown[:n], shown[n:], at
}

// Paging is the place of the page that was asked for.
func (in Inbox) Paging() Paging {
	_, _, at := in.page()
	return at
}

func (a Approval) waiting() bool {
	return a.Status == consent.Awaiting && !a.Lapsed && !a.EndedAtHub && !a.Refused
}

func (l Language) exposure(t consent.Terms, withFees bool) phrase {
	most := t.MostThatCanLeave()
	if most == nil {
		return l.say("approval.no_total")
	}
	key := "approval.most"
	if withFees {
		key = "charges.most"
	}
	text := l.fill(key, blanks{"Amount": money(most, consent.Currency)})
	if t.Combined() {
		text = join(" ", text, l.fill("combined.most", blanks{"Amount": amount(t.Payment.Single.Amount)}))
	}
	return text
}

func (l Language) inboxKind(t consent.Terms) phrase {
	switch {
	case t.Combined():
		return l.say("combined.kind")
	case t.Kind == consent.FilePayment:
		return l.connectionType(FileConnection)
	case t.Kind == consent.FutureDated:
		return l.say("inbox.future_dated")
	case t.Kind.Single():
		return l.say("inbox.single_payment")
	}
	return l.say("inbox.flexi_pay")
}

// An inboxEntry is one approval in a list.
type inboxEntry struct {
	kind   phrase
	badges []callout
	rows   []row
}

func (l Language) inboxEntry(a Approval, now time.Time) inboxEntry {
	e := inboxEntry{kind: l.inboxKind(a.Terms), badges: []callout{l.approvalStatus(a)}}
	if a.Open {
		e.badges = []callout{l.timeLeft(a.Terms.Deadline().Sub(now))}
	}
	if delivery := l.delivery(a); delivery != nil {
		e.badges = append(e.badges, *delivery)
	}

	most := l.say("inbox.no_total")
	if n := a.Terms.MostThatCanLeave(); n != nil {
		most = money(n, consent.Currency)
	}
	e.rows = slices.Concat(l.gistRows(&a.Terms, a.asker()), []row{l.row("inbox.account", iban(a.Account.IBAN)), l.row("inbox.most", most)},
		l.summaryRows(a.Terms), l.chargeRows(a.Terms))
	if mine, decided := a.Signing.SignatureOf(a.Me); decided && mine.Approved {
		e.rows = append(e.rows, l.row("inbox.you_approved", l.instant(mine.At)))
	} else if decided {
		e.rows = append(e.rows, l.row("inbox.you_declined", l.instant(mine.At)))
	}
	if a.waiting() || a.Lapsed {
		e.rows = append(e.rows, l.row("signing.deadline", l.instant(a.Terms.Deadline())))
	}
	return e
}

// timeLeft rounds down, so that it never shows more time than there is.
func (l Language) timeLeft(left time.Duration) callout {
	const wholeDay = 24 * time.Hour
	switch {
	case left >= 2*wholeDay:
		return callout{tone: pending, title: l.count("inbox.days_left", int(left/wholeDay))}
	case left >= time.Hour:
		return callout{tone: caution, title: l.count("inbox.hours_left", int(left/time.Hour))}
	default:
		return callout{tone: caution, title: l.count("inbox.minutes_left", max(1, int(left/time.Minute)))}
	}
}
