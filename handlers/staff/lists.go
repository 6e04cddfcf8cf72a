package staff

import (
	"cmp"
	"context"
	"net/http"
	"slices"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/console"
	"github.com/tafweed/tafweed/store"
	view "github.com/tafweed/tafweed/views/staff"
)

// Search is the console's first page.
func (h *Handlers) Search(w http.ResponseWriter, r *http.Request, m store.Member) error {
	return h.serveList(w, r, func(p listPage, inputErr error) error {
		q := p.Query
		s := view.Search{
			Text: q.Text, Status: string(q.Status), Kind: string(q.Kind), TPP: q.TPP, From: string(q.From), To: string(q.To),
			Filtered: q != console.Query{}, Token: h.token(listPage{Query: q}),
		}
		tpps, err := h.tpps(r.Context())
		if err != nil {
			return err
		}
		s.TPPs = tpps
		if inputErr != nil {
			return show(h, w, r, m, view.SearchPage, s, inputErr)
		}
		others, err := h.Console.SearchOthers(r.Context(), q.Text)
		if err != nil {
			return err
		}
		s.Today, s.PasskeysOf, s.ErrorPage = h.Console.Today(), others.PasskeysOf, others.ErrorPage
		for _, found := range others.Payments {
			s.Payments = append(s.Payments, paymentView(found))
		}
		page, err := h.Console.Search(r.Context(), q, p.After)
		for _, c := range page.Rows {
			s.Rows = append(s.Rows, summary(c))
		}
		s.Paging = h.paging(r, p, page.Next)
		return show(h, w, r, m, view.SearchPage, s, err)
	})
}

// Trail is the audit trail. A consent's page links to its own entries with the parameter consent.
func (h *Handlers) Trail(w http.ResponseWriter, r *http.Request, m store.Member) error {
	return h.serveList(w, r, func(p listPage, inputErr error) error {
		p.Query.Consent = cmp.Or(p.Query.Consent, consent.ID(field(r.URL.Query(), "consent")))
		q := p.Query
		t := view.Trail{
			Consent: string(q.Consent), Member: string(q.Member), From: string(q.From), To: string(q.To),
			StaffOnly: q.StaffOnly, Token: h.token(listPage{Query: q}),
		}
		names, err := h.Console.StaffNames(r.Context())
		if err != nil {
			return err
		}
		for id, name := range names {
			t.Members = append(t.Members, view.Option{Value: string(id), Label: name})
		}
		slices.SortFunc(t.Members, func(a, b view.Option) int { return cmp.Compare(a.Label, b.Label) })
		if inputErr != nil {
			return show(h, w, r, m, view.TrailPage, t, inputErr)
		}
		page, err := h.Console.Trail(r.Context(), q, p.After)
		for _, e := range page.Rows {
			t.Steps = append(t.Steps, step(e, names))
		}
		t.Paging = h.paging(r, p, page.Next)
		return show(h, w, r, m, view.TrailPage, t, err)
	})
}

// tpps lists the TPPs as options. It adds the client id to a name that is empty or not unique.
func (h *Handlers) tpps(ctx context.Context) ([]view.Option, error) {
	tpps, err := h.Console.TPPs(ctx)
	named := map[string]int{}
	for _, tpp := range tpps {
		named[tpp.Name]++
	}
	options := make([]view.Option, len(tpps))
	for i, tpp := range tpps {
		options[i] = view.Option{Value: tpp.ClientID, Label: tpp.Name}
		if named[tpp.Name] > 1 || tpp.Name == "" {
			options[i].Label += " (" + tpp.ClientID + ")"
		}
	}
	return options, err
}

func option(options []view.Option, value string) view.Option {
	if i := slices.IndexFunc(options, func(o view.Option) bool { return o.Value == value }); i >= 0 {
		return options[i]
	}
	return view.Option{Value: value, Label: cmp.Or(value, "Unknown")}
}
