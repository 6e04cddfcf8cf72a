package views

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/tafweed/tafweed/internal/consent"
)

// A choice is one filter of the list.
type choice struct {
	name, chosen string
	label        phrase
	options      []option
}

type option struct {
	value string
	label phrase
}

func (c choice) matches(value string) bool { return c.chosen == "" || c.chosen == value }

// listView is the open tab of the dashboard.
type listView struct {
	tpp, kind, state choice
	current, history int // how many each tab holds
	shown            []Connection
	paging           Paging
}

func (l Language) list(d Dashboard) listView {
	v := listView{
		tpp:   choice{name: "tpp", chosen: d.Filter.TPP, label: l.say("filter.tpp")},
		kind:  choice{name: "type", chosen: string(d.Filter.Type), label: l.say("connection.type")},
		state: choice{name: "state", chosen: string(d.Filter.State), label: l.say("filter.state")},
	}
	offer := func(c *choice, value string, label phrase) {
		if !slices.ContainsFunc(c.options, func(o option) bool { return o.value == value }) {
			c.options = append(c.options, option{value, label})
		}
	}
	var inTab []Connection
	for _, c := range d.Connections {
		offer(&v.tpp, c.partyKey(), outside(c.party().Name))
		if c.current() {
			v.current++
		}
		if c.current() != d.Filter.History {
			offer(&v.kind, string(c.Type), l.connectionType(c.Type))
			offer(&v.state, string(c.Status), l.state(c.Status).title)
			inTab = append(inTab, c)
		}
	}
	v.history = len(d.Connections) - v.current
	for _, c := range []*choice{&v.tpp, &v.kind, &v.state} {
		slices.SortFunc(c.options, func(a, b option) int {
			return cmp.Compare(strings.ToLower(a.label.String()), strings.ToLower(b.label.String()))
		})
		if !slices.ContainsFunc(c.options, func(o option) bool { return o.value == c.chosen }) {
			c.chosen = ""
		}
	}
	matching := slices.DeleteFunc(inTab, func(c Connection) bool {
		return !v.tpp.matches(c.partyKey()) || !v.kind.matches(string(c.Type)) || !v.state.matches(string(c.Status))
	})
	v.shown, v.paging = pageOf(matching, d.Filter.Page)
	return v
}

// Paging is the place of the page that was asked for.
func (d Dashboard) Paging() Paging { return English.list(d).paging }

// OnPage names the connections that the page shows. It does not depend on their payments, but for Part.
func (d Dashboard) OnPage() (ids []consent.ID) {
	for _, c := range English.list(d).shown {
		ids = append(ids, c.ID)
	}
	return ids
}

func (v listView) filtered() bool { return v.tpp.chosen+v.kind.chosen+v.state.chosen != "" }

// tabURL keeps the filters that mean the same in both tabs.
func (v listView) tabURL(history bool) string { return listURL(history, v.tpp, v.kind) }

func listURL(history bool, filters ...choice) string {
	query := url.Values{}
	if history {
		query.Set("tab", "history")
	}
	for _, c := range filters {
		if c.chosen != "" {
			query.Set(c.name, c.chosen)
		}
	}
	return (&url.URL{Path: "/consents", RawQuery: query.Encode()}).String()
}

func (l Language) emptyList(d Dashboard, v listView) phrase {
	switch {
	case v.filtered():
		return l.say("dashboard.no_match")
	case d.Stale:
		return l.say("dashboard.none_known")
	case len(d.Connections) == 0:
		return l.say("dashboard.empty")
	case d.Filter.History:
		return l.say("dashboard.no_history")
	default:
		return l.say("dashboard.no_current")
	}
}
