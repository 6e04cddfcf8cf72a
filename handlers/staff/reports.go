package staff

import (
	"net/http"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/console"
	"github.com/tafweed/tafweed/internal/platform/figures"
	"github.com/tafweed/tafweed/store"
	view "github.com/tafweed/tafweed/views/staff"
)

// period reads the TPP and the days from the URL. They are not personal, so a link may carry them in the clear.
func period(r *http.Request) console.Query {
	asked := query(r.URL.Query())
	return console.Query{TPP: asked.TPP, From: asked.From, To: asked.To}
}

func (h *Handlers) scope(r *http.Request, q console.Query) (view.Scope, error) {
	tpps, err := h.tpps(r.Context())
	return view.Scope{From: q.From, To: q.To, TPP: q.TPP, KnownTPPs: tpps, Today: h.Console.Today()}, err
}

// Overview charts the journeys and the payments.
func (h *Handlers) Overview(w http.ResponseWriter, r *http.Request, m store.Member) (err error) {
	var v view.Trends
	q := period(r)
	v.Scope, err = h.scope(r, q)
	if err != nil {
		return err
	}
	if err := q.Check(); err != nil {
		return show(h, w, r, m, view.TrendsPage, v, err)
	}
	o, err := h.Console.Overview(r.Context(), q)
	if err != nil {
		return show(h, w, r, m, view.TrendsPage, v, err)
	}
	q.From, q.To = o.From, o.To
	v.From, v.To, v.Token = o.From, o.To, h.token(listPage{Query: q})
	v.Journeys, v.Payments, v.Overdue, v.Counting = o.Journeys, o.Payments, o.Overdue, o.Counting
	return show(h, w, r, m, view.TrendsPage, v, nil)
}

// Failures lists the consents behind one reason of the overview or the report.
func (h *Handlers) Failures(w http.ResponseWriter, r *http.Request, m store.Member) error {
	reason, err := console.ReasonOf(r.PathValue("reason"))
	if err != nil {
		return err
	}
	p, err := h.readListPage(r)
	if err != nil {
		return err
	}
	if p == (listPage{}) {
		p.Query = period(r)
	}
	v := view.Failures{Reason: reason}
	v.Scope, err = h.scope(r, p.Query)
	if err != nil {
		return err
	}
	if err := p.Query.Check(); err != nil {
		return show(h, w, r, m, view.FailuresPage, v, err)
	}
	page, err := h.Console.Failures(r.Context(), reason, p.Query, p.After)
	for _, f := range page.Rows {
		v.Cases = append(v.Cases, view.FailedCase{At: f.At, Consent: f.Consent, Payment: string(f.Payment), TPP: f.TPP, N: f.N})
	}
	v.Paging = h.paging(r, p, page.Next)
	return show(h, w, r, m, view.FailuresPage, v, err)
}

// Report is the monthly report.
func (h *Handlers) Report(w http.ResponseWriter, r *http.Request, m store.Member) (err error) {
	var v view.Report
	q := console.Query{TPP: period(r).TPP}
	v.Scope, err = h.scope(r, q)
	if err != nil {
		return err
	}
	if month := field(r.URL.Query(), "month"); month != "" {
		q.From, err = consent.ParseDate(month + "-01")
		if err != nil {
			return console.InputError("A month is written as YYYY-MM.")
		}
	}
	if err := q.Check(); err != nil {
		return err
	}
	v.Report, err = h.Console.Report(r.Context(), q)
	if err != nil {
		return err
	}
	q.From, q.To = v.First, figures.LastDay(v.First)
	v.From, v.To, v.Token = q.From, q.To, h.token(listPage{Query: q})
	return show(h, w, r, m, view.ReportPage, v, nil)
}
