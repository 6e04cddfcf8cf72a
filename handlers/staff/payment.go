package staff

import (
	"net/http"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/console"
	"github.com/tafweed/tafweed/store"
	view "github.com/tafweed/tafweed/views/staff"
)

func paymentID(r *http.Request) store.PaymentID { return store.PaymentID(r.PathValue("payment")) }

// Payment is one payment's page.
func (h *Handlers) Payment(w http.ResponseWriter, r *http.Request, m store.Member) error {
	p, err := h.Console.OpenPayment(r.Context(), paymentID(r))
	if err != nil {
		return err
	}
	return h.showPayment(w, r, m, p, nil)
}

// RevealPayment shows that page unmasked.
func (h *Handlers) RevealPayment(w http.ResponseWriter, r *http.Request, m store.Member) error {
	p, err := h.Console.RevealPayment(r.Context(), m, paymentID(r))
	if err != nil {
		return err
	}
	return h.showPayment(w, r, m, p, nil)
}

// RetryPayment sends a payment's status again.
func (h *Handlers) RetryPayment(w http.ResponseWriter, r *http.Request, m store.Member) error {
	result, err := h.Console.RetryPayment(r.Context(), m, paymentID(r))
	if err != nil {
		return err
	}
	handlers.SeeOther(w, "/deliveries?result="+string(result))
	return nil
}

// StopPayment rejects a payment that has not been submitted. Its form is on the consent's page and on its own.
func (h *Handlers) StopPayment(w http.ResponseWriter, r *http.Request, m store.Member) error {
	id, result, stopErr := h.Console.StopPayment(r.Context(), m, paymentID(r), field(r.PostForm, "reason"))
	back, ownPage := view.ConsentPath(id), r.PostForm.Get("back") == "payment"
	if ownPage {
		back = view.PaymentPath(string(paymentID(r)))
	}
	switch {
	case stopErr == nil:
		handlers.SeeOther(w, back+"?result="+string(result))
		return nil
	case !isInputError(stopErr):
		return stopErr
	case ownPage:
		p, err := h.Console.OpenPayment(r.Context(), paymentID(r))
		if err != nil {
			return err
		}
		return h.showPayment(w, r, m, p, stopErr)
	}
	return h.showCase(w, r, m, id, "", stopErr)
}

func (h *Handlers) showPayment(w http.ResponseWriter, r *http.Request, m store.Member, p console.PaymentCase, inputErr error) error {
	names, err := h.Console.StaffNames(r.Context())
	if err != nil {
		return err
	}
	v := view.PaymentCase{
		Payment: paymentView(p.Request), Consent: p.Consent, TPP: p.TPP, Line: p.Line, Purpose: p.Purpose,
		DebtorReference: p.DebtorReference, CreditorReference: p.CreditorReference, Told: p.Told,
		Revealed: p.Revealed, Unreported: p.Unreported, Stoppable: p.Stoppable, Reason: field(r.PostForm, "reason"),
	}
	for _, e := range p.Steps {
		s, words := step(e, names), p.Describe(e)
		s.Title, s.Detail, s.Trouble = words.Title, words.Detail, words.Trouble
		v.Steps = append(v.Steps, s)
	}
	return show(h, w, r, m, view.PaymentPage, v, inputErr)
}

func paymentView(p console.Request) view.Payment {
	return view.Payment{
		ID: string(p.ID), At: p.At, Amount: p.Amount, Charges: p.Charges, Payee: p.Payee, IBAN: p.IBAN,
		WholeFile: p.Part == consent.WholeFile, Date: p.Date, State: string(p.State), Why: p.Why, Code: p.Code,
		Rail: p.Rail, Transaction: p.TransactionID, Interaction: p.Interaction,
	}
}

// paymentsView is nil for a consent that has no payments and can have none.
func (h *Handlers) paymentsView(c console.Case, page listPage) *view.Payments {
	if len(c.Requests.Rows) == 0 && (c.Terms == nil || c.Terms.Payment == nil) {
		return nil
	}
	v := &view.Payments{
		Today: h.Console.Today(), Until: page.Query.To, Token: h.token(page), Elsewhere: c.PaidElsewhere,
		Paging: h.pagingAt(view.ConsentPath(c.ID), page, c.Requests.Next),
	}
	for _, p := range c.Requests.Rows {
		v.Rows = append(v.Rows, paymentView(p))
	}
	if s := c.Spending; s != nil {
		v.Totals = &view.Totals{Paid: s.Paid, Pending: s.Pending, Failed: s.Rejected.Count + s.Refused, Used: s.Used}
	}
	return v
}
