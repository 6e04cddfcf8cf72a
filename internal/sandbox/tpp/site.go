package tpp

import (
	"cmp"
	"embed"
	"encoding/json"
	"html/template"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

//go:embed site
var siteFiles embed.FS

var pages = template.Must(template.New("").Funcs(template.FuncMap{
	"gulf":    func(t time.Time) string { return t.In(cast.Gulf).Format("02/01/2006 15:04") },
	"segment": url.PathEscape,
	"tone":    toneOf,
}).ParseFS(siteFiles, "site/*.html"))

// Handler serves the TPP's site.
func (t *TPP) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		reply.Page(w, http.StatusOK, pages, "home.html", catalogue)
	})
	mux.HandleFunc("POST /start", t.startScenario)
	mux.HandleFunc("GET /custom", func(w http.ResponseWriter, _ *http.Request) {
		reply.Page(w, http.StatusOK, pages, "custom.html", newForm(t.now()))
	})
	mux.HandleFunc("POST /custom", t.startCustom)
	mux.HandleFunc("GET /callback", func(w http.ResponseWriter, r *http.Request) {
		t.showResult(w, t.land(r.Context(), r.URL.Query()), payForm{})
	})
	mux.HandleFunc("GET /consents/{id}", func(w http.ResponseWriter, r *http.Request) {
		t.showResult(w, t.flow(r.PathValue("id")), payForm{})
	})
	mux.HandleFunc("POST /consents/{id}/refresh", func(w http.ResponseWriter, r *http.Request) {
		_, _ = t.Refresh(r.Context(), r.PathValue("id")) // the result page shows how it went
		reply.Redirect(w, "/consents/"+url.PathEscape(r.PathValue("id")), nil)
	})
	mux.HandleFunc("POST /consents/{id}/payments", t.submitPayment)
	mux.HandleFunc("GET /consents/{id}/payments/{payment}", t.showPayment)
	mux.HandleFunc("POST /consents/{id}/file-payments", t.submitFilePayment)
	mux.HandleFunc("GET /consents/{id}/file-payments/{payment}", t.showFilePayment)
	mux.HandleFunc("POST /consents/{id}/next-day", t.moveClock)
	mux.HandleFunc("POST /consents/{id}/webhooks", t.switchWebhooks)
	mux.HandleFunc("POST /consents/{id}/signers", t.changeSigner)
	mux.HandleFunc("POST "+webhookPath, t.receiveWebhook)
	mux.Handle("GET /app", http.RedirectHandler(t.at.App, http.StatusSeeOther))
	mux.HandleFunc("GET /users", t.showUsers)
	mux.HandleFunc("GET /notifications", t.showNotifications)
	mux.HandleFunc("GET /style.css", reply.Style)
	for _, brand := range brands {
		mux.HandleFunc("GET "+brand.logo, func(w http.ResponseWriter, r *http.Request) {
			http.ServeFileFS(w, r, siteFiles, "site"+brand.logo)
		})
	}
	mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		showProblem(w, http.StatusNotFound, "There is no such page", "Check the address, or choose a scenario.")
	})
	return mux
}

func showProblem(w http.ResponseWriter, status int, title, detail string) {
	reply.Page(w, status, pages, "problem.html", struct{ Title, Detail string }{title, detail})
}

func (t *TPP) startScenario(w http.ResponseWriter, r *http.Request) {
	inApp := r.PostFormValue("in_app")
	pushed, err := t.PushScenario(r.Context(), cmp.Or(inApp, r.PostFormValue("scenario")))
	switch {
	case err != nil:
		showProblem(w, http.StatusBadRequest, "The request was refused", err.Error())
	case inApp != "": // as a phone does where the app is installed
		reply.Redirect(w, t.at.App+"/open", url.Values{"link": {pushed.AuthorizeURL}})
	default:
		reply.Redirect(w, pushed.AuthorizeURL, nil)
	}
}

func (t *TPP) startCustom(w http.ResponseWriter, r *http.Request) {
	_ = r.ParseForm() // what cannot be read shows as missing
	f := &form{values: r.PostForm}
	if r.PostForm.Has("add") {
		f.addRow()
		reply.Page(w, http.StatusOK, pages, "custom.html", f)
		return
	}
	if request := f.request(t.now()); len(f.Problems) == 0 {
		pushed, err := t.Push(r.Context(), request)
		if err == nil {
			reply.Redirect(w, pushed.AuthorizeURL, nil)
			return
		}
		f.Refusal = err.Error()
	}
	reply.Page(w, http.StatusBadRequest, pages, "custom.html", f)
}

type result struct {
	State
	Title, Tone       string
	Tokens            *Tokens
	Exchange, Refresh error
	Refreshes         int
	Signers           []signer
	AuthorizeURL      string
	ApprovalsURL      string

	Pay        *payForm // nil unless the consent is for payments
	Payments   []hub.Payment
	Subscribed bool
	File       hub.FileTerms
	Charges    []hub.Charge
	Ledger     []bank.Posting

	CompanySigners []bank.Signer
	ConsoleURL     string
}

type signer struct{ User, Role, Status string }

func (t *TPP) showResult(w http.ResponseWriter, f *flow, form payForm) {
	if f == nil {
		showProblem(w, http.StatusNotFound, "This consent is unknown", "It was not started here, or the sandbox has been restarted since.")
		return
	}
	page := result{AuthorizeURL: f.authorizeURL, ApprovalsURL: t.at.Portal + "/approvals"}
	page.State, _ = t.State(f.consentID)
	f.mu.Lock()
	page.Exchange, page.Refresh, page.Refreshes = f.exchange, f.refresh, f.refreshes
	page.Subscribed = f.subscribed
	if f.tokens != nil {
		page.Tokens = new(*f.tokens)
	}
	f.mu.Unlock()
	if f.pays() {
		page.Payments = t.hub.Payments(f.consentID)
		page.Pay = form.filledFor(f, page.Payments)
		page.File, page.Ledger = f.file(), t.bank.LedgerOf(f.consentID)
		_ = json.Unmarshal(page.Hub.Body.Data["Charges"], &page.Charges) // most consents have none
		slices.Reverse(page.Payments)
		page.CompanySigners, page.ConsoleURL = t.companySigners(page.Hub), t.at.Console
	}
	slices.Reverse(page.Webhooks)
	for _, entry := range page.Hub.Body.Meta.Authorizations {
		page.Signers = append(page.Signers, signer{t.login(entry.ID), entry.Type, entry.Status})
	}
	switch status := page.Hub.Status; {
	case page.Callback == nil:
		page.Title, page.Tone = "Waiting for the customer", "wait"
	case !page.HasToken:
		page.Title, page.Tone = "The consent was not given", "bad"
	case status == hub.Authorized:
		page.Title, page.Tone = "The consent is authorized", "good"
	case status == hub.Consumed:
		page.Title, page.Tone = "The consent is used up", "good"
	case status == hub.Awaiting:
		page.Title, page.Tone = "Waiting for more signatures", "wait"
	default:
		page.Title, page.Tone = "The consent is now "+string(status), "bad"
	}
	reply.Page(w, http.StatusOK, pages, "result.html", page)
}

// login is the user behind a customer id or, failing that, the id.
func (t *TPP) login(customerID string) string {
	for _, user := range cast.Users {
		if !user.Staff && t.bank.CustomerID(user.Login) == customerID {
			return user.Login
		}
	}
	return customerID
}

func (t *TPP) showUsers(w http.ResponseWriter, _ *http.Request) {
	type customer struct {
		cast.User
		Accounts []bank.Account
	}
	var customers []customer
	for _, user := range cast.Users {
		if !user.Staff {
			customers = append(customers, customer{user, t.bank.Accounts(user.Login)})
		}
	}
	reply.Page(w, http.StatusOK, pages, "users.html", customers)
}

func (t *TPP) showNotifications(w http.ResponseWriter, _ *http.Request) {
	sent := t.bank.Notifications()
	slices.Reverse(sent)
	reply.Page(w, http.StatusOK, pages, "notifications.html", struct {
		Sent         []bank.Notification
		ApprovalsURL string
	}{sent, t.at.Portal + "/approvals"})
}
