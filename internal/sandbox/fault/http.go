package fault

import (
	"bytes"
	"context"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"

	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

const maxRequest = 24 << 20 // a file of 16 MiB in Base64

// Outcome is what became of a request. One that hangs has no status, and a
// lost reply is given as it would have been.
type Outcome struct {
	Mode        Mode
	RequestBody []byte
	Status      int
	Header      http.Header
	Body        []byte
}

// OnArrival has every request to a guarded handler wait for arrive, which may count or delay it.
func (f *Injector) OnArrival(arrive func(Target)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.arrive = arrive
}

// Guard puts target's faults in front of a handler.
func (f *Injector) Guard(target Target, next http.HandlerFunc) http.HandlerFunc {
	return f.Watch(target, next, func(*http.Request, Outcome) {})
}

// Watch is Guard, and reports each outcome before the caller can learn of it.
func (f *Injector) Watch(target Target, next http.HandlerFunc, report func(*http.Request, Outcome)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		// Read now, since a parked request outlives its connection.
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxRequest))
		if err != nil {
			http.Error(w, "the request's body cannot be read: "+err.Error(), http.StatusBadRequest)
			return
		}
		detached := r.WithContext(context.WithoutCancel(r.Context()))
		detached.Body = io.NopCloser(bytes.NewReader(body))

		f.mu.Lock()
		arrive := f.arrive
		f.mu.Unlock()
		arrive(target)

		var outcome Outcome
		f.Do(target, func(mode Mode) {
			outcome = perform(target, mode, next, detached)
			outcome.RequestBody = body
			report(r, outcome)
		})
		switch outcome.Mode {
		case Hang:
			select {
			case <-r.Context().Done():
			case <-f.closed:
			}
			cut(w)
		case LoseReply:
			cut(w)
		default:
			maps.Copy(w.Header(), outcome.Header)
			w.WriteHeader(outcome.Status)
			_, _ = w.Write(outcome.Body)
		}
	}
}

func perform(target Target, mode Mode, next http.HandlerFunc, r *http.Request) Outcome {
	w := httptest.NewRecorder()
	fail := func(status int, oauthCode, managerCode string) {
		const message = "The sandbox was told to fail this call."
		if slices.Contains(managerTargets, target) {
			reply.ManagerError(w, status, managerCode, message)
		} else {
			reply.Error(w, status, oauthCode, message)
		}
	}
	switch mode {
	case Hang:
		return Outcome{Mode: mode}
	case Ignore:
		w.WriteHeader(http.StatusNoContent)
	case Error:
		fail(http.StatusInternalServerError, "server_error", "GenericError")
	case Busy:
		fail(http.StatusServiceUnavailable, "temporarily_unavailable", "GenericRecoverableError")
	case Refuse:
		fail(http.StatusBadRequest, "invalid_request", "Consent.Invalid")
	default:
		next(w, r)
	}
	return Outcome{Mode: mode, Status: w.Code, Header: w.Header(), Body: w.Body.Bytes()}
}

// cut ends the connection within the status line. Had it sent nothing, Go's
// client would take it for an idle connection closing and silently repeat a GET.
func cut(w http.ResponseWriter) {
	conn, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		panic(http.ErrAbortHandler)
	}
	_, _ = io.WriteString(conn, "HTTP/1.1")
	_ = conn.Close()
}
