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

// A listPage is one page of one list. Links carry it encrypted in the parameter s, so that
// Back and paging work without an IBAN in the URL.
type listPage struct {
	Query console.Query `json:"q,omitzero"`
	After store.Cursor  `json:"a,omitzero"`
}

const sealLabel = "console/place"

func (h *Handlers) token(p listPage) string {
	sealed, _ := h.Keys.Seal(sealLabel, p) // plain data, which cannot fail to encode
	return base64.RawURLEncoding.EncodeToString(sealed)
}

// readListPage decodes the parameter s. Without it, the result is the first page with no filter.
func (h *Handlers) readListPage(r *http.Request) (p listPage, err error) {
	token := r.FormValue("s")
	if token == "" {
		return p, nil
	}
	sealed, err := base64.RawURLEncoding.DecodeString(token)
	if err != nil || h.Keys.Open(sealLabel, sealed, &p) != nil {
		return listPage{}, console.InputError("This link is incomplete or too old. Search again.")
	}
	return p, nil
}

func (h *Handlers) link(path string, p listPage) string { return path + "?s=" + h.token(p) }

func (h *Handlers) paging(r *http.Request, p listPage, next *store.Cursor) view.Paging {
	return h.pagingAt(r.URL.Path, p, next)
}

func (h *Handlers) pagingAt(path string, p listPage, next *store.Cursor) (links view.Paging) {
	if p.After != (store.Cursor{}) {
		links.First = h.link(path, listPage{Query: p.Query})
	}
	if next != nil {
		links.Next = h.link(path, listPage{p.Query, *next})
	}
	return links
}

// serveList handles a list. A POST of its form redirects to the first page, and a GET shows a page.
func (h *Handlers) serveList(w http.ResponseWriter, r *http.Request, page func(listPage, error) error) error {
	if r.Method != http.MethodPost {
		return page(h.readListPage(r))
	}
	p := listPage{Query: query(r.PostForm)}
	if err := p.Query.Check(); err != nil {
		return page(p, err)
	}
	handlers.SeeOther(w, h.link(r.URL.Path, p))
	return nil
}

func query(form url.Values) console.Query {
	return console.Query{
		Text: field(form, "q"), Status: consent.Status(field(form, "status")), Kind: consent.Kind(field(form, "kind")),
		TPP: field(form, "tpp"), From: consent.Date(field(form, "from")), To: consent.Date(field(form, "to")),
		Consent: consent.ID(field(form, "consent")), StaffOnly: form.Has("staff"), Member: store.StaffID(field(form, "member")),
	}
}

// field reads a form value without NUL bytes and invalid UTF-8, which PostgreSQL rejects.
func field(form url.Values, name string) string {
	return strings.TrimSpace(strings.ToValidUTF8(strings.ReplaceAll(form.Get(name), "\x00", ""), ""))
}
