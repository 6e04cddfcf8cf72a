package exchanges

import (
	"encoding/json"
	"maps"
	"net/http"
	"regexp"
	"strings"

	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/testkit/reference"
)

// Exchange is the call as the official files must accept it. Where a behaviour of
// the Hub departs from them on purpose, that one departure is undone, so all else is still checked.
func Exchange(call hub.Call) reference.Exchange {
	e := reference.Exchange{
		To: string(call.To), Method: call.Method, Path: call.Path, Query: call.Query, Version: call.Version,
		RequestHeader: call.RequestHeader, RequestBody: string(call.RequestBody),
		Status: call.Status, ResponseHeader: call.ResponseHeader, ResponseBody: string(call.ResponseBody),
	}
	if call.To == hub.ToPortal {
		e.RequestBody = officialBody(e.RequestBody, call)
		return e
	}
	e.Status = officialStatus(call)
	e.ResponseBody = officialBody(e.ResponseBody, call)
	return e
}

func officialStatus(call hub.Call) int {
	on, route := call.Behaviours, call.Method+" "+call.Path
	switch {
	case call.Status == http.StatusFound && on.Has(hub.Redirect302) && strings.HasPrefix(route, "POST /auth/"):
		return http.StatusSeeOther
	case call.Status == http.StatusServiceUnavailable && on.Has(hub.BusyFirstRead) && strings.HasPrefix(route, "GET /consents/"),
		call.Status == http.StatusNotFound && on.Has(hub.UnknownPayment404) && strings.HasPrefix(route, "PATCH /payment-log/"):
		return http.StatusBadRequest
	}
	return call.Status
}

type object = map[string]any

var compactOffset = regexp.MustCompile(`("\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}\+04)00"`)

func officialBody(body string, call hub.Call) string {
	on := call.Behaviours
	if on.Has(hub.CompactOffset) {
		body = compactOffset.ReplaceAllString(body, `$1:00"`)
	}
	var document any
	if len(on) == 0 || json.Unmarshal([]byte(body), &document) != nil {
		return body
	}
	eachObject(document, func(o object) {
		if on.Has(hub.OptionalNull) { // a required member that was null is then missing
			maps.DeleteFunc(o, func(_ string, value any) bool { return value == nil })
		}
		if meta, ok := o["meta"].(object); ok && on.Has(hub.SmallPages) && call.Path == "/payment-log" {
			for _, name := range []string{"pageNumber", "pageSize", "totalPages", "totalRecords"} {
				delete(meta, name)
			}
		}
		if o["consentBody"] != nil {
			restoreRecord(o, on)
		}
	})
	text, _ := json.Marshal(document) // it was JSON a moment ago
	return string(text)
}

// eachObject visits an object's members before the object.
func eachObject(value any, visit func(object)) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			eachObject(item, visit)
		}
	case object:
		for _, member := range value {
			eachObject(member, visit)
		}
		visit(value)
	}
}

// anyRequest stands in for a request that the Hub left out.
const anyRequest = `{"type": "urn:openfinanceuae:account-access-consent:v2.1", "consent": {
	"ConsentId": "0f8f5a3e-6f0b-4c55-9d3a-1b2c3d4e5f60", "ExpirationDateTime": "2030-01-01T00:00:00Z",
	"Permissions": ["ReadAccountsBasic"], "OpenFinanceBilling": {"UserType": "Retail", "Purpose": "AccountAggregation"}}}`

func restoreRecord(record object, on hub.Behaviours) {
	body, _ := record["consentBody"].(object)
	data, ok := body["Data"].(object)
	if !ok {
		return
	}
	if on.Has(hub.TermsInBody) && record["request"] == nil {
		record["request"] = json.RawMessage(anyRequest)
		delete(data, "PersonalIdentifiableInformation")
	}
	if on.Has(hub.StatusOnTop) && data["Status"] == nil {
		data["Status"] = record["status"]
	}
	if meta, _ := body["Meta"].(object); on.Has(hub.NestedAuthorizers) && len(meta) == 1 && meta["MultipleAuthorizers"] != nil {
		body["Meta"] = meta["MultipleAuthorizers"]
	}
}
