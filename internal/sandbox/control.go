package sandbox

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"

	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/reply"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

// control serves the API for scripts and tests.
func (s *Sandbox) control() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("POST /consents", s.pushConsent)
	mux.HandleFunc("GET /consents/{id}", s.getConsent)
	mux.HandleFunc("POST /consents/{id}/refresh", s.refreshToken)
	mux.HandleFunc("POST /consents/{id}/payments", s.pay)
	mux.HandleFunc("GET /consents/{id}/payments", func(w http.ResponseWriter, r *http.Request) {
		relay(w)(s.TPP.FindPayment(r.Context(), r.PathValue("id"), r.URL.Query().Get("idempotency_key")))
	})
	mux.HandleFunc("GET /consents/{id}/payments/{payment}", func(w http.ResponseWriter, r *http.Request) {
		relay(w)(s.TPP.Payment(r.Context(), r.PathValue("id"), r.PathValue("payment")))
	})
	mux.HandleFunc("POST /consents/{id}/file-payments", s.payFile)
	mux.HandleFunc("GET /consents/{id}/file-payments/{payment}", func(w http.ResponseWriter, r *http.Request) {
		relay(w)(s.TPP.FilePayment(r.Context(), r.PathValue("id"), r.PathValue("payment")))
	})
	mux.HandleFunc("GET /consents/{id}/file-payments/{payment}/report", s.getReport)
	mux.HandleFunc("POST /next-day", s.moveClock)
	mux.HandleFunc("GET /consents/{id}/refund", func(w http.ResponseWriter, r *http.Request) {
		relay(w)(s.TPP.RefundAccount(r.Context(), r.PathValue("id")))
	})
	mux.HandleFunc("POST /consents/{id}/webhooks", s.switchWebhooks)
	mux.HandleFunc("GET /ledger", func(w http.ResponseWriter, _ *http.Request) { reply.JSON(w, http.StatusOK, s.Bank.Ledger()) })
	mux.HandleFunc("GET /calls", s.listCalls)
	mux.HandleFunc("GET /notifications", s.listNotifications)
	mux.HandleFunc("POST /customers", s.setStanding)
	mux.HandleFunc("POST /mandates", s.setMandate)
	mux.HandleFunc("POST /clients", s.registerClient)
	mux.HandleFunc("POST /app", s.useApp)
	mux.HandleFunc("POST /faults", s.setFault)
	mux.HandleFunc("GET /behaviours", s.listBehaviours)
	mux.HandleFunc("POST /behaviours", s.setBehaviours)
	return mux
}

// maxBody has room for a file that is too large for the portal.
const maxBody = 64 << 20

func readJSON(w http.ResponseWriter, r *http.Request, body any) error {
	if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxBody)).Decode(body); err != nil {
		return fmt.Errorf("the body cannot be read: %w", err)
	}
	return nil
}

// badRequest passes the Hub's own refusal on as it is.
func badRequest(w http.ResponseWriter, err error) {
	if problem, ok := errors.AsType[*reply.Problem](err); ok {
		reply.JSON(w, http.StatusBadRequest, problem)
	} else {
		reply.Error(w, http.StatusBadRequest, "invalid_request", err.Error())
	}
}

func (s *Sandbox) pushConsent(w http.ResponseWriter, r *http.Request) {
	var body struct {
		tpp.Request
		Scenario string `json:"scenario"`
	}
	var pushed tpp.Pushed
	err := readJSON(w, r, &body)
	switch {
	case err != nil:
	case body.Scenario != "":
		pushed, err = s.TPP.PushScenario(r.Context(), body.Scenario)
	default:
		pushed, err = s.TPP.Push(r.Context(), body.Request)
	}
	if err != nil {
		badRequest(w, err)
		return
	}
	reply.JSON(w, http.StatusCreated, pushed)
}

func (s *Sandbox) getConsent(w http.ResponseWriter, r *http.Request) {
	if state, ok := s.TPP.State(r.PathValue("id")); ok {
		reply.JSON(w, http.StatusOK, state)
	} else {
		reply.Error(w, http.StatusNotFound, "not_found", "the TPP pushed no such consent")
	}
}

func (s *Sandbox) refreshToken(w http.ResponseWriter, r *http.Request) {
	if _, err := s.TPP.Refresh(r.Context(), r.PathValue("id")); err != nil {
		badRequest(w, err)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

// relay answers with what the Hub told the TPP.
func relay(w http.ResponseWriter) func(tpp.Answer, error) {
	return func(answer tpp.Answer, err error) {
		switch {
		case errors.Is(err, tpp.ErrNoConsent):
			reply.Error(w, http.StatusNotFound, "not_found", err.Error())
		case err != nil:
			badRequest(w, err)
		case answer.Status == http.StatusNoContent:
			w.WriteHeader(answer.Status)
		case answer.Message == nil:
			reply.JSON(w, answer.Status, struct{}{})
		default:
			reply.JSON(w, answer.Status, answer.Message)
		}
	}
}

func (s *Sandbox) pay(w http.ResponseWriter, r *http.Request) {
	var order tpp.Order
	if err := readJSON(w, r, &order); err != nil {
		badRequest(w, err)
		return
	}
	relay(w)(s.TPP.Pay(r.Context(), r.PathValue("id"), order))
}

func (s *Sandbox) payFile(w http.ResponseWriter, r *http.Request) {
	var body struct {
		Key string `json:"idempotency_key"`
	}
	if err := readJSON(w, r, &body); err != nil && !errors.Is(err, io.EOF) { // the body is optional
		badRequest(w, err)
		return
	}
	relay(w)(s.TPP.PayFile(r.Context(), r.PathValue("id"), body.Key))
}

func (s *Sandbox) getReport(w http.ResponseWriter, r *http.Request) {
	answer, err := s.TPP.Report(r.Context(), r.PathValue("id"), r.PathValue("payment"))
	if err != nil || answer.Status != http.StatusOK {
		relay(w)(answer, err)
		return
	}
	w.Header().Set("Content-Type", answer.ResponseHeader.Get("Content-Type"))
	_, _ = io.WriteString(w, answer.ResponseBody)
}

func (s *Sandbox) moveClock(w http.ResponseWriter, r *http.Request) {
	if s.nextDay == nil {
		badRequest(w, errors.New("the clock cannot be moved while the portal runs apart from the sandbox"))
		return
	}
	if err := s.nextDay(r.Context()); err != nil {
		reply.Error(w, http.StatusInternalServerError, "server_error", err.Error())
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

func (s *Sandbox) switchWebhooks(w http.ResponseWriter, r *http.Request) {
	var body struct{ Active *bool }
	switch err := readJSON(w, r, &body); {
	case err != nil:
		badRequest(w, err)
	case body.Active == nil:
		badRequest(w, errors.New("active must be true or false"))
	default:
		relay(w)(s.TPP.Subscribe(r.Context(), r.PathValue("id"), *body.Active))
	}
}

func (s *Sandbox) listCalls(w http.ResponseWriter, r *http.Request) {
	type call struct {
		To           hub.Party `json:"to"`
		Method       string    `json:"method"`
		Path         string    `json:"path"`
		RequestBody  string    `json:"request_body"`
		Status       int       `json:"status"`
		ResponseBody string    `json:"response_body"`
	}
	calls, id := []call{}, r.URL.Query().Get("consent_id")
	for _, c := range s.Calls() {
		if id == "" || c.ConsentID == id {
			calls = append(calls, call{c.To, c.Method, c.Path, string(c.RequestBody), c.Status, string(c.ResponseBody)})
		}
	}
	reply.JSON(w, http.StatusOK, calls)
}

func (s *Sandbox) listNotifications(w http.ResponseWriter, r *http.Request) {
	user := r.URL.Query().Get("user")
	if err := s.checkCustomer(user); user != "" && err != nil {
		badRequest(w, err)
		return
	}
	reply.JSON(w, http.StatusOK, slices.DeleteFunc(s.Bank.Notifications(), func(n bank.Notification) bool {
		return user != "" && n.User != user
	}))
}

func (s *Sandbox) setFault(w http.ResponseWriter, r *http.Request) {
	body := struct {
		Target fault.Target `json:"target"`
		Mode   fault.Mode   `json:"mode"`
		Count  int          `json:"count"`
	}{Count: 1}
	err := readJSON(w, r, &body)
	if err == nil {
		err = s.Faults.Set(body.Target, body.Mode, body.Count)
	}
	if err != nil {
		badRequest(w, err)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}
