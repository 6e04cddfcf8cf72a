package customer

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/dashboard"
	"github.com/tafweed/tafweed/internal/payment"
	"github.com/tafweed/tafweed/internal/platform/together"
	"github.com/tafweed/tafweed/store"
	"github.com/tafweed/tafweed/views"
)

func consentID(r *http.Request) consent.ID { return consent.ID(r.PathValue("id")) }

func connectionPath(id consent.ID) string { return "/consents/" + url.PathEscape(string(id)) }

func connectionPaths(ids []consent.ID) (paths []string) {
	for _, id := range ids {
		paths = append(paths, connectionPath(id))
	}
	return paths
}

// withQuery keeps the named keys of the request's query, for a link back to the same view.
func withQuery(path string, r *http.Request, keys ...string) string {
	asked, kept := r.URL.Query(), url.Values{}
	for _, key := range keys {
		if value := asked.Get(key); value != "" && len(value) <= 64 {
			kept.Set(key, value)
		}
	}
	if len(kept) == 0 {
		return path
	}
	return path + "?" + kept.Encode()
}

// Home leads to the dashboard.
func (h *Handlers) Home(w http.ResponseWriter, _ *http.Request) { handlers.SeeOther(w, home) }

// Connections is the dashboard.
func (h *Handlers) Connections(w http.ResponseWriter, r *http.Request) {
	path := withQuery(home, r, "tab", "tpp", "type", "state", "page")
	session, ok := h.signedIn(w, r, path)
	if !ok {
		return
	}
	var view views.Dashboard
	var member views.Member
	if err := together.Run(
		func() (err error) { view, err = h.dashboardView(r, session.Person.ID); return err },
		func() error { member = h.memberWithCount(r, session); return nil },
	); err != nil {
		h.failed(w, r, err, path)
		return
	}
	h.render(w, r, http.StatusOK, views.DashboardPage(h.page(r, path, session.Language), member, view))
}

func (h *Handlers) dashboardView(r *http.Request, me consent.CustomerID) (views.Dashboard, error) {
	query := r.URL.Query()
	filter := views.Filter{
		History: query.Get("tab") == "history", TPP: query.Get("tpp"),
		Type: views.ConnectionType(query.Get("type")), State: consent.Status(query.Get("state")), Page: askedPage(r),
	}
	viewOf := func(o dashboard.Overview) views.Dashboard {
		return views.Dashboard{Connections: connectionViews(o.Connections), Freshness: views.Freshness(o.Freshness), Filter: filter}
	}
	overview, err := h.Dashboard.List(r.Context(), me, func(o dashboard.Overview) []consent.ID { return viewOf(o).OnPage() })
	return viewOf(overview), err
}

// Connection shows one consent.
func (h *Handlers) Connection(w http.ResponseWriter, r *http.Request) {
	h.connectionPage(w, r, "", views.ConnectionPage, func(views.ConnectionDetail) bool { return true })
}

// Updates lists the other consents of its group.
func (h *Handlers) Updates(w http.ResponseWriter, r *http.Request) {
	h.connectionPage(w, r, belowUpdates, views.UpdatesPage, func(d views.ConnectionDetail) bool { return d.Grouped })
}

// ConfirmRevocation asks before it ends.
func (h *Handlers) ConfirmRevocation(w http.ResponseWriter, r *http.Request) {
	h.connectionPage(w, r, belowRevoke, views.RevokePage, views.ConnectionDetail.Revocable)
}

const (
	belowUpdates       = "/updates"
	belowRevoke        = "/revoke"
	belowCancelPayment = "/cancel-payment"
)

// ConfirmCancelPayment asks before a scheduled payment is cancelled.
func (h *Handlers) ConfirmCancelPayment(w http.ResponseWriter, r *http.Request) {
	h.connectionPage(w, r, belowCancelPayment, views.CancelPaymentPage, views.ConnectionDetail.Scheduled)
}

// connectionPage shows a page at or below a consent's, or leads to the consent's own if that page does not apply.
func (h *Handlers) connectionPage(w http.ResponseWriter, r *http.Request, below string,
	page func(views.Page, views.Member, views.ConnectionDetail) templ.Component, applies func(views.ConnectionDetail) bool,
) {
	id := consentID(r)
	path := withQuery(connectionPath(id)+below, r, "tab", "page")
	session, ok := h.signedIn(w, r, path)
	if !ok {
		return
	}
	view, err := h.connectionDetail(r, session.Person.ID, below)
	if err != nil {
		h.connectionFailed(w, r, err, path)
		return
	}
	if !applies(view) {
		handlers.SeeOther(w, view.Link)
		return
	}
	view.Notice = noticeOf(r)
	h.render(w, r, http.StatusOK, page(h.page(r, path, session.Language), h.memberWithCount(r, session), view))
}

// connectionDetail reads only what the page at or below the consent's needs.
func (h *Handlers) connectionDetail(r *http.Request, me consent.CustomerID, below string) (views.ConnectionDetail, error) {
	d, err := h.Dashboard.Get(r.Context(), me, consentID(r))
	if err == nil && (below == "" || below == belowUpdates) { // cancelling does not wait for the person's whole list
		err = h.Dashboard.AddUpdates(r.Context(), me, &d)
	}
	if err != nil {
		return views.ConnectionDetail{}, err
	}
	view := views.ConnectionDetail{
		Connection: connectionView(d.Connection), Grouped: d.BaseID != "", Updates: connectionViews(d.Updates),
		HistoryTab: r.URL.Query().Get("tab") == "history", Freshness: views.Freshness(d.Freshness),
	}
	view.FirstConnected, view.LastUpdated = d.Dates()
	if below == "" {
		err = h.addPayments(r, d.Connection, &view)
	}
	return view, err
}

// addPayments adds the first lines of a file, or the asked page of a history.
func (h *Handlers) addPayments(r *http.Request, c dashboard.Connection, view *views.ConnectionDetail) error {
	if c.Type == dashboard.FilePayment {
		lines, err := h.Dashboard.FileLines(r.Context(), c, 0, views.LinesInPreview)
		if errors.Is(err, store.ErrNotFound) {
			return nil // the page says that it cannot show them
		}
		view.File = views.FilePreview{Lines: outcomeLineViews(lines), Link: view.Link + belowFile}
		return err
	}
	if !view.ShowsHistory() {
		return nil
	}
	length, err := h.Dashboard.HistoryLength(r.Context(), c)
	if err != nil {
		return err
	}
	paging, skip, limit := views.PageAmong(length, askedPage(r))
	view.Payments.Paging = paging
	history, err := h.Dashboard.History(r.Context(), c, skip, limit)
	for _, one := range history {
		view.Payments.History = append(view.Payments.History, *paymentView(&one))
	}
	return err
}

// Revoke ends a consent, and leads to its page, which says how things stand.
func (h *Handlers) Revoke(w http.ResponseWriter, r *http.Request) {
	id := consentID(r)
	confirmation := connectionPath(id) + belowRevoke
	session, ok := h.signedIn(w, r, confirmation)
	if !ok {
		return
	}
	if err := h.Dashboard.Revoke(r.Context(), session.Person.ID, id); err != nil {
		h.connectionFailed(w, r, err, confirmation)
		return
	}
	handlers.SeeOther(w, connectionPath(id))
}

// CancelPayment cancels a scheduled payment, and leads to its consent's page.
func (h *Handlers) CancelPayment(w http.ResponseWriter, r *http.Request) {
	id := consentID(r)
	path := connectionPath(id)
	session, ok := h.signedIn(w, r, path+belowCancelPayment)
	if !ok {
		return
	}
	err := h.Dashboard.CancelPayment(r.Context(), session.Person.ID, id, store.PaymentID(r.PostForm.Get("payment")))
	switch {
	case errors.Is(err, payment.ErrTooLateToStop):
		handlers.SeeOther(w, withNotice(path, views.TooLateToCancel))
	case err != nil:
		h.connectionFailed(w, r, err, path+belowCancelPayment)
	default:
		handlers.SeeOther(w, path)
	}
}

func (h *Handlers) connectionFailed(w http.ResponseWriter, r *http.Request, err error, retry string) {
	if errors.Is(err, store.ErrNotFound) {
		h.problem(w, r, http.StatusNotFound, views.Problem{Trouble: views.NotFound, Retry: home})
		return
	}
	h.failed(w, r, err, retry)
}
