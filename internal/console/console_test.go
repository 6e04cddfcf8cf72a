package console

import (
	"encoding/csv"
	"strings"
	"testing"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/figures"
	"github.com/tafweed/tafweed/store"
)

func TestNoCellRunsAsAFormula(t *testing.T) {
	for cell, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@SUM(A1)": "'@SUM(A1)", "\t=1": "' =1", "\r\n=1": "'  =1", "\u200f=1": "'=1", "＝1": "'＝1",
		`"=1`: `'"=1`, "a;=1": "a;'=1", "a,=1": "a,=1", "a\n=1": "a =1", "a-b": "a-b", "شركة النور": "شركة النور",
	} {
		var text strings.Builder
		file := newSheet(&text, "Heading")
		file.row(cell)
		if file.flush() != nil {
			t.Fatal("not written")
		}
		rows, err := csv.NewReader(strings.NewReader(text.String())).ReadAll()
		if err != nil || len(rows) != 2 || rows[1][0] != want {
			t.Errorf("%q gave %q, %v, want %q", cell, rows, err, want)
		}
	}
}

func TestAReasonIsMaskedWithItsConsent(t *testing.T) {
	m := masker{}
	m.consent(&consent.Record{ConsentDetails: store.ConsentDetails{Accounts: []consent.Account{{Holder: consent.Names{En: "Omar Haddad", Ar: "عمر حداد"}}}}})
	for reason, want := range map[string]string{
		"Mr HADDAD’s card was lost, case 4471":       "Mr •••’s card was lost, case 4471",
		"اتصل عُمر من ٠٥٠١٢٣٤٥٦٧":                    "اتصل ••• من •••",
		"AE07 0331 2345 6789 0123 456 on 2027-01-18": "AE••• on 2027-01-18",
		"784-1990-1234567-1, o@mail.example":         "•••, •••",
	} {
		if got := m.reason(reason); got != want {
			t.Errorf("%q is masked as %q, want %q", reason, got, want)
		}
	}
}

func TestAnUnknownEventKeepsItsNameAndDetail(t *testing.T) {
	if got := Describe(store.Entry{Event: "new_thing", Detail: "more"}); got != (Step{Title: "new_thing", Detail: "more"}) {
		t.Errorf("got %+v", got)
	}
}

func TestALossOfAuthorityIsNotTheTPPsFault(t *testing.T) {
	for _, key := range []string{"refused:authority_lost", "rejected:LFI.AuthorityLost"} {
		if r, err := ReasonOf(key); err != nil || r.Cause != figures.Checks {
			t.Errorf("%s is %+v, %v", key, r, err)
		}
	}
}
