package views

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

func (c Connection) current() bool { return c.Status.Current() || c.Scheduled() }

// Revocable reports whether the customer can still revoke it.
func (c Connection) Revocable() bool { return c.Status.Current() && !c.Ending }

// paysOnce reports whether it allows one payment or one file.
func (c Connection) paysOnce() bool { return c.Type == SingleConnection || c.Type == FileConnection }

func (c Connection) pays() bool {
	return c.paysOnce() || c.Type == FlexiConnection || c.Type == PaymentConnection
}

// party is the TPP under the name that the customer knows it by.
func (c Connection) party() consent.TPP {
	if c.TradingName != "" && c.TradingName != c.TPP.Name {
		return consent.TPP{Name: c.TradingName}
	}
	return c.TPP
}

// partyKey replaces the TPP's name in a URL, so that access logs do not show which TPPs a
// customer uses.
func (c Connection) partyKey() string {
	return fmt.Sprintf("%.6x", sha256.Sum256([]byte(c.party().Name)))
}

func (l Language) connectionType(t ConnectionType) phrase {
	return l.say("connection_type." + string(t))
}

var wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])`)

// statusText is like code, but splits an unknown status into words.
func (l Language) statusText(prefix, code string) phrase {
	return l.localize(prefix+code, nil, nil, outside(wordStart.ReplaceAllString(code, "$1 $2")))
}

func (l Language) state(s consent.Status) callout {
	return callout{tone: cmp.Or(statusTones[s], neutral), title: l.statusText("state.", string(s))}
}

var outcomeTones = map[PaymentOutcome]tone{
	PaymentSuccessful: good, PaymentPending: pending, PaymentScheduled: pending, PaymentPartlyPaid: caution, PaymentFailed: bad,
}

func (l Language) paymentOutcome(o PaymentOutcome) callout {
	return callout{tone: cmp.Or(outcomeTones[o], neutral), title: l.statusText("payment_outcome.", string(o))}
}

func (l Language) badges(c Connection) []callout {
	list := []callout{l.state(c.Status)}
	switch last := c.Last; {
	case last != nil && c.paysOnce() && c.Status == consent.Consumed:
		list[0] = l.paymentOutcome(last.Outcome)
	case c.Scheduled():
		list = append(list, l.paymentOutcome(c.Part.Outcome))
	case last != nil && c.paysOnce() && last.Outcome != PaymentCancelled:
		list = append(list, l.paymentOutcome(last.Outcome))
	}
	if c.Ending {
		list = append(list, callout{tone: pending, title: l.say("revoke.on_its_way_title")})
	} else if c.Refused {
		list = append(list, callout{tone: bad, title: l.say("revoke.refused_title")})
	}
	return list
}

// subtitle is the line under a TPP's name, or nil.
func (l Language) subtitle(c Connection) phrase {
	switch {
	case c.Type == SharingConnection && len(c.Accounts) > 0:
		return l.count("connection.accounts", len(c.Accounts))
	case c.pays() && c.Status != consent.Awaiting && len(c.Accounts) > 0 && len(c.Accounts[0].IBAN) > 7:
		i := []byte(c.Accounts[0].IBAN)
		copy(i[2:], strings.Repeat("*", max(0, len(i)-9)))
		return iban(consent.IBAN(i))
	}
	return nil
}

func (l Language) cardRows(c Connection) []row {
	list := []row{l.row("connection.type", l.connectionType(c.Type))}
	unknown := l.say("connection.unknown")
	switch c.Type {
	case SingleConnection, FileConnection:
		when, value := l.say("connection.not_paid"), unknown
		switch last := c.Last; {
		case last != nil && last.Outcome != PaymentCancelled:
			when = l.dayOr(last.At, unknown)
		case last == nil && c.Payments == nil:
			when = unknown
		}
		if c.Status == consent.Awaiting {
			value = amount(0)
		} else if c.Terms != nil {
			value = amount(*c.Terms.Payment.Amount)
		}
		list = append(list, l.row("connection.payment_date", when), l.row("connection.payment_amount", value))
		if c.Progress != nil {
			list = append(list, l.row("connection.paid", amount(c.Progress.Paid.Value)))
		}
		return list
	case FlexiConnection:
		paid := unknown
		if c.Payments != nil {
			paid = money(c.Payments.Paid, consent.Currency)
		}
		list = append(list, l.row("connection.paid", paid))
		if c.Scheduled() {
			list = append(list, l.row("combined.single_date", day(c.Part.At)))
		}
	case SharingConnection, InsuranceConnection:
		list = append(list, l.row("connection.last_data", l.dayOr(c.LastData, l.say("connection.no_data"))))
	}
	return append(list, l.row("connection.expires", l.dayOr(c.Expires, unknown)))
}

func (Language) dayOr(t time.Time, otherwise phrase) phrase {
	if t.IsZero() {
		return otherwise
	}
	return day(t)
}

// staleness warns that the page may be out of date. It is nil for a current page.
func (l Language) staleness(f Freshness) *callout {
	if !f.Stale {
		return nil
	}
	c := &callout{caution, l.say("dashboard.stale_title"), l.say("dashboard.stale_undated")}
	if !f.AsOf.IsZero() {
		c.text = l.fill("dashboard.stale", blanks{"When": l.instant(f.AsOf)})
	}
	return c
}

// StatusWord is what the dashboard calls a consent's status in English, such as "Active" for Authorized.
func StatusWord(s consent.Status) string { return English.state(s).title.String() }
