package tpp

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"

	"github.com/go-jose/go-jose/v4"

	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
)

const webhookPath = "/webhook"

// Event is the message of a webhook. Its Data is a consent or a payment.
type Event struct {
	Data  json.RawMessage
	Meta  hub.EventMeta
	Token string `json:"-"` // the JWT that was inside the JWE
}

// Subject is what an event is about.
type Subject struct {
	PaymentID string `json:"PaymentId"` // empty for a consent
	Status    string
}

// Subject reads the event's Data.
func (e Event) Subject() (subject Subject) {
	_ = json.Unmarshal(e.Data, &subject) // the Hub signed it
	return subject
}

func (t *TPP) subscription(active bool) json.RawMessage {
	return fmt.Appendf(nil, `{"Webhook":{"Url":%q,"IsActive":%t}}`, t.at.Site+webhookPath, active)
}

// Subscribe switches a payment consent's webhooks on or off.
func (t *TPP) Subscribe(ctx context.Context, consentID string, active bool) (Answer, error) {
	change := struct{ Subscription json.RawMessage }{t.subscription(active)}
	answer, err := t.manage(ctx, consentID, http.MethodPatch, consentPath(consentID), nil, change)
	if answer.Status == http.StatusNoContent {
		f := t.flow(consentID)
		f.mu.Lock()
		defer f.mu.Unlock()
		f.subscribed = active
	}
	return answer, err
}

func (t *TPP) receiveWebhook(w http.ResponseWriter, r *http.Request) {
	event, err := t.openEvent(r.Context(), http.MaxBytesReader(w, r.Body, 1<<20))
	f := t.flow(event.Meta.ConsentID)
	if err != nil || f == nil {
		http.Error(w, "The body is not an event from the Hub about one of this TPP's consents.", http.StatusBadRequest)
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.events = append(f.events, event)
	w.WriteHeader(http.StatusAccepted)
}

func (t *TPP) openEvent(ctx context.Context, body io.Reader) (event Event, err error) {
	text, err := io.ReadAll(body)
	if err != nil {
		return Event{}, err
	}
	sealed, err := jose.ParseEncryptedCompact(string(text), []jose.KeyAlgorithm{jose.RSA_OAEP_256}, []jose.ContentEncryption{jose.A256GCM})
	if err != nil {
		return Event{}, err
	}
	token, err := sealed.Decrypt(pki.Keys().TPPEncryption.Private)
	if err != nil {
		return Event{}, err
	}
	event.Token = string(token)
	err = t.verify(ctx, event.Token, &event, clientIDs()...)
	return event, err
}
