package app

import (
	"crypto/rand"
	"net/url"
	"strings"
)

func (t *tap) openLink() {
	link := t.url + t.r.URL.RequestURI()
	if query := t.r.URL.Query(); query.Has("link") {
		link = strings.TrimSpace(query.Get("link"))
	}
	if !IsHandOver(link) && !queryOf(link).Has("request_uri") {
		t.backTo("/", errBadLink)
		return
	}
	t.authenticate(LinkNonce(link), false, func(t *tap, token string) {
		key := rand.Text()
		t.openings[key] = &opening{Link: link, IDToken: token, SignInFailed: token == ""}
		t.goTo("/links/" + key)
	})
}

// askNumber opens a link at once if it needs no number.
func (t *tap) askNumber() {
	switch o := t.openings[t.r.PathValue("key")]; {
	case o == nil:
		t.showProblem(errNotFound, "")
	case !IsHandOver(o.Link):
		t.open(*o)
	case o.SignInFailed: // the browser still waits, and has its own way to cancel
		t.showProblem(errNotSignedIn, o.again())
	default:
		t.show("number", view{Title: t.words.Number, Back: "/"})
	}
}

func (o opening) again() string { return OpenPath + "?link=" + url.QueryEscape(o.Link) }

func (t *tap) takeNumber() {
	o := t.openings[t.r.PathValue("key")]
	if o == nil {
		t.backTo("/", errNotFound)
		return
	}
	o.Number = strings.Map(latinDigit, strings.TrimSpace(t.r.PostFormValue("number")))
	t.open(*o)
}

// latinDigit reads what an Arabic keyboard types.
func latinDigit(r rune) rune {
	if '٠' <= r && r <= '٩' {
		return '0' + r - '٠'
	}
	return r
}

func (t *tap) open(o opening) {
	key := t.r.PathValue("key")
	j, err := ask[Journey](t.r.Context(), t.API, t.post("/journeys", "", o))
	switch cause := Cause(err); {
	case err == nil:
		t.journeys[key] = j
		t.goTo("/journeys/" + key)
	case cause == "wrong_number" || cause == "number_required":
		t.backTo("/links/"+key, err)
	case cause == unavailable:
		t.showProblem(err, "/links/"+key)
	case strings.HasPrefix(cause, "token_"):
		t.showProblem(err, o.again())
	default:
		t.showProblem(err, "")
	}
}

// journey is the one that the address names. If there is none, it has shown that.
func (t *tap) journey() (Journey, bool) {
	j, known := t.journeys[t.r.PathValue("key")]
	if !known {
		t.showProblem(errNotFound, "")
	}
	return j, known
}

type journeyView struct {
	Journey
	Address, Retry string
}

func (t *tap) showJourney() {
	j, known := t.journey()
	if !known {
		return
	}
	body := journeyView{Address: t.r.URL.Path}
	retry := "/links/" + t.r.PathValue("key")
	if j.Session != "" { // one that failed before it opened cannot be read again
		var err error
		j, err = ask[Journey](t.r.Context(), t.API, t.get(j.path(), j.Session))
		if err != nil {
			t.showUnread(err)
			return
		}
		retry = body.Address
	}
	switch {
	case j.State == Sending:
		t.w.Header().Set("Refresh", "2")
	case j.State == Approved && j.RedirectURL != "":
		t.w.Header().Set("Refresh", "2; url="+j.RedirectURL)
	case j.stuck():
		body.Retry = retry
	}
	body.Journey = j
	t.show("journey", view{Title: j.Page.Title, State: j.State, Body: body})
}

func (t *tap) showJourneyFile() {
	j, known := t.journey()
	if !known {
		return
	}
	file, err := ask[record](t.r.Context(), t.API, t.get(j.path()+"/file"+t.listQuery(), j.Session))
	if err != nil {
		t.backTo("/journeys/"+t.r.PathValue("key"), err)
		return
	}
	t.show("record", view{Title: file.Page.Title, Back: "/journeys/" + t.r.PathValue("key"), Body: t.paged(file)})
}

func (t *tap) decideJourney() {
	j, known := t.journey()
	if !known {
		return
	}
	address := t.r.URL.Path
	send := func(t *tap, d decision) {
		_, err := ask[Journey](t.r.Context(), t.API, t.post(j.path()+"/decision", j.Session, d))
		t.backTo(address, err)
	}
	d := decision{Decision: t.r.PostFormValue("decision")}
	if d.Decision != Approve {
		send(t, d)
		return
	}
	form := t.r.PostForm
	d.Digest, d.AccountIDs, d.TrustPayee = form.Get("digest"), form["account"], form.Has("trust_payee")
	nonce := form.Get("nonce-" + form.Get("account"))
	if nonce == "" {
		send(t, d)
		return
	}
	t.authenticate(nonce, true, func(t *tap, token string) {
		if token == "" {
			send(t, decision{Decision: FailStepUp})
			return
		}
		d.StepUpToken = token
		send(t, d)
	})
}
