package e2e

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

// controlApp is the body of POST /app.
type controlApp struct {
	User      string `json:"user"`
	Link      string `json:"link"`
	Decision  string `json:"decision"`
	AccountID string `json:"account_id,omitempty"`
	Number    string `json:"number,omitempty"`
}

// send wants a 400 that names the cause or, if that is empty, a 200. It returns the redirect URL.
func (c controlApp) send(w *world, cause string) string {
	w.t.Helper()
	body, err := json.Marshal(c)
	must(w.t, err)
	resp, err := http.Post(w.Info.ControlURL+"/app", "application/json", bytes.NewReader(body))
	must(w.t, err)
	defer resp.Body.Close()
	var reply map[string]string
	must(w.t, json.NewDecoder(resp.Body).Decode(&reply))
	address, hasAddress := reply["redirect_url"]
	if cause == "" && (resp.StatusCode != http.StatusOK || !hasAddress) ||
		cause != "" && (resp.StatusCode != http.StatusBadRequest || !strings.Contains(reply["error"]+reply["error_description"], cause)) {
		w.t.Fatalf("POST /app gave %d %v, want the cause %q", resp.StatusCode, reply, cause)
	}
	return address
}

func TestTheControlAPIPlaysTheApp(t *testing.T) {
	w := onSQLite(t, "APP_HAND_OVER=beside")
	pushed, savings := w.push(w.scenario("vod-minimum")), w.account("retail", cast.RetailSavings)
	link := pushed.AuthorizeURL
	for cause, c := range map[string]controlApp{
		"no customer":         {User: "viewer", Link: link, Decision: "approve"},
		"approve or cancel":   {User: "retail", Link: link, Decision: "yes"},
		"link must be":        {User: "retail", Decision: "approve"},
		"bad_link":            {User: "retail", Link: "https://bank.example", Decision: "approve"},
		"account_not_offered": {User: "retail", Link: link, Decision: "approve", AccountID: w.account("retail", cast.RetailDormant)},
	} {
		c.send(w, cause)
	}
	approval := controlApp{User: "retail", Link: link, Decision: "approve", AccountID: savings}
	w.visitor().open(approval.send(w, "")).wantAtTPP()
	w.wantToken(pushed.ConsentID)
	if got := w.atHub(pushed.ConsentID).AccountIDs; len(got) != 1 || got[0] != savings {
		t.Errorf("the Hub has the accounts %v, want %s", got, savings)
	}
	approval.send(w, "link_")

	pushed = w.push(w.scenario("sharing"))
	w.visitor().open(controlApp{User: "wealth", Link: pushed.AuthorizeURL, Decision: "cancel"}.send(w, "")).wantAtTPP()
	w.wantError(pushed.ConsentID, "access_denied", "user_rejected_consent")

	pushed = w.push(w.scenario("single-instant"))
	browser := w.visitor().open(pushed.AuthorizeURL)
	link = browser.Find("a#open-app").AttrOr("href", "")
	controlApp{User: "retail", Link: link, Decision: "approve", Number: "1000"}.send(w, "wrong_number")
	if address := (controlApp{User: "retail", Link: link, Decision: "approve"}).send(w, ""); address != "" {
		t.Errorf("the app got %s while a browser was waiting", address)
	}
	browser.reload().wantAtTPP()
	w.wantToken(pushed.ConsentID)
}

// openInBankApp pastes a new request's link into the sandbox's app, and signs in.
func (w *world) openInBankApp(phone *visitor, request tpp.Request, user string) (string, *page) {
	w.t.Helper()
	pushed := w.push(request)
	return pushed.ConsentID, phone.open(w.Info.AppURL + "/open?link=" + url.QueryEscape(pushed.AuthorizeURL)).signIn(user)
}

func TestTheSandboxAppCarriesAJourney(t *testing.T) {
	w := onSQLite(t, "APP_HAND_OVER=only")
	phone := w.visitor()
	phone.open(w.Info.AppURL + "/open?link=nonsense").want("not a link that the app can open")

	review := phone.open(w.Info.TPPURL).form("button[name=in_app][value=vod-all-limits]").submit().signIn("retail").want("Falaj Power")
	review = review.follow("#language").wantLanguage("ar", "rtl").wantNo("Cancel").follow("#language").wantLanguage("en", "ltr")
	review = review.form("button[value=more_time]").submit().form("button[value=approve]").submit().want("Choose an account.")
	review = review.approval().submit().signIn("wealth").want("Someone else confirmed")
	review.approval().submit().signIn("retail").wantAtTPP().want("The consent is authorized")

	file := tpp.File{Type: tpp.PainFile, Debtor: cast.Tiered, Lines: tpp.Payroll(120)}
	id, review := w.openInBankApp(phone, file.Request(w.clock.Now()).With("IsSingleAuthorization", false), "finance1")
	first := review.follow("#file").want("1 / ")
	if second := first.follow("[rel=next]").want("2 / "); second.Find(".card").Text() == first.Find(".card").Text() {
		t.Error("the file's second page has the lines of the first")
	}
	first.follow("#back").approval().submit().form("button[name=cancel]").submit().close()
	w.wantStatus(id, hub.Rejected)

	pushed := w.push(w.scenario("sharing"))
	browser := w.visitor().open(pushed.AuthorizeURL)
	link := browser.Find("a#open-app").AttrOr("href", "")
	asked := phone.open(link).form("button[name=cancel]").submit().want("not completed").follow("#retry").signIn("wealth")
	asked = asked.want("only if you began this yourself").form("#continue").with("number", "1000").submit().want("not the number")
	done := asked.form("#continue").with("number", browser.Find("#number").Text()).submit().approval().submit()
	if done.Find("main[data-state=approved]").Length() != 1 || done.Find("#next").Length() != 0 {
		t.Errorf("the app does not leave the way back to the browser: %s", done.text())
	}
	browser.reload().wantAtTPP()
	w.wantToken(pushed.ConsentID)
	phone.open(link).signIn("wealth").form("#continue").with("number", "123").submit().want("no longer works").follow("#home").want("Welcome")
}

func TestTheSandboxAppSignsAndCancels(t *testing.T) {
	w := onSQLite(t)
	firstSigned := func() string {
		id, review := w.openInBankApp(w.visitor(), w.scenario("multi-joint"), "joint1")
		review.approval().submit().signIn("joint1").wantAtTPP()
		return id
	}
	signed, declined := firstSigned(), firstSigned()

	phone := w.visitor()
	w.fault(fault.IDPToken, fault.Error, 1)
	inbox := phone.open(w.Info.AppURL + "/approvals").signIn("joint2").want("went wrong").follow("#retry").signIn("joint2")
	inbox.follow(`a[href$="` + signed + `"]`).form("button[value=approve]").submit().signIn("joint2")
	w.awaitStatus(signed, hub.Authorized)
	inbox.follow(`a[href$="` + declined + `"]`).follow("#decline").form("#confirm").submit()
	w.awaitStatus(declined, hub.Rejected)

	list := inbox.follow("#consents")
	list.follow(`a[href$="` + signed + `"]`).follow("#cancel").form("#confirm").submit()
	w.awaitStatus(signed, hub.Revoked)
	list.follow("#history").follow(`a[href$="` + signed + `"]`).want("Cancelled")
	phone.open(w.Info.AppURL + "/consents/none").want("can’t find this").follow("#home").form("#sign-out").submit().want("Sign in")
}
