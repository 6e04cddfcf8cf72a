package store

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/figures"
)

// countStage is how much of a consent's life is in the totals. It only moves
// forward, so each step is counted once, and a past month stays as it was.
type countStage string

const (
	storedEarlier  countStage = "" // by a release that kept no totals
	countedNothing countStage = "new"
	countedRequest countStage = "requested"
	countedActive  countStage = "active"
	countedEnd     countStage = "ended"
)

type consentCount struct {
	Stage countStage `db:"counted"`
	Due   instant    `db:"count_at"` // its expiry while it is active, because the Hub may never tell us of it
}

// milestones are when a consent was requested, authorized and last changed. It may never have been authorized.
type milestones struct{ requested, authorized, changed time.Time }

// countConsent adds to the totals what the transaction has done to a consent.
func (tx *Tx) countConsent(ctx context.Context, row consentRow, before, c Consent) (consentCount, error) {
	stage := row.Stage
	if len(row.Sealed) == 0 {
		stage = countedNothing
	} else if stage == storedEarlier {
		return row.consentCount, nil // the job finds this change too
	}
	var add counts
	add.entries(c, tx.entries)
	if stage == countedActive && (kindOf(before) != kindOf(c) || before.TPP.ClientID != c.TPP.ClientID) { // its terms were read late
		add.consents(before, ConsentsActive, tx.Now, -1)
		add.consents(c, ConsentsActive, tx.Now, 1)
	}
	if stage == countedNothing && c.Status != "" && ofEarlierMonth(c, tx.Now) {
		stage = add.foundLate(c, tx.Now)
	}
	at := milestones{requested: tx.Now, changed: tx.Now}
	if tookEffect(c) {
		at.authorized = tx.Now
	}
	count := add.life(c, stage, at, tx.Now)
	return count, tx.saveCounts(ctx, add)
}

func ofEarlierMonth(c Consent, now time.Time) bool {
	return !c.RequestedAt.IsZero() && consent.DateOf(c.RequestedAt) < figures.MonthOf(consent.DateOf(now))
}

// foundLate leaves out the steps that a consent took before we first saw it.
// They are not this month's, and a past month never changes.
func (add *counts) foundLate(c Consent, now time.Time) countStage {
	switch ending, _ := endOf(c, now, now, now); {
	case c.HubStatus.Ended() || tookEffect(c) && ending != "":
		return countedEnd
	case !tookEffect(c):
		return countedRequest
	}
	add.consents(c, ConsentsActive, now, 1)
	return countedActive
}

// tookEffect reports whether the consent has been authorized for good. An approval
// that may still be withdrawn has not, and nor has one that the Hub lacks.
func tookEffect(c Consent) bool {
	switch c.HubStatus {
	case consent.Consumed:
		return true
	case consent.Revoked, consent.Expired:
		decidedElsewhere := c.Journey == "" && c.Customer != ""
		return c.WasAuthorized() && (c.Confirmed || decidedElsewhere)
	default:
		return c.HubStatus.Live() && !c.Unconfirmed()
	}
}

// life counts the steps after a stage. It follows the Hub's status, which never comes back from an end.
func (add *counts) life(c Consent, stage countStage, at milestones, now time.Time) consentCount {
	if stage == countedNothing && c.Status != "" {
		add.consents(c, ConsentsRequested, at.requested, 1)
		stage = countedRequest
	}
	since := c.CreatedAt
	if stage == countedRequest && !at.authorized.IsZero() {
		add.consents(c, ConsentsAuthorized, at.authorized, 1)
		add.consents(c, ConsentsActive, at.authorized, 1)
		stage, since = countedActive, at.authorized
	}
	if stage == countedRequest && c.HubStatus.Ended() {
		add.consents(c, ConsentsNotAuthorized, at.changed, 1)
		stage = countedEnd
	}
	if stage != countedActive {
		return consentCount{Stage: stage}
	}
	ending, when := endOf(c, since, at.changed, now)
	if ending == "" {
		return consentCount{countedActive, instantOf(when)}
	}
	add.consents(c, ending, when, 1)
	add.consents(c, ConsentsActive, when, -1)
	return consentCount{Stage: countedEnd}
}

// endOf says how and when a consent ended that has been counted as active since an instant.
// If it has not ended, the measure is empty and the time is its expiry, if that is known.
func endOf(c Consent, since, changed, now time.Time) (Measure, time.Time) {
	var expires time.Time
	if c.Terms != nil {
		expires = c.Terms.Expires
	}
	if !c.HubStatus.Ended() {
		changed = now
	}
	expired := !expires.IsZero() && !changed.Before(expires)
	switch {
	case expired && expires.After(since):
		return ConsentsExpired, expires
	case c.HubStatus == consent.Consumed:
		return ConsentsConsumed, changed
	case c.HubStatus == consent.Revoked || c.HubStatus == consent.Rejected:
		return ConsentsRevoked, changed
	case expired || c.HubStatus == consent.Expired: // before it was counted as active
		return ConsentsExpired, changed
	default:
		return "", expires
	}
}

func (add *counts) consents(c Consent, measure Measure, at time.Time, n int64) {
	key := totalKey{measure, figures.MonthOf(consent.DateOf(at)), c.TPP.ClientID, string(kindOf(c))}
	add.totals = append(add.totals, totalRow{totalKey: key, N: n})
}

func kindOf(c Consent) consent.Kind {
	if c.Terms == nil {
		return ""
	}
	return c.Terms.Kind
}

// entries counts the failures that leave no trace but an audit entry.
func (add *counts) entries(c Consent, entries []Entry) {
	for _, e := range entries {
		code, message, _ := strings.Cut(e.Detail, ": ")
		failure := failureRow{At: instantOf(e.At), ID: string(c.ID), Consent: c.ID, TPP: c.TPP.ClientID, N: 1}
		switch e.Event {
		case RefusedAtPush:
			add.consents(c, ConsentsRefused, e.At, 1)
		case JourneyFailed:
			add.failure(JourneysFailed, code, failure)
		case PaymentRefused:
			switch message { // the standard has no code for these
			case consent.BlockedMessage:
				code = string(consent.TPPBlocked)
			case consent.AuthorityLostMessage:
				code = string(consent.AuthorityLost)
			}
			add.refusal(code, failure)
		}
	}
}

// authorizing are the details of the entries which show that the Hub had a consent as authorized.
var authorizing = []string{"patch Authorized", string(consent.Authorized), string(consent.Suspended), string(consent.Consumed)}

// countStored counts a consent that has expired, or all the life of one that an earlier release stored.
func (tx *Tx) countStored(ctx context.Context, add *counts, c Consent, stage countStage) (consentCount, error) {
	at := milestones{requested: c.CreatedAt, changed: c.UpdatedAt}
	if stage != storedEarlier {
		return add.life(c, stage, at, tx.Now), nil
	}
	var rows []entryRow
	if err := tx.tx.SelectContext(ctx, &rows, `SELECT at, event, detail FROM audit WHERE chain = $1 AND event IN ($2, $3, $4, $5, $6) ORDER BY seq`,
		ChainOf(c.ID), RefusedAtPush, JourneyFailed, PaymentRefused, HubAccepted, HubStatusChanged); err != nil {
		return consentCount{}, err
	}
	trail := make([]Entry, len(rows))
	for i, row := range rows {
		trail[i] = tx.store.openEntry(row)
	}
	add.entries(c, trail)
	if tookEffect(c) {
		at.authorized = c.CreatedAt
		if i := slices.IndexFunc(trail, func(e Entry) bool { return slices.Contains(authorizing, e.Detail) }); i >= 0 {
			at.authorized = trail[i].At
		}
		if at.changed.Before(at.authorized) {
			at.changed = at.authorized
		}
	}
	return add.life(c, countedNothing, at, tx.Now), nil
}
