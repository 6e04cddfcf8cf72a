package robot

import (
	"context"
	"strings"

	"github.com/tafweed/tafweed/internal/sandbox/app"
)

var appDecisions = map[Intent]string{Approve: app.Approve, Cancel: app.Cancel, RefuseStepUp: app.FailStepUp}

// FitsApp reports whether a robot can do this in the bank's app.
func (i Intent) FitsApp() bool { return appDecisions[i] != "" || i == LeaveReview }

// Install gives the robot the bank's app.
func (r *Robot) Install(backend app.Backend) {
	r.App = &app.Player{Backend: backend, User: r.user, Patience: patience}
}

// JourneyInApp is Journey on a phone that opens the app for the TPP's link.
func (r *Robot) JourneyInApp(ctx context.Context, link string, intent Intent) (Outcome, error) {
	told, onward, err := r.useApp(ctx, link, "", intent)
	if err != nil || onward == "" {
		return told, err
	}
	return told, r.browse(ctx, request{address: onward}, func(p *page) (request, bool) {
		return request{}, strings.HasPrefix(p.URL.String(), r.sites.TPPURL)
	})
}

// useApp returns what the app said, and the address that it would open.
func (r *Robot) useApp(ctx context.Context, link, number string, intent Intent) (Outcome, string, error) {
	defer func() { r.Retries, r.App.Retries = r.Retries+r.App.Retries, 0 }()
	j, err := r.App.Open(ctx, link, number)
	switch cause := app.Cause(err); {
	case cause == "link_refused" || cause == "link_spent" || cause == "link_expired":
		return LinkSpent, "", nil
	case err != nil:
		return "", "", err
	case intent == LeaveReview && j.State == app.Reviewing:
		return Abandoned, "", nil
	}
	j, err = r.App.Decide(ctx, j, appDecisions[intent], "")
	switch {
	case err != nil:
		return "", "", err
	case j.State == app.Approved:
		return Approved, j.RedirectURL, nil
	case j.Failure == "user_rejected_consent":
		return Declined, j.RedirectURL, nil
	}
	return Failed, j.RedirectURL, nil
}
