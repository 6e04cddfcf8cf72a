package robot

import (
	"cmp"
	"context"
	"net/http"
	"strings"
)

// Intent is what a robot means to do with a journey.
type Intent string

// The intents.
const (
	Approve      Intent = "approve"
	Cancel       Intent = "cancel"
	RefuseSignIn Intent = "refuse to sign in"
	RefuseStepUp Intent = "refuse to step up"
	LeaveSignIn  Intent = "leave at sign-in"
	LeaveReview  Intent = "leave at the review"
	LeaveWaiting Intent = "leave after the first signature" // at the screen that would return to the TPP
)

// Outcome is what the pages gave a robot to understand.
type Outcome string

// The outcomes.
const (
	Approved  Outcome = "approved"
	Declined  Outcome = "declined"
	Failed    Outcome = "failed"
	Abandoned Outcome = "abandoned"
	LinkSpent Outcome = "link spent" // the Hub took it, and its answer was lost
)

// Journey follows a TPP's link, and goes back to the TPP unless it means to leave.
func (r *Robot) Journey(ctx context.Context, link string, intent Intent) (Outcome, error) {
	var chose, told Outcome
	var inApp error
	err := r.browse(ctx, request{address: link}, func(p *page) (request, bool) {
		_, onward, returning := strings.Cut(p.Header.Get("Refresh"), "url=")
		switch {
		case strings.HasPrefix(p.URL.String(), r.sites.TPPURL):
			// To be sent straight back says that the choice was taken.
			told = cmp.Or(told, chose, Failed)
			return request{}, true
		case returning && strings.HasSuffix(onward, "/continue"): // the portal waits for the Hub
			r.wait(ctx)
			return p.to(onward), false
		case returning && intent == LeaveWaiting && chose == Approved:
			told = Abandoned
			return request{}, true
		case returning:
			return p.to(onward), false
		case p.says("This link can't be used"):
			told = LinkSpent
			return request{}, true
		case r.App == nil && p.has("button[value=sign_in]"):
			return p.press("button[value=sign_in]"), false
		case r.App != nil && p.has("a#open-app"):
			chose, _, inApp = r.useApp(ctx, p.link("a#open-app").address, p.Words("#number"), intent)
			if chose == Abandoned {
				told = Abandoned
			}
			return p.to(""), inApp != nil || chose == Abandoned
		case p.has("button[value=new_link]"):
			return p.press("button[value=new_link]"), false
		case r.App != nil && p.has("a#check"):
			r.wait(ctx)
			return p.link("a#check"), false
		case intent == LeaveSignIn && p.asksForPassword(),
			intent == LeaveReview && p.has("button[value=approve]"),
			intent == LeaveWaiting && p.has("button#next"):
			told = Abandoned
			return request{}, true
		case p.asksForPassword() && (intent == RefuseSignIn || intent == RefuseStepUp && chose != ""):
			return p.press("button[name=cancel]"), false
		case p.asksForPassword():
			return r.credentials(p), false
		case p.has("button[value=cancel]") && intent == Cancel:
			chose = Declined
			return p.press("button[value=cancel]"), false
		case p.has("button[value=approve]"):
			chose = Approved
			return p.press("button[value=approve]"), false
		case p.has("button#next"): // release 3ca3b1f has the first of several signers press this
			return p.press("button#next"), false
		case p.has("a#next"):
			told = verdict(p)
			if p.says("We can't take you back just now") {
				r.wait(ctx)
			}
			return p.link("a#next"), false
		}
		return request{}, false
	})
	return told, cmp.Or(inApp, err)
}

func verdict(p *page) Outcome {
	switch p.Words("h1") {
	case "Thank you", "Your approval is recorded", "One more step", "Almost there":
		return Approved
	case "Request cancelled":
		return Declined
	default:
		return Failed
	}
}

// Cosign decides on a joint consent, until its page shows the decision.
func (r *Robot) Cosign(ctx context.Context, consentID string, approve bool) (told Outcome, err error) {
	button := "button[value=decline]"
	if approve {
		button = "button[value=approve]"
	}
	approval := request{address: r.sites.PortalURL + "/approvals/" + consentID}
	err = r.browse(ctx, approval, func(p *page) (request, bool) {
		switch mine := p.Words(`#signatures li:contains("(you)") p`); {
		case p.asksForPassword():
			return r.credentials(p), false
		case p.Status == http.StatusNotFound: // until the first signer has been sent back to the TPP
			r.wait(ctx)
			return approval, false
		case strings.HasPrefix(mine, "Approved"):
			told = Approved
		case strings.HasPrefix(mine, "Declined"):
			told = Declined
		case p.has(button):
			if p.URL.Query().Has("notice") {
				r.wait(ctx)
			}
			return p.press(button), false
		}
		return request{}, told != ""
	})
	return told, err
}

// Revoke ends a consent on the dashboard, until its page says that it has ended or is on its way to.
func (r *Robot) Revoke(ctx context.Context, consentID string) error {
	detail := request{address: r.sites.PortalURL + "/consents/" + consentID}
	confirmed := false
	return r.browse(ctx, detail, func(p *page) (request, bool) {
		switch badges := p.Words("#summary .badge"); {
		case p.asksForPassword():
			return r.credentials(p), false
		case p.has("#confirm"):
			confirmed = true
			return p.press("#confirm"), false
		case p.has("#revoke"):
			return p.link("#revoke"), false
		case p.Status == http.StatusOK && (strings.Contains(badges, "Cancelled") || strings.Contains(badges, "Cancellation on its way")):
			return request{}, true
		case confirmed && strings.Contains(badges, "Rejected"): // the Hub had not yet heard of the last signature
			return request{}, true
		}
		return request{}, false
	})
}

// Act has a member of staff "suspend", "resume" or "revoke" a consent in the console.
func (r *Robot) Act(ctx context.Context, consentID, action, reason string) error {
	button, sent := `form[action$="/`+consentID+"/"+action+`"] button`, false
	return r.browse(ctx, request{address: r.sites.StaffURL + "/consents/" + consentID}, func(p *page) (request, bool) {
		switch {
		case p.asksForPassword():
			return r.credentials(p), false
		case !sent && p.has(button):
			sent = true
			req := p.press(button)
			req.form.Set("reason", reason)
			return req, false
		}
		return request{}, sent && p.Status == http.StatusOK
	})
}
