package customer

import (
	"errors"
	"net/http"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/auth/passkey"
	"github.com/tafweed/tafweed/internal/journey"
	"github.com/tafweed/tafweed/views"
)

// belowPasskey is where a passkey is asked for, under the page of what it approves.
const belowPasskey = "/passkey"

func byProvider(r *http.Request) bool { return r.PostForm.Get("step_up") == "provider" }

func credential(r *http.Request) []byte { return []byte(r.PostForm.Get("credential")) }

// stepUp leads on to a step-up for the page at path, and reports whether one has begun.
func stepUp(w http.ResponseWriter, path string, next passkey.Next) bool {
	switch {
	case next.Passkey:
		handlers.SeeOther(w, path+belowPasskey)
	case next.ProviderURL != "":
		handlers.SeeOther(w, next.ProviderURL)
	default:
		return false
	}
	return true
}

// JourneyPasskey asks for a passkey to approve the journey.
func (h *Handlers) JourneyPasskey(w http.ResponseWriter, r *http.Request) {
	path := journeyPath(journeyID(r))
	p, err := h.Journeys.PasskeyPrompt(r.Context(), journeyID(r), caller(r))
	if err != nil {
		h.promptFailed(w, r, err, path)
		return
	}
	h.render(w, r, http.StatusOK, views.JourneyPasskeyPage(h.openPage(r, path+belowPasskey, p.Journey), views.PasskeyPrompt{
		Terms: *p.Journey.Terms, Account: p.Account, Options: string(p.Options), Action: path + belowPasskey,
		Review: path, Digest: journey.PageDigest(p.Journey), TrustPayee: p.Attempt.TrustPayee,
	}))
}

// DecideByPasskey takes the answer to JourneyPasskey.
func (h *Handlers) DecideByPasskey(w http.ResponseWriter, r *http.Request) {
	next, err := h.Journeys.StepUpByPasskey(r.Context(), journeyID(r), credential(r), caller(r))
	h.follow(w, r, journeyID(r), next, err)
}

// ApprovalPasskey asks a co-authorizer for a passkey.
func (h *Handlers) ApprovalPasskey(w http.ResponseWriter, r *http.Request) {
	id := consentID(r)
	path := approvalPath(id)
	session, ok := h.signedIn(w, r, path)
	if !ok {
		return
	}
	p, c, err := h.Approvals.PasskeyPrompt(r.Context(), id, holder(r, session))
	if err != nil {
		h.promptFailed(w, r, err, path)
		return
	}
	h.render(w, r, http.StatusOK, views.ApprovalPasskeyPage(h.page(r, path+belowPasskey, session.Language), h.memberWithCount(r, session), views.PasskeyPrompt{
		Terms: *c.Terms, Account: c.Accounts[0], Options: string(p.Options), Action: path + belowPasskey,
		Review: path, Digest: p.Attempt.Digest,
	}))
}

// SignByPasskey takes the answer to ApprovalPasskey.
func (h *Handlers) SignByPasskey(w http.ResponseWriter, r *http.Request) {
	id := consentID(r)
	if signer, ok := h.signer(w, r, id); ok {
		h.afterDecision(w, r, id, h.Approvals.ApproveByPasskey(r.Context(), id, credential(r), signer))
	}
}

// promptFailed leads back to path, which says how things stand, if there is nothing to answer.
func (h *Handlers) promptFailed(w http.ResponseWriter, r *http.Request, err error, path string) {
	if errors.Is(err, passkey.ErrNoChallenge) {
		handlers.SeeOther(w, path)
		return
	}
	h.failed(w, r, err, path)
}
