// Package validate decides whether the bank takes a consent, and what its terms
// are. The Hub's validate call and the journey share it.
//
// A consent that the bank does not take gives a *consent.Refusal. Any other
// error means that an outside system is down, and wraps its client's error.
package validate

import (
	"context"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/client/hub"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/validate/pii"
	"github.com/tafweed/tafweed/internal/validate/schema"
)

// Checker reads and checks consents. It is safe for concurrent use.
type Checker struct {
	opener    *pii.Opener
	bank      *bank.Client
	hub       *hub.Client
	supported config.Consents
}

// New makes a Checker.
func New(opener *pii.Opener, bank *bank.Client, hub *hub.Client, supported config.Consents) *Checker {
	return &Checker{opener: opener, bank: bank, hub: hub, supported: supported}
}

// The families of consent, as a type names them.
const (
	paymentFamily = "service-initiation"
	sharingFamily = "account-access"
)

var (
	servedVersions = []string{"v2.0", "v2.1"}
	typeForm       = regexp.MustCompile(`^urn:openfinanceuae:(account-access|service-initiation|insurance)-consent:(v\d{1,3}\.\d{1,3})$`)
	versionForm    = regexp.MustCompile(`^v\d{1,3}\.\d{1,3}$`)
)

// Read gives the terms of a record, all of them or none. It depends on no clock and
// calls only the directory. Of the settings it applies the PII's, and those that turn a type on.
func (c *Checker) Read(ctx context.Context, record hub.Record) (consent.Terms, error) {
	family, version, err := readType(record)
	if err != nil {
		return consent.Terms{}, err
	}
	request, err := readRequest(record)
	if err != nil {
		return consent.Terms{}, refuse("", "request.consent %v", err)
	}
	var terms consent.Terms
	if family == sharingFamily {
		terms, err = readSharing(request, version)
	} else {
		terms, err = c.readPayment(ctx, record, request, version)
	}
	switch {
	case err != nil:
		return consent.Terms{}, err
	case terms.ID != record.ID:
		return consent.Terms{}, refuse("", "ConsentId is not the id under which the Hub holds the consent")
	}
	current, _ := schema.Parse(record.Current) // an absent one contradicts nothing
	if faults := contradictions(request, current); len(faults) > 0 {
		return consent.Terms{}, refuseFields(faults)
	}
	terms.Version, terms.TPP = version, record.TPP
	return terms, nil
}

func splitType(urn string) (family, version string) {
	if parts := typeForm.FindStringSubmatch(urn); parts != nil {
		return parts[1], parts[2]
	}
	return "", ""
}

func readType(record hub.Record) (family, version string, err error) {
	const served = "is not served; v2.0 and v2.1 are"
	family, version = splitType(record.Type)
	switch declared := record.StandardVersion; {
	case family == "":
		err = refuse("", "type is not a known consent type and version")
	case family != paymentFamily && family != sharingFamily:
		err = refuse("", "type: insurance consents are not supported")
	case !slices.Contains(servedVersions, version):
		err = refuse("", "type: version %s %s", version, served)
	case declared != "" && !versionForm.MatchString(declared):
		err = refuse("", "standardVersion %s", served)
	case declared != "" && !slices.Contains(servedVersions, declared):
		err = refuse("", "standardVersion %s %s", declared, served)
	}
	return family, version, err
}

// Fingerprint is equal for two records from which Read gives the same terms, apart from
// the TPP's name and logo. Status, key order and spacing do not change it.
func Fingerprint(record hub.Record) string {
	_, _, unserved := readType(record)
	canonical := []byte(record.Request)
	request, err := readRequest(record)
	if err == nil {
		canonical = request.Canonical()
	}
	current, unshowable := readCurrent(record)
	unshowable = append(unshowable, contradictions(request, current)...)
	text, _ := json.Marshal([]any{ // plain data, which cannot fail to encode
		record.ID, record.Type, unserved == nil, record.TPP.ClientID,
		err == nil, canonical, sealedPII(request, current), unshowable.String(),
	})
	return consent.Hash(text)
}

func refuse(code consent.RefusalCode, format string, args ...any) error {
	return &consent.Refusal{Code: code, Description: fmt.Sprintf(format, args...)}
}

// refuseFields blames the debtor account only when nothing else is wrong.
func refuseFields(faults schema.FieldErrors) error {
	var code consent.RefusalCode
	switch {
	case slices.ContainsFunc(faults, func(f schema.FieldError) bool { return f.Under(pii.CreditorField) }):
		code = consent.InvalidCreditor
	case !slices.ContainsFunc(faults, func(f schema.FieldError) bool { return !f.Under(pii.DebtorField) }):
		code = consent.InvalidDebtorAccount
	}
	return refuse(code, "%s", faults)
}
