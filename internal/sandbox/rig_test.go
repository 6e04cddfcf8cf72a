package sandbox_test

import (
	"bytes"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/platform/clock"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/sandbox"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/reply"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/exchanges"
	"github.com/tafweed/tafweed/internal/testkit/reference"
)

// rig is a sandbox in which the test plays the portal, by the files that the portal would read.
type rig struct {
	*sandbox.Sandbox
	t       *testing.T
	clock   *clock.Clock
	config  config.Config
	client  *http.Client
	verdict atomic.Value // the body with which validation answers
}

func start(t *testing.T) *rig {
	t.Helper()
	t.Parallel()
	clk := new(clock.Clock)
	sb, err := sandbox.Start(sandbox.Options{Dir: t.TempDir(), Now: clk.Now})
	must(t, err)
	r := &rig{Sandbox: sb, t: t, clock: clk}
	r.config, err = config.Load(sb.ConfigFile, nil)
	must(t, err)
	bankCert, err := tls.LoadX509KeyPair(string(r.config.Hub.Cert), string(r.config.Hub.Key))
	must(t, err)
	r.client = r.clientWith(bankCert)
	r.verdict.Store(`{"data":{"status":"valid"},"meta":{}}`)

	connect := &http.Server{Handler: http.HandlerFunc(r.connect), ErrorLog: log.New(io.Discard, "", 0)}
	go connect.Serve(tls.NewListener(sb.Portal.Connect, sb.Certificates.ServerTLS(tls.RequireAndVerifyClientCert))) //nolint:errcheck // it ends by Close
	t.Cleanup(func() {
		sb.Close()
		_ = connect.Close()
		r.checkCalls()
	})
	return r
}

func (r *rig) clientWith(certificates ...tls.Certificate) *http.Client {
	jar, err := cookiejar.New(nil)
	must(r.t, err)
	return &http.Client{
		Jar: jar, Timeout: time.Minute, Transport: &http.Transport{TLSClientConfig: r.Certificates.ClientTLS(certificates...)},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

func (r *rig) connect(w http.ResponseWriter, req *http.Request) {
	equal(r.t, "the Hub's OU", req.TLS.PeerCertificates[0].Subject.OrganizationalUnit[0], r.config.Connect.HubOU)
	if req.Method == http.MethodPost && req.URL.Path == "/payments" {
		now := r.clock.Now().UTC().Truncate(time.Second)
		reply.JSON(w, http.StatusCreated, map[string]hub.Outcome{"data": {ID: uuid.NewString(), Status: hub.Pending, Created: now, Updated: now}})
		return
	}
	if req.URL.Path == "/payment-consents" {
		w.WriteHeader(http.StatusCreated)
		return
	}
	if req.URL.Path != "/consent/action/validate" {
		w.WriteHeader(http.StatusNoContent)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	fmt.Fprint(w, r.verdict.Load())
}

// checkCalls holds whatever the Hub said in a test against the official files.
func (r *rig) checkCalls() {
	if os.Getenv("TAFWEED_REFERENCE_DIR") == "" {
		return
	}
	for _, c := range r.Calls() {
		check := reference.CheckReply
		if c.To == hub.ToPortal {
			check = reference.CheckRequest
		}
		if c.Fault != "" || c.Unchecked {
			continue
		}
		if err := check(exchanges.Exchange(c)); err != nil {
			r.t.Error(err)
		}
	}
}

type answer struct {
	status int
	header http.Header
	body   string
}

func (a answer) location() string { return a.header.Get("Location") }

func (a answer) param(name string) string {
	to, err := url.Parse(a.location())
	if err != nil {
		panic(err) // the client has parsed it already
	}
	return to.Query().Get(name)
}

// try sends url.Values as a form, a string as the JSON it holds, and anything else as JSON.
func (r *rig) try(client *http.Client, method, address string, body any) (answer, error) {
	var payload []byte
	kind := "application/json"
	switch body := body.(type) {
	case nil:
	case url.Values:
		payload, kind = []byte(body.Encode()), "application/x-www-form-urlencoded"
	case string:
		payload = []byte(body)
	default:
		var err error
		payload, err = json.Marshal(body)
		must(r.t, err)
	}
	req, err := http.NewRequestWithContext(r.t.Context(), method, address, bytes.NewReader(payload))
	if err != nil {
		return answer{}, err
	}
	req.Header.Set("Content-Type", kind)
	resp, err := client.Do(req)
	if err != nil {
		return answer{}, err
	}
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	return answer{resp.StatusCode, resp.Header, string(text)}, err
}

func (r *rig) call(want int, method, address string, body any) answer {
	r.t.Helper()
	a, err := r.try(r.client, method, address, body)
	must(r.t, err)
	if a.status != want {
		r.t.Fatalf("%s %s: status %d, want %d: %s", method, address, a.status, want, a.body)
	}
	return a
}

func (r *rig) push(scenario string) tpp.Pushed {
	r.t.Helper()
	pushed, err := r.TPP.PushScenario(r.t.Context(), scenario)
	must(r.t, err)
	return pushed
}

func (r *rig) authURL(authorizeURL string) string {
	_, query, _ := strings.Cut(authorizeURL, "?")
	return r.config.Hub.HeimdallURL + "/auth?" + query
}

// begin returns the address of the interaction and the id of its consent.
func (r *rig) begin(authorizeURL string) (interaction, id string) {
	r.t.Helper()
	begun := decode[struct {
		Interaction struct {
			InteractionID  string
			ConsentIDsList []string
		}
	}](r.t, r.call(200, "GET", r.authURL(authorizeURL), nil).body).Interaction
	return r.config.Hub.HeimdallURL + "/auth/" + begun.InteractionID, begun.ConsentIDsList[0]
}

func (r *rig) consentURL(id string) string { return r.config.Hub.ConsentManagerURL + "/consents/" + id }

const (
	chosen   = `"psuIdentifiers":{"userId":"u-1"},"accountIds":["a-1"]`
	approval = chosen + `,"status":"Authorized","consentBody.Data.Status":"Authorized"`
	waiting  = chosen + `,"consentBody.Meta.MultipleAuthorizers":{"TotalRequired":2,"Authorizations":[
		{"AuthorizerId":"u-1","AuthorizationStatus":"Approved","AuthorizationDate":"2026-03-02T09:15:00Z"},
		{"AuthorizerId":"u-2","AuthorizerType":"Finance","AuthorizationStatus":"Pending"}]}`
)

func (r *rig) patch(want int, id, fields string) answer {
	r.t.Helper()
	return r.call(want, "PATCH", r.consentURL(id), `{"authorizationChannel":"Web",`+fields+`}`)
}

// confirm plays the portal from entry to doConfirm.
func (r *rig) confirm(authorizeURL, fields string) answer {
	r.t.Helper()
	interaction, id := r.begin(authorizeURL)
	r.call(200, "GET", r.consentURL(id), nil)
	r.patch(204, id, fields)
	return r.call(303, "POST", interaction+"/doConfirm", url.Values{})
}

func (r *rig) state(id string) tpp.State {
	r.t.Helper()
	return decode[tpp.State](r.t, r.call(200, "GET", r.Info.ControlURL+"/consents/"+id, nil).body)
}

// paths lists the calls about a consent that one side received.
func (r *rig) paths(to hub.Party, id string) string {
	r.Hub.Settle()
	var paths []string
	for _, c := range r.Calls() {
		if c.To == to && c.ConsentID == id {
			paths = append(paths, c.Path[strings.LastIndex(c.Path, "/")+1:])
		}
	}
	return strings.Join(paths, " ")
}

func scenario(t *testing.T, name string) tpp.Request {
	t.Helper()
	s, ok := tpp.Named(name, time.Now())
	if !ok {
		t.Fatalf("no scenario %q", name)
	}
	return s.Request
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	must(t, json.Unmarshal([]byte(text), &value))
	return value
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in: %s", part, text)
		}
	}
}

func refused(t *testing.T, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Errorf("accepted, want a refusal with %q", parts)
		return
	}
	contains(t, err.Error(), parts...)
}
