package customer

import (
	"errors"
	"net/http"

	"github.com/tafweed/tafweed/internal/auth/passkey"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/cosign"
	"github.com/tafweed/tafweed/internal/journey"
	"github.com/tafweed/tafweed/store"
	"github.com/tafweed/tafweed/views"
)

type appApproval struct {
	ConsentID consent.ID          `json:"consent_id"`
	Status    consent.Status      `json:"status"`
	Page      views.Sheet         `json:"page"`
	FilePages int                 `json:"file_pages,omitempty"`
	Approve   *appSignature       `json:"approve,omitempty"`
	Decline   *views.Confirmation `json:"decline,omitempty"`
}

type appSignature struct {
	Label       string `json:"label"`
	Digest      string `json:"digest"`
	StepUpNonce string `json:"step_up_nonce"`
}

func appSigner(r *http.Request, member store.Session, page views.Page) cosign.Signer {
	return cosign.Signer{
		Holder:  passkey.Holder{Person: member.Person, SignIn: member.SignIn, Language: string(page.Language)},
		Session: r.Header.Get(sessionHeader),
	}
}

// ListApprovals is the inbox.
func (a App) ListApprovals(r *http.Request, member store.Session, page views.Page) (any, error) {
	inbox, err := a.Pages.inboxView(r, member.Person.ID)
	if err != nil {
		return nil, err
	}
	reply := struct {
		appList
		Waiting int `json:"waiting"`
	}{Waiting: len(inbox.Awaiting)}
	reply.appList, err = listOf(r, views.InboxPage(page, views.Member{}, inbox), inbox.Paging())
	return reply, err
}

// ReadApproval gives one consent to one of its signers.
func (a App) ReadApproval(r *http.Request, member store.Session, page views.Page) (any, error) {
	c, view, err := a.Pages.wholeApproval(r.Context(), consentID(r), member.Person.ID)
	if err != nil {
		return nil, err
	}
	return approvalReply(r, appSigner(r, member, page), page, c, view)
}

func approvalReply(r *http.Request, signer cosign.Signer, page views.Page, c consent.Record, view views.Approval) (reply appApproval, err error) {
	reply = appApproval{ConsentID: c.ID, Status: view.Status, FilePages: filePages(c.Terms)}
	reply.Page, err = views.SheetOf(r.Context(), views.ApprovalPage(page, views.Member{}, view))
	if err != nil || !view.Open {
		return reply, err
	}
	if !view.Blocked {
		reply.Approve = &appSignature{views.SignLabel(page.Language), view.Digest, cosign.StepUpNonce(c, signer)}
	}
	reply.Decline, err = views.DeclineSheet(r.Context(), page, view)
	return reply, err
}

// ReadApprovalFile gives a page of a file's lines to one of its signers.
func (a App) ReadApprovalFile(r *http.Request, member store.Session, page views.Page) (any, error) {
	list, err := a.Pages.approvalLines(r, member.Person.ID)
	if err != nil {
		return nil, err
	}
	return fileOf(r, page, list)
}

// DecideApproval takes a co-authorizer's decision, and says how things then stand.
func (a App) DecideApproval(r *http.Request, member store.Session, page views.Page) (any, error) {
	var body struct {
		Decision    string `json:"decision"`
		Digest      string `json:"digest"`
		StepUpToken string `json:"step_up_token"`
	}
	if err := readJSON(r, &body); err != nil {
		return nil, err
	}
	var err error
	approvals, signer := a.Pages.Approvals, appSigner(r, member, page)
	switch {
	case body.Decision == "decline":
		err = approvals.Decline(r.Context(), consentID(r), signer)
	case body.Decision != "approve":
		err = badRequest("decision must be approve or decline")
	case body.StepUpToken == "":
		err = journey.ErrNeedsStepUp
	default:
		err = approvals.ApproveInApp(r.Context(), consentID(r), body.Digest, body.StepUpToken, signer, member.Started)
	}
	if err != nil {
		return nil, err
	}
	c, view, err := a.Pages.wholeApproval(r.Context(), consentID(r), member.Person.ID)
	if err != nil {
		return nil, err
	}
	if mine, signed := c.Signing.SignatureOf(member.Person.ID); !signed || mine.Approved != (body.Decision == "approve") {
		return nil, errNotOpen
	}
	return approvalReply(r, signer, page, c, view)
}

var errNotOpen = errors.New("the consent is no longer open to this decision")
