package hub

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"

	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

// listConsents serves every list, oldest consent first. The path's own value is one more filter.
func (h *Hub) listConsents(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	page, pageErr := strconv.ParseInt(cmp.Or(query.Get("page"), "1"), 10, 32)
	size, sizeErr := strconv.ParseInt(cmp.Or(query.Get("pageSize"), "25"), 10, 32)
	if pageErr != nil || sizeErr != nil || page < 1 || size < 1 {
		refuse(w, "Resource.InvalidFormat", "page and pageSize must be whole numbers from 1")
		return
	}
	after, err := strconv.ParseFloat(cmp.Or(query.Get("updatedAt"), "0"), 64)
	if err != nil {
		refuse(w, "Resource.InvalidFormat", "updatedAt must be a number")
		return
	}
	is := func(want string, anyOf ...string) bool { return want == "" || slices.Contains(anyOf, want) }

	h.expireAll()
	records, total := []Record{}, int64(0)
	for _, c := range h.inOrder {
		group := cmp.Or(c.terms.BaseConsentID, c.terms.ConsentID) // the root counts as one of its group
		if is(query.Get("status"), string(c.status)) && is(query.Get("consentType"), c.managerType()) &&
			is(r.PathValue("user"), c.patched.PSU.UserID()) && is(r.PathValue("account"), c.patched.AccountIDs...) &&
			is(r.PathValue("group"), group) && float64(c.updated.UnixMilli()) > after {
			if total/size == page-1 {
				records = append(records, c.record())
			}
			total++
		}
	}
	type meta struct {
		Page    int64 `json:"pageNumber"`
		Size    int64 `json:"pageSize"`
		Pages   int64 `json:"totalPages"`
		Records int64 `json:"totalRecords"`
	}
	reply.JSON(w, http.StatusOK, struct {
		Data []Record `json:"data"`
		Meta meta     `json:"meta"`
	}{records, meta{page, size, (total + size - 1) / size, total}})
}
