package hub

import (
	"bytes"
	"encoding/json"
	"strconv"
	"strings"
	"time"
)

// readOptional decodes the fields that decide neither money nor identity. One
// in a form that cannot be read counts as absent, and the others are kept.
func readOptional(text []byte, into any) { _ = json.Unmarshal(text, into) }

// optional is a field that readOptional decodes, inside a document that is read strictly.
type optional[T any] struct{ value T }

func (o *optional[T]) UnmarshalJSON(text []byte) error {
	readOptional(text, &o.value)
	return nil
}

// number may come in quotes. Anything else is 0.
type number float64

func (n *number) UnmarshalJSON(text []byte) error {
	readOptional(bytes.Trim(text, `"`), (*float64)(n))
	return nil
}

// instant is a time in any form that ParseTime reads, or a count since 1970. Anything else is zero.
type instant struct{ time.Time }

func (i *instant) UnmarshalJSON(text []byte) error {
	written := strings.Trim(string(text), `"`)
	if count, err := strconv.ParseFloat(written, 64); err == nil {
		i.Time = SinceEpoch(count)
	} else {
		i.Time, _ = ParseTime(written)
	}
	return nil
}

// ParseTime reads a time with an offset, written as +04:00, +0400 or +04.
func ParseTime(text string) (time.Time, bool) {
	for _, offset := range []string{"Z07:00", "Z0700", "Z07"} {
		if t, err := time.Parse("2006-01-02T15:04:05"+offset, strings.ToUpper(text)); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}

// SinceEpoch reads a count of seconds or milliseconds, and tells which by its size.
func SinceEpoch(count float64) time.Time {
	switch {
	case count >= 1e11 && count < 1e14:
		return time.UnixMilli(int64(count)).UTC()
	case count > 0 && count < 1e11:
		return time.Unix(int64(count), 0).UTC()
	default:
		return time.Time{}
	}
}
