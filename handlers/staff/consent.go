package staff

import (
	"cmp"
	"net/http"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/console"
	"github.com/tafweed/tafweed/store"
	view "github.com/tafweed/tafweed/views/staff"
)

func consentID(r *http.Request) consent.ID { return consent.ID(r.PathValue("consent")) }

// Consent is one consent's page.
func (h *Handlers) Consent(w http.ResponseWriter, r *http.Request, m store.Member) error {
	return h.showCase(w, r, m, consentID(r), "", nil)
}

// Reveal shows the page unmasked. It answers a POST directly, so no URL shows the unmasked page.
func (h *Handlers) Reveal(w http.ResponseWriter, r *http.Request, m store.Member) error {
	page, err := h.readPaymentsPage(r)
	if err != nil {
		return err
	}
	c, err := h.Console.Reveal(r.Context(), m, consentID(r), page.Query, page.After)
	if err != nil {
		return err
	}
	v, err := h.caseView(r, c, page, "")
	return show(h, w, r, m, view.CasePage, v, err)
}

// Act handles one action's form.
func (h *Handlers) Act(action console.Action) Handler {
	return func(w http.ResponseWriter, r *http.Request, m store.Member) error {
		result, err := h.Console.Act(r.Context(), m, consentID(r), action, field(r.PostForm, "reason"))
		if isInputError(err) {
			return h.showCase(w, r, m, consentID(r), action, err)
		}
		return redirectBack(w, r, result, err)
	}
}

// Refresh synchronizes our copy of a consent with the Hub.
func (h *Handlers) Refresh(w http.ResponseWriter, r *http.Request, m store.Member) error {
	result, err := h.Console.Refresh(r.Context(), m, consentID(r))
	return redirectBack(w, r, result, err)
}

// redirectBack returns to the page that the form was on, unless err is set.
func redirectBack(w http.ResponseWriter, r *http.Request, result console.Result, err error) error {
	if err != nil {
		return err
	}
	back := view.ConsentPath(consentID(r))
	if r.PostForm.Get("back") == "deliveries" {
		back = "/deliveries"
	}
	handlers.SeeOther(w, back+"?result="+string(result))
	return nil
}

// readPaymentsPage says which of a consent's payments to show. The parameter to is their last day.
func (h *Handlers) readPaymentsPage(r *http.Request) (listPage, error) {
	page, err := h.readListPage(r)
	page.Query = console.Query{To: cmp.Or(page.Query.To, consent.Date(field(r.URL.Query(), "to")))}
	return page, cmp.Or(err, page.Query.Check())
}

// showCase shows the masked page. If inputErr is set, it is about the action that was tried.
func (h *Handlers) showCase(w http.ResponseWriter, r *http.Request, m store.Member, id consent.ID, tried console.Action, inputErr error) error {
	page, err := h.readPaymentsPage(r)
	if err != nil {
		page, inputErr = listPage{}, err
	}
	c, err := h.Console.Open(r.Context(), id, page.Query, page.After)
	if err != nil {
		return err
	}
	v, err := h.caseView(r, c, page, tried)
	return show(h, w, r, m, view.CasePage, v, cmp.Or(err, inputErr))
}

func (h *Handlers) caseView(r *http.Request, c console.Case, page listPage, tried console.Action) (view.Case, error) {
	names, err := h.Console.StaffNames(r.Context())
	if err != nil {
		return view.Case{}, err
	}
	v := view.Case{
		Summary: summary(c.Record), Client: c.TPP.ClientID, Revealed: c.Revealed, StepsCut: c.TrailCut,
		Payments: h.paymentsView(c, page), PasskeyHolders: c.PasskeyHolders,
		Hub: view.Hub{
			Down: c.Hub.Down, Unknown: c.Hub.Unknown, Status: cmp.Or(c.Hub.Status, c.HubStatus), SeenAt: c.SyncedAt,
			Differences: c.Hub.Differences, Refusal: c.Refusal, LastError: c.LastError,
		},
	}
	for _, e := range c.Trail {
		s := step(e, names)
		s.Title = c.Describe(e).Title
		v.Steps = append(v.Steps, s)
	}
	for _, p := range c.Waiting {
		waiting := view.WaitingPayment{ID: string(p.ID), Since: p.Since, Amount: p.Amount, Payee: p.Payee, IBAN: p.IBAN}
		if p.Scheduled {
			waiting.ScheduledFor = p.Date
		}
		if r.PathValue("payment") == waiting.ID {
			waiting.Open, waiting.Reason = true, field(r.PostForm, "reason")
		}
		v.Waiting = append(v.Waiting, waiting)
	}
	if c.File != nil {
		v.File = new(fileView(*c.File))
		if v.File.Stoppable && r.PathValue("payment") == v.File.Payment {
			v.File.Open, v.File.Reason = true, field(r.PostForm, "reason")
		}
	}
	if e, ok := c.Outcome(); ok {
		v.Outcome = new(step(e, names))
	}
	for _, action := range []console.Action{console.Suspend, console.Resume, console.Revoke} {
		if action == tried {
			v.Actions = append(v.Actions, view.Action{Name: string(action), Open: true, Reason: field(r.PostForm, "reason")})
		} else if c.Allows(action) {
			v.Actions = append(v.Actions, view.Action{Name: string(action)})
		}
	}
	return v, nil
}

func summary(c store.Consent) view.Summary {
	status := c.Status
	if c.Unconfirmed() && status == consent.Authorized {
		status = view.NotYetFinal
	}
	return view.Summary{
		ID: c.ID, Created: c.CreatedAt, Status: status, Undelivered: c.Undelivered(), TPP: c.TPP.Name,
		Customer: c.Customer, Terms: c.Terms, Accounts: c.Accounts, Signing: c.Signing,
	}
}

func step(e store.Entry, names map[store.StaffID]string) view.Step {
	words := console.Describe(e)
	s := view.Step{
		At: e.At, Seq: e.Seq, Consent: e.Chain.Consent(), Who: actorName(e.Actor, names),
		Title: words.Title, Detail: words.Detail, Trouble: words.Trouble, Reason: e.Reason,
	}
	_, s.Staff = e.Actor.Staff()
	if e.Event == store.StaffRemovedPasskey {
		s.Customer, _ = store.Actor(e.Chain).Customer()
	}
	if e.Event == store.JourneyStarted {
		s.Interaction = e.Interaction
	}
	return s
}

func actorName(actor store.Actor, names map[store.StaffID]string) string {
	if id, ok := actor.Staff(); ok {
		return cmp.Or(names[id], string(id))
	}
	if id, ok := actor.Customer(); ok {
		return "Customer " + string(id)
	}
	switch actor {
	case store.ByHub:
		return "The Hub"
	case store.ByPortal:
		return "The portal"
	}
	return string(actor)
}
