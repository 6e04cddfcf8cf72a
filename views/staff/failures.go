package staff

import (
	"net/url"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/figures"
)

// Failures lists the cases that have one reason.
type Failures struct {
	Scope
	Reason figures.Reason
	Cases  []FailedCase
	Paging Paging
}

// FailedCase is a journey or a payment that failed.
type FailedCase struct {
	At      time.Time
	Consent consent.ID
	Payment string // empty if none was made
	TPP     string // a client id
	N       int64  // above 1 for the lines of a file that never started
}

func failuresPath(r figures.Reason) string { return "/failures/" + url.PathEscape(r.Key) }

// reasonNote is the line under a reason's words.
func reasonNote(r figures.Reason) string {
	switch {
	case r.Refusal:
		return r.Cause.String() + " · Refused, " + r.Code
	case r.Code != "":
		return r.Cause.String() + " · Rejected, " + r.Code
	default:
		return r.Cause.String()
	}
}
