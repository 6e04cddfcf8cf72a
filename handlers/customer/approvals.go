package customer

import (
	"context"
	"errors"
	"net/http"
	"net/url"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/auth/passkey"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/cosign"
	"github.com/tafweed/tafweed/store"
	"github.com/tafweed/tafweed/views"
)

func approvalPath(id consent.ID) string { return "/approvals/" + url.PathEscape(string(id)) }

// memberWithCount adds how many approvals wait. A page can do without that.
func (h *Handlers) memberWithCount(r *http.Request, session store.Session) views.Member {
	member := h.member(session)
	var err error
	if member.Waiting, err = h.Approvals.Waiting(r.Context(), session.Person.ID); err != nil && r.Context().Err() == nil {
		h.Log.WarnContext(r.Context(), "the waiting approvals are not counted", "error", err)
	}
	return member
}

// Inbox lists a co-authorizer's approvals.
func (h *Handlers) Inbox(w http.ResponseWriter, r *http.Request) {
	path := withQuery("/approvals", r, "page")
	session, ok := h.signedIn(w, r, path)
	if !ok {
		return
	}
	inbox, err := h.inboxView(r, session.Person.ID)
	if err != nil {
		h.failed(w, r, err, path)
		return
	}
	member := h.member(session)
	member.Waiting = len(inbox.Awaiting)
	h.render(w, r, http.StatusOK, views.InboxPage(h.page(r, path, session.Language), member, inbox))
}

func (h *Handlers) inboxView(r *http.Request, me consent.CustomerID) (views.Inbox, error) {
	awaiting, past, err := h.Approvals.Inbox(r.Context(), me)
	if err != nil {
		return views.Inbox{}, err
	}
	inbox := views.Inbox{Now: h.Clock.Now(), Page: askedPage(r)}
	for _, c := range awaiting {
		inbox.Awaiting = append(inbox.Awaiting, h.approvalView(c, me))
	}
	for _, c := range past {
		inbox.Decided = append(inbox.Decided, h.approvalView(c, me))
	}
	return inbox, nil
}

// Approval shows one consent to one of its signers.
func (h *Handlers) Approval(w http.ResponseWriter, r *http.Request) {
	path := approvalPath(consentID(r))
	session, ok := h.signedIn(w, r, path)
	if !ok {
		return
	}
	_, view, err := h.wholeApproval(r.Context(), consentID(r), session.Person.ID)
	if err != nil {
		h.failed(w, r, err, path)
		return
	}
	if view.Open {
		view.Notice = noticeOf(r)
	}
	h.render(w, r, http.StatusOK, views.ApprovalPage(h.page(r, path, session.Language), h.memberWithCount(r, session), view))
}

// wholeApproval reads a consent with all that its own page shows.
func (h *Handlers) wholeApproval(ctx context.Context, id consent.ID, me consent.CustomerID) (c consent.Record, view views.Approval, err error) {
	c, err = h.Approvals.Get(ctx, id, me)
	if err != nil {
		return c, view, err
	}
	earlier, err := h.Approvals.Earlier(ctx, c)
	if err != nil {
		return c, view, err
	}
	view = h.approvalView(c, me)
	view.Earlier = connectionPaths(earlier)
	view.Blocked, err = h.Approvals.Blocked(ctx, c)
	if err != nil || c.Terms.Kind != consent.FilePayment {
		return c, view, err
	}
	lines, err := h.Approvals.FileLines(ctx, c, 0, views.LinesInPreview)
	view.File = views.FilePreview{Lines: lineViews(lines), Link: view.Link + belowFile}
	return c, view, err
}

const belowDecline = "/decline"

// ConfirmDecline asks before a co-authorizer ends a request for everyone.
func (h *Handlers) ConfirmDecline(w http.ResponseWriter, r *http.Request) {
	id := consentID(r)
	path := approvalPath(id) + belowDecline
	session, ok := h.signedIn(w, r, path)
	if !ok {
		return
	}
	c, err := h.Approvals.Get(r.Context(), id, session.Person.ID)
	if err != nil {
		h.failed(w, r, err, path)
		return
	}
	view := h.approvalView(c, session.Person.ID)
	if !view.Open {
		handlers.SeeOther(w, view.Link)
		return
	}
	if view.Blocked, err = h.Approvals.Blocked(r.Context(), c); err != nil {
		h.failed(w, r, err, path)
		return
	}
	h.render(w, r, http.StatusOK, views.DeclinePage(h.page(r, path, session.Language), h.memberWithCount(r, session), view))
}

func (h *Handlers) approvalView(c consent.Record, me consent.CustomerID) views.Approval {
	status := c.Status
	if c.Unconfirmed() && status.Live() {
		status = consent.Awaiting
	}
	return views.Approval{
		Terms: *c.Terms, Account: c.Accounts[0], Signing: c.Signing, Me: me, Status: status, AuthorityLost: c.Loss != "",
		Open: c.OpenTo(me, h.Clock.Now()), Lapsed: c.Lapsed, EndedAtHub: c.EndedAtHub,
		OnItsWay: c.Sending(), Refused: c.Refusal != "" && !c.HubStatus.Live(),
		Link: approvalPath(c.ID), Digest: c.Digest(),
	}
}

// Sign takes a co-authorizer's form.
func (h *Handlers) Sign(w http.ResponseWriter, r *http.Request) {
	id := consentID(r)
	signer, ok := h.signer(w, r, id)
	if !ok {
		return
	}
	switch r.PostForm.Get("decision") {
	case "decline":
		if r.PostForm.Has("ask") {
			handlers.SeeOther(w, approvalPath(id)+belowDecline)
			return
		}
		h.afterDecision(w, r, id, h.Approvals.Decline(r.Context(), id, signer))
	case "approve":
		next, err := h.Approvals.BeginStepUp(r.Context(), id, r.PostForm.Get("digest"), byProvider(r), signer)
		if err == nil && stepUp(w, approvalPath(id), next) {
			return
		}
		h.afterDecision(w, r, id, err)
	default:
		h.afterDecision(w, r, id, consent.ErrChanged)
	}
}

func (h *Handlers) completeApproval(w http.ResponseWriter, r *http.Request, attempt oidc.Attempt) {
	id := consent.ID(attempt.Ref)
	if signer, ok := h.signer(w, r, id); ok {
		h.afterDecision(w, r, id, h.Approvals.Approve(r.Context(), attempt, r.URL.Query(), signer))
	}
}

func (h *Handlers) signer(w http.ResponseWriter, r *http.Request, id consent.ID) (cosign.Signer, bool) {
	session, ok := h.signedIn(w, r, approvalPath(id))
	return cosign.Signer{Holder: holder(r, session), Session: handlers.VisitorOf(r).Session}, ok
}

// afterDecision leads back to the consent's page, which says how things stand.
func (h *Handlers) afterDecision(w http.ResponseWriter, r *http.Request, id consent.ID, err error) {
	switch path := approvalPath(id); {
	case err == nil, errors.Is(err, consent.TPPBlocked):
		handlers.SeeOther(w, path)
	case errors.Is(err, store.ErrNotFound):
		h.NotFound(w, r)
	case errors.Is(err, consent.ErrChanged):
		handlers.SeeOther(w, withNotice(path, views.Changed))
	case errors.Is(err, cosign.ErrCannotSign):
		handlers.SeeOther(w, withNotice(path, views.CannotSign))
	case errors.Is(err, oidc.ErrRefused), errors.Is(err, passkey.ErrRefused):
		handlers.SeeOther(w, withNotice(path, views.StepUpFailed))
	default:
		h.Log.ErrorContext(r.Context(), "decision not made", "consent_id", id, "error", err)
		handlers.SeeOther(w, withNotice(path, views.TryAgain))
	}
}
