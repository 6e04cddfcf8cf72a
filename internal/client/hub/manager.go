package hub

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"

	"github.com/tafweed/tafweed/internal/consent"
)

// Consent reads one consent. The Hub refuses an id that it does not know.
func (c *Client) Consent(ctx context.Context, id consent.ID) (Record, error) {
	return readConsent(ctx, c, id, func(r Record) consent.ID { return r.ID })
}

func readConsent[T any](ctx context.Context, c *Client, id consent.ID, idOf func(T) consent.ID) (T, error) {
	var body struct {
		Data T `json:"data"`
	}
	err := c.read(ctx, "getConsent", c.consentURL(id), &body)
	if err == nil && idOf(body.Data) != id {
		err = &Error{Operation: "getConsent", cause: errors.New("the reply is about another consent")}
	}
	return body.Data, err
}

// Update is a change to a consent. Empty fields stay as they are.
type Update struct {
	Status      consent.Status
	Customer    consent.CustomerID
	Accounts    []consent.AccountID
	Authorizers Authorizers
	Charges     consent.Charges
	Channel     consent.Channel // every change must name one
}

// Charge is a fee or a tax in the Hub's form.
type Charge struct {
	Bearer string `json:"ChargeBearer"`
	Type   string
	Amount struct {
		Amount   consent.Amount
		Currency string
	}
}

// ListCharges is empty for a payment that is free.
func ListCharges(charges consent.Charges) []Charge {
	if charges.Total() == 0 {
		return nil
	}
	charge := func(kind string, amount consent.Amount) Charge {
		c := Charge{Bearer: "BorneByDebtor", Type: kind}
		c.Amount.Amount, c.Amount.Currency = amount, consent.Currency
		return c
	}
	return []Charge{charge("Fees", charges.Fee), charge("VAT", charges.VAT)}
}

// Patch changes a consent. The status goes under both of its keys, because the
// standard's guide uses one and its Postman collection the other.
func (c *Client) Patch(ctx context.Context, id consent.ID, u Update) error {
	body := struct {
		Status      consent.Status      `json:"status,omitempty"`
		BodyStatus  consent.Status      `json:"consentBody.Data.Status,omitempty"`
		PSU         psu                 `json:"psuIdentifiers,omitzero"`
		Accounts    []consent.AccountID `json:"accountIds,omitempty"`
		Authorizers Authorizers         `json:"consentBody.Meta.MultipleAuthorizers,omitzero"`
		Charges     []Charge            `json:"consentBody.Data.Charges,omitempty"`
		Channel     consent.Channel     `json:"authorizationChannel"`
	}{u.Status, u.Status, psu{u.Customer}, u.Accounts, u.Authorizers, ListCharges(u.Charges), cmp.Or(u.Channel, "Web")}
	return c.write(ctx, "patchConsent", http.MethodPatch, c.consentURL(id), body)
}

// Revoke ends a live consent and its tokens. askedBy is the customer who asked, or empty
// if the bank decided.
func (c *Client) Revoke(ctx context.Context, id consent.ID, askedBy consent.CustomerID) error {
	body := struct {
		By  consent.Revoker `json:"revokedBy"`
		PSU psu             `json:"revokedByPsu,omitzero"`
	}{consent.ByBank, psu{askedBy}}
	if askedBy != "" {
		body.By = consent.ByUserAtBank
	}
	return c.write(ctx, "revokeConsent", http.MethodPost, c.consentURL(id)+"/action/revoke", body)
}

func (c *Client) consentURL(id consent.ID) string {
	return c.manager + "/consents/" + url.PathEscape(string(id))
}
