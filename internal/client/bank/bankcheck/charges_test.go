package bankcheck_test

import (
	"bytes"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/tafweed/tafweed/internal/client/bank/bankcheck"
	"github.com/tafweed/tafweed/internal/platform/config"
	core "github.com/tafweed/tafweed/internal/sandbox/bank"
)

func TestABankThatDebitsByItsTariffIsCaught(t *testing.T) {
	for says, tariff := range map[string]*strings.Replacer{
		"with no charges took 0.60":      strings.NewReplacer(`"purpose"`, `"charges":{"fee":"0.50","vat":"0.00"},"purpose"`),
		"with charges of 0.03 took 0.14": strings.NewReplacer(`"fee":"0.02"`, `"fee":"0.03"`),
	} {
		r := newRig()
		sound := r.api
		r.api = http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
			order, err := io.ReadAll(req.Body)
			if err != nil {
				t.Error(err)
			}
			req.Body = io.NopCloser(bytes.NewBufferString(tariff.Replace(string(order))))
			sound.ServeHTTP(w, req)
		})
		r.run(t).want(t, bankcheck.Failed, "charges are kept", says)
	}
}

func TestAPriceThatChangesIsCaught(t *testing.T) {
	r := newRig()
	r.options.MoveMoney = false
	sound, fee := r.api, core.Fils(0)
	r.api = http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		fee++
		r.SetFee(r.account, fee)
		sound.ServeHTTP(w, req)
	})
	r.run(t).want(t, bankcheck.Failed, "priceConsent", "changed between two calls")
}

func TestChargesAndFilesAreTriedOnlyWhereTheyAreOn(t *testing.T) {
	r := newRig()
	r.options.File = nil
	lines := r.run(t)
	lines.want(t, bankcheck.OK, "readFile", "rubbish")
	lines.want(t, bankcheck.Skipped, "sample file", "--file")

	r = newRig()
	r.cfg.Consents = config.Default().Consents
	lines = r.run(t)
	lines.wantOnly(t, bankcheck.Skipped, "priceConsent", "readFile", "crashes and retention")
	if line, tried := lines["charges are kept"]; tried {
		t.Errorf("it sent charges to a bank that has none: %v", line)
	}
}
