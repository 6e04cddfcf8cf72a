package views

import (
	"net/mail"
	"net/url"
	"regexp"
	"strings"

	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/internal/consent"
)

// themeSupport is how a customer reaches the bank. Each part may be empty.
type themeSupport struct {
	Phone         string `toml:"phone"`
	Email         string `toml:"email"`
	URL           string `toml:"url"`
	OnlineBanking string `toml:"online_banking"`
}

var phoneForm = regexp.MustCompile(`^\+?[0-9][0-9 -]{1,20}[0-9]$`)

func (c *themeCheck) support(s themeSupport) {
	if s.Phone != "" && !phoneForm.MatchString(s.Phone) {
		c.fail("support.phone", "%q is not one number in digits, such as +971 600 500 000", s.Phone)
	}
	if address, err := mail.ParseAddress(s.Email); s.Email != "" && (err != nil || address.Address != s.Email) {
		c.fail("support.email", "%q is not an address such as help@bank.example", s.Email)
	}
	c.link("support.url", s.URL)
	c.link("support.online_banking", s.OnlineBanking)
}

func (c *themeCheck) link(key, link string) {
	if u, err := url.Parse(link); link != "" && (err != nil || u.Host == "" || u.Scheme != "https" && u.Scheme != "http") {
		c.fail(key, "%q is not a URL such as https://bank.example/help", link)
	}
}

// A contact is one way to reach the bank.
type contact struct {
	label, value phrase
	link         templ.SafeURL
}

func (p Page) contacts() (list []contact) {
	l, s := p.Language, p.Theme.support
	if s.Phone != "" {
		list = append(list, contact{l.say("help.phone"), leftToRight(s.Phone), templ.URL("tel:" + strings.ReplaceAll(s.Phone, " ", ""))})
	}
	if s.Email != "" {
		list = append(list, contact{l.say("help.email"), leftToRight(s.Email), templ.URL("mailto:" + s.Email)})
	}
	if s.URL != "" {
		list = append(list, contact{l.say("help.online"), l.say("help.page"), templ.URL(s.URL)})
	}
	return list
}

// troubled reports whether the journey ended in a way that the customer did not choose.
func (o Outcome) troubled() bool { return o.Stuck || o.Failure != "" && o.Failure != consent.Declined }

// reference is what finds the journey's consent in the console. It is nil if there is none.
func (o Outcome) reference() phrase {
	if o.Consent == "" {
		return nil
	}
	return shortID(o.Consent)
}

func (pr Problem) reference() phrase {
	if pr.Reference == "" {
		return nil
	}
	return leftToRight(pr.Reference)
}

// HasContact reports whether the pages can tell a customer how to reach the bank.
func (t *Theme) HasContact() bool {
	return t.support.Phone != "" || t.support.Email != "" || t.support.URL != ""
}
