package views

import (
	"net/url"
	"strconv"
)

// entriesInPage is how many cards, or payments of a history, a page shows.
const entriesInPage = 20

// Paging is a page's place in a list. Its links have the query key page.
type Paging struct{ Page, Pages int }

// PageAmong is the page of so many entries that was asked for, or the nearest that exists.
// It shows limit entries after the first skip.
func PageAmong(entries, asked int) (p Paging, skip, limit int) {
	p.Pages = (entries + entriesInPage - 1) / entriesInPage
	p.Page = max(1, min(asked, p.Pages))
	skip = (p.Page - 1) * entriesInPage
	return p, skip, min(entriesInPage, entries-skip)
}

func pageOf[T any](all []T, asked int) ([]T, Paging) {
	p, skip, limit := PageAmong(len(all), asked)
	return all[skip : skip+limit], p
}

// pageLink adds a page's number to the link of its list.
func pageLink(list string, page int) string {
	u, err := url.Parse(list)
	if err != nil {
		return list
	}
	query := u.Query()
	query.Set("page", strconv.Itoa(page))
	u.RawQuery = query.Encode()
	return u.String()
}

// queryOf is what a form must send again, because a browser drops the query of its action.
func queryOf(link string) url.Values {
	if u, err := url.Parse(link); err == nil {
		return u.Query()
	}
	return nil
}
