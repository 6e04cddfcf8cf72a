package staff

import (
	"net/http"
	"net/url"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/console"
	"github.com/tafweed/tafweed/store"
	view "github.com/tafweed/tafweed/views/staff"
)

// Deliveries lists the changes that the Hub has not accepted yet.
func (h *Handlers) Deliveries(w http.ResponseWriter, r *http.Request, m store.Member) error {
	p, err := h.readListPage(r)
	if err != nil {
		return err
	}
	page, err := h.Console.Undelivered(r.Context(), p.After)
	if err != nil {
		return err
	}
	payments, more, err := h.Console.UndeliveredPayments(r.Context())
	d := view.Deliveries{Paging: h.paging(r, p, page.Next), MorePayments: more}
	for _, c := range page.Rows {
		d.Consents = append(d.Consents, view.Delivery{
			Consent: c.ID, Since: c.UpdatedAt, Status: string(c.Status), Refusal: c.Refusal, LastError: c.LastError,
			Retry: view.ConsentPath(c.ID) + "/retry",
		})
	}
	for _, p := range payments {
		d.Payments = append(d.Payments, view.Delivery{
			Consent: p.Consent, Payment: string(p.ID), Since: p.Since, Status: string(p.Status), Refusal: p.Refusal, LastError: p.LastError,
			Retry: "/payments/" + url.PathEscape(string(p.ID)) + "/retry",
		})
	}
	return show(h, w, r, m, view.DeliveriesPage, d, err)
}

// Revocations is where a bulk revocation begins.
func (h *Handlers) Revocations(w http.ResponseWriter, r *http.Request, m store.Member) error {
	return h.showRevocations(w, r, m, nil)
}

// Count counts one customer's or one TPP's consents, and leads to the confirmation.
func (h *Handlers) Count(w http.ResponseWriter, r *http.Request, m store.Member) (err error) {
	var id store.BulkID
	if r.PostForm.Get("of") == "tpp" {
		id, err = h.Console.CountForTPP(r.Context(), m, field(r.PostForm, "tpp"))
	} else {
		id, err = h.Console.CountForCustomer(r.Context(), m, field(r.PostForm, "customer"))
	}
	if err != nil {
		return h.showRevocations(w, r, m, err)
	}
	handlers.SeeOther(w, "/revocations/"+string(id))
	return nil
}

func (h *Handlers) showRevocations(w http.ResponseWriter, r *http.Request, m store.Member, formErr error) error {
	p, err := h.readListPage(r)
	if err != nil {
		return err
	}
	page, err := h.Console.Revocations(r.Context(), p.After)
	if err != nil {
		return err
	}
	v := view.Revocations{Customer: field(r.PostForm, "customer"), Paging: h.paging(r, p, page.Next)}
	v.Past, v.TPPs, err = h.describeBulks(r, page.Rows...)
	if err != nil {
		return err
	}
	proposals, err := h.Console.Proposals(r.Context())
	if err == nil {
		v.Proposed, _, err = h.describeBulks(r, proposals...)
	}
	if err != nil {
		return err
	}
	return show(h, w, r, m, view.RevocationsPage, v, formErr)
}

func (h *Handlers) describeBulks(r *http.Request, bulks ...store.Bulk) (described []view.Revocation, tpps []view.Option, err error) {
	tpps, err = h.tpps(r.Context())
	if err != nil {
		return nil, nil, err
	}
	names, err := h.Console.StaffNames(r.Context())
	for _, b := range bulks {
		described = append(described, view.Revocation{
			ID: string(b.ID), By: actorName(b.Actor, names), Customer: b.Customer, TPP: option(tpps, b.TPP),
			Counted: b.CountedAt, Proposed: b.ProposedAt, Confirmed: b.ConfirmedAt, Second: actorName(b.ConfirmedBy, names), Total: b.Total,
		})
	}
	return described, tpps, err
}

// Revocation shows a count, or once it is confirmed the progress.
func (h *Handlers) Revocation(w http.ResponseWriter, r *http.Request, m store.Member) error {
	return h.showRevocation(w, r, m, nil)
}

// Confirm starts a bulk revocation, or leaves it for a second operator.
func (h *Handlers) Confirm(w http.ResponseWriter, r *http.Request, m store.Member) error {
	form := console.Confirmation{Reason: field(r.PostForm, "reason"), BlockTPP: r.PostForm.Has("block")}
	if err := h.Console.Confirm(r.Context(), m, store.BulkID(r.PathValue("bulk")), form); err != nil {
		return h.showRevocation(w, r, m, err)
	}
	handlers.SeeOther(w, r.URL.EscapedPath())
	return nil
}

// Drop deletes a bulk revocation that waits for a second operator.
func (h *Handlers) Drop(w http.ResponseWriter, r *http.Request, m store.Member) error {
	result, err := h.Console.Drop(r.Context(), m, store.BulkID(r.PathValue("bulk")))
	if err == nil {
		handlers.SeeOther(w, "/revocations?result="+string(result))
	}
	return err
}

func (h *Handlers) showRevocation(w http.ResponseWriter, r *http.Request, m store.Member, formErr error) error {
	b, err := h.Console.Revocation(r.Context(), store.BulkID(r.PathValue("bulk")))
	if err != nil {
		return err
	}
	described, _, err := h.describeBulks(r, b.Bulk)
	if err != nil {
		return err
	}
	v := described[0]
	v.Pending, v.Sending, v.Refused, v.Done, v.Skipped = b.Pending, b.Sending, b.Refused, b.Done, b.Skipped
	v.Stale, v.Reason = b.Stale, field(r.PostForm, "reason")
	v.NeedsSecond, v.Own, v.LeaveUnblocked = b.NeedsSecond, b.Actor == store.ByStaff(m.ID), formErr != nil && !r.PostForm.Has("block")
	if b.Proposed() {
		v.FirstReason, err = h.Console.Reason(r.Context(), b.ReasonID)
		if err != nil {
			return err
		}
	}
	v.Watch = v.Running() && !r.URL.Query().Has("still")
	if v.Watch {
		w.Header().Set("Refresh", "3")
	}
	return show(h, w, r, m, view.RevocationPage, v, formErr)
}
