package customer

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/tafweed/tafweed/internal/auth/session"
	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/journey"
	"github.com/tafweed/tafweed/store"
	"github.com/tafweed/tafweed/views"
)

type appJourney struct {
	ID             store.JourneyID `json:"id,omitempty"`
	Session        string          `json:"session,omitempty"`
	ConsentID      consent.ID      `json:"consent_id,omitempty"`
	State          journeyState    `json:"state"`
	Failure        consent.Failure `json:"failure,omitempty"`
	BrowserWaiting bool            `json:"browser_waiting"`
	RedirectURL    string          `json:"redirect_url,omitempty"`
	Page           views.Sheet     `json:"page"`
	FilePages      int             `json:"file_pages,omitempty"`
	Choice         *appChoice      `json:"choice,omitempty"`
}

type journeyState string

const (
	reviewing journeyState = "reviewing"
	sending   journeyState = "sending"
	approved  journeyState = "approved"
	failed    journeyState = "failed"
)

type appChoice struct {
	views.SheetChoice
	Digest  string    `json:"digest"`
	Expires time.Time `json:"expires_at"`
}

func appCaller(r *http.Request) journey.Caller {
	return journey.Caller{App: r.Header.Get(sessionHeader), Language: func(atBank string) string { return string(appLanguage(r, atBank)) }}
}

// inSession is appCaller for a call that needs a session. With none, the caller would pass for a browser.
func inSession(r *http.Request) (journey.Caller, error) {
	if r.Header.Get(sessionHeader) == "" {
		return journey.Caller{}, session.ErrNotSignedIn
	}
	return appCaller(r), nil
}

// OpenJourney takes the link that opened the app.
func (a App) OpenJourney(r *http.Request) (any, error) {
	var body struct {
		Link         string `json:"link"`
		Number       string `json:"number"`
		IDToken      string `json:"id_token"`
		SignInFailed bool   `json:"sign_in_failed"`
	}
	if err := readJSON(r, &body); err != nil {
		return nil, err
	}
	if body.SignInFailed == (body.IDToken != "") {
		return nil, badRequest("give either id_token or sign_in_failed")
	}
	next, err := a.Pages.Journeys.OpenInApp(r.Context(), journey.Opening{Link: body.Link, Number: body.Number, IDToken: body.IDToken}, appCaller(r))
	if redirect, ok := errors.AsType[*hub.Redirect](err); ok {
		page, err := views.SheetOf(r.Context(), views.ProblemPage(a.page(r, ""), views.Problem{Trouble: views.InvalidRequest}))
		return appJourney{State: failed, RedirectURL: redirect.URL, Page: page}, err
	}
	if hub.Refused(err) {
		return nil, &appError{http.StatusConflict, "link_refused", "the Hub does not know the link, or it has expired or been used"}
	}
	return a.journey(r, next, err)
}

// ReadJourney gives a journey as it stands.
func (a App) ReadJourney(r *http.Request) (any, error) {
	caller, err := inSession(r)
	if err != nil {
		return nil, err
	}
	next, err := a.Pages.Journeys.ReadInApp(r.Context(), journeyID(r), caller)
	return a.journey(r, next, err)
}

// ReadJourneyFile gives a page of the lines that the customer is asked to approve.
func (a App) ReadJourneyFile(r *http.Request) (any, error) {
	caller, err := inSession(r)
	if err != nil {
		return nil, err
	}
	next, err := a.Pages.Journeys.ReadInApp(r.Context(), journeyID(r), caller)
	if err != nil {
		return nil, err
	}
	list, err := a.Pages.journeyLines(r, next.Journey)
	if err != nil {
		return nil, err
	}
	return fileOf(r, a.page(r, next.Journey.Language), list)
}

// DecideJourney takes the customer's decision.
func (a App) DecideJourney(r *http.Request) (any, error) {
	caller, err := inSession(r)
	if err != nil {
		return nil, err
	}
	var body struct {
		Decision    string              `json:"decision"`
		Digest      string              `json:"digest"`
		Accounts    []consent.AccountID `json:"account_ids"`
		TrustPayee  bool                `json:"trust_payee"`
		StepUpToken string              `json:"step_up_token"`
	}
	if err := readJSON(r, &body); err != nil {
		return nil, err
	}
	var next journey.Next
	switch journeys := a.Pages.Journeys; body.Decision {
	case "approve":
		choice := journey.Choice{Digest: body.Digest, Accounts: body.Accounts, TrustPayee: body.TrustPayee, StepUpToken: body.StepUpToken}
		next, err = journeys.ApproveInApp(r.Context(), journeyID(r), choice, caller)
	case "cancel":
		next, err = journeys.EndInApp(r.Context(), journeyID(r), consent.Declined, caller)
	case "step_up_failed":
		next, err = journeys.EndInApp(r.Context(), journeyID(r), consent.StepUpFailed, caller)
	case "more_time":
		next, err = journeys.Extend(r.Context(), journeyID(r), caller)
	default:
		err = badRequest("decision must be approve, cancel, step_up_failed or more_time")
	}
	return a.journey(r, next, err)
}

// journey is the reply for the page that the journey has chosen.
func (a App) journey(r *http.Request, next journey.Next, err error) (any, error) {
	switch {
	case err != nil:
		return nil, err
	case next.Notice == journey.Changed:
		return nil, consent.ErrChanged
	case next.Notice == journey.ChooseAccount:
		return nil, errWhichAccounts
	}
	j, page := next.Journey, a.page(r, next.Journey.Language)
	reply := appJourney{
		ID: j.ID, Session: j.App.Session, ConsentID: j.ConsentID, State: stateOf(j), Failure: j.Failure,
		BrowserWaiting: journey.HandedOver(j), RedirectURL: journey.ReturnURL(j),
	}
	switch reply.State {
	case reviewing:
		reply.FilePages = filePages(j.Terms)
		reply.Page, reply.Choice, err = a.review(r.Context(), page, j)
	case sending:
		reply.Page, err = views.SheetOf(r.Context(), views.WaitingPage(page, views.Waiting{Terms: *j.Terms, Signing: j.Signing}))
	default:
		o := outcome(j)
		o.Stuck = o.Stuck && !reply.BrowserWaiting
		reply.Page, err = views.SheetOf(r.Context(), views.OutcomePage(page, o))
		if reply.BrowserWaiting {
			reply.Page.Sections = append(reply.Page.Sections, views.BackToBrowser(page.Language))
		}
	}
	return reply, err
}

func (a App) review(ctx context.Context, page views.Page, j store.Journey) (views.Sheet, *appChoice, error) {
	view, err := a.Pages.reviewView(ctx, j)
	if err != nil {
		return views.Sheet{}, nil, err
	}
	sheet, choice, err := views.ReviewSheet(ctx, page, view)
	if j.Terms.Payment != nil {
		for i, offer := range j.Offers {
			choice.Accounts[i].StepUpNonce = journey.StepUpNonce(j, offer)
		}
	}
	return sheet, &appChoice{choice, view.Digest, a.Pages.Journeys.Timeout(j).At.UTC()}, err
}

func stateOf(j store.Journey) journeyState {
	switch {
	case j.Failure != "":
		return failed
	case j.Stage == store.Reviewing:
		return reviewing
	case j.Stage == store.Approved:
		return sending
	}
	return approved
}
