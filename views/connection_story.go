package views

import (
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
)

// stopStory says who suspended or ended a connection, when, and what the customer can do now.
// It is nil for one that goes on, and for a single payment or a file that was simply used.
func (l Language) stopStory(c Connection) *callout {
	with := blanks{"TPP": party(c.party().Name), "Name": l.say("stop.someone")}
	if name := l.pick(c.Stop.Name); name != "" {
		with["Name"] = party(name)
	}
	story := &callout{tone: neutral, title: l.state(c.Status).title}
	if !c.Stop.At.IsZero() {
		story.title = l.fill("stop.title", blanks{"State": story.title, "When": l.instant(c.Stop.At)})
	}
	ending, again := "stop.no_sharing", c.nextStepKey()
	if c.pays() {
		ending = "stop.no_payments"
	}
	var keys []string
	switch {
	case c.Status == consent.Suspended && c.AuthorityLost:
		story.tone, story.text = caution, l.authorityLost(with, c.Blocked)
		return story
	case c.Status == consent.Suspended:
		story.tone, keys = caution, []string{"stop.suspended"}
	case c.Status == consent.Expired:
		keys = []string{"stop.expired", ending, again}
	case c.Status == consent.Consumed && !c.paysOnce():
		keys = []string{"stop.consumed", ending, again}
	case c.Status == consent.Rejected && c.EndedByMe:
		story.tone, keys = good, []string{"revoke.rejected", again}
	case c.Status == consent.Revoked && c.EndedByMe && c.pays():
		story.tone, keys = good, []string{"stop_paying.done", again}
	case c.Status == consent.Revoked && c.EndedByMe:
		story.tone, keys = good, []string{"stop_sharing.done", again}
	case c.Status == consent.Rejected && c.Stop.By == "":
		keys = []string{"stop.not_approved", again}
	case c.Status == consent.Rejected:
		keys = []string{"stopped_by." + string(c.Stop.By), again}
	case c.Status == consent.Revoked && c.Stop.By == "":
		keys = []string{ending, again}
	case c.Status == consent.Revoked:
		keys = []string{"stopped_by." + string(c.Stop.By), ending, again}
	default:
		return nil
	}
	keys = slices.DeleteFunc(keys, func(key string) bool { return key == "" })
	sentences := make([]phrase, len(keys))
	for i, key := range keys {
		sentences[i] = l.fill(key, with)
	}
	story.text = join(" ", sentences...)
	return story
}

func (l Language) authorityLost(tpp blanks, blocked bool) phrase {
	if blocked {
		return l.say("standing.authority_lost")
	}
	return join(" ", l.say("standing.authority_lost"), l.fill("standing.or_start_again", tpp))
}

// nextStepKey names what the customer can do about an ended connection. It sends nobody to a blocked TPP, and so may be empty.
func (c Connection) nextStepKey() string {
	switch unexpected := c.Stop.By == StoppedByBank || c.Stop.By == StoppedUnfinished; {
	case unexpected && c.Blocked:
		return "stop.ask"
	case unexpected:
		return "stop.again_or_ask"
	case c.Blocked:
		return ""
	}
	return "stop.again"
}

// blockMatters reports whether the customer may be counting on a payment that a block prevents.
func (c Connection) blockMatters() bool {
	return c.Blocked && c.pays() && (c.current() || c.Failure != nil)
}

// cancelledByReader reports whether "You cancelled" is true of a revoked connection.
func (c Connection) cancelledByReader() bool {
	return c.EndedByMe || !c.Shared && (c.Stop.By == StoppedAtBank || c.Stop.By == StoppedAtTPP)
}

// whyNot explains a failed payment. It is nil where the cause is not known.
func (l Language) whyNot(cause PaymentCause) phrase {
	if cause == "" {
		return nil
	}
	return l.say("payment_cause." + string(cause))
}

// failedPayment tells of the connection's failed payment. It is nil if it has none.
func (l Language) failedPayment(c Connection) *callout {
	p := c.Failure
	if p == nil {
		return nil
	}
	key, with := "failed.payment", blanks{"Date": l.dayOr(p.At, l.say("connection.unknown"))}
	if p.Currency != "" {
		key, with["Amount"] = "failed.amount", moneyOf(p.Amount, p.Currency)
		if name := c.payeeName(*p); name != "" {
			key, with["Payee"] = "failed.amount_to", outside(name)
		}
	}
	return &callout{bad, l.fill(key, with), l.whyNot(p.Cause)}
}

// afterFailure says what can follow a single payment that failed.
func (l Language) afterFailure(c Connection) phrase {
	switch with := (blanks{"TPP": party(c.party().Name)}); {
	case !c.paysOnce() || c.Ending || c.Blocked:
		return nil
	case c.Status == consent.Authorized && c.Part == nil:
		return l.fill("failed.may_retry", with)
	case c.Status == consent.Consumed:
		return l.fill("failed.start_again", with)
	}
	return nil
}

// payeeName prefers the name that the customer approved.
func (c Connection) payeeName(p PastPayment) string {
	if c.Terms != nil && c.Terms.Payment != nil {
		for _, payee := range c.Terms.Payment.Payees {
			if payee.IBAN == p.Payee.IBAN {
				return payee.DisplayName()
			}
		}
	}
	return p.Payee.DisplayName()
}
