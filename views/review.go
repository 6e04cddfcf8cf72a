package views

import (
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
)

// LeaveQuery is the key in the query of the back arrow's link, which leads to LeavePage.
const LeaveQuery = "leave"

// fewAccounts is the most that are listed without a search and a box that scrolls.
const fewAccounts = 8

func (r Review) title(l Language) phrase {
	if r.Terms.Sharing != nil {
		return l.say("sharing.page_title")
	}
	return l.paymentTitle(r.Terms)
}

// named reports whether the TPP has named the account, so that there is nothing to choose.
func (r Review) named() bool { return r.Terms.Payment.Debtor != "" && len(r.Offers) == 1 }

func (r Review) accountsHeading(l Language) phrase {
	switch {
	case r.Terms.Sharing != nil:
		return l.sharing(r.Terms, r.EncryptedRates).title
	case r.named():
		return l.say("review.account_named")
	}
	return l.say("review.account_choose")
}

func (r Review) approveLabel(l Language) phrase {
	if r.Terms.Sharing != nil {
		return l.say("review.authorize")
	}
	return l.say(layouts[r.Terms.Kind].approve)
}

// chargesNote is nil where every account is free.
func (r Review) chargesNote(l Language) phrase {
	if !r.charged() {
		return nil
	}
	return l.chargesNote(r.Terms.Kind)
}

// warnings lists each warning that some offer carries, once.
func (r Review) warnings() []consent.Warning {
	var list []consent.Warning
	for _, o := range r.Offers {
		if o.Warning != "" && !slices.Contains(list, o.Warning) {
			list = append(list, o.Warning)
		}
	}
	return list
}

func (l Language) warning(w consent.Warning) callout {
	return callout{caution, l.say("warning_title." + string(w)), l.say("warning." + string(w))}
}

func warningID(w consent.Warning) string { return "warning-" + string(w) }

// trustLabel names the payee's type, if the standard has wording for that type.
func (l Language) trustLabel(payees []consent.Payee) phrase {
	untyped := l.say("review.trust")
	if len(payees) != 1 {
		return untyped
	}
	return l.localize("trust."+string(payees[0].Type), nil, nil, untyped)
}
