package payment

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

func TestWhereEachJobWaits(t *testing.T) {
	taken := store.PaymentDetails{TakenAt: time.Now()}
	const own, extra = `{"payment_id":"p"}`, `{"payment_id":"p","extra":true}`
	for name, c := range map[string]struct {
		job  store.Job
		want string
	}{
		"a taken payment":    {jobFor(store.Payment{ID: "p", PaymentDetails: taken}), own},
		"a file":             {jobFor(store.Payment{ID: "p", Part: consent.WholeFile}), own + " in bulk at 1"},
		"a new line":         {jobFor(store.Payment{ID: "p", Part: consent.FileLine}), own + " in bulk at 1"},
		"a taken line":       {jobFor(store.Payment{ID: "p", Part: consent.FileLine, PaymentDetails: taken}), own + " in bulk at 2"},
		"a payment, resumed": {extraJobFor(store.UnfinishedPayment{ID: "p"}), extra},
		"a file, resumed":    {extraJobFor(store.UnfinishedPayment{ID: "p", Part: consent.WholeFile}), extra + " in bulk at 1"},
		"a line, resumed":    {extraJobFor(store.UnfinishedPayment{ID: "p", Part: consent.FileLine}), extra + " in bulk at 2"},
	} {
		got, err := json.Marshal(c.job)
		if bulk, ok := c.job.(bulkJob); ok {
			got = fmt.Appendf(got, " in %s at %d", bulk.InsertOpts().Queue, bulk.InsertOpts().Priority)
		}
		if err != nil || string(got) != c.want {
			t.Errorf("%s: got %s and %v, want %s", name, got, err, c.want)
		}
	}
}

func TestOnlyALinesOwnReferenceIsCut(t *testing.T) {
	const whole = "TPP=0b6e1c52-7d3a-4f10-9a55-3c2e8d41b7f6,BIC=SANDAEAD,Salaries"
	file := store.Payment{PaymentDetails: store.PaymentDetails{CreditorReference: whole}}
	for own, want := range map[string][2]string{"": {"Salaries", whole}, strings.Repeat("é", 40): {strings.Repeat("é", 35), ""}} {
		o := order(linePayment(file, 1, consent.Line{Reference: own}))
		if got := [2]string{o.CreditorReference, o.StructuredCreditorReference}; got != want {
			t.Errorf("%q gives the bank %q, want %q", own, got, want)
		}
	}
}
