package exchanges

import (
	"net/http"
	"strings"
	"testing"

	"github.com/tafweed/tafweed/internal/sandbox/app"
	"github.com/tafweed/tafweed/internal/testkit/reference"
)

// CheckApp fails the test for each exchange that does not fit docs/app-api.yaml.
// Of a call that is wrong on purpose, it checks only the reply.
func CheckApp(t testing.TB, all []app.Exchange) {
	t.Helper()
	for _, e := range all {
		if err := checkAppExchange(e); err != nil {
			t.Errorf("%.1500s", err)
		}
	}
}

func checkAppExchange(e app.Exchange) error {
	path, query, _ := strings.Cut(e.Path, "?")
	exchange := reference.Exchange{
		To: "app API", Method: e.Method, Path: path, Query: query, RequestHeader: e.RequestHeader, RequestBody: e.RequestBody,
		Status: e.Status, ResponseHeader: e.ResponseHeader, ResponseBody: e.ResponseBody,
	}
	switch {
	case e.Wrong && e.Status == 0:
		return nil
	case e.Status == 0:
		return reference.CheckRequest(exchange)
	case !e.Wrong:
		return reference.Check(exchange)
	case e.Status >= http.StatusBadRequest: // the route may be what is wrong, and every operation has the same errors
		exchange.Method, exchange.Path = http.MethodPost, "/sessions"
	}
	return reference.CheckReply(exchange)
}
