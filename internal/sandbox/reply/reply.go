// Package reply writes the kinds of answer that the sandbox's servers share.
package reply

import (
	"bytes"
	_ "embed" // the style sheet
	"encoding/json"
	"html/template"
	"net/http"
	"net/url"
	"strings"
)

//go:embed style.css
var style []byte

// JSON answers with a JSON document.
func JSON(w http.ResponseWriter, status int, body any) {
	text, err := json.Marshal(body)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_, _ = w.Write(text)
}

// Problem is an error in OAuth's form, which the bank API and the control API share.
type Problem struct {
	Code        string `json:"error"`
	Description string `json:"error_description"`
}

func (p *Problem) Error() string { return p.Code + ": " + p.Description }

// Error answers with a Problem.
func Error(w http.ResponseWriter, status int, code, description string) {
	JSON(w, status, Problem{code, description})
}

// ManagerError answers with an error in the Consent Manager's form.
func ManagerError(w http.ResponseWriter, status int, code, message string) {
	JSON(w, status, struct {
		Code    string `json:"errorCode"`
		Message string `json:"errorMessage"`
	}{code, message})
}

// Redirect answers 303 with no body, and adds to the address each parameter that has a value.
func Redirect(w http.ResponseWriter, address string, query url.Values) {
	for name := range query {
		if query.Get(name) == "" {
			query.Del(name)
		}
	}
	if len(query) > 0 {
		separator := "?"
		if strings.Contains(address, "?") {
			separator = "&"
		}
		address += separator + query.Encode()
	}
	w.Header().Set("Location", address)
	w.WriteHeader(http.StatusSeeOther)
}

// Page answers with a whole page or none.
func Page(w http.ResponseWriter, status int, pages *template.Template, name string, data any) {
	var page bytes.Buffer
	if err := pages.ExecuteTemplate(&page, name, data); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_, _ = page.WriteTo(w)
}

// Style serves the style sheet of the sandbox's pages.
func Style(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/css; charset=utf-8")
	_, _ = w.Write(style)
}
