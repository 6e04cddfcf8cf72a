package hub

import (
	"cmp"
	"encoding/json"
	"regexp"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// Record is a consent as the Consent Manager holds it, and as the Hub sends it
// to the connect listener.
type Record struct {
	ID              consent.ID
	Status          consent.Status
	StandardVersion string
	TPP             consent.TPP
	Created         time.Time
	Updated         float64 // the standard gives no unit, so compare it only with another Updated

	Type    string          // such as urn:openfinanceuae:service-initiation-consent:v2.1
	Request json.RawMessage // the consent as the TPP asked for it
	Current json.RawMessage // consentBody.Data

	Customer    consent.CustomerID
	Accounts    []consent.AccountID
	Authorizers Authorizers
	RevokedBy   consent.Revoker
}

// Authorizers is the standard's MultipleAuthorizers object.
type Authorizers struct {
	TotalRequired  int          `json:"TotalRequired"`
	Authorizations []Authorizer `json:"Authorizations"`
}

// Authorizer is one person's entry in Authorizers.
type Authorizer struct {
	ID     consent.CustomerID `json:"AuthorizerId"`
	Type   string             `json:"AuthorizerType,omitempty"`
	Status string             `json:"AuthorizationStatus"`
	Date   time.Time          `json:"AuthorizationDate,omitzero"`
}

// UnmarshalJSON reads the Hub's format. Where the standard's documents put a field in
// different places, it tries both. It fails only for a field that decides money or identity.
func (r *Record) UnmarshalJSON(text []byte) error {
	var wire struct {
		ID      consent.ID       `json:"id"`
		Status  consent.Status   `json:"status"`
		RARType optional[string] `json:"rarType"`
		Family  optional[Family] `json:"consentType"`
		Version version          `json:"standardVersion"`
		TPP     tpp              `json:"tpp"`
		Updated number           `json:"updatedAt"`
		Request struct {
			Type    string          `json:"type"`
			Consent json.RawMessage `json:"consent"`
		} `json:"request"`
		Body struct {
			Data json.RawMessage
			Meta json.RawMessage
		} `json:"consentBody"`
		PSU      psu                 `json:"psuIdentifiers"`
		Accounts []consent.AccountID `json:"accountIds"`
	}
	if err := json.Unmarshal(text, &wire); err != nil {
		return err
	}
	var data struct {
		Status           consent.Status
		CreationDateTime instant
		RevokedBy        optional[consent.Revoker]
	}
	if len(wire.Body.Data) > 0 {
		if err := json.Unmarshal(wire.Body.Data, &data); err != nil {
			return err
		}
	}
	*r = Record{
		ID:              wire.ID,
		Status:          furthest(wire.Status, data.Status),
		StandardVersion: string(wire.Version),
		TPP:             wire.TPP.value(),
		Created:         data.CreationDateTime.Time,
		Updated:         float64(wire.Updated),
		Type:            cmp.Or(wire.Request.Type, wire.RARType.value),
		Request:         wire.Request.Consent,
		Current:         wire.Body.Data,
		Customer:        wire.PSU.UserID,
		Accounts:        wire.Accounts,
		Authorizers:     readAuthorizers(wire.Body.Meta),
		RevokedBy:       data.RevokedBy.value,
	}
	if prefix, known := typePrefixes[wire.Family.value]; r.Type == "" && known {
		r.Type = prefix + r.StandardVersion
	}
	return nil
}

// UpdatedAt is Updated as a time, or zero if the Hub gave none.
func (r Record) UpdatedAt() time.Time { return SinceEpoch(r.Updated) }

// EndedBefore reports whether the consent ended before an instant. If the Hub does not say
// when it did, the earliest time that is possible counts.
func (r Record) EndedBefore(limit time.Time) bool {
	if !r.Status.Ended() {
		return false
	}
	ended := r.UpdatedAt()
	if ended.IsZero() {
		ended = r.earliestEnd()
	}
	return !ended.IsZero() && ended.Before(limit)
}

func (r Record) earliestEnd() time.Time {
	var times struct{ StatusUpdateDateTime, ExpirationDateTime instant }
	readOptional(r.Request, &times)
	readOptional(r.Current, &times)
	switch expires := times.ExpirationDateTime.Time; {
	case !times.StatusUpdateDateTime.IsZero():
		return times.StatusUpdateDateTime.Time
	case expires.IsZero():
		return r.Created
	case r.Status == consent.Expired:
		return expires
	default:
		return cmp.Or(r.Created, expires.AddDate(-1, 0, 0)) // a consent lasts a year at most
	}
}

// furthest chooses between a record's two statuses. If they differ, one has
// not yet followed the other, and the one that is further on allows less.
func furthest(outer, inner consent.Status) consent.Status {
	progress := func(s consent.Status) int {
		if s.Ended() {
			return 4
		}
		return slices.Index([]consent.Status{consent.Awaiting, consent.Authorized, consent.Suspended}, s)
	}
	if outer == "" || progress(outer) >= 0 && progress(inner) > progress(outer) {
		return cmp.Or(inner, consent.Awaiting)
	}
	return outer
}

// version is a standardVersion. One written as 2.1 or v2.1.0 becomes v2.1.
type version string

var versionForm = regexp.MustCompile(`^"?[vV]?(\d+\.\d+)(\.\d+)?"?$`)

func (v *version) UnmarshalJSON(text []byte) error {
	if parts := versionForm.FindSubmatch(text); parts != nil {
		*v = "v" + version(parts[1])
	} else {
		readOptional(text, (*string)(v))
	}
	return nil
}

// readAuthorizers reads only who has decided what, since nothing else is compared with our own list.
func readAuthorizers(meta json.RawMessage) (list Authorizers) {
	type listed struct {
		Authorizations []struct {
			ID     consent.CustomerID `json:"AuthorizerId"`
			Status string             `json:"AuthorizationStatus"`
		}
	}
	var wire struct {
		listed
		MultipleAuthorizers *listed
	}
	readOptional(meta, &wire)
	for _, a := range cmp.Or(wire.MultipleAuthorizers, &wire.listed).Authorizations {
		if a.ID != "" && a.Status != "" {
			list.Authorizations = append(list.Authorizations, Authorizer{ID: a.ID, Status: a.Status})
		}
	}
	return list
}

type psu struct {
	UserID consent.CustomerID `json:"userId"`
}

type tpp struct {
	ClientID    string           `json:"clientId"`
	Name        optional[string] `json:"tppName"`
	OrgID       string           `json:"orgId"`
	StatementID string           `json:"softwareStatementId"`
	Statement   optional[struct {
		ClientName string `json:"client_name"`
		LogoURI    string `json:"logo_uri"`
	}] `json:"decodedSsa"`
}

func (t tpp) value() consent.TPP {
	return consent.TPP{
		Name:        cmp.Or(t.Statement.value.ClientName, t.Name.value),
		ClientID:    t.ClientID,
		OrgID:       t.OrgID,
		StatementID: t.StatementID,
		LogoURL:     t.Statement.value.LogoURI,
	}
}
