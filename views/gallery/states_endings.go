package gallery

import (
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/errorcode"
	"github.com/tafweed/tafweed/views"
)

func endingStates() []State {
	outcome := func(name, title string, o views.Outcome) State {
		o.TPP, o.Next, o.Consent = tpp, "/return", "f47ac10b-58cc-4372-a567-0e02b2c3d479"
		return State{Name: name, Title: title, Page: show(views.OutcomePage, o)}
	}
	failed := func(f consent.Failure, title string) State {
		return outcome("failure-"+string(f), title, views.Outcome{Failure: f})
	}
	problem := func(title string, p views.Problem) State {
		p.Reference = errorcode.Code{At: now, Kind: errorcode.Kind(p.Trouble)}.String()
		return State{Name: "trouble-" + string(p.Trouble), Title: title, Page: show(views.ProblemPage, p)}
	}
	return []State{
		{Name: "return", Title: "Redirection to the TPP", Page: show(views.ReturnPage, views.Return{TPP: tpp, URL: "dhowpay://callback"})},
		outcome("approved", "Already approved", views.Outcome{}),
		outcome("approved-sharing", "Already approved: data sharing", views.Outcome{Sharing: true}),
		outcome("approved-pending", "Already approved, with others to sign", views.Outcome{Pending: true}),
		outcome("approved-stuck", "Approved, with no way back yet", views.Outcome{Stuck: true}),
		failed(consent.Declined, "Cancelled by the customer"),
		failed(consent.NotTheirAccount, "The named account is not the customer's"),
		failed(consent.NoEligibleAccount, "No eligible account"),
		outcome("failure-nothing-to-share", "No account to share", views.Outcome{Failure: consent.NoEligibleAccount, Sharing: true}),
		failed(consent.SignInFailed, "Sign-in failed"),
		failed(consent.StepUpFailed, "Step-up failed"),
		failed(consent.CustomerBlocked, "The customer is blocked"),
		failed(consent.NotSupported, "The consent is not supported"),
		failed(consent.SessionExpired, "The session expired"),
		failed(consent.TooLate, "The deadline passed"),
		failed(consent.TPPBlocked, "The bank has blocked the TPP"),
		failed(consent.DeclinedByOther, "Declined by a co-authorizer"),
		failed(consent.AlreadyDecided, "Already decided"),
		failed(consent.InternalError, "A fault at the bank"),
		failed(consent.Overloaded, "The bank is busy"),
		failed(consent.HubFailed, "The Hub did not answer"),
		outcome("failure-stuck", "Failed, with no way back yet", views.Outcome{Failure: consent.HubFailed, Stuck: true}),
		problem("The TPP's link is not valid", views.Problem{Trouble: views.InvalidRequest}),
		problem("Briefly unavailable", views.Problem{Trouble: views.Unavailable, Retry: "/retry", Leave: "/leave", TPP: tpp}),
		problem("Not found", views.Problem{Trouble: views.NotFound}),
		problem("Cookies are refused", views.Problem{Trouble: views.NoCookies, Retry: "/retry"}),
		problem("A stale form", views.Problem{Trouble: views.StaleForm, Leave: "/leave", TPP: tpp}),
		problem("Not signed in", views.Problem{Trouble: views.NotSignedIn, Retry: "/retry"}),
		problem("Begun in another browser", views.Problem{Trouble: views.OtherBrowser, TPP: tpp}),
		problem("Signed out", views.Problem{Trouble: views.SignedOut, Retry: "/retry"}),
	}
}
