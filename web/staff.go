package web

import (
	"context"
	"fmt"
	"net/http"
)

// Staff is the site for the bank's internal network. ready reports whether the portal can work.
func Staff(ready func(context.Context) error) http.Handler {
	site := http.NewServeMux()
	site.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	site.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		if ready(r.Context()) != nil {
			http.Error(w, "the database does not answer", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	return site
}
