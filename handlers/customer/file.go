package customer

import (
	"net/http"
	"strconv"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/dashboard"
	"github.com/tafweed/tafweed/internal/journey"
	"github.com/tafweed/tafweed/store"
	"github.com/tafweed/tafweed/views"
)

// belowFile is where a file's lines are listed, under the page of its consent.
const belowFile = "/file"

func askedPage(r *http.Request) int {
	asked, _ := strconv.Atoi(r.URL.Query().Get("page")) // anything else gives the first page
	return asked
}

// askedFilePage is the page of lines that the request asks for, or the nearest that exists.
func askedFilePage(r *http.Request, terms *consent.Terms, back string) views.FileList {
	list := views.FileList{Link: back + belowFile, Back: back, Page: 1}
	if terms != nil && terms.Kind == consent.FilePayment {
		list.Terms = *terms
		list.Page = max(1, min(askedPage(r), list.Pages()))
	}
	return list
}

func lineViews(lines []consent.Line) (list []views.FileLine) {
	for _, line := range lines {
		list = append(list, views.FileLine{Line: line})
	}
	return list
}

func outcomeLineViews(lines []dashboard.Line) (list []views.FileLine) {
	for _, line := range lines {
		list = append(list, views.FileLine{Line: line.Line, Outcome: views.PaymentOutcome(line.Outcome), Cause: views.PaymentCause(line.Cause)})
	}
	return list
}

// JourneyFile lists the lines of the file that a journey asks the customer to approve.
func (h *Handlers) JourneyFile(w http.ResponseWriter, r *http.Request) {
	back := journeyPath(journeyID(r))
	if !handlers.VisitorOf(r).Returning {
		handlers.SeeOther(w, back)
		return
	}
	next, err := h.Journeys.Open(r.Context(), journeyID(r), caller(r))
	if err != nil || next.Page != journey.ReviewPage {
		h.follow(w, r, journeyID(r), next, err)
		return
	}
	list, err := h.journeyLines(r, next.Journey)
	if err != nil {
		h.failed(w, r, err, back)
		return
	}
	page := h.openPage(r, withQuery(list.Link, r, "page"), next.Journey)
	h.render(w, r, http.StatusOK, views.JourneyFilePage(page, list))
}

func (h *Handlers) journeyLines(r *http.Request, j store.Journey) (views.FileList, error) {
	list := askedFilePage(r, j.Terms, journeyPath(j.ID))
	lines, err := h.Journeys.FileLines(r.Context(), j, list.Skipped(), views.LinesInPage)
	list.Lines = lineViews(lines)
	return list, err
}

// ApprovalFile lists a file's lines for one of its signers.
func (h *Handlers) ApprovalFile(w http.ResponseWriter, r *http.Request) {
	id := consentID(r)
	path := withQuery(approvalPath(id)+belowFile, r, "page")
	session, ok := h.signedIn(w, r, path)
	if !ok {
		return
	}
	list, err := h.approvalLines(r, session.Person.ID)
	if err != nil {
		h.failed(w, r, err, path)
		return
	}
	h.render(w, r, http.StatusOK, views.ApprovalFilePage(h.page(r, path, session.Language), h.memberWithCount(r, session), list))
}

func (h *Handlers) approvalLines(r *http.Request, me consent.CustomerID) (views.FileList, error) {
	c, err := h.Approvals.Get(r.Context(), consentID(r), me)
	if err != nil {
		return views.FileList{}, err
	}
	list := askedFilePage(r, c.Terms, approvalPath(c.ID))
	lines, err := h.Approvals.FileLines(r.Context(), c, list.Skipped(), views.LinesInPage)
	list.Lines = lineViews(lines)
	return list, err
}

// ConnectionFile lists a file's lines with their outcomes.
func (h *Handlers) ConnectionFile(w http.ResponseWriter, r *http.Request) {
	id := consentID(r)
	path := withQuery(connectionPath(id)+belowFile, r, "page")
	session, ok := h.signedIn(w, r, path)
	if !ok {
		return
	}
	list, err := h.connectionLines(r, session.Person.ID)
	if err != nil {
		h.connectionFailed(w, r, err, path)
		return
	}
	h.render(w, r, http.StatusOK, views.ConnectionFilePage(h.page(r, path, session.Language), h.memberWithCount(r, session), list))
}

func (h *Handlers) connectionLines(r *http.Request, me consent.CustomerID) (views.FileList, error) {
	d, err := h.Dashboard.Get(r.Context(), me, consentID(r))
	if err != nil {
		return views.FileList{}, err
	}
	list := askedFilePage(r, d.Terms, connectionPath(d.ID))
	lines, err := h.Dashboard.FileLines(r.Context(), d.Connection, list.Skipped(), views.LinesInPage)
	list.Lines = outcomeLineViews(lines)
	return list, err
}
