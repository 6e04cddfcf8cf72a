package hub

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

//go:embed schemas
var schemaFiles embed.FS

// schemas holds, by name, the definitions that a whole document is checked against.
var schemas = sync.OnceValue(func() map[string]*jsonschema.Schema {
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	compiled := map[string]*jsonschema.Schema{}
	definitions := map[string][]string{
		"request.json":  {"request", "service-initiation-v2.0", "service-initiation-v2.1", "account-access-v2.0", "account-access-v2.1"},
		"manager.json":  {"patch-service-initiation", "patch-account-access", "patch-insurance", "revoke", "patch-payment"},
		"payments.json": {"payment-v2.0", "payment-v2.1", "file-payment-v2.0", "file-payment-v2.1", "change"},
	}
	for file := range definitions {
		text, readErr := schemaFiles.ReadFile("schemas/" + file)
		document, parseErr := jsonschema.UnmarshalJSON(bytes.NewReader(text))
		if err := errors.Join(readErr, parseErr, compiler.AddResource("urn:"+file, document)); err != nil {
			panic(err)
		}
	}
	for file, names := range definitions {
		for _, name := range names {
			compiled[name] = compiler.MustCompile("urn:" + file + "#/$defs/" + name)
		}
	}
	return compiled
})

// schema is nil where the Hub has none for the consent's type and version.
func (c *consent) schema() *jsonschema.Schema { return schemas()[string(c.family)+"-"+c.version] }

// conform names each place where a JSON document breaks its schema.
func conform(schema *jsonschema.Schema, text []byte) error {
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	if err != nil {
		return fmt.Errorf("not JSON: %w", err)
	}
	err = schema.Validate(document)
	if invalid, ok := errors.AsType[*jsonschema.ValidationError](err); ok {
		return errors.New(strings.Join(slices.Compact(slices.Sorted(slices.Values(causes(invalid)))), "; "))
	}
	return err
}

func causes(err *jsonschema.ValidationError) []string {
	if len(err.Causes) == 0 {
		return []string{err.Error()}
	}
	var all []string
	for _, cause := range err.Causes {
		all = append(all, causes(cause)...)
	}
	return all
}
