package hub

import (
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

// Party is the side that received a call.
type Party string

// The two sides.
const (
	ToHub    Party = "hub"
	ToPortal Party = "portal"
)

// Call is one exchange between the portal and the Hub.
type Call struct {
	To             Party
	Method         string
	Path           string // escaped, and without the service's base path
	Query          string
	RequestHeader  http.Header
	RequestBody    []byte
	Status         int // 0 where no reply was made
	ResponseHeader http.Header
	ResponseBody   []byte
	Took           time.Duration // of a call to the portal

	ConsentID  string     // empty for a list and for an unknown request
	Version    string     // of the standard, where the headers do not tell it
	Fault      fault.Mode // injected into this call
	Behaviours Behaviours // that shaped what the Hub sent
	Unchecked  bool       // may carry a consent that skipped the checks, and so may fit no schema
}

// Calls lists the exchanges in the order that they took effect. An event is there once it is answered.
func (h *Hub) Calls() []Call {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.calls)
}

// forBank admits the bank's certificate alone, injects the target's faults, runs
// the handler under the lock and records the exchange.
func (h *Hub) forBank(target fault.Target, handle http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.TLS == nil || len(r.TLS.VerifiedChains) == 0 ||
			!slices.Contains(r.TLS.PeerCertificates[0].Subject.OrganizationalUnit, h.config.BankOU) {
			reply.ManagerError(w, http.StatusForbidden, "GenericError", "the client certificate is not the bank's")
			return
		}
		if auth := h.config.JWTAuth; auth != nil {
			if err := auth.verify(r, h.now()); err != nil {
				reply.ManagerError(w, http.StatusUnauthorized, "GenericError", "JWT Auth: "+err.Error())
				return
			}
		}
		var on Behaviours
		locked := func(w http.ResponseWriter, r *http.Request) {
			h.mu.Lock()
			defer h.mu.Unlock()
			on = h.Behaviours()
			on.reshaped(target, handle)(w, r)
		}
		h.config.Faults.Watch(target, locked, func(r *http.Request, outcome fault.Outcome) {
			h.recordInbound(target, r, outcome, on)
			if on.Has(SlowApproval) && target == fault.HubPatch && authorizes(outcome) {
				h.delayAnswer(r)
			}
		})(w, r)
	}
}

func authorizes(patch fault.Outcome) bool {
	var body statusChange
	return patch.Status == http.StatusNoContent && json.Unmarshal(patch.RequestBody, &body) == nil && body.status() == Authorized
}

func (h *Hub) delayAnswer(r *http.Request) {
	select {
	case <-time.After(time.Duration(h.delay.Load())):
	case <-r.Context().Done():
	case <-h.stop:
	}
}

func (h *Hub) recordInbound(target fault.Target, r *http.Request, outcome fault.Outcome, on Behaviours) {
	h.mu.Lock()
	defer h.mu.Unlock()
	call := Call{
		To: ToHub, Method: r.Method, Path: r.URL.EscapedPath(), Query: r.URL.RawQuery,
		RequestHeader: r.Header.Clone(), RequestBody: outcome.RequestBody,
		Status: outcome.Status, ResponseHeader: outcome.Header, ResponseBody: outcome.Body, Behaviours: on,
		ConsentID: cmp.Or(r.PathValue("consent"), r.URL.Query().Get("consentId")), Fault: outcome.Mode, Unchecked: target == fault.HubList && h.unchecked,
	}
	if a := cmp.Or(h.begun[r.PathValue("interaction")], h.requests[r.URL.Query().Get("request_uri")]); a != nil {
		call.ConsentID = a.consent.terms.ConsentID
	}
	if p := h.payments[r.PathValue("payment")]; p != nil {
		call.ConsentID = p.ConsentID
	}
	if c := h.consents[call.ConsentID]; c != nil && target == fault.HubConsent {
		call.Unchecked = c.unchecked
	}
	h.calls = append(h.calls, call)
}
