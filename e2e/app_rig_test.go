package e2e

import (
	"encoding/json"
	"net/http"
	"strings"

	"github.com/tafweed/tafweed/internal/sandbox"
	"github.com/tafweed/tafweed/internal/sandbox/app"
)

// A phone is one customer's app with its backend. It calls the app API with no page between.
type phone struct {
	w       *world
	user    string
	session string
}

func (w *world) phone(user string) *phone { return &phone{w: w, user: user} }

// An appReply has the fields of every reply of the app API.
type appReply struct {
	p      *phone
	status int
	body   string

	Error, ID, Session, State, Failure, Status string

	BrowserWaiting bool   `json:"browser_waiting"`
	RedirectURL    string `json:"redirect_url"`
	Scheduled      string `json:"scheduled_payment_id"`
	FilePages      int    `json:"file_pages"`
	Waiting, Pages int
	Choice         struct {
		Digest   string
		Accounts []struct {
			ID    string
			Nonce string `json:"step_up_nonce"`
		}
	}
	Approve struct {
		Digest string
		Nonce  string `json:"step_up_nonce"`
	}
}

type opening struct {
	Link         string `json:"link"`
	Number       string `json:"number,omitempty"`
	IDToken      string `json:"id_token,omitempty"`
	SignInFailed bool   `json:"sign_in_failed,omitempty"`
}

type decision struct {
	Decision string   `json:"decision"`
	Digest   string   `json:"digest,omitempty"`
	Accounts []string `json:"account_ids,omitempty"`
	Token    string   `json:"step_up_token,omitempty"`
}

func (p *phone) send(call app.Call) appReply {
	p.w.t.Helper()
	call.Session = p.session
	e, err := p.w.AppAPI.Do(p.w.t.Context(), call)
	must(p.w.t, err)
	reply := appReply{p: p, status: e.Status, body: e.ResponseBody}
	if e.Status != http.StatusNoContent {
		must(p.w.t, json.Unmarshal([]byte(e.ResponseBody), &reply))
	}
	return reply
}

func (p *phone) get(path string) appReply {
	p.w.t.Helper()
	return p.send(app.Call{Method: http.MethodGet, Path: path})
}

func (p *phone) post(path string, body any) appReply {
	p.w.t.Helper()
	return p.send(app.Call{Method: http.MethodPost, Path: path, Body: body})
}

func (w *world) idToken(r sandbox.TokenRequest) string {
	w.t.Helper()
	token, err := w.IDToken(w.t.Context(), r)
	must(w.t, err)
	return token
}

func (p *phone) opening(link, number string) opening {
	return opening{Link: link, Number: number, IDToken: p.w.idToken(sandbox.TokenRequest{User: p.user, Nonce: app.LinkNonce(link)})}
}

func (p *phone) stepUp(nonce string) string {
	return p.w.idToken(sandbox.TokenRequest{User: p.user, Nonce: nonce, StepUp: true})
}

// open keeps the session, if it gets one.
func (p *phone) open(o opening) appReply {
	p.w.t.Helper()
	reply := p.post("/journeys", o)
	if reply.Session != "" {
		p.session = reply.Session
	}
	return reply
}

func (p *phone) openLink(link, number string) appReply {
	p.w.t.Helper()
	return p.open(p.opening(link, number))
}

// signIn starts a session for the approvals and consents.
func (p *phone) signIn() *phone {
	p.w.t.Helper()
	p.session = p.post("/sessions", map[string]string{"id_token": p.w.idToken(sandbox.TokenRequest{User: p.user, Nonce: "the app's own"})}).wantOK().Session
	return p
}

// approval is for the first account, with a step-up if that needs one.
func (r appReply) approval() decision {
	r.p.w.t.Helper()
	account := r.wantState("reviewing").Choice.Accounts[0]
	d := decision{Decision: "approve", Digest: r.Choice.Digest, Accounts: []string{account.ID}}
	if account.Nonce != "" {
		d.Token = r.p.stepUp(account.Nonce)
	}
	return d
}

func (r appReply) decide(d decision) appReply {
	r.p.w.t.Helper()
	return r.p.post("/journeys/"+r.ID+"/decision", d)
}

func (r appReply) read() appReply { return r.p.get("/journeys/" + r.ID) }

// back opens the URL that leads to the TPP.
func (r appReply) back() {
	r.p.w.t.Helper()
	if r.RedirectURL == "" {
		r.p.w.t.Fatalf("the app has no way back: %s", r.body)
	}
	r.p.w.visitor().open(r.RedirectURL).wantAtTPP()
}

func (r appReply) wantOK() appReply {
	r.p.w.t.Helper()
	if r.status != http.StatusOK {
		r.p.w.t.Fatalf("the app API answered %d %s", r.status, r.body)
	}
	return r
}

func (r appReply) wantState(state string) appReply {
	r.p.w.t.Helper()
	if r.wantOK().State != state {
		r.p.w.t.Fatalf("the journey is not %s: %s", state, r.body)
	}
	return r
}

func (r appReply) wantError(status int, code string) {
	r.p.w.t.Helper()
	if r.status != status || r.Error != code {
		r.p.w.t.Errorf("the app API answered %d %.300s, want %d %s", r.status, r.body, status, code)
	}
}

func (r appReply) want(texts ...string) appReply {
	r.p.w.t.Helper()
	for _, text := range texts {
		if !strings.Contains(r.body, text) {
			r.p.w.t.Errorf("the app is not told %q: %s", text, r.body)
		}
	}
	return r
}
