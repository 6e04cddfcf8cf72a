package errorcode

import (
	"strings"
	"testing"
	"time"
)

var noon = time.Date(2027, time.January, 18, 12, 0, 7, 0, time.UTC)

func TestACodeIsReadAsItIsTyped(t *testing.T) {
	for _, k := range kinds {
		want := Code{noon, k.name}
		text := Code{noon.Add(time.Second / 2).In(time.FixedZone("Gulf", 4*3600)), k.name}.String()
		for _, typed := range []string{text, strings.ToLower(text), " " + strings.ReplaceAll(text, "-", " "), strings.ReplaceAll(text[1:], "-", "")} {
			if got, ok := Parse(typed); !ok || got != want || got.Kind.Meaning() != k.meaning {
				t.Errorf("%q gives %v, want %v", typed, got, want)
			}
		}
	}
}

func TestAMisheardCodeIsRefused(t *testing.T) {
	right := strings.ReplaceAll(Code{noon, "unavailable"}.String()[1:], "-", "")
	wrong := []string{"", "R", right[1:], right + "0", "+" + right[1:], "caea7d0f...a2af"}
	for i := range right {
		for digit := '0'; digit <= '9'; digit++ {
			wrong = append(wrong, right[:i]+string(digit)+right[i+1:])
		}
		if i > 0 {
			wrong = append(wrong, right[:i-1]+right[i:i+1]+right[i-1:i]+right[i+1:])
		}
	}
	for _, text := range wrong {
		if got, ok := Parse(text); ok && text != right {
			t.Errorf("%q is read as %v", text, got)
		}
	}
}
