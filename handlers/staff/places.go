package staff

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"strings"

	"github.com/tafweed/tafweed/handlers"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/console"
	"github.com/tafweed/tafweed/store"
	view "github.com/tafweed/tafweed/views/staff"
)

// A place is one page of one list. Links carry it sealed, as the parameter s,
// so that Back and paging work and yet no IBAN is in a URL.
type place struct {
	Query console.Query `json:"q,omitzero"`
	After store.Cursor  `json:"a,omitzero"`
}

const sealedAs = "console/place"

func (h *Handlers) token(p place) string {
	sealed, _ := h.Keys.Seal(sealedAs, p) // plain data, which cannot fail to encode
	return base64.RawURLEncoding.EncodeToString(sealed)
}

// place is the first page of everything, if the request names none.
func (h *Handlers) place(r *http.Request) (p place, err error) {
	token := r.FormValue("s")
	if token == "" {
		return p, nil
	}
	sealed, err := base64.RawURLEncoding.DecodeString(token)
	if err != nil || h.Keys.Open(sealedAs, sealed, &p) != nil {
		return place{}, console.Mistake("This link is incomplete or too old. Search again.")
	}
	return p, nil
}

func (h *Handlers) link(r *http.Request, p place) string { return r.URL.Path + "?s=" + h.token(p) }

func (h *Handlers) paging(r *http.Request, p place, next *store.Cursor) (links view.Paging) {
	if p.After != (store.Cursor{}) {
		links.First = h.link(r, place{Query: p.Query})
	}
	if next != nil {
		links.Next = h.link(r, place{p.Query, *next})
	}
	return links
}

// listed serves a list: a POST of its form leads to the first page, and a GET shows a page.
func (h *Handlers) listed(w http.ResponseWriter, r *http.Request, page func(place, error) error) error {
	if r.Method != http.MethodPost {
		return page(h.place(r))
	}
	p := place{Query: query(r.PostForm)}
	if err := p.Query.Check(); err != nil {
		return page(p, err)
	}
	handlers.SeeOther(w, h.link(r, p))
	return nil
}

func query(form url.Values) console.Query {
	return console.Query{
		Text: field(form, "q"), Status: consent.Status(field(form, "status")), Kind: consent.Kind(field(form, "kind")),
		TPP: field(form, "tpp"), From: consent.Date(field(form, "from")), To: consent.Date(field(form, "to")),
		Consent: consent.ID(field(form, "consent")), StaffOnly: form.Has("staff"), Member: store.StaffID(field(form, "member")),
	}
}

// field leaves out what PostgreSQL would refuse as text.
func field(form url.Values, name string) string {
	return strings.TrimSpace(strings.ToValidUTF8(strings.ReplaceAll(form.Get(name), "\x00", ""), ""))
}
