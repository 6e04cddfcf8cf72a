// Package bank is the client of the bank API, which docs/bank-api.yaml defines.
package bank

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync/atomic"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/client/outbound"
	"github.com/tafweed/tafweed/internal/platform/logs"
)

var (
	// ErrNotFound means that the bank knows no such customer or account.
	ErrNotFound = errors.New("not found")
	// ErrNoRoute means a 404 that did not come from the operation, but from a gateway or a framework.
	ErrNoRoute = errors.New("status 404, and the bank API does not serve this path")
	// ErrRefused means that the bank rejected the request as invalid.
	ErrRefused = errors.New("refused")
	// ErrBusy means that the bank asked to be called later.
	ErrBusy = errors.New("temporarily unavailable")
)

// Client calls the bank API.
type Client struct {
	// Inspect, if set before the first call, sees each reply first. Its error fails the call.
	Inspect func(operation string, reply outbound.Reply) error
	// NoPayments, if set before the first call, means that the bank serves only data sharing.
	NoPayments bool

	http  *http.Client
	url   string
	token atomic.Pointer[string]
	oauth *tokenCache // nil unless UseOAuth was called
}

// New makes a client. An empty token is not sent.
func New(client *http.Client, baseURL, token string) *Client {
	c := &Client{http: client, url: strings.TrimSuffix(baseURL, "/")}
	c.SetToken(token)
	return c
}

// SetToken replaces the token.
func (c *Client) SetToken(token string) { c.token.Store(&token) }

// call sends body and decodes the reply into result. Either may be nil.
func (c *Client) call(ctx context.Context, operation, method, path string, body, result any) error {
	if err := c.exchange(ctx, operation, method, path, body, result); err != nil {
		return fmt.Errorf("bank %s: %w", operation, err)
	}
	return nil
}

func (c *Client) exchange(ctx context.Context, operation, method, path string, body, result any) error {
	reply, err := c.send(ctx, method, path, body)
	if err == nil && c.Inspect != nil {
		err = c.Inspect(operation, reply)
	}
	switch {
	case err != nil:
		return err
	case reply.Status == http.StatusNotFound:
		return c.explainNotFound(ctx, path, body, reply)
	case busy(reply.Status):
		return ErrBusy
	case invalid(reply.Status):
		return ErrRefused
	case reply.Status/100 != 2:
		return fmt.Errorf("status %d", reply.Status)
	case result == nil:
		return nil
	}
	return json.Unmarshal(reply.Body, result)
}

func busy(status int) bool {
	return status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable
}

func invalid(status int) bool {
	return status == http.StatusBadRequest || status == http.StatusUnprocessableEntity
}

// send repeats a call once, with a new access token, after a 401. Every operation is safe to repeat.
func (c *Client) send(ctx context.Context, method, path string, body any) (outbound.Reply, error) {
	if c.oauth == nil {
		return c.sendWith(ctx, *c.token.Load(), method, path, body)
	}
	token, err := c.oauth.get(ctx)
	if err != nil {
		return outbound.Reply{}, err
	}
	reply, err := c.sendWith(ctx, token, method, path, body)
	if err != nil || reply.Status != http.StatusUnauthorized {
		return reply, err
	}
	c.oauth.discard(token)
	token, err = c.oauth.get(ctx)
	if err != nil {
		return outbound.Reply{}, err
	}
	return c.sendWith(ctx, token, method, path, body)
}

// headerSafe keeps an odd interaction id, which is outside text, from failing a call.
var headerSafe = regexp.MustCompile(`^[!-~]+$`)

func (c *Client) sendWith(ctx context.Context, token, method, path string, body any) (outbound.Reply, error) {
	req, err := outbound.NewRequest(ctx, method, c.url+path, body)
	if err != nil {
		return outbound.Reply{}, err
	}
	if token != "" {
		req.Header.Set("Authorization", "Bearer "+token)
	}
	interaction := logs.Interaction(ctx)
	if !headerSafe.MatchString(interaction) {
		interaction = uuid.NewString()
	}
	req.Header.Set("X-Interaction-Id", interaction)
	return outbound.Do(c.http, req)
}
