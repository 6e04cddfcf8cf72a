package customer

import (
	"io"
	"net/http"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/journey"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/store"
	"github.com/tafweed/tafweed/views"
)

// belowHandOver is where a journey's browser waits for the bank's app.
const belowHandOver = "/app"

// HandOver shows the way to the bank's app, and leads back to the TPP when the journey has ended.
func (h *Handlers) HandOver(w http.ResponseWriter, r *http.Request) {
	id := journeyID(r)
	if !handlers.VisitorOf(r).Returning {
		handlers.SeeOther(w, journeyPath(id))
		return
	}
	next, err := h.Journeys.Watch(r.Context(), id, caller(r))
	if err != nil || next.Page != journey.HandOverPage {
		h.follow(w, r, id, next, err)
		return
	}
	view := h.handOverView(next.Journey)
	view.BothWays = r.URL.Query().Get("show") == "both"
	page := h.page(r, withQuery(view.Action, r, "show"), next.Journey.Language)
	h.render(w, r, http.StatusOK, views.HandOverPage(page, view))
}

func (h *Handlers) handOverView(j store.Journey) views.HandOver {
	path := journeyPath(j.ID) + belowHandOver
	view := views.HandOver{
		TPP: j.TPP, WebSignIn: h.Journeys.HandOver == config.HandOverBeside,
		Action: path, Progress: h.Journeys.ProgressOf(j), ProgressPath: path + "/progress",
	}
	switch link, usable := h.Journeys.Link(j); {
	case j.InApp():
		view.State, view.Until = views.AppHasJourney, h.Journeys.Timeout(j).At
	case usable:
		view.State, view.Until, view.Link, view.Number = views.LinkUsable, link.Expires, link.URL, link.Number
	case h.Clock.Now().Before(link.Expires):
		view.State, view.Until = views.LinkLocked, j.Due
	default:
		view.State, view.Until = views.LinkExpired, j.Due
	}
	return view
}

// DecideHandOver takes the hand-over page's form.
func (h *Handlers) DecideHandOver(w http.ResponseWriter, r *http.Request) {
	do := h.Journeys.Watch
	switch r.PostForm.Get("decision") {
	case "new_link":
		do = h.Journeys.NewLink
	case "sign_in":
		do = h.Journeys.SignInHere
	case "cancel":
		do = h.Journeys.CancelSignIn
	}
	next, err := do(r.Context(), journeyID(r), caller(r))
	h.follow(w, r, journeyID(r), next, err)
}

// HandOverProgress tells the hand-over page's script whether to reload. It changes nothing.
func (h *Handlers) HandOverProgress(w http.ResponseWriter, r *http.Request) {
	progress, err := h.Journeys.Progress(r.Context(), journeyID(r), caller(r))
	if err != nil {
		h.failed(w, r, err, journeyPath(journeyID(r)))
		return
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_, _ = io.WriteString(w, progress) // it fails only if the client has disconnected
}

// NoApp is what a hand-over link shows where the app is not installed. It never reads the link's query.
func (h *Handlers) NoApp(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Referrer-Policy", "no-referrer") // or the requests for the page's files would carry the secret
	h.render(w, r, http.StatusOK, views.NoAppPage(h.page(r, config.HandOverPath, "")))
}
