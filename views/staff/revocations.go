package staff

import (
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// Revocations is the form that starts a bulk revocation, and the lists of earlier ones.
type Revocations struct {
	Customer string
	TPPs     []Option
	Past     []Revocation
	Paging

	Proposed []Revocation // they wait for a second operator
}

// Revocation is a bulk revocation: its count until it is confirmed, and then its progress.
type Revocation struct {
	ID                 string
	By                 string
	Customer           consent.CustomerID
	TPP                Option
	Counted, Confirmed time.Time
	Stale              bool
	Reason             string // as typed, after a mistake
	Watch              bool   // the page reloads itself

	Total, Pending, Sending, Refused, Done, Skipped int64

	LeaveUnblocked bool // the box was cleared, before a mistake

	NeedsSecond bool      // By can only propose it
	Own         bool      // the reader is By
	Proposed    time.Time // zero until By has
	FirstReason string    // that By gave
	Second      string    // who confirmed it
}

// Running reports whether the background work is still going on.
func (r Revocation) Running() bool { return !r.Confirmed.IsZero() && r.Pending+r.Sending > 0 }

func (r Revocation) path() string { return "/revocations/" + r.ID }

func (r Revocation) offersBlock(f Frame) bool { return r.Customer == "" && !f.blocks(r.TPP.Value) }
