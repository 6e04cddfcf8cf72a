package hub

import (
	"encoding/json"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/tafweed/tafweed/internal/testkit/reference"
)

const sampleID = "b8f42378-10ac-46a1-8d20-4e020484216d"

func officialConsents(t *testing.T) map[string]*openapi3.Schema {
	const v21 = "RichAuthorizationRequestsV21."
	consent := func(file reference.File, name string) *openapi3.Schema {
		return file.Schema(t, name).Properties["consent"].Value
	}
	return map[string]*openapi3.Schema{
		"service-initiation-v2.1": consent(reference.Authorization, "AEBankServiceInitiation"+v21+"AEBankServiceInitiationAuthorizationDetailsProperties"),
		"account-access-v2.1":     consent(reference.Authorization, "AEBankDataSharing"+v21+"AEBankDataSharingAuthorizationDetailsProperties"),
		"service-initiation-v2.0": consent(reference.AuthorizationV20, "AEServiceInitiationAuthorizationDetailConsent"),
		"account-access-v2.0":     consent(reference.AuthorizationV20, "AEAccountAccessAuthorizationDetailsConsent"),
	}
}

func agree(t *testing.T, name string, official *openapi3.Schema, document []byte) (valid bool) {
	t.Helper()
	ours, theirs := conform(schemas()[name], document), reference.Fits(official, document)
	if (ours == nil) != (theirs == nil) {
		t.Errorf("%s: ours says %v, the official file says %v, of %s", name, ours, theirs, document)
	}
	return ours == nil
}

func TestSchemasAgreeWithTheOfficialFilesOnTheCases(t *testing.T) {
	official := officialConsents(t)
	for _, name := range reference.CaseNames(t) {
		sample := reference.Case(t, name)
		var fields map[string]json.RawMessage
		if err := json.Unmarshal(sample.Consent, &fields); err != nil {
			t.Fatal(err)
		}
		if sample.PII != nil {
			fields["PersonalIdentifiableInformation"] = quote("sealed")
		}
		document, err := json.Marshal(fields)
		if err != nil {
			t.Fatal(err)
		}
		for schema := range official {
			agree(t, schema, official[schema], document)
		}
	}
}

func TestSchemasAgreeWithTheOfficialFilesOnMutants(t *testing.T) {
	// The Hub does not look into what it leaves to the bank.
	fixed := map[string]any{
		"PersonalIdentifiableInformation": "sealed", "CurrencyRequest": nil,
		"ConsentId": sampleID, "BaseConsentId": sampleID,
	}
	for name, official := range officialConsents(t) {
		verdicts := map[bool]int{}
		for _, document := range reference.Mutants(official, 1, fixed) {
			verdicts[agree(t, name, official, document)]++
		}
		if verdicts[true] == 0 || verdicts[false] == 0 {
			t.Errorf("%s: the mutants fall on one side: %v", name, verdicts)
		}
	}
}
