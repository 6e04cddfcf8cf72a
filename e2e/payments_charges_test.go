package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

func TestNobodyIsChargedMoreThanWasShown(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		id, review := w.start("charges", "fees")
		account := review.accounts()[0]
		stepUp := review.approval().submit()
		w.Bank.SetFee(account, 3_00) // while the customer is at the provider
		review = stepUp.signIn("fees")
		if review.url.Query().Get("notice") != "changed" {
			t.Fatalf("a fee that was not shown was approved: %s", review.text())
		}
		review.approve("fees").wantAtTPP()
		w.wantToken(id)
		w.Bank.SetFee(account, 9_00) // and after the approval

		c, shown := w.ours(id), consent.Charges{Fee: 3_00, VAT: 15}
		if signed := c.Signing.Signatures[0].Digest; c.Terms.Payment.Charges != shown || signed != c.Digest() || signed == c.Terms.Priced(consent.Charges{}).Digest(c.AccountIDs...) {
			t.Errorf("the signature does not cover the charges %v", c.Terms.Payment.Charges)
		}
		const listed = `[{"ChargeBearer":"BorneByDebtor","Type":"Fees","Amount":{"Amount":"3.00","Currency":"AED"}},` +
			`{"ChargeBearer":"BorneByDebtor","Type":"VAT","Amount":{"Amount":"0.15","Currency":"AED"}}]`
		p, before := payer{w, id, account}, w.Bank.Balance(account)
		made := p.try(tpp.Order{Amount: "20.00"}).Payment()
		for where, charges := range map[string]any{"the consent": w.atHub(id).Body.Data["Charges"], "the 201": made.Charges} {
			var list []hub.Charge
			text, err := json.Marshal(charges)
			must(t, errors.Join(err, json.Unmarshal(text, &list)))
			if text, err = json.Marshal(list); err != nil || string(text) != listed {
				t.Errorf("%s has the charges %s", where, text)
			}
		}
		p.ended(made.ID, payByAANI)
		if debited := before - w.Bank.Balance(account); debited != 23_15 {
			t.Errorf("%d fils were debited", debited)
		}
	})
}

func TestChargesCountAgainstTheFunds(t *testing.T) {
	w := onSQLite(t)
	p := w.payerWith(w.scenario("charges"), "fees")
	account := w.Bank.Accounts("fees")[0]
	w.Bank.SetHold(p.account, account.Balance+account.Overdraft-22_09)
	p.refused(tpp.Order{Amount: "20.00"}, "insufficient funds")
	p.ended(p.pay(tpp.Order{Amount: "19.99"}), payByAANI)
}

func TestAnAccountWithoutAPriceIsNotOffered(t *testing.T) {
	w := onSQLite(t)
	accounts := w.Bank.Accounts("fees")
	w.Bank.SetFee(accounts[0].ID, bank.NoPrice)
	if p := w.payerWith(w.scenario("charges"), "fees"); p.account != accounts[1].ID {
		t.Errorf("the consent is on the account %s", p.account)
	}
	w.fault(fault.BankCharges, fault.Error, 1)
	id, last := w.start("charges", "fees")
	last.close()
	w.wantError(id, "server_error", "lfi_internal_error")
}

func TestAFilesChargesAreForEachLine(t *testing.T) {
	w := onSQLite(t)
	w.Bank.SetFee(w.account("finance1", cast.Tiered), 1_00)
	p := w.payerWith(w.payroll(tpp.Payroll(3)), "finance1")
	before := w.Bank.Balance(p.account)
	made := p.checked(w.TPP.PayFile(t.Context(), p.id, "")).FilePayment()
	p.awaitFile(made.ID)
	if debited := before - w.Bank.Balance(p.account); debited != 60_03+3_15 || !strings.Contains(fmt.Sprint(made.Charges), "3.00") {
		t.Errorf("%d fils were debited, and the 201 has %v", debited, made.Charges)
	}
}
