package reference

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
)

// File is an official OpenAPI file, loaded on first use.
type File struct {
	name string
	load func() (*openapi3.T, error)
}

// The files that define consents and their PII.
var (
	ConsentManager   = newFile("uae-api-hub-consent-manager-openapi.yaml", mendConsent)
	Authorization    = newFile("uae-authorization-endpoints-openapi.yaml", mendOAuthError, mendPush, mendToken)
	AuthorizationV20 = newFile("v2.0-uae-pushed-authorization-endpoint-openapi.yaml", mendOAuthError, mendSchedule, mendAssertionType)
)

// The files that define payments.
var (
	ServiceInitiation    = newFile("uae-ozone-connect-bank-service-initiation-openapi.yaml")
	serviceInitiationV20 = newFile("v2.0.5-uae-ozone-connect-bank-service-initiation-openapi.yaml")
	initiation           = newFile("uae-bank-initiation-openapi.yaml")
	webhook              = newFile("uae-webhook-template-openapi.yaml", mendEvent)
)

// served lists the files of each side, in the order in which they are searched.
var served = map[string][]File{
	"hub": {newFile("uae-api-hub-authorisation-server-openapi.yaml"), ConsentManager, Authorization},
	"portal": {
		newFile("uae-ozone-connect-health-check-openapi.yaml"),
		newFile("uae-ozone-connect-consent-events-actions-openapi.yaml", mendConsent, mendPermissions),
		ServiceInitiation,
	},
	"payment API": {initiation},
	"tpp":         {webhook},
	"app API":     {{"app-api.yaml", sync.OnceValues(loadAppAPI)}},
}

// loadAppAPI reads the project's own file, from whichever package is being tested.
func loadAppAPI() (*openapi3.T, error) {
	dir, err := os.Getwd()
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if text, err := os.ReadFile(filepath.Join(dir, "docs", "app-api.yaml")); err == nil {
			return openapi3.NewLoader().LoadFromData(text)
		}
	}
	return nil, errors.Join(errors.New("docs/app-api.yaml was not found"), err)
}

func newFile(name string, mends ...func(*openapi3.T)) File {
	return File{name, sync.OnceValues(func() (*openapi3.T, error) {
		dir := os.Getenv(dirVariable)
		if dir == "" {
			return nil, errors.New(dirVariable + " is not set")
		}
		doc, err := openapi3.NewLoader().LoadFromFile(filepath.Join(dir, "openapi", name))
		if err != nil {
			return nil, fmt.Errorf("load %s: %w", name, err)
		}
		for _, mend := range mends {
			mend(doc)
		}
		return doc, nil
	})}
}

// Schema is one of the file's named schemas. The caller must not change it.
func (f File) Schema(t testing.TB, name string) *openapi3.Schema {
	t.Helper()
	Dir(t)
	doc, err := f.load()
	if err != nil {
		t.Fatal(err)
	}
	if doc.Components.Schemas[name] == nil {
		t.Fatalf("%s has no schema %s", f.name, name)
	}
	return named(doc, name)
}

// Fits checks a JSON document against an official schema.
func Fits(schema *openapi3.Schema, text []byte) error {
	var value any
	if err := json.Unmarshal(text, &value); err != nil {
		return err
	}
	return schema.VisitJSON(value)
}

// What follows mends, in memory, the flaws that no real body could get past.

func named(doc *openapi3.T, name string) *openapi3.Schema { return doc.Components.Schemas[name].Value }

// mendSchedule lifts a ban on unknown fields from a schema that has no fields
// of its own. Each of its variants stays closed.
func mendSchedule(doc *openapi3.T) {
	named(doc, "AEServiceInitiationLongLivedPaymentConsentPeriodicSchedule").AdditionalProperties.Has = nil
}

func mendConsent(doc *openapi3.T) {
	mendSchedule(doc)
	flatten(named(doc, "AuthorizationDetailsDataSharingConsent"))
	flatten(named(doc, "AEAccountAccessConsentBody").Properties["Data"].Value)
	flatten(named(doc, "AEInsuranceConsentBody").Properties["Data"].Value)
}

// mendPermissions adds two codes of v2.1 that the Consent Manager's file has and this one lacks.
func mendPermissions(doc *openapi3.T) {
	codes := named(doc, "AEAccountAccessConsentPermissionCodes")
	codes.Enum = append(codes.Enum, "ReadStatements", "ReadProductFinanceRates")
}

func mendOAuthError(doc *openapi3.T) { flatten(named(doc, "OAuthBadRequestErrorResponse")) }

// flatten joins a closed schema with the closed ones that it extends, which
// otherwise refuse each other's fields. The result is closed.
func flatten(s *openapi3.Schema) {
	fields := openapi3.Schemas{}
	for _, part := range s.AllOf {
		maps.Copy(fields, part.Value.Properties)
		s.Required = append(s.Required, part.Value.Required...)
	}
	maps.Copy(fields, s.Properties)
	s.Properties, s.AllOf = fields, nil
}

// mendAssertionType undoes the form encoding that crept into the one value allowed.
func mendAssertionType(doc *openapi3.T) {
	for _, s := range doc.Components.Schemas {
		if field := s.Value.Properties["client_assertion_type"]; field != nil {
			field.Value.Enum = []any{"urn:ietf:params:oauth:client-assertion-type:jwt-bearer"}
		}
	}
}

// mendPush admits 201, the status that RFC 9126 and the v2.0 file give the same reply.
func mendPush(doc *openapi3.T) {
	mendAssertionType(doc)
	replies := doc.Paths.Value("/par").Post.Responses
	replies.Set("201", replies.Status(http.StatusOK))
}

func mendToken(doc *openapi3.T) {
	// Every reply to a refresh also fits the reply to a code, so "exactly one" cannot hold.
	reply := doc.Paths.Value("/token").Post.Responses.Status(http.StatusOK).Value.Content.Get(jsonType).Schema.Value
	reply.AnyOf, reply.OneOf = reply.OneOf, nil

	unwrapInstants(named(doc, "AEBankServiceInitiationConsentStatusV21.AEBankServiceInitiationConsentProperties").Properties["Data"].Value)
}

func mendEvent(doc *openapi3.T) {
	const paymentConsent = 1
	unwrapInstants(named(doc, "AEWebhookConsentedEventProperties").Properties["Data"].Value.AnyOf[paymentConsent].Value)
}

// unwrapInstants admits two instants as they are in every other file. Here each is wrapped in an object of its own name.
func unwrapInstants(data *openapi3.Schema) {
	for _, name := range []string{"CreationDateTime", "StatusUpdateDateTime"} {
		wrapped := data.Properties[name].Value
		data.Properties[name] = openapi3.NewAnyOfSchema(wrapped, wrapped.Properties[name].Value).NewRef()
	}
}
