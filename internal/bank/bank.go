// Package bank is the client of the bank API, which docs/bank-api.yaml defines.
package bank

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/tafweed/tafweed/internal/outbound"
)

var (
	// ErrNotFound means that the bank knows no such customer or account.
	ErrNotFound = errors.New("not found")
	// ErrRefused means that the bank will not take the request as it is.
	ErrRefused = errors.New("refused")
	// ErrBusy means that the bank asked to be called later.
	ErrBusy = errors.New("temporarily unavailable")
)

// Client calls the bank API.
type Client struct {
	http  *http.Client
	url   string
	token string
}

// New makes a client. An empty token is not sent.
func New(client *http.Client, baseURL, token string) *Client {
	return &Client{http: client, url: strings.TrimSuffix(baseURL, "/"), token: token}
}

// call sends body and decodes the reply into result. Either may be nil.
func (c *Client) call(ctx context.Context, operation, method, path string, body, result any) error {
	if err := c.exchange(ctx, method, path, body, result); err != nil {
		return fmt.Errorf("bank %s: %w", operation, err)
	}
	return nil
}

func (c *Client) exchange(ctx context.Context, method, path string, body, result any) error {
	req, err := outbound.NewRequest(ctx, method, c.url+path, body)
	if err != nil {
		return err
	}
	if c.token != "" {
		req.Header.Set("Authorization", "Bearer "+c.token)
	}
	reply, err := outbound.Do(c.http, req)
	switch {
	case err != nil:
		return err
	case reply.Status == http.StatusNotFound:
		return ErrNotFound
	case reply.Status == http.StatusTooManyRequests || reply.Status == http.StatusServiceUnavailable:
		return ErrBusy
	case reply.Status == http.StatusBadRequest || reply.Status == http.StatusUnprocessableEntity:
		return ErrRefused
	case reply.Status/100 != 2:
		return fmt.Errorf("status %d", reply.Status)
	case result == nil:
		return nil
	}
	return json.Unmarshal(reply.Body, result)
}
