package gallery

import (
	"fmt"
	"time"

	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/views"
)

// endingIn makes the state a page of a journey that has that long left.
func (s State) endingIn(left time.Duration, final bool) State {
	page := s.Page
	s.Page = func(p views.Page) templ.Component {
		p.Timeout = &views.Timeout{At: now.Add(left), Left: left, WarnBefore: 2 * time.Minute, Final: final, Journey: "/decision"}
		return page(p)
	}
	return s
}

func manyOffers() (list []consent.Offer) {
	for i := range 12 {
		a := []consent.Account{current, savings}[i%2]
		a.ID, a.IBAN = consent.AccountID(fmt.Sprint("account-", i)), consent.IBAN(fmt.Sprintf("AE07033000000000031%04d", i))
		list = append(list, consent.Offer{Account: a})
	}
	return list
}

func journeyStates() []State {
	single, many := terms(consent.SingleInstant, bill(rent(consent.MatchYes))), manyOffers()
	sharing := consent.Terms{Kind: consent.DataSharing, TPP: tpp, Sharing: &consent.Sharing{}, Permissions: accountAndBalance, Expires: single.Expires}
	one := State{Page: show(views.ReviewPage, views.Review{Terms: single, Offers: offers(current), Action: "/decision"})}
	warned := func(name, title string, final bool) State {
		one.Name, one.Title = name, title
		return one.endingIn(100*time.Second, final)
	}
	leave := State{Name: "journey-leave", Title: "The back arrow asks first", Page: func(p views.Page) templ.Component {
		return views.LeavePage(p, tpp, "/decision")
	}}
	return []State{
		review("journey-none-chosen", "No account was chosen, and some cannot be shown", views.Review{
			Terms: single, Notice: views.ChooseAccount, AccountsMissing: true,
		}),
		review("journey-many-to-pay", "Many accounts to pay from", views.Review{Terms: single, Offers: many}).choosing(many[9].Account),
		review("journey-many-to-share", "Many accounts to share", views.Review{Terms: sharing, Offers: many}),
		leave.endingIn(idleTimeout, false),
		warned("journey-idle", "The warning before a timeout", false),
		warned("journey-deadline", "The warning before the consent's own deadline", true),
	}
}
