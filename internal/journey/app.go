package journey

import (
	"context"
	"crypto/rand"
	"errors"
	"net/url"
	"slices"

	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// noBrowser stands in a journey's Browser when the app was opened directly, so that no browser can claim it.
const noBrowser = "app"

// Why the app's request is refused. The journey goes on. A token is refused with oidc.ErrRefused.
var (
	ErrBadLink      = errors.New("the link is neither an authorization URL, with client_id and request_uri, nor a hand-over link")
	ErrLinkSpent    = errors.New("the link has been used or replaced")
	ErrLinkExpired  = errors.New("the link has expired")
	ErrNumberNeeded = errors.New("a hand-over link needs the number that the browser shows")
	ErrWrongNumber  = errors.New("the number is not the one that the browser shows")
	ErrNotOffered   = errors.New("the account was not offered")
	ErrNeedsStepUp  = errors.New("a payment consent needs the ID token of a step-up")
	ErrDecided      = errors.New("the journey was already decided in another way")
)

// Opening is what the app has when a link opens it.
type Opening struct {
	Link    string // an authorization URL, or a hand-over link
	Number  string // with a hand-over link
	IDToken string // empty if the customer did not manage to sign in
}

// OpenInApp gives a journey to the app. Journey.App.Session then admits its further requests.
// The same Opening finds the same journey again. Its other errors are those of Enter.
func (s *Service) OpenInApp(ctx context.Context, o Opening, caller Caller) (Next, error) {
	link, err := url.Parse(o.Link)
	if err != nil {
		return Next{}, ErrBadLink
	}
	query := link.Query()
	handedOver := !query.Has("request_uri")
	if query.Get("request_uri") == "" && !secretForm.MatchString(query.Get("secret")) {
		return Next{}, ErrBadLink
	}
	// The token comes first, so that a bad one does not use up the link.
	signIn, err := s.appSignIn(ctx, o)
	if err != nil {
		return Next{}, err
	}
	caller.App = s.Hasher.Sum("app session", o.Link, o.IDToken)
	r := request{stage: store.SigningIn, opensInApp: true, step: func(ctx context.Context, v *visit) (result, error) {
		v.App.Session = caller.App
		return signIn(ctx, v)
	}}
	id := journeyOfSecret(query.Get("secret"))
	if handedOver {
		r.step = s.takeOver(query, o.Number, r.step)
	} else {
		caller.Browser, r.claims = noBrowser, true
		id, err = s.Enter(ctx, link.RawQuery)
		if err != nil {
			return Next{}, err
		}
	}
	next, err := s.dispatch(ctx, id, &caller, r)
	// A journey that failed as it began has no session, but the app still needs its way back.
	failedAtEntry := !handedOver && next.Journey.App.Session == ""
	if errors.Is(err, store.ErrNotFound) || err == nil && !caller.owns(next.Journey) && !failedAtEntry {
		return Next{}, ErrLinkSpent
	}
	return next, err
}

func (s *Service) appSignIn(ctx context.Context, o Opening) (step, error) {
	if o.IDToken == "" {
		return failWith(because(consent.SignInFailed, "the app reported it")), nil
	}
	auth, subject, err := s.Provider.AppSignIn(ctx, o.IDToken, o.Link)
	return func(ctx context.Context, v *visit) (result, error) { return s.signedIn(ctx, v, auth, subject) }, err
}

// ReadInApp returns the journey as it stands. If the Hub has not yet been told of a failure, it tries again.
func (s *Service) ReadInApp(ctx context.Context, id store.JourneyID, caller Caller) (Next, error) {
	next, err := s.Open(ctx, id, caller)
	if err == nil && next.Journey.Stage == store.Reporting {
		return s.Return(ctx, id, caller)
	}
	return next, err
}

// StepUpNonce is the nonce of the ID token that approves the journey's terms for one offer.
func StepUpNonce(j store.Journey, offer consent.Offer) string {
	return oidc.Nonce(attemptFor(j, offer).Digest, j.App.Salt)
}

// ApproveInApp is Choose and the step-up in one request.
func (s *Service) ApproveInApp(ctx context.Context, id store.JourneyID, choice Choice, caller Caller) (Next, error) {
	next, err := s.dispatch(ctx, id, &caller, request{stage: store.Reviewing, step: s.choose(choice)})
	approved, chosen := next.Journey.App.Approved, slices.Compact(slices.Sorted(slices.Values(choice.Accounts)))
	if err == nil && (endedInApp(next.Journey) || approved != nil && !consent.SameAccounts(approved, chosen)) {
		return next, ErrDecided
	}
	return next, err
}

// EndInApp ends the journey because the customer has cancelled, or has failed the step-up.
func (s *Service) EndInApp(ctx context.Context, id store.JourneyID, why consent.Failure, caller Caller) (Next, error) {
	next, err := s.dispatch(ctx, id, &caller, request{stage: store.Reviewing, step: failWith(why)})
	if j := next.Journey; err == nil && (j.App.Approved != nil || endedInApp(j) && j.Failure != why) {
		return next, ErrDecided
	}
	return next, err
}

// endedInApp tells the app's own decision from any other failure, such as a timeout.
func endedInApp(j store.Journey) bool { return declined(j) || j.Failure == consent.StepUpFailed }

// stepUpInApp leaves the journey open if the token is refused, because the app can ask for another.
func (s *Service) stepUpInApp(ctx context.Context, v *visit, attempt oidc.Attempt, token string) (result, error) {
	if token == "" {
		return result{refusal: ErrNeedsStepUp}, nil
	}
	if err := s.Store.Audit(ctx, v.entry(store.StepUpStarted, v.actor(), attempt.Digest)); err != nil {
		return result{}, storeError(err)
	}
	attempt.Salt, attempt.Began = v.App.Salt, v.App.Shown.Unix()
	auth, err := s.Provider.AppStepUp(ctx, attempt, token, v.SignIn)
	switch {
	case errors.Is(err, oidc.ErrRefused):
		v.note(store.StepUpRefused, v.actor(), err.Error())
		return result{stage: store.Reviewing, refusal: err}, nil
	case err != nil:
		return result{}, err
	}
	return s.steppedUp(ctx, v, attempt, auth)
}

// showTerms records what the customer is about to see. A step-up in the app for what they saw before no longer counts.
func (s *Service) showTerms(v *visit) {
	v.note(store.TermsShown, v.actor(), v.Terms.Digest())
	if v.InApp() {
		v.App.Salt, v.App.Shown = rand.Text(), s.Store.Now()
	}
}

// ReturnURL is where the app sends the customer. It is empty if a browser is waiting, which alone gets the code.
func ReturnURL(j store.Journey) string {
	if j.Browser != noBrowser {
		return ""
	}
	return j.ReturnURL
}

// HandedOver reports whether a browser is waiting for the app.
func HandedOver(j store.Journey) bool { return j.InApp() && j.Browser != noBrowser }
