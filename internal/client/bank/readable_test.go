package bank_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
)

func TestAnUnreadableAccountCostsOnlyAChoiceOfIt(t *testing.T) {
	client := clientOf(t, func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"accounts":[{"id":"a","balance":"1,234.5"},{"id":"b","balance":"10.00"}]}`)
	})
	list, err := client.ReadableAccounts(t.Context(), "c")
	if err != nil || len(list.Accounts) != 1 || list.Accounts[0].ID != "b" || list.Skipped == nil || strings.Contains(list.Skipped.Error(), "234") {
		t.Errorf("got %+v and %v, want account b and a reason without the balance", list, err)
	}
	if _, err := client.Accounts(t.Context(), "c"); err == nil {
		t.Error("the whole list was read, although one account cannot be")
	}
}
