package customer

import (
	"net/http"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
	"github.com/tafweed/tafweed/views"
)

type appConsent struct {
	ConsentID consent.ID     `json:"consent_id"`
	Status    consent.Status `json:"status"`
	appList
	HistoryTab    bool                `json:"history_tab,omitempty"`
	FilePages     int                 `json:"file_pages,omitempty"`
	Cancel        *views.Confirmation `json:"cancel,omitempty"`
	Scheduled     string              `json:"scheduled_payment_id,omitempty"`
	CancelPayment *views.Confirmation `json:"cancel_payment,omitempty"`
}

// ListConsents is the dashboard.
func (a App) ListConsents(r *http.Request, member store.Session, page views.Page) (any, error) {
	view, err := a.Pages.dashboardView(r, member.Person.ID)
	if err != nil {
		return nil, err
	}
	return listOf(r, views.DashboardPage(page, views.Member{}, view), view.Paging())
}

// ReadConsent gives one consent, with what the customer can cancel.
func (a App) ReadConsent(r *http.Request, member store.Session, page views.Page) (any, error) {
	view, err := a.Pages.connectionDetail(r, member.Person.ID, "")
	if err != nil {
		return nil, err
	}
	reply := appConsent{ConsentID: view.ID, Status: view.Status, HistoryTab: view.Tabbed()}
	var history views.Paging
	if view.Payments != nil {
		history = view.Payments.Paging
	}
	if view.File.Lines != nil {
		reply.FilePages = filePages(view.Terms)
	}
	reply.appList, err = listOf(r, views.ConnectionPage(page, views.Member{}, view), history)
	if err == nil && view.Revocable() {
		reply.Cancel, err = views.RevokeSheet(r.Context(), page, view)
	}
	if err == nil && view.Scheduled() {
		reply.Scheduled = view.Part.ID
		reply.CancelPayment, err = views.CancelPaymentSheet(r.Context(), page, view)
	}
	return reply, err
}

// ReadConsentFile gives a page of a file's lines, with their outcomes.
func (a App) ReadConsentFile(r *http.Request, member store.Session, page views.Page) (any, error) {
	list, err := a.Pages.connectionLines(r, member.Person.ID)
	if err != nil {
		return nil, err
	}
	return fileOf(r, page, list)
}

// CancelConsent ends a consent, and says how things then stand.
func (a App) CancelConsent(r *http.Request, member store.Session, page views.Page) (any, error) {
	if err := a.Pages.Dashboard.Revoke(r.Context(), member.Person.ID, consentID(r)); err != nil {
		return nil, err
	}
	return a.ReadConsent(r, member, page)
}

// CancelPayment cancels a scheduled payment, and says how things then stand.
func (a App) CancelPayment(r *http.Request, member store.Session, page views.Page) (any, error) {
	if err := a.Pages.Dashboard.CancelPayment(r.Context(), member.Person.ID, consentID(r), store.PaymentID(r.PathValue("payment"))); err != nil {
		return nil, err
	}
	return a.ReadConsent(r, member, page)
}
