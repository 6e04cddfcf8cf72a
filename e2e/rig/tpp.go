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
func (c *Cluster) Push(ctx context.Context, scenario string) (tpp.Pushed, error) {
	if scenario == OpenPayees {
		return c.PushRequest(ctx, openPayees)
	}
	return persist(ctx, func() (tpp.Pushed, error) { return c.TPP.PushScenario(ctx, scenario) })
}

// PushRequest is Push for any request. Each try needs a consent id of its own, so it builds one anew.
func (c *Cluster) PushRequest(ctx context.Context, build func() tpp.Request) (tpp.Pushed, error) {
	return persist(ctx, func() (tpp.Pushed, error) { return c.TPP.Push(ctx, build()) })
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
func Ask(ctx context.Context, call func() (tpp.Answer, error)) (tpp.Answer, error) {
	return persist(ctx, func() (tpp.Answer, error) {
		answer, err := call()
		early := strings.Contains(answer.Fault().Message, string(hub.Awaiting))
		if err == nil && (early || answer.Status >= http.StatusInternalServerError) {
			err = fmt.Errorf("the call got %d %s", answer.Status, answer.Message)
		}
		return answer, err
	})
}

func persist[T any](ctx context.Context, try func() (T, error)) (T, error) {
	for deadline := time.Now().Add(3 * time.Minute); ; time.Sleep(500 * time.Millisecond) {
		if result, err := try(); err == nil || ctx.Err() != nil || time.Now().After(deadline) {
			return result, err
		}
	}
}
