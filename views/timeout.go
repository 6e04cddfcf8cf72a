package views

import (
	"strconv"
	"time"
)

// Timeout is when the journey on a page ends. Asking for more time posts csrf,
// decision ("more_time") and page (the page's Path) to Journey.
type Timeout struct {
	At         time.Time
	Left       time.Duration
	WarnBefore time.Duration
	Final      bool   // no more time can be given
	Journey    string // its page, which the browser opens once the time is up
}

// seconds rounds up, so that the browser never comes back before the time.
func seconds(d time.Duration) string { return strconv.Itoa(int(max(0, d)/time.Second) + 1) }

func (t Timeout) words(l Language) callout {
	at := blanks{"Time": timeOfDay(t.At)}
	if t.Final {
		return callout{caution, l.say("timeout.final_title"), l.fill("timeout.final", at)}
	}
	return callout{pending, l.say("timeout.idle_title"), l.fill("timeout.idle", at)}
}
