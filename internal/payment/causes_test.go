package payment

import (
	"testing"

	"github.com/tafweed/tafweed/store"
)

func TestOnlyATwinIsCalledARepeat(t *testing.T) {
	for refusal, want := range map[*APIError]Cause{errTwin: Duplicate, errKeyMismatch: BadRequest} {
		if got := CauseOfRefusal(store.Entry{Detail: refusal.Error()}); got != want {
			t.Errorf("%v is told as %q, want %q", refusal, got, want)
		}
	}
}
