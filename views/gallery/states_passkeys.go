package gallery

import (
	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/views"
)

// noPasskey has an invalid relying party id, so the browser opens no dialog over the picture.
const noPasskey = `{"challenge":"c2FtcGxl","rpId":"not a domain"}`

func passkeyStates() []State {
	member := views.Member{Name: khalid.Name, SignOut: "/sign-out", Passkeys: true}
	list := views.Passkeys{Action: "/passkeys", Notice: views.PasskeyAdded, Keys: []views.Passkey{
		{ID: "a", Synced: true, Added: now.AddDate(0, -2, 0), LastUsed: now.AddDate(0, 0, -3)},
		{ID: "b", Added: now},
	}}
	return []State{
		{Name: "passkey-prompt", Title: "Step-up by passkey", Page: show(views.JourneyPasskeyPage, views.PasskeyPrompt{
			Terms:   approval().Terms,
			Account: current, Options: noPasskey, Action: "/passkey", Review: "/review",
		})},
		{Name: "passkey-list", Title: "A customer's passkeys", Page: func(p views.Page) templ.Component {
			return views.PasskeysPage(p, member, list)
		}},
		{Name: "passkey-new", Title: "Creating a passkey", Page: func(p views.Page) templ.Component {
			return views.NewPasskeyPage(p, member, views.NewPasskey{Options: noPasskey, Action: "/passkeys/new", Back: "/passkeys"})
		}},
	}
}
