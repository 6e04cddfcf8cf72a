package app

import (
	"context"
	"errors"
	"net/http"
	"time"
)

const pause = 500 * time.Millisecond // before a call is repeated

// Player is a customer with the app, for scripts and robots.
type Player struct {
	Backend
	User     string
	Patience time.Duration // for each step, while the portal or the Hub is down
	Retries  int           // how often it had to wait
}

// Open signs in and opens a link. Only a hand-over link needs the number.
func (p *Player) Open(ctx context.Context, link, number string) (Journey, error) {
	token, err := p.SignIn.Token(ctx, p.User, LinkNonce(link), false)
	if err != nil {
		return Journey{}, err
	}
	return p.call(ctx, Call{Method: http.MethodPost, Path: "/journeys", Body: opening{Link: link, Number: number, IDToken: token}})
}

// Decide takes a journey to its end, unless it has failed already. With no account it takes the first.
func (p *Player) Decide(ctx context.Context, j Journey, verdict, accountID string) (Journey, error) {
	read := Call{Method: http.MethodGet, Path: j.path(), Session: j.Session}
	var err error
	for deadline := time.Now().Add(p.Patience); ; {
		switch {
		case j.State == Reviewing:
			j, err = p.send(ctx, j, verdict, accountID)
			if Cause(err) == "stale_digest" && p.wait(ctx, deadline) {
				j, err = p.call(ctx, read)
			}
		case j.State != Sending && (!j.stuck() || j.Session == ""):
			return j, nil
		case p.wait(ctx, deadline):
			j, err = p.call(ctx, read)
		default:
			err = errors.New("the portal has the decision, but the Hub has not taken it")
		}
		if err != nil {
			return Journey{}, err
		}
	}
}

func (p *Player) send(ctx context.Context, j Journey, verdict, accountID string) (_ Journey, err error) {
	body := decision{Decision: verdict}
	if verdict == Approve {
		if accountID == "" {
			accountID = j.Choice.Accounts[0].ID
		}
		body.Digest, body.AccountIDs = j.Choice.Digest, []string{accountID}
		for _, a := range j.Choice.Accounts {
			if a.ID == accountID && a.Nonce != "" {
				body.StepUpToken, err = p.SignIn.Token(ctx, p.User, a.Nonce, true)
			}
		}
	}
	if err != nil {
		return Journey{}, err
	}
	return p.call(ctx, Call{Method: http.MethodPost, Path: j.path() + "/decision", Session: j.Session, Body: body})
}

func (p *Player) call(ctx context.Context, call Call) (Journey, error) {
	for deadline := time.Now().Add(p.Patience); ; {
		j, err := ask[Journey](ctx, p.API, call)
		if Cause(err) != unavailable || !p.wait(ctx, deadline) {
			return j, err
		}
	}
}

// wait pauses, and reports whether there is time for another try.
func (p *Player) wait(ctx context.Context, deadline time.Time) bool {
	p.Retries++
	select {
	case <-ctx.Done():
		return false
	case <-time.After(pause):
		return time.Now().Before(deadline)
	}
}
