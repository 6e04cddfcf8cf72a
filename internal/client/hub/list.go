package hub

import (
	"cmp"
	"context"
	"encoding/json"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// Listed is a record with the fields that every consent has, even one whose terms cannot be read.
type Listed struct {
	Record
	Family      Family
	BaseID      consent.ID
	TradingName string
	Expires     time.Time
	LastData    time.Time
	LastPayment time.Time       // attempted
	Consumption json.RawMessage // the Hub's running totals of payments
	Payments    *int64          // that it counts: all but the rejected ones
}

// Family is the Consent Manager's consentType.
type Family string

// The families.
const (
	SharingFamily   Family = "cbuae-account-access-consents"
	PaymentFamily   Family = "cbuae-service-initiation-consents"
	InsuranceFamily Family = "cbuae-insurance-consents"
)

// typePrefixes gives the start of a Record's Type in each family. The version follows it.
var typePrefixes = map[Family]string{
	SharingFamily:   "urn:openfinanceuae:account-access-consent:",
	PaymentFamily:   "urn:openfinanceuae:service-initiation-consent:",
	InsuranceFamily: "urn:openfinanceuae:insurance-consent:",
}

func familyOf(consentType string) Family {
	for family, prefix := range typePrefixes {
		if strings.HasPrefix(consentType, prefix) {
			return family
		}
	}
	return ""
}

// UnmarshalJSON reads the Hub's format.
func (l *Listed) UnmarshalJSON(text []byte) error {
	if err := json.Unmarshal(text, &l.Record); err != nil {
		return err
	}
	var wire struct {
		Family  Family     `json:"consentType"`
		GroupID consent.ID `json:"consentGroupId"`
		Usage   struct {
			Data    instant `json:"lastDataShared"`
			Payment instant `json:"lastServiceInitiationAttempt"`
		} `json:"consentUsage"`
	}
	var terms struct {
		BaseID             consent.ID `json:"BaseConsentId"`
		ExpirationDateTime instant
		OnBehalfOf         struct{ TradingName string }
		PaymentConsumption json.RawMessage
	}
	readOptional(text, &wire)
	readOptional(l.Request, &terms)
	requested := terms
	readOptional(l.Current, &terms)

	l.Family = cmp.Or(familyOf(l.Type), wire.Family)
	l.BaseID = cmp.Or(requested.BaseID, terms.BaseID, wire.GroupID)
	l.TradingName = cmp.Or(requested.OnBehalfOf.TradingName, terms.OnBehalfOf.TradingName)
	l.Expires = cmp.Or(requested.ExpirationDateTime, terms.ExpirationDateTime).Time
	l.LastData, l.LastPayment = wire.Usage.Data.Time, wire.Usage.Payment.Time
	if string(terms.PaymentConsumption) != "null" {
		l.Consumption = terms.PaymentConsumption
	}
	var used struct{ CumulativeNumberOfPayments *number }
	if readOptional(l.Consumption, &used); used.CumulativeNumberOfPayments != nil {
		l.Payments = new(int64(*used.CumulativeNumberOfPayments))
	}
	return nil
}

// ListedConsent is Consent with the fields that a list gives.
func (c *Client) ListedConsent(ctx context.Context, id consent.ID) (Listed, error) {
	return readConsent(ctx, c, id, func(l Listed) consent.ID { return l.ID })
}

// ConsentsOfCustomer reads all of a customer's consents.
func (c *Client) ConsentsOfCustomer(ctx context.Context, id consent.CustomerID) ([]Listed, error) {
	all, err := c.allConsents(ctx, "/psu/"+url.PathEscape(string(id))+"/consents")
	return slices.DeleteFunc(all, func(l Listed) bool { return l.Customer != "" && l.Customer != id }), err
}

// ConsentsOfAccount reads all consents on the account, whoever gave them.
func (c *Client) ConsentsOfAccount(ctx context.Context, id consent.AccountID) ([]Listed, error) {
	return c.allConsents(ctx, "/accounts/"+url.PathEscape(string(id))+"/consents")
}

// allConsents skips a malformed record, so that it does not hide the others.
func (c *Client) allConsents(ctx context.Context, path string) ([]Listed, error) {
	return readAll(ctx, c, "listConsents", path, url.Values{}, func(text []byte) (l Listed, id string) {
		if json.Unmarshal(text, &l) != nil || !l.ID.Valid() {
			return l, ""
		}
		return l, string(l.ID)
	})
}

// Changes is one page of changed consents.
type Changes struct {
	Records []Record
	More    bool
	Pages   int // of the whole list, if the Hub says
}

// ChangedSince reads one page of the consents whose Updated is greater than since,
// without any that is malformed. The first page is 1.
func (c *Client) ChangedSince(ctx context.Context, since int64, page int) (Changes, error) {
	query := url.Values{}
	if since > 0 {
		query.Set("updatedAt", strconv.FormatInt(since, 10))
	}
	p, err := c.readPage(ctx, "listConsents", "/consents", query, page)
	changes := Changes{More: p.more, Pages: int(p.total)}
	for _, text := range p.entries {
		var record Record
		if json.Unmarshal(text, &record) == nil && record.ID.Valid() {
			changes.Records = append(changes.Records, record)
		}
	}
	return changes, err
}
