package e2e

import (
	"context"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/store"
)

func (w *world) atHub(id string) hub.Record {
	w.t.Helper()
	record, found := w.Hub.Consent(id)
	if !found {
		w.t.Errorf("the Hub has no consent %q", id)
	}
	return record
}

func (w *world) ours(id string) store.Consent {
	w.t.Helper()
	c, err := w.store.Consent(context.Background(), consent.ID(id))
	must(w.t, err)
	return c
}

func (w *world) wantStatus(id string, want hub.Status) {
	w.t.Helper()
	if got := w.atHub(id).Status; got != want {
		w.t.Errorf("the Hub has the consent as %s, want %s", got, want)
	}
}

// awaitStatus waits until the Hub and our copy both have the status, with nothing left to deliver.
func (w *world) awaitStatus(id string, want hub.Status) {
	w.t.Helper()
	w.eventually("both sides have the consent as "+string(want), func() bool {
		c, err := w.store.Consent(context.Background(), consent.ID(id))
		return err == nil && string(c.Status) == string(want) && !c.Undelivered() && w.atHub(id).Status == want
	})
}

func (w *world) wantToken(id string) {
	w.t.Helper()
	if state, _ := w.TPP.State(id); !state.HasToken {
		w.t.Errorf("the TPP has no token; its callback got %v", state.Callback)
	}
}

// wantError checks what the TPP's callback got.
func (w *world) wantError(id, code, description string) {
	w.t.Helper()
	state, _ := w.TPP.State(id)
	if state.Callback["error"] != code || state.Callback["error_description"] != description || state.HasToken {
		w.t.Errorf("the TPP got %v (token: %v), want %s and %s", state.Callback, state.HasToken, code, description)
	}
}

// writes lists the portal's calls about a consent that change something at the Hub.
func (w *world) writes(id string) []string {
	var names []string
	for _, call := range w.Calls() {
		if call.To != hub.ToHub || call.ConsentID != id || call.Method == http.MethodGet {
			continue
		}
		name := call.Path[strings.LastIndex(call.Path, "/")+1:]
		if call.Method == http.MethodPatch {
			name = "PATCH"
			if status := regexp.MustCompile(`"status":"(\w+)"`).FindSubmatch(call.RequestBody); status != nil {
				name += " " + string(status[1])
			}
		}
		names = append(names, name)
	}
	return names
}

func (w *world) wantWrites(id string, want ...string) {
	w.t.Helper()
	w.atHub(id) // an unknown id has no writes either
	if got := w.writes(id); !slices.Equal(got, want) {
		w.t.Errorf("the Hub was sent %q, want %q", got, want)
	}
}

func (w *world) events(id string) []store.Event {
	w.t.Helper()
	trail, err := w.store.Trail(context.Background(), store.ChainOf(consent.ID(id)))
	must(w.t, err)
	events := make([]store.Event, len(trail))
	for i, entry := range trail {
		events[i] = entry.Event
	}
	return events
}

// dump is every value in the portal's database, as text.
func (w *world) dump() string {
	w.t.Helper()
	db, list := dbtest.Open(w.t, w.database), `SELECT name FROM sqlite_master WHERE type = 'table'`
	if w.database.URL != "" {
		list = `SELECT tablename FROM pg_tables WHERE schemaname = 'public'`
	}
	values := func(query string) (all []string) {
		rows, err := db.Query(query)
		must(w.t, err)
		defer rows.Close()
		columns, err := rows.Columns()
		must(w.t, err)
		for rows.Next() {
			row := make([]any, len(columns))
			for i := range row {
				row[i] = new(any)
			}
			must(w.t, rows.Scan(row...))
			for _, value := range row {
				all = append(all, fmt.Sprintf("%s", *value.(*any)))
			}
		}
		must(w.t, rows.Err())
		return all
	}
	var text strings.Builder
	for _, table := range values(list) {
		fmt.Fprintln(&text, values(`SELECT * FROM `+table))
	}
	return text.String()
}

var personal = func() *regexp.Regexp {
	patterns := []string{`AE\d{21}`, `eyJ[\w-]+\.`, "Falaj", "Oasis Nursery", "Wadi Water"}
	for _, user := range cast.Users {
		if !user.Staff {
			patterns = append(patterns, user.Name.En, user.Name.Ar)
		}
	}
	return regexp.MustCompile(strings.Join(patterns, "|"))
}()

// personalData is the first IBAN, token or sandbox name in the text.
func personalData(text string) string { return personal.FindString(text) }
