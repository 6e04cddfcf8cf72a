package customer

import (
	"context"
	"net/http"
	"net/url"
	"strings"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/journey"
	"github.com/tafweed/tafweed/store"
	"github.com/tafweed/tafweed/views"
)

func journeyID(r *http.Request) store.JourneyID { return store.JourneyID(r.PathValue("id")) }

func journeyPath(id store.JourneyID) string { return "/journey/" + url.PathEscape(string(id)) }

func caller(r *http.Request) journey.Caller {
	return journey.Caller{
		Browser:  handlers.VisitorOf(r).Browser,
		Aliases:  handlers.VisitorOf(r).Aliases,
		Language: func(atBank string) string { return string(language(r, atBank)) },
	}
}

// Journey shows a journey as it stands.
func (h *Handlers) Journey(w http.ResponseWriter, r *http.Request) {
	id, path := journeyID(r), journeyPath(journeyID(r))
	if !handlers.VisitorOf(r).Returning {
		if r.URL.Query().Has("again") {
			handlers.SeeOther(w, path) // a browser that now takes cookies gets its first with this reply
			return
		}
		p := views.Problem{Trouble: views.NoCookies, Retry: path + "?again"}
		if tpp, ok := h.Journeys.Unclaimed(r.Context(), id); ok {
			p.Leave, p.TPP = path+"/leave", tpp
		}
		h.problem(w, r, http.StatusBadRequest, p)
		return
	}
	next, err := h.Journeys.Open(r.Context(), id, caller(r))
	if err != nil {
		h.failed(w, r, err, path)
		return
	}
	j := next.Journey
	switch next.Page {
	case journey.ReviewPage:
		h.review(w, r, j)
	case journey.WaitingPage:
		h.wait(w, r, j)
	case journey.OutcomePage:
		h.render(w, r, http.StatusOK, views.OutcomePage(h.page(r, path, j.Language), outcome(j)))
	default:
		handlers.SeeOther(w, addressOf(next))
	}
}

// openPage is the frame of a page on which a journey waits for the customer's decision.
func (h *Handlers) openPage(r *http.Request, path string, j store.Journey) views.Page {
	page, t := h.page(r, path, j.Language), h.Journeys.Timeout(j)
	page.Timeout = &views.Timeout{At: t.At, Left: t.Left, WarnBefore: t.WarnBefore, Final: t.Final, Journey: journeyPath(j.ID)}
	return page
}

func (h *Handlers) review(w http.ResponseWriter, r *http.Request, j store.Journey) {
	path := journeyPath(j.ID)
	if r.URL.Query().Has(views.LeaveQuery) {
		h.render(w, r, http.StatusOK, views.LeavePage(h.openPage(r, path+"?"+views.LeaveQuery, j), j.TPP, path))
		return
	}
	view, err := h.reviewView(r.Context(), j)
	if err != nil {
		h.failed(w, r, err, path)
		return
	}
	view.Notice = noticeOf(r)
	h.render(w, r, http.StatusOK, views.ReviewPage(h.openPage(r, path, j), view))
}

func (h *Handlers) reviewView(ctx context.Context, j store.Journey) (views.Review, error) {
	path := journeyPath(j.ID)
	view := views.Review{
		Terms: *j.Terms, Offers: j.Offers, OfferTrust: j.OfferTrust, EncryptedRates: h.EncryptedRates,
		Digest: journey.PageDigest(j), Action: path, Me: j.Customer.ID, Earlier: connectionPaths(j.Earlier),
		AccountsMissing: j.AccountsMissing,
	}
	if j.Terms.Kind != consent.FilePayment {
		return view, nil
	}
	lines, err := h.Journeys.FileLines(ctx, j, 0, views.LinesInPreview)
	view.File = views.FilePreview{Lines: lineViews(lines), Link: path + belowFile}
	return view, err
}

var journeyNotices = map[journey.Notice]views.Notice{
	journey.Changed:        views.Changed,
	journey.PasskeyRefused: views.StepUpFailed,
}

// addressOf is where the page that the journey has chosen is served.
func addressOf(next journey.Next) string {
	path := journeyPath(next.Journey.ID)
	switch {
	case next.Page == journey.ProviderPage:
		return next.URL
	case next.Page == journey.PasskeyPage:
		return path + belowPasskey
	case next.Page == journey.HandOverPage:
		return path + belowHandOver
	case next.Page == journey.WaitingPage:
		return path + "/continue"
	case next.Page == journey.ReturnPage:
		return path + "/return"
	case next.Notice == journey.ChooseAccount:
		return withNotice(path, views.ChooseAccount) + "#accounts"
	case next.Notice != 0:
		return withNotice(path, journeyNotices[next.Notice])
	}
	return path
}

// follow redirects to the page that the journey has chosen.
func (h *Handlers) follow(w http.ResponseWriter, r *http.Request, id store.JourneyID, next journey.Next, err error) {
	if err != nil {
		h.failed(w, r, err, journeyPath(id))
		return
	}
	handlers.SeeOther(w, addressOf(next))
}

func outcome(j store.Journey) views.Outcome {
	o := views.Outcome{
		TPP: j.TPP, Consent: j.ConsentID, Failure: j.Failure, Next: j.ReturnURL,
		Sharing: j.Terms != nil && j.Terms.Sharing != nil, Pending: j.Signing.Joint(),
	}
	if o.Next == "" {
		o.Next, o.Stuck = journeyPath(j.ID)+"/return", true
	}
	return o
}

// Decide takes the authorization page's form.
func (h *Handlers) Decide(w http.ResponseWriter, r *http.Request) {
	switch r.PostForm.Get("decision") {
	case "cancel":
		next, err := h.Journeys.Cancel(r.Context(), journeyID(r), caller(r))
		h.follow(w, r, journeyID(r), next, err)
	case "more_time":
		h.extend(w, r)
	default:
		h.choose(w, r)
	}
}

// extend leads back to the page of the journey that the customer was on.
func (h *Handlers) extend(w http.ResponseWriter, r *http.Request) {
	next, err := h.Journeys.Extend(r.Context(), journeyID(r), caller(r))
	if from := r.PostForm.Get("page"); err == nil && next.Page == journey.ReviewPage && strings.HasPrefix(from, journeyPath(journeyID(r))+"/") {
		handlers.SeeOther(w, from)
		return
	}
	h.follow(w, r, journeyID(r), next, err)
}

func (h *Handlers) choose(w http.ResponseWriter, r *http.Request) {
	choice := journey.Choice{Digest: r.PostForm.Get("digest"), TrustPayee: r.PostForm.Has("trust_payee"), ByProvider: byProvider(r)}
	if r.PostForm.Get("decision") == "approve" {
		for _, id := range r.PostForm["account"] {
			choice.Accounts = append(choice.Accounts, consent.AccountID(id))
		}
	}
	next, err := h.Journeys.Choose(r.Context(), journeyID(r), choice, caller(r))
	h.follow(w, r, journeyID(r), next, err)
}

// Continue is what the waiting page reloads, until it leads back to the TPP.
func (h *Handlers) Continue(w http.ResponseWriter, r *http.Request) {
	if !handlers.VisitorOf(r).Returning {
		handlers.SeeOther(w, journeyPath(journeyID(r)))
		return
	}
	next, err := h.Journeys.Continue(r.Context(), journeyID(r), caller(r))
	if err == nil && next.Page == journey.WaitingPage && r.Method == http.MethodGet {
		h.wait(w, r, next.Journey)
		return
	}
	h.follow(w, r, journeyID(r), next, err)
}

func (h *Handlers) wait(w http.ResponseWriter, r *http.Request, j store.Journey) {
	again := journeyPath(j.ID) + "/continue"
	w.Header().Set("Refresh", "2; url="+again)
	h.render(w, r, http.StatusOK, views.WaitingPage(h.page(r, again, j.Language), views.Waiting{Terms: *j.Terms, Signing: j.Signing, Action: again}))
}

// Return is the screen on the way back to the TPP.
func (h *Handlers) Return(w http.ResponseWriter, r *http.Request) {
	path := journeyPath(journeyID(r))
	if !handlers.VisitorOf(r).Returning {
		handlers.SeeOther(w, path)
		return
	}
	next, err := h.Journeys.Return(r.Context(), journeyID(r), caller(r))
	if err != nil || next.Page != journey.ReturnPage {
		h.follow(w, r, journeyID(r), next, err)
		return
	}
	j := next.Journey
	// Within a second a refresh replaces this page in the history, so that Back skips it.
	w.Header().Set("Refresh", "1; url="+j.ReturnURL)
	h.render(w, r, http.StatusOK, views.ReturnPage(h.page(r, path, j.Language), views.Return{TPP: j.TPP, URL: j.ReturnURL}))
}

// Leave takes a browser that refuses cookies back to the TPP.
func (h *Handlers) Leave(w http.ResponseWriter, r *http.Request) {
	to, err := h.Journeys.Abandon(r.Context(), journeyID(r))
	if err != nil {
		h.failed(w, r, err, journeyPath(journeyID(r)))
		return
	}
	handlers.SeeOther(w, to)
}
