package seal

import (
	"encoding/base64"
	"strings"
	"testing"
)

func testKeys(t *testing.T) *Keys {
	t.Helper()
	keys, err := ParseKeys("k1:" + base64.StdEncoding.EncodeToString(make([]byte, 32)))
	if err != nil {
		t.Fatal(err)
	}
	return keys
}

func TestOnlyALongValueIsCompressedAndEachOpensWhole(t *testing.T) {
	keys := testKeys(t)
	for _, length := range []int{0, compressAbove - 2, compressAbove - 1, 1 << 20, 5000} {
		value := strings.Repeat("x", length) // x is also zlibMark
		sealed := keys.SealJSON("row", []byte(`"`+value+`"`))
		if shorter, want := len(sealed) < length, length+len(`""`) > compressAbove; shorter != want {
			t.Errorf("%d bytes were sealed into %d", length, len(sealed))
		}
		var opened string
		if err := keys.Open("row", sealed, &opened); err != nil || opened != value {
			t.Errorf("%d bytes opened as %d, %v", length, len(opened), err)
		}
	}
}

func TestAValueThatMayLeaveTheDatabaseIsNotCompressed(t *testing.T) {
	keys, value := testKeys(t), strings.Repeat("x", 5000)
	sealed, err := keys.Seal("row", value)
	if err != nil || len(sealed) < len(value) {
		t.Fatalf("it was sealed into %d bytes, %v", len(sealed), err)
	}
	var opened string
	if err := keys.Open("row", sealed, &opened); err != nil || opened != value {
		t.Errorf("it opened as %d bytes, %v", len(opened), err)
	}
}
