package journey

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/binary"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/store"
)

const (
	linkLife    = 3 * time.Minute
	numberTries = 3
)

// A Link hands a browser's journey over to the bank's app.
type Link struct {
	URL     string
	Number  string // the browser shows it, and the customer types it into the app
	Expires time.Time
}

// Link is the journey's hand-over link, and reports whether the app would still take it.
func (s *Service) Link(j store.Journey) (Link, bool) {
	query := url.Values{"interactionId": {j.Interaction}, "consentId": {string(j.ConsentID)}, "secret": {j.HandOver.Secret}}
	link := Link{URL: s.LinkURL + "?" + query.Encode(), Number: s.number(j.HandOver.Secret), Expires: j.HandOver.Expires}
	return link, s.linkUsable(j)
}

func (s *Service) linkUsable(j store.Journey) bool {
	return j.Stage == store.SigningIn && s.Store.Now().Before(j.HandOver.Expires) && j.HandOver.WrongNumbers < numberTries
}

// number is keyed, so that the link does not give it away.
func (s *Service) number(secret string) string {
	sum := sha256.Sum256([]byte(s.Hasher.Sum("hand-over number", secret)))
	return fmt.Sprintf("%03d", binary.BigEndian.Uint32(sum[:])%1000)
}

// A secret begins with its journey's id, by which it is found.
func newSecret(id store.JourneyID) string { return string(id) + "-" + rand.Text() }

// secretForm keeps out text that the database would refuse.
var secretForm = regexp.MustCompile(`^[[:graph:]]+$`)

func journeyOfSecret(secret string) store.JourneyID {
	id, _, _ := strings.Cut(secret, "-")
	return store.JourneyID(id)
}

// NewLink replaces the journey's hand-over link.
func (s *Service) NewLink(ctx context.Context, id store.JourneyID, caller Caller) (Next, error) {
	if s.HandOver == config.HandOverOff {
		return s.Open(ctx, id, caller)
	}
	return s.dispatch(ctx, id, &caller, request{stage: store.SigningIn, step: s.makeLink, repeatable: true})
}

// SignInHere begins the web sign-in in place of a hand-over, if the bank has one.
func (s *Service) SignInHere(ctx context.Context, id store.JourneyID, caller Caller) (Next, error) {
	if s.HandOver == config.HandOverOnly {
		return s.Open(ctx, id, caller)
	}
	return s.dispatch(ctx, id, &caller, request{stage: store.SigningIn, step: s.beginSignIn, repeatable: true})
}

// CancelSignIn ends a journey that nobody has signed in to, at the wish of its browser.
func (s *Service) CancelSignIn(ctx context.Context, id store.JourneyID, caller Caller) (Next, error) {
	cancelled := failWith(because(consent.SignInFailed, "cancelled before the app opened it"))
	return s.dispatch(ctx, id, &caller, request{stage: store.SigningIn, step: cancelled, returns: always})
}

// Progress changes whenever the page of a hand-over would. It moves nothing.
func (s *Service) Progress(ctx context.Context, id store.JourneyID, caller Caller) (string, error) {
	j, err := s.Store.Journey(ctx, id)
	if err == nil && !caller.owns(j) {
		err = store.ErrNotFound
	}
	return s.ProgressOf(j), err
}

// ProgressOf is the Progress of a journey that has been read.
func (s *Service) ProgressOf(j store.Journey) string {
	over := !s.Store.Now().Before(j.Due) || j.Stage == store.Reviewing && s.Timeout(j).Left <= 0
	return fmt.Sprintf("%s.%d.%t.%t", j.Stage, j.Version, s.linkUsable(j), over)
}

// offerSignIn is a browser's first step: to the provider, or to the page with the link.
func (s *Service) offerSignIn(ctx context.Context, v *visit) (result, error) {
	switch {
	case s.HandOver == config.HandOverOff:
		return s.beginSignIn(ctx, v)
	case v.HandOver.Secret == "":
		return s.makeLink(ctx, v)
	}
	return result{}, nil
}

func (s *Service) makeLink(ctx context.Context, v *visit) (result, error) {
	if err := s.checkInTime(ctx, v); err != nil {
		return result{}, err
	}
	v.HandOver = store.HandOver{Secret: newSecret(v.ID), Expires: s.Store.Now().Add(linkLife)}
	return result{stage: store.SigningIn}, nil
}

// takeOver runs next if the link and the number are those that the browser shows.
func (s *Service) takeOver(link url.Values, number string, next step) step {
	return func(ctx context.Context, v *visit) (result, error) {
		switch {
		case !same(link.Get("secret"), v.HandOver.Secret) || link.Get("interactionId") != v.Interaction || link.Get("consentId") != string(v.ConsentID):
			return result{refusal: ErrLinkSpent}, nil
		case v.HandOver.WrongNumbers >= numberTries:
			return result{refusal: ErrLinkSpent}, nil
		case !s.linkUsable(v.Journey):
			return result{refusal: ErrLinkExpired}, nil
		case number == "":
			return result{refusal: ErrNumberNeeded}, nil
		case !same(number, s.number(v.HandOver.Secret)):
			v.HandOver.WrongNumbers++
			v.note(store.HandOverRefused, store.ByPortal, "the number was wrong")
			return result{stage: store.SigningIn, refusal: ErrWrongNumber}, nil
		}
		v.note(store.HandedOver, store.ByPortal, "")
		return next(ctx, v)
	}
}

func same(a, b string) bool { return a != "" && subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }
