// Package app is the sandbox bank's app and its backend. It knows the portal only
// through the API of docs/app-api.yaml, and the customers' provider only through OpenID Connect.
package app

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"
)

// API is a client of the portal's app API, which remembers every exchange.
type API struct {
	url, key string
	http     *http.Client

	mu        sync.Mutex
	exchanges []Exchange
}

// NewAPI makes one. Each call has a connection of its own, so that it meets the next replica.
func NewAPI(url, key string) *API {
	return &API{url: url, key: key, http: &http.Client{Timeout: time.Minute, Transport: &http.Transport{DisableKeepAlives: true}}}
}

// Call is one request.
type Call struct {
	Method, Path      string // the path may have a query
	Session, Language string
	Body              any    // a string is sent as it is, and anything else but nil as JSON
	Key               string // in place of the right API key
	Wrong             bool   // it breaks the OpenAPI file on purpose
}

// Exchange is a call and its reply. Status is 0 if none came.
type Exchange struct {
	Call
	RequestHeader  http.Header
	RequestBody    string
	Status         int
	ResponseHeader http.Header
	ResponseBody   string
}

// Do makes the call. An error means that no reply came.
func (a *API) Do(ctx context.Context, call Call) (Exchange, error) {
	body, isText := call.Body.(string)
	if !isText && call.Body != nil {
		text, err := json.Marshal(call.Body)
		if err != nil {
			return Exchange{}, err
		}
		body = string(text)
	}
	req, err := http.NewRequestWithContext(ctx, call.Method, a.url+call.Path, strings.NewReader(body))
	if err != nil {
		return Exchange{}, err
	}
	req.Header.Set("Authorization", "Bearer "+cmp.Or(call.Key, a.key))
	if call.Body != nil {
		req.Header.Set("Content-Type", "application/json")
	}
	if call.Session != "" {
		req.Header.Set("Customer-Session", call.Session)
	}
	if call.Language != "" {
		req.Header.Set("Accept-Language", call.Language)
	}

	e := Exchange{Call: call, RequestHeader: req.Header, RequestBody: body}
	err = a.send(req, &e)
	a.mu.Lock()
	defer a.mu.Unlock()
	a.exchanges = append(a.exchanges, e)
	return e, err
}

func (a *API) send(req *http.Request, e *Exchange) error {
	resp, err := a.http.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	if err != nil {
		return err
	}
	e.Status, e.ResponseHeader, e.ResponseBody = resp.StatusCode, resp.Header, string(text)
	return nil
}

// Exchanges lists every call so far.
func (a *API) Exchanges() []Exchange {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.Clone(a.exchanges)
}
