package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

func TestOnePageAndOneStepUpCoverBothPartsOfACombinedConsent(t *testing.T) {
	w := onSQLite(t)
	id, review := w.start("combined-future", "retail")
	review.want("Payment and Flexi-Pay Setup", "Max per PaymentAED 500.00", "we hold it until", "in addition to the other payments")
	shown := review.texts("#single dd")
	review.approve("retail").wantAtTPP()
	w.wantToken(id)
	date := w.ours(id).Terms.Payment.Single.Date.Start().Format("02/01/2006")
	if !slices.Equal(shown, []string{"AED 750.00", date}) {
		t.Errorf("the single payment of %s was shown as %q", date, shown)
	}
}

func TestOnlyTheSignersBrowserPagesThroughAFile(t *testing.T) {
	w := onSQLite(t)
	lines := tpp.Payroll(105)
	id, review := w.startWith(w.payroll(lines), "finance1")
	if count, preview := review.row("No. of Transactions"), review.Find(".lines li").Length(); count != "105" || preview != 5 {
		t.Errorf("the page counts %s payments and shows %d", count, preview)
	}

	list := review.follow("#all-lines").want("Payments 1 to 50 of 105")
	seen := list.texts(".lines li")
	for range 2 {
		list = list.follow("[rel=next]")
		seen = append(seen, list.texts(".lines li")...)
	}
	if len(seen) != len(lines) || list.Find("[rel=next]").Length() > 0 {
		t.Fatalf("three pages show %d lines", len(seen))
	}
	for i, line := range lines {
		for _, want := range []string{line.Name, consent.IBAN(line.IBAN).Grouped(), "AED " + consent.Amount(line.Amount).String()} {
			if !strings.Contains(seen[i], want) {
				t.Errorf("line %d reads %q, without %q", i+1, seen[i], want)
			}
		}
	}
	list.v.open(list.url.Path + "?page=99").want("Payments 101 to 105")

	other := w.visitor()
	other.open("/nowhere") // for a cookie
	for _, v := range []*visitor{other, w.visitor()} {
		v.open(list.url.String()).wantStatus(http.StatusNotFound).wantNo(lines[100].Name)
	}

	list.follow(".back-link").approve("finance1").wantAtTPP()
	w.wantToken(id)
	list.reload().want("Thank you").wantNo(lines[100].Name)
}

func TestEachAccountsFeeIsShownBeforeApproval(t *testing.T) {
	w := onSQLite(t)
	accounts := w.Bank.Accounts("fees")
	w.Bank.SetFee(accounts[0].ID, 3_00)
	w.Bank.SetFee(accounts[1].ID, 0)
	id, review := w.start("charges", "fees")
	feesOf := func(account string) string { return ".tile:has([value='" + account + "']) .fees .pair" }
	review.wantTexts(feesOf(accounts[0].ID), "Fee per paymentAED 3.00", "VAT per paymentAED 0.15").
		wantTexts(feesOf(accounts[1].ID), "FeeNo fee").want("A fee and its VAT are charged on top")
	review.approval().with("account", accounts[1].ID).submit().signIn("fees").wantAtTPP()
	if charges := w.ours(id).Terms.Payment.Charges; charges.Total() != 0 {
		t.Errorf("the free account has the charges %v", charges)
	}
}

func TestTheBackArrowAsksBeforeItRejects(t *testing.T) {
	w := onSQLite(t)
	id, review := w.start("vod-all-limits", "retail")
	question := review.follow(".back").want("Cancel this request?")
	question.follow("#stay").want("Flexi-Pay Setup")
	w.wantStatus(id, hub.Awaiting)
	question.cancel().wantAtTPP()
	w.wantError(id, "access_denied", "user_rejected_consent")
}

func TestOurOwnMessageAsksForAnAccount(t *testing.T) {
	w := onSQLite(t)
	_, review := w.start("vod-all-limits", "retail")
	review.follow(".language").form("button[value=approve]").submit().
		wantTexts("#accounts [role=alert]", "يرجى اختيار حساب للمتابعة.").wantTexts("[required]")
}
