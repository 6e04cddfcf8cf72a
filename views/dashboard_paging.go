package views

import (
	"net/url"
	"strconv"
)

// entriesInPage is how many cards, or payments of a history, a page shows.
const entriesInPage = 20

// Paging is a page's place in a list. Its links have the query key page.
type Paging struct{ Page, Pages int }

// PageOf is the page of a list that was asked for, or the nearest that exists.
func PageOf[T any](all []T, asked int) ([]T, Paging) {
	p := Paging{Pages: (len(all) + entriesInPage - 1) / entriesInPage}
	p.Page = max(1, min(asked, p.Pages))
	return all[(p.Page-1)*entriesInPage : min(len(all), p.Page*entriesInPage)], p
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
