package rig

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

// OpenPayees names a scenario beside the sandbox's: a consent under which Pay can pay anybody.
const OpenPayees = "open-payees"

// Push stages a scenario at the Hub, afresh for as long as the bank cannot validate it.
func (c *Cluster) Push(ctx context.Context, scenario string) (pushed tpp.Pushed, err error) {
	err = persist(ctx, func() error {
		if scenario == OpenPayees {
			pushed, err = c.TPP.Push(ctx, openPayees())
		} else {
			pushed, err = c.TPP.PushScenario(ctx, scenario)
		}
		return err
	})
	return pushed, err
}

// PushRequest is Push for any request. Each try needs a consent id of its own, so it builds one anew.
func (c *Cluster) PushRequest(ctx context.Context, build func() tpp.Request) (pushed tpp.Pushed, err error) {
	err = persist(ctx, func() error {
		pushed, err = c.TPP.Push(ctx, build())
		return err
	})
	return pushed, err
}

// PushCompany is Push for a consent like OpenPayees, which names its account and admits several signers.
func (c *Cluster) PushCompany(ctx context.Context, iban string) (tpp.Pushed, error) {
	return c.PushRequest(ctx, func() tpp.Request {
		request := openPayees().With("IsSingleAuthorization", false)
		request.PII = fmt.Appendf(nil, `{"Initiation":{"DebtorAccount":{"SchemeName":"IBAN","Identification":%q}},"Risk":{}}`, iban)
		return request
	})
}

func openPayees() tpp.Request {
	scenario, _ := tpp.Named("vod-open", time.Now())
	return scenario.With("ControlParameters", json.RawMessage(fmt.Sprintf(`{"ConsentSchedule":{"MultiPayment":{"PeriodicSchedule":{
		"Type":"VariableOnDemand","PeriodType":"Month","PeriodStartDate":%q,"Controls":{"MaximumCumulativeNumberOfPaymentsPerPeriod":5000}}}}}`,
		time.Now().In(cast.Gulf).Format(time.DateOnly))))
}

// Pay asks for one payment, under one idempotency key, until it is taken or refused.
func (c *Cluster) Pay(ctx context.Context, consentID, iban string, amount bank.Fils) (tpp.Answer, error) {
	order := tpp.Order{Amount: amount.Decimal(), Key: uuid.NewString(), PII: fmt.Appendf(nil,
		`{"Initiation":{"CreditorAccount":{"SchemeName":"IBAN","Identification":%q,"Name":{"en":"Falaj Power"}}},"Risk":{}}`, iban)}
	return Ask(ctx, func() (tpp.Answer, error) { return c.TPP.Pay(ctx, consentID, order) })
}

// Ask repeats a call of the TPP until it is answered or refused.
// It waits for a last signature that is still on its way to the Hub.
func Ask(ctx context.Context, call func() (tpp.Answer, error)) (answer tpp.Answer, err error) {
	err = persist(ctx, func() error {
		answer, err = call()
		early := strings.Contains(answer.Fault().Message, string(hub.Awaiting))
		if err == nil && (early || answer.Status >= http.StatusInternalServerError) {
			return fmt.Errorf("the call got %d %s", answer.Status, answer.Message)
		}
		return err
	})
	return answer, err
}

func persist(ctx context.Context, try func() error) error {
	for deadline := time.Now().Add(3 * time.Minute); ; time.Sleep(500 * time.Millisecond) {
		if err := try(); err == nil || ctx.Err() != nil || time.Now().After(deadline) {
			return err
		}
	}
}
