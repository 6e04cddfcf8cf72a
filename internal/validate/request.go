package validate

import (
	"encoding/json"
	"maps"
	"math/big"
	"reflect"
	"regexp"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/validate/pii"
	"github.com/tafweed/tafweed/internal/validate/schema"
)

// The Hub's record holds the terms twice: as the TPP asked for them, and in
// consentBody.Data beside fields of the Hub's own. These are the TPP's.
var (
	timeFields = []string{"ExpirationDateTime", "AuthorizationExpirationDateTime", "TransactionFromDateTime", "TransactionToDateTime"}
	// decidingFields say what may be paid or read, by whose leave and until when.
	decidingFields = slices.Concat(timeFields, []string{
		"ConsentId", "BaseConsentId", "Permissions", "ControlParameters", "IsSingleAuthorization",
		"FromDate", "ToDate", "AccountType", "AccountSubType",
	})
	// requestFields is not read from the schemas. It has one that they refuse, and a change to it changes stored fingerprints.
	requestFields = slices.Concat(decidingFields, []string{
		pii.Field, "CurrencyRequest", "PaymentPurposeCode", "DebtorReference", "CreditorReference",
		"SponsoredTPPInformation", "OnBehalfOf", "OpenFinanceBilling",
	})
)

// readRequest is the consent as the TPP asked for it. If the Hub has left that
// out, it is made from consentBody.Data.
func readRequest(record hub.Record) (schema.Document, error) {
	request, err := schema.Parse(record.Request)
	absent := len(record.Request) == 0 || string(record.Request) == "null" || err == nil && len(request.Keys()) == 0
	if !absent {
		return request, err
	}
	current, currentErr := schema.Parse(record.Current)
	if currentErr != nil {
		return request, err
	}
	current.DropNulls()
	for _, name := range current.Keys() {
		if !slices.Contains(requestFields, name) {
			current.Drop(name)
		}
	}
	if family, _ := splitType(record.Type); family == paymentFamily {
		current.Drop("OpenFinanceBilling") // here the Hub adds all of it
	} else {
		current.Drop("OpenFinanceBilling", "IsLargeCorporate")
	}
	for _, name := range timeFields {
		if t, ok := hub.ParseTime(current.Text(name)); ok {
			current.Set(name, t.Format(time.RFC3339Nano))
		}
	}
	return current, nil
}

// contradictions finds the terms on which the two copies disagree. The page could
// show only one of them, and the Hub might apply the other.
func contradictions(request, current schema.Document) (faults schema.FieldErrors) {
	for _, name := range decidingFields {
		asked, _ := request.Get(name)
		held, _ := current.Get(name)
		if !reflect.DeepEqual(asked, held) && !agree(asked, held) {
			faults.Add("consentBody.Data."+name, "differs from the request")
		}
	}
	return faults
}

// agree compares two JSON values by their meaning. A value that only one side has agrees.
func agree(a, b any) bool {
	if a == nil || b == nil {
		return true
	}
	switch a := a.(type) {
	case map[string]any:
		b, ok := b.(map[string]any)
		return ok && !slices.ContainsFunc(slices.Collect(maps.Keys(a)), func(key string) bool { return !agree(a[key], b[key]) })
	case []any:
		b, ok := b.([]any)
		return ok && covers(a, b) && covers(b, a)
	default:
		return sameScalar(a, b)
	}
}

// covers reports whether each item of b agrees with one of a, in any order.
func covers(a, b []any) bool {
	return !slices.ContainsFunc(b, func(item any) bool {
		return !slices.ContainsFunc(a, func(other any) bool { return agree(item, other) })
	})
}

func sameScalar(a, b any) bool {
	x, y := scalarText(a), scalarText(b)
	if x == y {
		return true
	}
	timeX, isTimeX := hub.ParseTime(x)
	timeY, isTimeY := hub.ParseTime(y)
	if isTimeX && isTimeY {
		return timeX.Unix() == timeY.Unix()
	}
	return numberForm.MatchString(x) && numberForm.MatchString(y) && exactNumber(x).Cmp(exactNumber(y)) == 0
}

var numberForm = regexp.MustCompile(`^\d{1,32}(\.\d{1,32})?([eE][+-]?\d{1,3})?$`)

func exactNumber(text string) *big.Rat {
	n, _ := new(big.Rat).SetString(text) // it has numberForm
	return n
}

func scalarText(value any) string {
	if text, ok := value.(string); ok {
		return text
	}
	text, _ := json.Marshal(value) // it came from JSON
	return string(text)
}
