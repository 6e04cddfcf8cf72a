package customer

import (
	"net/http"

	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/internal/auth/session"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
	"github.com/tafweed/tafweed/views"
)

// StartSession takes the ID token of a customer who has signed in to the app.
func (a App) StartSession(r *http.Request) (any, error) {
	var body struct {
		IDToken string `json:"id_token"`
	}
	if err := readJSON(r, &body); err != nil {
		return nil, err
	}
	var reply struct {
		Session string `json:"session"`
	}
	var err error
	reply.Session, err = a.Pages.Sessions.StartInApp(r.Context(), body.IDToken)
	return reply, err
}

// EndSession signs the customer out.
func (a App) EndSession(r *http.Request) (any, error) {
	return nil, a.Pages.Sessions.End(r.Context(), r.Header.Get(sessionHeader))
}

// MemberCall is an AppCall for a customer who has signed in. Page has their language.
type MemberCall func(r *http.Request, member store.Session, page views.Page) (reply any, err error)

// SignedIn requires a session that StartSession made.
func (a App) SignedIn(call MemberCall) AppCall {
	return func(r *http.Request) (any, error) {
		member, err := a.Pages.Sessions.Use(r.Context(), r.Header.Get(sessionHeader))
		if err != nil {
			return nil, err
		}
		if member.SignIn.Channel != consent.InApp {
			return nil, session.ErrNotSignedIn
		}
		return call(r, member, a.page(r, member.Language))
	}
}

// An appList is one page of a list.
type appList struct {
	Page       views.Sheet `json:"page"`
	PageNumber int         `json:"page_number"`
	Pages      int         `json:"pages"`
}

func listOf(r *http.Request, page templ.Component, at views.Paging) (appList, error) {
	sheet, err := views.SheetOf(r.Context(), page)
	return appList{sheet, max(1, at.Page), max(1, at.Pages)}, err
}

func fileOf(r *http.Request, page views.Page, list views.FileList) (appList, error) {
	return listOf(r, views.JourneyFilePage(page, list), views.Paging{Page: list.Page, Pages: list.Pages()})
}

// filePages is zero unless the terms are for a file.
func filePages(terms *consent.Terms) int {
	if terms == nil || terms.Kind != consent.FilePayment {
		return 0
	}
	return views.FileList{Terms: *terms}.Pages()
}
