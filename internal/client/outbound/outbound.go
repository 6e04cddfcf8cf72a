// Package outbound makes the HTTP clients for outside systems. Each has a
// timeout, follows no redirect and reads a bounded reply.
package outbound

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"
)

// maxReply has room for the lines of the longest payment file, the largest reply there is.
const maxReply = 16 << 20

// ErrCredentials means that the other system rejected our credentials during a probe.
var ErrCredentials = errors.New("the credentials were refused")

// NewClient makes a client for one outside system. A nil tlsConfig trusts the system's roots.
func NewClient(tlsConfig *tls.Config, timeout time.Duration) *http.Client {
	return &http.Client{
		Timeout:       timeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: limitedTransport{&http.Transport{
			Proxy:               http.ProxyFromEnvironment,
			TLSClientConfig:     tlsConfig,
			TLSHandshakeTimeout: timeout,
			MaxIdleConnsPerHost: 64,
			// Shorter than most servers' timeouts, so that a request rarely uses a connection that is closing.
			IdleConnTimeout: 30 * time.Second,
		}},
	}
}

// limitedTransport limits the size of replies. As a transport, it also covers libraries
// that use the client.
type limitedTransport struct{ *http.Transport }

func (b limitedTransport) RoundTrip(req *http.Request) (*http.Response, error) {
	resp, err := b.Transport.RoundTrip(req)
	if err == nil {
		resp.Body = limitedBody{http.MaxBytesReader(nil, resp.Body, maxReply)}
	}
	return resp, err
}

type limitedBody struct{ io.ReadCloser }

func (b limitedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		err = fmt.Errorf("the reply is larger than %d bytes", maxReply)
	}
	return n, err
}

// Reply is a response that was read to its end.
type Reply struct {
	Status int
	Header http.Header
	Body   []byte
}

// NewRequest makes a request whose body, unless nil, is sent as a form if it
// is url.Values and as JSON otherwise.
func NewRequest(ctx context.Context, method, address string, body any) (*http.Request, error) {
	var payload []byte
	var contentType string
	switch body := body.(type) {
	case nil:
	case url.Values:
		payload, contentType = []byte(body.Encode()), "application/x-www-form-urlencoded"
	default:
		var err error
		payload, err = json.Marshal(body)
		if err != nil {
			return nil, err
		}
		contentType = "application/json"
	}
	req, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(payload))
	if err != nil {
		return nil, withoutURL(err)
	}
	req.Header.Set("Accept", "application/json")
	if contentType != "" {
		req.Header.Set("Content-Type", contentType)
	}
	return req, nil
}

// Do sends the request and reads the whole reply.
func Do(client *http.Client, req *http.Request) (Reply, error) {
	resp, err := client.Do(req)
	if err != nil {
		return Reply{}, withoutURL(err)
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		return Reply{}, fmt.Errorf("read reply: %w", err)
	}
	return Reply{Status: resp.StatusCode, Header: resp.Header, Body: body}, nil
}

// withoutURL keeps a query, which may hold a single-use token, out of the logs.
func withoutURL(err error) error {
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		return urlErr.Err
	}
	return err
}
