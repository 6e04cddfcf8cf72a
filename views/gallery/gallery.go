// Package gallery shows every state of every page from canned data. The same
// states feed the accessibility tests and the screenshots that a bank hands in
// for certification.
package gallery

import (
	"net/http"
	"slices"

	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/views"
	"github.com/tafweed/tafweed/views/staff"
)

// State is one page with one set of data.
type State struct {
	Name   string // in URLs and file names
	Title  string
	Page   func(views.Page) templ.Component
	Choose consent.AccountID // picked before the picture is taken
	Unfold bool              // every collapsed part is opened first

	Console bool // only in English, with the console's content security policy
}

type area struct {
	Title  string
	States []State
}

// A new area of the portal adds a file of states and a line here.
func areas() []area {
	return []area{
		{"Flexi-Pay", flexiPayStates()},
		{"Single payment", singlePaymentStates()},
		{"Future-dated, combined and file payments, and charges", slices.Concat(partApprovalStates(), partDashboardStates())},
		{"Data sharing", sharingStates()},
		{"Many accounts, the back arrow and timeouts", journeyStates()},
		{"Several signatures", approvalStates()},
		{"The dashboard", dashboardStates()},
		{"Passkeys", passkeyStates()},
		{"Hand-over to the bank's app", handOverStates()},
		{"Endings and errors", endingStates()},
		{"Staff console", staffStates()},
		{"Overview and reports", reportStates()},
	}
}

// Languages are those that the customers' pages are shown in.
var Languages = []views.Language{views.English, views.Arabic}

// Languages are those that the state is shown in.
func (s State) Languages() []views.Language {
	if s.Console {
		return []views.Language{views.English}
	}
	return Languages
}

// States lists every state, area by area.
func States() []State {
	var all []State
	for _, a := range areas() {
		all = slices.Concat(all, a.States)
	}
	return all
}

// Path is where Handler serves the state.
func (s State) Path(l views.Language) string { return "/" + s.Name + "?lang=" + string(l) }

// Handler serves every state under the theme's own policy, as the portal would.
func Handler(theme *views.Theme) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /static/", theme.Assets())
	mux.HandleFunc("GET "+staff.StylesheetPath, staff.Stylesheet)
	mux.Handle("GET "+progressPath, templ.Handler(templ.Raw(sampleProgress)))
	for _, s := range States() {
		mux.HandleFunc("GET /"+s.Name, func(w http.ResponseWriter, r *http.Request) {
			language, _ := views.ParseLanguage(r.FormValue("lang"))
			w.Header().Set("Content-Security-Policy", theme.ContentSecurityPolicy())
			if s.Console {
				w.Header().Set("Content-Security-Policy", staff.Policy)
			}
			page := views.Page{Language: language, Theme: theme, Path: r.URL.Path, CSRF: "sample"}
			templ.Handler(s.Page(page)).ServeHTTP(w, r)
		})
	}
	return mux
}
