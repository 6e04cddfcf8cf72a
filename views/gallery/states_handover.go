package gallery

import (
	"time"

	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/views"
)

// The hand-over page's script asks here, and always gets the same answer.
const progressPath, sampleProgress = "/progress", "sample"

func handOverStates() []State {
	page := func(h views.HandOver) func(views.Page) templ.Component {
		h.TPP, h.Until, h.Action, h.Progress, h.ProgressPath = tpp, now.Add(3*time.Minute), "/hand-over-both", sampleProgress, progressPath
		if h.State == views.LinkUsable {
			h.Number = "407"
			h.Link = "https://app.bank.example/consent?consentId=7d0c1f6e-52b8-4a39-9e47-3c5a8b21d6f0" +
				"&interactionId=b94e27a1-0c6d-4f83-a5d2-18e7f3c9604b&secret=SAMPLESAMPLESAMPLESAMPLE00-SAMPLESAMPLESAMPLESAMPLE00"
		}
		return show(views.HandOverPage, h)
	}
	return []State{
		{Name: "hand-over-beside", Title: "Beside the web sign-in", Page: page(views.HandOver{WebSignIn: true})},
		{Name: "hand-over-only", Title: "With no web sign-in", Page: page(views.HandOver{})},
		{Name: "hand-over-both", Title: "The QR code and the button together", Page: page(views.HandOver{BothWays: true})},
		{Name: "hand-over-expired", Title: "The link has expired", Page: page(views.HandOver{State: views.LinkExpired, WebSignIn: true})},
		{Name: "hand-over-locked", Title: "After three wrong numbers", Page: page(views.HandOver{State: views.LinkLocked})},
		{Name: "hand-over-in-app", Title: "The app has the journey", Page: page(views.HandOver{State: views.AppHasJourney})},
		{Name: "hand-over-no-app", Title: "The link, where the app is not installed", Page: views.NoAppPage},
	}
}
