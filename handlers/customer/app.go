package customer

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/auth/session"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/cosign"
	"github.com/tafweed/tafweed/internal/journey"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/store"
	"github.com/tafweed/tafweed/views"
)

// App gives the backend of the bank's app, as JSON, what Handlers gives a browser. docs/app-api.yaml defines it.
type App struct{ Pages *Handlers }

// AppCall is one operation. It returns its reply, which is nil for none.
type AppCall func(*http.Request) (reply any, err error)

// sessionHeader names the customer in every call but the two that take an ID token.
const sessionHeader = "Customer-Session"

// An appError is the reply to a call that has failed.
type appError struct {
	status  int
	Code    string `json:"error"`
	Message string `json:"message"`
}

func (e *appError) Error() string { return e.Message }

func badRequest(format string, args ...any) error {
	return &appError{http.StatusBadRequest, "bad_request", fmt.Sprintf(format, args...)}
}

var errWhichAccounts = errors.New("account_ids must name one account for a payment consent, and at least one for data sharing")

// appCauses has the reply for each cause that a backend can act on. The first that fits is taken.
var appCauses = []struct {
	cause  error
	status int
	code   string
}{
	{journey.ErrBadLink, http.StatusBadRequest, "bad_link"},
	{journey.ErrLinkSpent, http.StatusConflict, "link_spent"},
	{journey.ErrLinkExpired, http.StatusConflict, "link_expired"},
	{journey.ErrNumberNeeded, http.StatusBadRequest, "number_required"},
	{journey.ErrWrongNumber, http.StatusForbidden, "wrong_number"},
	{journey.ErrNotOffered, http.StatusBadRequest, "account_not_offered"},
	{errWhichAccounts, http.StatusBadRequest, "account_required"},
	{journey.ErrNeedsStepUp, http.StatusBadRequest, "step_up_required"},
	{journey.ErrDecided, http.StatusConflict, "already_decided"},
	{errNotOpen, http.StatusConflict, "already_decided"},
	{consent.TPPBlocked, http.StatusConflict, "tpp_blocked"},
	{cosign.ErrCannotSign, http.StatusConflict, "cannot_sign"},
	{payment.ErrTooLateToStop, http.StatusConflict, "too_late_to_cancel"},
	{consent.ErrChanged, http.StatusConflict, "stale_digest"},
	{oidc.ErrOtherClient, http.StatusForbidden, "token_for_other_client"},
	{oidc.ErrOtherNonce, http.StatusForbidden, "token_for_other_nonce"},
	{oidc.ErrOtherPerson, http.StatusForbidden, "token_for_other_person"},
	{oidc.ErrRefused, http.StatusForbidden, "token_refused"},
	{session.ErrNotSignedIn, http.StatusForbidden, "no_session"},
	{store.ErrNotFound, http.StatusNotFound, "not_found"},
}

// Serve sends a call's reply or its error.
func (a App) Serve(call AppCall) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch reply, err := call(r); {
		case err != nil:
			failure := a.explain(r, err)
			writeJSON(w, failure.status, failure)
		case reply == nil:
			w.WriteHeader(http.StatusNoContent)
		default:
			writeJSON(w, http.StatusOK, reply)
		}
	})
}

func (a App) explain(r *http.Request, err error) *appError {
	if failure, ok := errors.AsType[*appError](err); ok {
		return failure
	}
	for _, known := range appCauses {
		if errors.Is(err, known.cause) {
			return &appError{known.status, known.code, err.Error()}
		}
	}
	if r.Context().Err() == nil {
		a.Pages.Log.ErrorContext(r.Context(), "request failed", "route", r.Pattern, "error", err)
	}
	return &appError{http.StatusServiceUnavailable, "unavailable", "a system did not answer, and the portal's log says which: repeat the call"}
}

// NoRoute answers a path or method that the API does not have.
func (App) NoRoute(*http.Request) (any, error) {
	return nil, &appError{http.StatusNotFound, "no_route", "the app API has no such operation"}
}

// WrongKey answers a caller that is not the app's backend.
func (a App) WrongKey(w http.ResponseWriter, r *http.Request) {
	a.Pages.Log.WarnContext(r.Context(), "a call to the app API was refused: it has none of app.api_keys")
	w.Header().Set("WWW-Authenticate", "Bearer")
	writeJSON(w, http.StatusUnauthorized, appError{Code: "wrong_api_key", Message: "the Authorization header has none of app.api_keys"})
}

// Busy answers a call that is over a limit.
func (App) Busy(w http.ResponseWriter, _ *http.Request, _ int) {
	writeJSON(w, http.StatusServiceUnavailable, appError{Code: "unavailable", Message: "too many calls are under way: repeat this one"})
}

func writeJSON(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // it fails only if the client has disconnected
}

// readJSON refuses an unknown field, since a misspelt one would silently change a decision.
func readJSON(r *http.Request, body any) error {
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(body); err != nil {
		return badRequest("the body cannot be read: %v", err)
	}
	return nil
}

func (a App) page(r *http.Request, languageAtBank string) views.Page {
	return views.Page{Language: appLanguage(r, languageAtBank), Theme: a.Pages.Theme}
}

// appLanguage is the one that the app asks for, else the customer's default at the bank.
func appLanguage(r *http.Request, atBank string) views.Language {
	if asked := r.Header.Values("Accept-Language"); len(asked) > 0 {
		return views.MatchLanguage(strings.Join(asked, ","))
	}
	l, _ := views.ParseLanguage(atBank)
	return l
}
