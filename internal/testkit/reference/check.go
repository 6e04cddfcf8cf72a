package reference

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
)

const (
	jsonType = "application/json"
	jwtType  = "application/jwt"
	formType = "application/x-www-form-urlencoded"
)

// Exchange is one request and its reply. A nil header was not recorded, so
// only the body is checked; an empty one is checked like any other.
type Exchange struct {
	To             string // "hub", "portal", "app API", "payment API" (the Hub's, for TPPs) or "tpp" (its webhook)
	Version        string // of a call to the portal whose headers do not tell it
	Method         string
	Path           string // without a base prefix
	Query          string
	RequestHeader  http.Header
	RequestBody    string
	Status         int
	ResponseHeader http.Header
	ResponseBody   string
}

// Check holds the request and the reply against the official file that defines them.
func Check(e Exchange) error { return e.check(route.checkRequest, route.checkReply) }

// CheckRequest is Check for a request that got no reply, or a staged fault.
func CheckRequest(e Exchange) error { return e.check(route.checkRequest) }

// CheckReply is Check for the reply to a request that is wrong on purpose.
func CheckReply(e Exchange) error { return e.check(route.checkReply) }

func (e Exchange) check(steps ...func(route, Exchange) error) error {
	r, err := e.route()
	for _, step := range steps {
		if err == nil {
			err = step(r, e)
		}
	}
	if err != nil {
		return fmt.Errorf("%s %s at the %s: %w", e.Method, e.Path, e.To, err)
	}
	return nil
}

type route struct {
	operation  *openapi3.Operation
	parameters openapi3.Parameters
	pathValues map[string]string
}

func (e Exchange) route() (route, error) {
	files := served[e.To]
	if e.To == "hub" && e.Path == "/par" && pushesV20(e.RequestBody) {
		files = []File{AuthorizationV20}
	}
	if e.To == "portal" && (e.Version == "v2.0" || strings.Contains(e.RequestHeader.Get("o3-api-uri"), "/payment/v2.0/")) {
		files = []File{serviceInitiationV20}
	}
	for _, file := range files {
		doc, err := file.load()
		if err != nil {
			return route{}, err
		}
		for _, template := range doc.Paths.InMatchingOrder() {
			item := doc.Paths.Value(template)
			values, ok := matchPath(template, e.Path)
			if operation := item.Operations()[e.Method]; ok && operation != nil {
				return route{operation, slices.Concat(item.Parameters, operation.Parameters), values}, nil
			}
		}
	}
	return route{}, errors.New("no official file defines this call")
}

func matchPath(template, path string) (map[string]string, bool) {
	want, got := strings.Split(template, "/"), strings.Split(path, "/")
	if len(want) != len(got) {
		return nil, false
	}
	values := map[string]string{}
	for i, segment := range want {
		if strings.HasPrefix(segment, "{") && got[i] != "" {
			values[strings.Trim(segment, "{}")] = got[i]
		} else if segment != got[i] {
			return nil, false
		}
	}
	return values, true
}

func (r route) checkRequest(e Exchange) error {
	input := &openapi3filter.RequestValidationInput{
		Request:    &http.Request{Method: e.Method, URL: &url.URL{RawQuery: e.Query}, Header: e.RequestHeader},
		PathParams: r.pathValues,
		Options:    &openapi3filter.Options{SkipSettingDefaults: true},
	}
	for _, p := range r.parameters {
		if p.Value.In == openapi3.ParameterInHeader && e.RequestHeader == nil {
			continue
		}
		if err := openapi3filter.ValidateParameter(context.Background(), input, p.Value); err != nil {
			return fmt.Errorf("request: %w", err)
		}
	}

	body := r.operation.RequestBody
	switch {
	case e.RequestBody == "" && (body == nil || !body.Value.Required):
		return nil
	case body == nil:
		return errors.New("request: the call takes no body")
	}
	if err := checkBody(body.Value.Content, e.RequestHeader, e.RequestBody); err != nil {
		return fmt.Errorf("request: %w", err)
	}
	return nil
}

func (r route) checkReply(e Exchange) error {
	reply := r.operation.Responses.Status(e.Status)
	if reply == nil && e.Status >= http.StatusBadRequest { // the files' default replies are all errors
		reply = r.operation.Responses.Default()
	}
	if reply == nil {
		return fmt.Errorf("reply: status %d is not documented", e.Status)
	}
	for name, header := range reply.Value.Headers {
		if header.Value.Required && e.ResponseHeader != nil && e.ResponseHeader.Get(name) == "" {
			return fmt.Errorf("reply: header %s is missing", name)
		}
	}
	if len(reply.Value.Content) == 0 {
		if e.ResponseBody != "" && e.Status/100 == 2 {
			return fmt.Errorf("reply: status %d has no body", e.Status)
		}
		return nil
	}
	if err := checkBody(reply.Value.Content, e.ResponseHeader, e.ResponseBody); err != nil {
		return fmt.Errorf("reply: %w", err)
	}
	return nil
}

// checkBody decodes bodies itself: kin-openapi drops a form's unknown fields unseen.
func checkBody(content openapi3.Content, header http.Header, body string) error {
	kind, _, _ := mime.ParseMediaType(header.Get("Content-Type"))
	if header == nil {
		kind = jsonType
		if content[formType] != nil && !json.Valid([]byte(body)) {
			kind = formType
		}
	}
	media := content.Get(kind)
	if media == nil {
		return fmt.Errorf("content type %q is not documented", kind)
	}
	var value any
	var err error
	switch {
	case media.Schema == nil:
		return nil
	case media == content["*/*"]: // a file, whose bytes are not looked into
		value = body
	case kind == jsonType:
		err = json.Unmarshal([]byte(body), &value)
	case kind == jwtType:
		err = json.Unmarshal(Claims(body), &value)
	case kind == formType:
		value, err = decodeForm(body)
	default:
		value = body
	}
	if err != nil {
		return err
	}
	return media.Schema.Value.VisitJSON(value, openapi3.SetSchemaErrorMessageCustomizer(brief))
}

// brief leaves out the schema and the value, which run to pages.
func brief(err *openapi3.SchemaError) string {
	where := "/" + strings.Join(err.JSONPointer(), "/")
	if err.Origin != nil {
		return where + ": " + err.Origin.Error()
	}
	return where + ": " + err.Reason
}

// decodeForm gives a pushed request object as its claims, which is how the files describe it.
func decodeForm(body string) (map[string]any, error) {
	form, err := url.ParseQuery(body)
	if err != nil {
		return nil, err
	}
	fields := map[string]any{}
	for name, values := range form {
		if len(values) > 1 {
			return nil, fmt.Errorf("field %s is repeated", name)
		}
		fields[name] = values[0]
	}
	if form.Has("request") {
		var claims any
		if err := json.Unmarshal(Claims(form.Get("request")), &claims); err != nil {
			return nil, fmt.Errorf("request is not a JWT: %w", err)
		}
		fields["request"] = claims
	}
	return fields, nil
}

// Claims is a JWT's payload, unverified.
func Claims(token string) []byte {
	parts := strings.Split(token, ".")
	if len(parts) != 3 {
		return nil
	}
	claims, _ := base64.RawURLEncoding.DecodeString(parts[1]) // what is left fails as JSON
	return claims
}

var v20Type = regexp.MustCompile(`"urn:openfinanceuae:[a-z-]+:v2\.0"`)

func pushesV20(body string) bool {
	form, _ := url.ParseQuery(body) // decodeForm reports a bad form
	return v20Type.Match(Claims(form.Get("request")))
}
