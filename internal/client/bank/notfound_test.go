package bank_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/client/outbound"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/logs"
)

func clientOf(t *testing.T, api http.HandlerFunc) *bank.Client {
	server := httptest.NewServer(api)
	t.Cleanup(server.Close)
	return bank.New(outbound.NewClient(nil, time.Minute), server.URL, "")
}

// notFound answers 404 with the body, but findPayee with payees, if that is set.
func notFound(body string, payees int) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if payees != 0 && r.URL.Path == "/payees/lookup" {
			w.WriteHeader(payees)
			return
		}
		w.WriteHeader(http.StatusNotFound)
		fmt.Fprint(w, strings.ReplaceAll(body, "PATH", r.URL.Path))
	}
}

const stockBody = `{"timestamp":"2026-03-01T09:15:00Z","status":404,"error":"Not Found","path":"PATH"}`

func TestAFrameworks404IsNoAnswer(t *testing.T) {
	for _, body := range []string{stockBody, `{"error":"Cannot POST PATH"}`, `{"message":"no Route matched"}`, "<html>Not Found</html>", ""} {
		c, ctx := clientOf(t, notFound(body, 0)), t.Context()
		if c.Probe(ctx) == nil {
			t.Errorf("%q: the probe passes", body)
		}
		_, customer := c.FindCustomer(ctx, "someone")
		_, account := c.Account(ctx, "a")
		_, mandate := c.Mandate(ctx, consent.Tier{Account: "a", Largest: consent.Bound{Amount: 1, Set: true}})
		_, inquiry := c.Inquire(ctx, "p", 1)
		for _, err := range []error{customer, account, mandate, inquiry, c.Notify(ctx, bank.Notification{})} {
			if !errors.Is(err, bank.ErrNoRoute) {
				t.Errorf("%q: got %v", body, err)
			}
		}
	}
}

func TestTheAPIsOwn404MeansNoSuchThing(t *testing.T) {
	for _, c := range []struct {
		body        string
		payees      int
		call, probe error
	}{
		{stockBody, http.StatusOK, bank.ErrNotFound, nil},
		{stockBody, http.StatusServiceUnavailable, bank.ErrBusy, nil},
		{`{"error":"no_such_customer"}`, http.StatusOK, bank.ErrNotFound, nil},
		{`{"error":"no_such_customer"}`, http.StatusNotFound, bank.ErrNoRoute, bank.ErrNoPayees},
		{`{"error":"unknown_route"}`, 0, bank.ErrNoRoute, bank.ErrNoRoute},
	} {
		client := clientOf(t, notFound(c.body, c.payees))
		if _, err := client.Customer(t.Context(), "gone"); !errors.Is(err, c.call) {
			t.Errorf("%+v: the call gives %v", c, err)
		}
		if err := client.Probe(t.Context()); !errors.Is(err, c.probe) {
			t.Errorf("%+v: the probe gives %v", c, err)
		}
	}
	sharingOnly := clientOf(t, notFound(stockBody, 0))
	sharingOnly.NoPayments = true
	if _, err := sharingOnly.Customer(t.Context(), "gone"); !errors.Is(err, bank.ErrNotFound) {
		t.Errorf("a bank without findPayee gives %v", err)
	}
	if _, err := consent.ParseIBAN(string(bank.UnknownIBAN)); err != nil {
		t.Error(err)
	}
}

func TestEveryCallHasAnInteractionID(t *testing.T) {
	sent := make(chan string, 1)
	c := clientOf(t, func(_ http.ResponseWriter, r *http.Request) { sent <- r.Header.Get("X-Interaction-Id") })
	for id, kept := range map[string]bool{"ab-12_C": true, "a\nb": false, "": false} {
		if err := c.Notify(logs.WithInteraction(t.Context(), id), bank.Notification{}); err != nil {
			t.Fatal(err)
		}
		if got := <-sent; kept && got != id || !kept && uuid.Validate(got) != nil {
			t.Errorf("%q is sent as %q", id, got)
		}
	}
}
