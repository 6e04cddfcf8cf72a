package sandbox

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/app"
	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

const appPatience = 15 * time.Second

type appRequest struct {
	User      string `json:"user"`
	Link      string `json:"link"`
	Decision  string `json:"decision"`
	AccountID string `json:"account_id"`
	Number    string `json:"number"`
}

func (s *Sandbox) useApp(w http.ResponseWriter, r *http.Request) {
	var body appRequest
	var j app.Journey
	err := readJSON(w, r, &body)
	if err == nil {
		err = s.checkAppRequest(body)
	}
	if err == nil {
		j, err = s.decideInApp(r.Context(), body)
	}
	if err != nil {
		badRequest(w, err)
		return
	}
	reply.JSON(w, http.StatusOK, struct {
		RedirectURL string `json:"redirect_url"`
	}{j.RedirectURL})
}

func (s *Sandbox) checkAppRequest(r appRequest) error {
	switch {
	case r.Link == "":
		return errors.New("link must be an authorization URL or a hand-over link")
	case r.Decision != app.Approve && r.Decision != app.Cancel:
		return errors.New("decision must be approve or cancel")
	}
	return s.checkCustomer(r.User)
}

// decideInApp keeps a journey whose decision was refused, as an open app would, so that the next request can mend it.
func (s *Sandbox) decideInApp(ctx context.Context, r appRequest) (app.Journey, error) {
	player := app.Player{Backend: s.App, User: r.User, Patience: appPatience}
	key := [2]string{r.User, r.Link}
	kept, _ := s.openInApp.LoadAndDelete(key)
	opened, isOpen := kept.(app.Journey)
	if !isOpen {
		if r.Number == "" && app.IsHandOver(r.Link) {
			r.Number = s.numberInBrowser(r.Link)
		}
		var err error
		opened, err = player.Open(ctx, r.Link, r.Number)
		if err != nil {
			return app.Journey{}, err
		}
	}
	decided, err := player.Decide(ctx, opened, r.Decision, r.AccountID)
	if err != nil {
		s.openInApp.Store(key, opened)
	}
	return decided, err
}

// numberInBrowser is what a customer would read beside a hand-over link. A real app cannot
// work it out. The sandbox can, because it made the portal's secrets.hash_key.
func (s *Sandbox) numberInBrowser(link string) string {
	u, err := url.Parse(link)
	if err != nil {
		return ""
	}
	mac := hmac.New(sha256.New, s.hashKey)
	for _, part := range []string{"hand-over number", u.Query().Get("secret")} {
		mac.Write(append(binary.BigEndian.AppendUint32(nil, uint32(len(part))), part...))
	}
	sum := sha256.Sum256(base64.RawURLEncoding.AppendEncode(nil, mac.Sum(nil)))
	return fmt.Sprintf("%03d", binary.BigEndian.Uint32(sum[:])%1000)
}
