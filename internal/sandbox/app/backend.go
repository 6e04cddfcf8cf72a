package app

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

// Backend is what the app's pages and its players have in common.
type Backend struct {
	API    *API
	SignIn SignIn
}

// unavailable is the error code of a call that can be repeated.
const unavailable = "unavailable"

// ask makes a call and reads its reply. A refusal is a *reply.Problem.
func ask[T any](ctx context.Context, api *API, call Call) (result T, err error) {
	e, err := api.Do(ctx, call)
	switch {
	case err != nil:
		return result, &reply.Problem{Code: unavailable, Description: "the app API did not answer: " + err.Error()}
	case e.Status == http.StatusNoContent:
		return result, nil
	case e.Status == http.StatusOK:
		err = json.Unmarshal([]byte(e.ResponseBody), &result)
		return result, err
	}
	var refusal struct{ Error, Message string }
	if err := json.Unmarshal([]byte(e.ResponseBody), &refusal); err != nil {
		return result, fmt.Errorf("the app API answered %d without JSON: %w", e.Status, err)
	}
	return result, &reply.Problem{Code: refusal.Error, Description: refusal.Message}
}

// Cause is the API's code for an error, or empty if it has none.
func Cause(err error) string {
	if problem, ok := errors.AsType[*reply.Problem](err); ok {
		return problem.Code
	}
	return ""
}

// IsHandOver reports whether a link comes from a browser that waits.
func IsHandOver(link string) bool { return queryOf(link).Has("interactionId") }

func queryOf(link string) url.Values {
	u, err := url.Parse(link)
	if err != nil {
		return nil
	}
	return u.Query()
}

type opening struct {
	Link         string `json:"link"`
	Number       string `json:"number,omitempty"`
	IDToken      string `json:"id_token,omitempty"`
	SignInFailed bool   `json:"sign_in_failed,omitempty"`
}

type decision struct {
	Decision    string   `json:"decision"`
	Digest      string   `json:"digest,omitempty"`
	AccountIDs  []string `json:"account_ids,omitempty"`
	TrustPayee  bool     `json:"trust_payee,omitempty"`
	StepUpToken string   `json:"step_up_token,omitempty"`
}

// The decisions on a journey.
const (
	Approve    = "approve"
	Cancel     = "cancel"
	FailStepUp = "step_up_failed"
)

// State is how a journey stands.
type State string

// The states.
const (
	Reviewing State = "reviewing"
	Sending   State = "sending"
	Approved  State = "approved"
	Failed    State = "failed"
)

// Journey is the API's reply about one.
type Journey struct {
	ID             string  `json:"id"`
	Session        string  `json:"session"`
	State          State   `json:"state"`
	Failure        string  `json:"failure"`
	BrowserWaiting bool    `json:"browser_waiting"`
	RedirectURL    string  `json:"redirect_url"`
	Page           sheet   `json:"page"`
	FilePages      int     `json:"file_pages"`
	Choice         *choice `json:"choice"`
}

func (j Journey) path() string { return "/journeys/" + url.PathEscape(j.ID) }

// stuck reports whether the journey has failed, and the Hub has not yet given the way back.
func (j Journey) stuck() bool {
	return j.State == Failed && j.RedirectURL == "" && !j.BrowserWaiting
}

type sheet struct {
	Title    string
	Sections []section
}

type section struct {
	Heading, Tone string
	Badges        []badge
	Rows          []row
	Text          []string
	ConsentID     string `json:"consent_id"`
}

type row struct {
	Label, Value string
	Badge        *badge
}

type badge struct{ Text, Tone string }

type choice struct {
	Digest, Heading string
	Expires         time.Time `json:"expires_at"`
	Several         bool      `json:"several_accounts"`
	Accounts        []account
	Notes           []string
	TrustPayee      string `json:"trust_payee_label"`
	Approve         string `json:"approve_label"`
	Cancel          string `json:"cancel_label"`
}

type account struct {
	ID, Title, Number string
	Rows              []row
	Notices           []section
	Nonce             string `json:"step_up_nonce"`
}

// A record is a list, a file, an approval or a consent. Each has some of these fields.
type record struct {
	Page       sheet
	PageNumber int `json:"page_number"`
	Pages      int
	FilePages  int `json:"file_pages"`

	Approve *struct {
		Label, Digest string
		Nonce         string `json:"step_up_nonce"`
	}
	Decline *confirmation

	HistoryTab    bool `json:"history_tab"`
	Cancel        *confirmation
	PaymentID     string        `json:"scheduled_payment_id"`
	CancelPayment *confirmation `json:"cancel_payment"`
}

type confirmation struct {
	Label   string
	Page    sheet
	Confirm string `json:"confirm_label"`
}
