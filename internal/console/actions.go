package console

import (
	"context"
	"errors"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/hubsync"
	"github.com/tafweed/tafweed/internal/platform/display"
	"github.com/tafweed/tafweed/store"
)

const (
	maxReason     = 500
	actionTimeout = 30 * time.Second
)

// Action is something that an operator does to one consent.
type Action string

// The actions.
const (
	Suspend Action = "suspend"
	Resume  Action = "resume"
	Revoke  Action = "revoke"
	Retry   Action = "retry" // it alone needs no reason
)

// Result is how far an action got.
type Result string

// The results.
const (
	Done           Result = "done"
	Queued         Result = "queued"  // it is recorded, and a job keeps trying the Hub
	Refused        Result = "refused" // by the Hub
	AlreadyChanged Result = "overtaken"
	HubDown        Result = "hub-down"

	Stopped       Result = "stopped"
	FileStopped   Result = "file-stopped"
	TooLateToStop Result = "too-late-to-stop"

	PasskeyRemoved Result = "passkey-removed"
)

// actions has each action's move, and the test of whether it would succeed.
var actions = map[Action]struct {
	move    func(*consent.Record, time.Time) error
	allowed func(consent.Record) bool
}{
	Suspend: {(*consent.Record).Suspend, consent.Record.CanSuspend},
	Resume:  {(*consent.Record).Resume, consent.Record.CanResume},
	Revoke:  {(*consent.Record).Revoke, consent.Record.CanRevoke},
	Retry:   {(*consent.Record).Retry, consent.Record.Undelivered},
}

// Allows reports whether the action would be taken now.
func (c Case) Allows(a Action) bool { return actions[a].allowed(c.Record) }

// Act commits an action with its reason, and then tries the Hub.
func (s *Service) Act(ctx context.Context, by store.Member, id consent.ID, a Action, reason string) (Result, error) {
	c, err := s.consent(ctx, id)
	if err != nil {
		return "", err
	}
	entry := store.Entry{Actor: store.ByStaff(by.ID)}
	if a != Retry {
		entry.Reason, err = checkReason(reason)
		if err != nil {
			return "", err
		}
	}
	if a == Resume && c.CanResume() {
		if err := s.checkAuthority(ctx, c); err != nil {
			return "", err
		}
	}
	// A second click must not cut short the first one's call to the Hub.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), actionTimeout)
	defer cancel()
	outcome, err := s.consents.SaveAndSend(ctx, id, hubsync.Write{Move: actions[a].move, By: entry})
	switch {
	case errors.Is(err, consent.ErrWrongState):
		return AlreadyChanged, nil
	case err != nil:
		return "", err
	case outcome == hubsync.Refused:
		return Refused, nil
	case outcome == hubsync.Queued:
		return Queued, nil
	}
	c, err = s.store.Consent(ctx, id)
	if (a == Suspend || a == Resume) && c.Status.Ended() { // at the Hub, before we heard of it
		return AlreadyChanged, nil
	}
	return Done, err
}

// checkAuthority refuses to resume a payment consent whose signatures do not stand.
func (s *Service) checkAuthority(ctx context.Context, c consent.Record) error {
	if s.policy.OutliveSigners || c.Terms == nil || c.Terms.Payment == nil || len(c.AccountIDs) == 0 {
		return nil
	}
	authority, err := s.bank.Authority(ctx, c.Tier(), c.Signers())
	if err != nil {
		s.log.WarnContext(ctx, "authority not checked", "consent_id", c.ID, "error", err)
		return InputError("The bank API did not say whether the signers may still sign, so nothing was changed. Try again in a moment.")
	}
	if loss := c.LossUnder(authority); loss != "" {
		return InputError("It cannot be resumed yet. " + losses[loss] + " Once that is put right it can be, or the customer can give a new consent.")
	}
	return nil
}

func checkReason(text string) (string, error) {
	text = strings.Join(strings.Fields(display.Visible(text)), " ")
	if text == "" {
		return "", InputError("Give a reason. It is kept in the audit trail.")
	}
	if utf8.RuneCountInString(text) > maxReason {
		return "", InputError("The reason is too long. Keep it to 500 characters.")
	}
	return text, nil
}

// Refresh sends the Hub what it lacks, and adopts the rest of its state.
func (s *Service) Refresh(ctx context.Context, by store.Member, id consent.ID) (Result, error) {
	if err := s.note(ctx, by, id, store.StaffRefreshed, ""); err != nil {
		return "", err
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), actionTimeout)
	defer cancel()
	if err := s.consents.Refresh(ctx, id); err != nil {
		s.log.WarnContext(ctx, "consent not refreshed", "consent_id", id, "error", err)
		return HubDown, nil
	}
	return Done, nil
}
