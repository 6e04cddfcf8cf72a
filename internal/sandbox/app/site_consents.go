package app

import (
	"crypto/rand"
	"net/http"
	"net/url"
	"path"
	"strconv"
	"strings"
)

func (t *tap) startSession(next string) {
	t.authenticate(rand.Text(), false, func(t *tap, token string) {
		if token == "" {
			t.backTo("/", errNotSignedIn)
			return
		}
		started, err := ask[struct{ Session string }](t.r.Context(), t.API, t.post("/sessions", "", struct {
			IDToken string `json:"id_token"`
		}{token}))
		if err != nil {
			t.backTo("/", err)
			return
		}
		t.session = started.Session
		t.goTo(next)
	})
}

func (t *tap) signOut() {
	var err error
	if t.session != "" {
		_, err = ask[struct{}](t.r.Context(), t.API, Call{Method: http.MethodDelete, Path: "/session", Session: t.session})
	}
	t.session = ""
	t.backTo("/", err)
}

// listQuery is the part of the page's query that the API takes.
func (t *tap) listQuery() string {
	query := url.Values{}
	if number, err := strconv.Atoi(t.r.URL.Query().Get("page")); err == nil {
		query.Set("page", strconv.Itoa(number))
	}
	if t.r.URL.Query().Get("tab") == "history" {
		query.Set("tab", "history")
	}
	return strings.TrimSuffix("?"+query.Encode(), "?")
}

type recordView struct {
	record
	Address, Previous, Next string
	Tabs                    []string // the labels of the plain page and of its history
	InHistory               bool
}

func (t *tap) paged(r record) recordView {
	v := recordView{record: r, Address: t.r.URL.EscapedPath(), InHistory: t.r.URL.Query().Get("tab") == "history"}
	if r.PageNumber > 1 {
		v.Previous = t.here("page", strconv.Itoa(r.PageNumber-1))
	}
	if r.PageNumber < r.Pages {
		v.Next = t.here("page", strconv.Itoa(r.PageNumber+1))
	}
	return v
}

// showRecord shows what the API has at the page's own path.
func (t *tap) showRecord() {
	address := t.r.URL.EscapedPath()
	if t.session == "" {
		t.startSession(t.r.URL.RequestURI())
		return
	}
	r, err := ask[record](t.r.Context(), t.API, t.get(address+t.listQuery(), t.session))
	if Cause(err) == "no_session" {
		t.session = ""
		t.showProblem(err, t.r.URL.RequestURI())
		return
	} else if err != nil {
		t.showUnread(err)
		return
	}

	asked := t.r.URL.Query().Get("confirm")
	if c := map[string]*confirmation{"decline": r.Decline, "consent": r.Cancel, "payment": r.CancelPayment}[asked]; c != nil {
		body := confirmView{confirmation: *c}
		if asked == "payment" {
			body.PaymentID = r.PaymentID
		}
		t.show("confirm", view{Title: c.Page.Title, Back: address, Body: body})
		return
	}

	body := t.paged(r)
	switch {
	case address == "/consents":
		body.Tabs = []string{t.words.Current, t.words.History}
	case r.HistoryTab:
		body.Tabs = []string{t.words.Details, t.words.Payments}
	}
	v := view{Title: r.Page.Title, Section: strings.Split(address, "/")[1], Body: body}
	if t.r.PathValue("id") != "" {
		v.Back = path.Dir(address)
	}
	t.show("record", v)
}

type confirmView struct {
	confirmation
	PaymentID string
}

func (t *tap) decideApproval() {
	address := t.r.URL.EscapedPath()
	if t.r.PostFormValue("decision") != Approve {
		t.change(address, "/decision", decision{Decision: "decline"})
		return
	}
	digest := t.r.PostFormValue("digest")
	t.authenticate(t.r.PostFormValue("nonce"), true, func(t *tap, token string) {
		if token == "" {
			t.backTo(address, errNotSignedIn)
			return
		}
		t.change(address, "/decision", decision{Decision: Approve, Digest: digest, StepUpToken: token})
	})
}

func (t *tap) cancel() {
	action := "/cancel"
	if payment := t.r.PostFormValue("payment"); payment != "" {
		action = "/payments/" + url.PathEscape(payment) + action
	}
	t.change(t.r.URL.EscapedPath(), action, nil)
}

// change acts on an approval or a consent, and goes back to its page.
func (t *tap) change(address, action string, body any) {
	err := error(errNotSignedIn)
	if t.session != "" {
		_, err = ask[record](t.r.Context(), t.API, t.post(address+action, t.session, body))
	}
	t.backTo(address, err)
}
