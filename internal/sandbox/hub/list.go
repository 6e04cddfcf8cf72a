package hub

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

// smallPage is the most that a page holds under SmallPages, whatever pageSize asks for.
const smallPage = 2

// paging is a list's meta.
type paging struct {
	Page    int `json:"pageNumber"`
	Size    int `json:"pageSize"`
	Pages   int `json:"totalPages"`
	Records int `json:"totalRecords"`
}

func (h *Hub) readPaging(query url.Values) (paging, error) {
	page, pageErr := strconv.ParseInt(cmp.Or(query.Get("page"), "1"), 10, 32)
	size, sizeErr := strconv.ParseInt(cmp.Or(query.Get("pageSize"), "25"), 10, 32)
	if pageErr != nil || sizeErr != nil || page < 1 || size < 1 {
		return paging{}, errors.New("page and pageSize must be whole numbers from 1")
	}
	if h.has(SmallPages) {
		size = min(size, smallPage)
	}
	return paging{Page: int(page), Size: int(size)}, nil
}

// pageOf cuts the page out of the whole list, and fills in the totals.
func pageOf[T any](all []T, p *paging) []T {
	p.Records = len(all)
	p.Pages = (p.Records + p.Size - 1) / p.Size
	return all[min((p.Page-1)*p.Size, p.Records):min(p.Page*p.Size, p.Records)]
}

// listConsents serves every list, oldest consent first. The path's own value is one more filter.
func (h *Hub) listConsents(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	meta, err := h.readPaging(query)
	if err != nil {
		refuse(w, "Resource.InvalidFormat", "%v", err)
		return
	}
	after, err := strconv.ParseFloat(cmp.Or(query.Get("updatedAt"), "0"), 64)
	if err != nil {
		refuse(w, "Resource.InvalidFormat", "updatedAt must be a number")
		return
	}
	if h.has(UpdatedInSeconds) {
		after *= 1000
	}
	is := func(want string, anyOf ...string) bool { return want == "" || slices.Contains(anyOf, want) }

	h.expireAll()
	var matches []*consent
	for _, c := range h.inOrder {
		if float64(c.updated.UnixMilli()) > after && is(query.Get("status"), string(c.status)) && is(query.Get("consentType"), c.managerType()) &&
			is(r.PathValue("user"), c.patched.PSU.UserID()) && is(r.PathValue("account"), c.patched.AccountIDs...) &&
			is(r.PathValue("group"), h.groupOf(c)) {
			matches = append(matches, c)
		}
	}
	if h.has(NewestFirst) {
		slices.Reverse(matches)
	}
	records := []Record{}
	for _, c := range pageOf(matches, &meta) {
		records = append(records, c.record())
	}
	reply.JSON(w, http.StatusOK, struct {
		Data []Record `json:"data"`
		Meta paging   `json:"meta"`
	}{records, meta})
}

func (h *Hub) groupOf(c *consent) string {
	if h.has(GroupWithoutRoot) {
		return c.terms.BaseConsentID
	}
	return cmp.Or(c.terms.BaseConsentID, c.terms.ConsentID)
}
