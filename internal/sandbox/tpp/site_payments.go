package tpp

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

// payForm is the form for a payment, with why the last one was refused.
type payForm struct {
	Amount, Key string
	Payee       int
	Payees      []string
	Refusal     string
}

// filledFor offers the consent's payees, and its amount where that is fixed.
func (form payForm) filledFor(f *flow, made []hub.Payment) *payForm {
	schedule := f.request.terms().Control.Schedule
	single := schedule.Single.Amount.Amount
	if slices.ContainsFunc(made, func(p hub.Payment) bool { return p.Amount() == single }) {
		single = "" // a combined consent goes on with its other part
	}
	form.Amount = cmp.Or(form.Amount, single, schedule.Multi.Schedule.Amount.Amount, "50.00")
	form.Key = cmp.Or(form.Key, uuid.NewString())
	for _, entry := range f.payees() {
		var c creditor
		_ = json.Unmarshal(entry, &c) // it then goes without a name
		label := cmp.Or(c.Account.Name.En, c.Account.Name.Ar)
		if i := slices.IndexFunc(outcomePayees(), func(o creditor) bool { return o.Account.Identification == c.Account.Identification }); i >= 0 {
			label += ": " + outcomes[i].about
		}
		form.Payees = append(form.Payees, label)
	}
	return &form
}

func (t *TPP) submitPayment(w http.ResponseWriter, r *http.Request) {
	f := t.flow(r.PathValue("id"))
	form := payForm{Amount: strings.TrimSpace(r.PostFormValue("amount")), Key: cmp.Or(r.PostFormValue("key"), uuid.NewString())}
	form.Payee, _ = strconv.Atoi(r.PostFormValue("payee")) // the first, if none is given
	if f == nil || form.Payee < 0 || form.Payee >= len(f.payees()) {
		t.showResult(w, f, payForm{Refusal: "Choose a payee from the list."})
		return
	}
	order := Order{Amount: form.Amount, Payee: form.Payee, Key: form.Key}
	answer, err := t.Pay(r.Context(), f.consentID, order)
	form.Refusal = refusal(answer, err)
	if form.Refusal != "" {
		if answer.Status/100 == 4 {
			form.Key = "" // after any other failure the payment may exist, and the same key finds it
		}
		if answer.Fault().Code == "Consent.Invalid" {
			t.awaitSuspension(f.consentID)
		}
		t.showResult(w, f, form)
		return
	}
	reply.Redirect(w, "/consents/"+url.PathEscape(f.consentID)+"/payments/"+url.PathEscape(answer.Payment().ID), nil)
}

// refusal is empty for a success.
func refusal(answer Answer, err error) string {
	switch fault := answer.Fault(); {
	case err != nil:
		return err.Error()
	case answer.Status/100 != 2:
		return strings.TrimSuffix(fmt.Sprintf("%d %s: %s", answer.Status, fault.Code, fault.Message), ": ")
	}
	return ""
}

func toneOf(status hub.PaymentStatus) string {
	switch {
	case status == hub.PaymentRejected:
		return "bad"
	case status.Final() || status == hub.Received:
		return "good"
	}
	return "wait"
}

func (t *TPP) showPayment(w http.ResponseWriter, r *http.Request) {
	answer, err := t.Payment(r.Context(), r.PathValue("id"), r.PathValue("payment"))
	if problem := refusal(answer, err); problem != "" {
		showProblem(w, http.StatusBadRequest, "The payment cannot be shown", problem)
		return
	}
	page := struct {
		hub.PaymentView
		Held   *held
		Ledger []bank.Posting
	}{PaymentView: answer.Payment()}
	single := t.flow(r.PathValue("id")).request.terms().Control.Schedule.Single
	if !page.Status.Final() && single.Amount.Amount == page.Instruction.Amount.Amount {
		page.Held = t.heldUntil(single.Requested, page.ConsentID, page.ID)
	}
	page.Ledger = slices.DeleteFunc(t.bank.LedgerOf(page.ConsentID), func(p bank.Posting) bool { return p.PaymentID != page.ID })
	if !page.Status.Final() && page.Held == nil {
		w.Header().Set("Refresh", "1")
	}
	reply.Page(w, http.StatusOK, pages, "payment.html", page)
}

func (t *TPP) switchWebhooks(w http.ResponseWriter, r *http.Request) {
	id := r.PathValue("id")
	if problem := refusal(t.Subscribe(r.Context(), id, r.PostFormValue("active") == "true")); problem != "" {
		showProblem(w, http.StatusBadRequest, "The subscription was not changed", problem)
		return
	}
	reply.Redirect(w, "/consents/"+url.PathEscape(id)+"#webhooks", nil)
}
